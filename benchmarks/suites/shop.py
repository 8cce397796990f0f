"""The shop problem at four sizes, beside the compact model and beside CP-SAT."""

import math
from collections import defaultdict
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from cellmodels.api.own_heuristics import solve_with
from cellmodels.api.result import Result
from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, SeededSuite, data_folder, fresh_seeds
from cellmodels.problems.shop import Instance
from cellmodels.reading import Plant, example, read

_DRAWS = {(60, 24): 5, (200, 48): 3, (2000, 150): 3}
_PEER = "CP-SAT"
_UNITS_PER_MACHINE = 10**6
"""CP-SAT takes whole numbers. Loads are rounded up, so its designs are feasible."""


def solve_by_cp_sat(problem: str, plant: Plant, **keywords: Any) -> Result:
    """Our referee scores CP-SAT's design. The bound that it claims goes in the provenance."""
    claims: dict[str, float] = {}

    def heuristic(instance: Instance, seed: int, time_limit: float, threads: int) -> Any:
        from ortools.sat.python import cp_model

        model = cp_model.CpModel()
        copies, cells = _state_model(model, instance)
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = time_limit
        solver.parameters.num_workers = threads
        solver.parameters.random_seed = seed
        status = solver.solve(model)
        claims["own_bound"] = solver.best_objective_bound
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None

        def number(does: list[Any]) -> int | None:
            return next((at for at, var in enumerate(does, start=1) if solver.value(var)), None)

        return {
            "cells": [
                {"machines": {k: solver.value(n) for k, n in cell.items()}} for cell in copies
            ],
            "operations": {part: list(map(number, steps)) for part, steps in cells.items()},
        }

    result = solve_with(heuristic, problem, plant, **keywords)
    return result.model_copy(update={"provenance": {**result.provenance, **claims}})


def _state_model(model: Any, instance: Instance) -> tuple[list[dict[str, Any]], dict[Any, Any]]:
    """The compact model, for a shop with one route to a part and no setting but a cell's size.

    Gives each cell's counts, and by part and step a Boolean for each cell.
    """
    numbers, limits = range(instance.most_cells), instance.most_copies
    copies = [{k: model.new_int_var(0, most, "") for k, most in limits.items()} for _ in numbers]
    for cell in copies:
        model.add(sum(cell.values()) <= instance.largest_size)
    for machine, most in limits.items():
        model.add(sum(cell[machine] for cell in copies) <= most)
    cells, crossings = {}, []
    loads: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for path in instance.paths:
        does: list[list[Any]] = [[] for _ in path.machines]
        for step in instance.steps(path):
            machine = path.machines[step]
            load = math.ceil(_UNITS_PER_MACHINE * instance.share(machine, path.loads[step]))
            does[step] = [model.new_bool_var("") for _ in numbers]
            model.add_exactly_one(does[step])
            for number, here in enumerate(does[step]):
                loads[machine, number].append(max(1, load) * here)
        for before, after in pairwise(filter(None, does)):
            crosses = model.new_bool_var("")
            crossings.append(path.weight * crosses)
            for one, other in zip(before, after, strict=True):
                model.add_bool_or([crosses, ~one, other])
        cells[path.part] = does
    for (machine, number), terms in loads.items():
        model.add(sum(terms) <= _UNITS_PER_MACHINE * copies[number][machine])
    model.minimize(sum(crossings))
    return copies, cells


def _own_bound(result: Result) -> dict[str, Any]:
    return {"own_bound": result.provenance.get("own_bound")}


def _cases(data: Path | None, seed: int = 0) -> Iterator[Case]:
    """The peers get the gear shop and, of each size, the data folder's plant or the first draw."""
    yield from _runs("gear shop", "gear shop", example("shop"), with_peers=True)
    folder = data and data_folder(data, "gear-shop.xlsx", "a folder for each size, such as 60x24")
    for (parts, machines), draws in _DRAWS.items():
        size = f"{parts}x{machines}"
        if folder:
            yield from _runs(size, size, read(folder / size), with_peers=True)
        for place, draw in enumerate(fresh_seeds(seed, draws)):
            plant = generate("shop", seed=draw, parts=parts, machines=machines)
            with_peers = not (folder or place)
            yield from _runs(f"{size} seed {draw}", f"drawn {size}", plant, with_peers=with_peers)


def _runs(name: str, kind: str, plant: Plant, *, with_peers: bool) -> Iterator[Case]:
    factors = {"kind": kind}
    yield Case(name, "auto", "shop", plant, factors=factors)
    if with_peers:
        yield Case(name, "compact model", "shop", plant, {"method": "exact"}, factors)
    if with_peers and find_spec("ortools"):
        yield Case(name, _PEER, "shop", plant, {}, factors, solve_by_cp_sat, _own_bound)


def _summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    own = rows.get("own_bound", rows["bound"])
    rows = rows.assign(bound=own.where(rows["method"] == _PEER, rows["bound"]))
    rows["gap"] = 1 - rows["bound"] / rows["objective"].where(rows["objective"] > 0)
    rows.loc[rows["objective"] == 0, "gap"] = 0.0
    ours = rows[rows["method"] == "auto"].assign(proven=lambda runs: runs["status"] == "optimal")
    by_kind = ours.groupby("kind", sort=False).agg(
        runs=("gap", "size"),
        proven=("proven", "sum"),
        median_gap=("gap", "median"),
        worst_gap=("gap", "max"),
        median_seconds=("seconds", "median"),
    )
    columns = ["instance", "method", "objective", "bound", "gap", "seconds", "peak_mb"]
    tables = {"auto by kind of plant": by_kind.reset_index(), "every run": rows.filter(columns)}
    if not find_spec("ortools"):
        reason = "It is not installed. Run pip install ortools."
        tables["left out"] = pd.DataFrame({"method": [_PEER], "reason": [reason]})
    return tables


SUITES = [SeededSuite("shop", "Four sizes, beside the compact model and CP-SAT.", _cases, _summary)]
