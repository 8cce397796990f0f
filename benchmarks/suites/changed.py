"""Models with a user's constraints: our default method beside the solver alone."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.api.functions import build, evaluate
from cellmodels.api.job import Job
from cellmodels.api.result import Result
from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, SeededSuite, fresh_seeds
from cellmodels.benchmarks.summaries import runs_of, tally, without_empty
from cellmodels.heuristics.compiled.kernels import seeded
from cellmodels.reading import Plant

_PLANTS = 3
_OURS, _ALONE = "auto", "solver alone"
_CHAINS, _SLICES, _MOVES_PER_SLICE = 4, 200, 2500
# A limit is this share of what a good design of the unchanged model has.
_TIGHTER = 0.8

Change = Callable[[ConcreteModel, Plant], None]


def _reference(problem: str, plant: Plant) -> Result:
    """A good design of the unchanged problem. Its work is counted in moves, so it repeats."""
    job = Job.open(problem, plant, {})
    search = job.toolkit.search(job.instance)
    chains = [search.chain(seeded(number), None) for number in range(_CHAINS)]
    for chain in chains:
        for done in range(_SLICES):
            chain.advance(_MOVES_PER_SLICE, done / (_SLICES - 1))
    return evaluate(problem, plant, max(chains, key=lambda c: c.score).design().model_dump())


def _nothing(_model: ConcreteModel, _plant: Plant) -> None:
    """Leave the model as it was built."""


def _keep(model: ConcreteModel, held: Any, together: Sequence[Any], apart: Sequence[Any]) -> None:
    """`held` is indexed by element and cell."""
    model.kept_with = pyo.Constraint(
        together, model.cells, rule=lambda _, a, b, c: held[a, c] == held[b, c]
    )
    model.kept_from = pyo.Constraint(
        apart, model.cells, rule=lambda _, a, b, c: held[a, c] + held[b, c] <= 1
    )


def _holonistic_budget(model: ConcreteModel, plant: Plant) -> None:
    """A fifth less investment, but no less than a design needs when machines are very dear."""
    machines = plant.tables["machines"]
    tables: dict[str, Any] = dict(plant.tables)
    tables["machines"] = machines.assign(cost=10 * machines["cost"].astype(float))
    dear = Plant(**tables, settings=plant.settings)
    least = _reference("holonistic", dear).terms["investment"] / 10
    usual = _reference("holonistic", plant).terms["investment"]
    model.spending = pyo.Constraint(expr=model.investment <= max(least, _TIGHTER * usual))


def _holonistic_spread(model: ConcreteModel, _: Plant) -> None:
    model.spread = pyo.Constraint(model.machines, rule=lambda m, k: quicksum(m.present[k, :]) <= 3)


def _holonistic_pairs(model: ConcreteModel, _: Plant) -> None:
    _keep(model, model.in_cell, [("1", "2"), ("4", "6")], [])


def _holonistic_parts(model: ConcreteModel, _: Plant) -> None:
    most = 1 + math.ceil(len(model.parts) / len(model.cells))
    model.parts_limit = pyo.Constraint(
        model.cells, rule=lambda m, c: quicksum(m.in_cell[:, c]) <= most
    )


def _holonistic_handling(model: ConcreteModel, plant: Plant) -> None:
    most = _TIGHTER * _reference("holonistic", plant).terms["handling"]
    model.handling_limit = pyo.Constraint(expr=quicksum(model.handling.values()) <= most)


def _flowline_copies(model: ConcreteModel, _: Plant) -> None:
    """Three types may stand in a second line."""
    model.few = pyo.Constraint(expr=quicksum(model.place.values()) <= len(model.machines) + 3)


def _flowline_pairs(model: ConcreteModel, _: Plant) -> None:
    _keep(model, model.assign, [("1", "2"), ("4", "6")], [("3", "8")])


def _flowline_demand(model: ConcreteModel, plant: Plant) -> None:
    demand = plant.values("parts", "demand")
    most = 1 + math.ceil(sum(demand.values()) / len(model.cells))
    model.demand_limit = pyo.Constraint(
        model.cells, rule=lambda m, c: quicksum(demand[p] * m.assign[p, c] for p in m.parts) <= most
    )


def _flowline_backtracking(model: ConcreteModel, plant: Plant) -> None:
    most = _reference("flowline", plant).terms["backtracking"] / 2
    model.back_limit = pyo.Constraint(expr=model.backtracking <= most)


def _traffic_cells(model: ConcreteModel, _: Plant) -> None:
    model.many = pyo.Constraint(expr=quicksum(model.is_open.values()) >= len(model.cells) - 1)


def _traffic_pairs(model: ConcreteModel, plant: Plant) -> None:
    """Two machines of one cell of a good design are parted, and two of other cells are joined."""
    first, second, third, *_ = _reference("traffic", plant).design["cells"]  # type: ignore[index]
    joined = second["machines"][0], third["machines"][0]
    _keep(model, model.in_cell, [joined], [tuple(first["machines"][:2])])


def _traffic_space(model: ConcreteModel, _: Plant) -> None:
    """The machines take 1, 2 and 3 units of floor in turn, and a cell has 13."""
    space = {machine: 1 + number % 3 for number, machine in enumerate(model.machines)}
    model.floor = pyo.Constraint(
        model.cells, rule=lambda m, c: quicksum(space[k] * m.in_cell[k, c] for k in space) <= 13
    )


def _traffic_first_cell(model: ConcreteModel, _: Plant) -> None:
    """The first cell has the first two machines, and at most one more."""
    for machine in list(model.machines)[:2]:
        model.in_cell[machine, 1].fix(1)
    model.small = pyo.Constraint(expr=model.size[1] <= 3)


def _shop_purchases(model: ConcreteModel, _: Plant) -> None:
    model.one_machine = pyo.Constraint(expr=quicksum(model.bought.values()) <= 1)


def _shop_spread(model: ConcreteModel, _: Plant) -> None:
    model.spread = pyo.Constraint(model.machines, rule=lambda m, k: quicksum(m.present[k, :]) <= 2)


def _shop_apart(model: ConcreteModel, plant: Plant) -> None:
    """Two work centres of one cell of a good design are parted."""
    first, *_ = _reference("shop", plant).design["cells"]  # type: ignore[index]
    _keep(model, model.present, [], [tuple(first["machines"])[:2]])


def _shop_centres(model: ConcreteModel, _: Plant) -> None:
    model.few = pyo.Constraint(model.cells, rule=lambda m, c: quicksum(m.present[:, c]) <= 5)


@dataclass(frozen=True)
class _Kind:
    """One problem's plants, and the changes that are made to each."""

    factors: Mapping[str, Any]
    changes: Mapping[str, Change]
    for_build: Mapping[str, Any] = field(default_factory=dict)


# After the untouched model come sums over all cells, pairs, a limit on each cell, and last a change
# that our bounds cannot take in.
_KINDS = {
    "holonistic": _Kind(
        {"A": 1},
        {
            "nothing": _nothing,
            "a budget": _holonistic_budget,
            "each type in three cells": _holonistic_spread,
            "pairs": _holonistic_pairs,
            "parts in a cell": _holonistic_parts,
            "less handling": _holonistic_handling,
        },
    ),
    "flowline": _Kind(
        {"parts": 40, "machines": 20, "cells": 5},
        {
            "nothing": _nothing,
            "few duplicates": _flowline_copies,
            "pairs": _flowline_pairs,
            "demand in a cell": _flowline_demand,
            "less backtracking": _flowline_backtracking,
        },
    ),
    "traffic": _Kind(
        {"parts": 400, "machines": 50},
        {
            "nothing": _nothing,
            "more cells": _traffic_cells,
            "pairs": _traffic_pairs,
            "floor space": _traffic_space,
            "one small cell": _traffic_first_cell,
        },
        {"formulation": "assignment", "max_cells": 10},
    ),
    "shop": _Kind(
        {"parts": 60, "machines": 24},
        {
            "nothing": _nothing,
            "one purchase": _shop_purchases,
            "each centre in two cells": _shop_spread,
            "centres apart": _shop_apart,
            "five centres in a cell": _shop_centres,
        },
        {"max_cells": 6, "budget": 400_000},
    ),
}


def solve_changed(change: str, problem: str, plant: Plant, **options: Any) -> Result:
    """Building the model and changing it are off the clock."""
    kind = _KINDS[problem]
    built = build(problem, plant, **kind.for_build)
    kind.changes[change](built.model, plant)
    return built.solve(**options)


def _cases(problems: Sequence[str], _: Path | None, seed: int = 0) -> Iterator[Case]:
    """Every problem's first plant comes before any second one, so that a slice has them all."""
    for number in fresh_seeds(seed, _PLANTS):
        for problem in problems:
            plant = generate(problem, seed=number, **_KINDS[problem].factors)
            for change in _KINDS[problem].changes:
                name, perform = f"{problem} {number}, {change}", partial(solve_changed, change)
                factors = {"kind": problem, "added": change}
                yield Case(name, _OURS, problem, plant, {}, factors, perform)
                yield Case(name, _ALONE, problem, plant, {"method": "exact"}, factors, perform)


def _summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A run without a design has an infinite gap, unless it has proven that there is none."""
    gap = rows["gap"].astype(float).fillna(math.inf).where(rows["status"] != "infeasible", 0.0)
    rows = rows.assign(gap=gap, proven=rows["status"].isin(["optimal", "infeasible"]))
    ours, alone = runs_of(rows, _OURS), runs_of(rows, _ALONE)
    # With several seeds, each of our runs stands beside the solver's median.
    theirs = (
        alone[["objective", "gap"]].astype(float).groupby(level=0).median().add_prefix("alone_")
    )
    each = ours[["kind", "added", "objective", "bound", "gap", "seconds", "proven"]].join(theirs)
    by_change = each.groupby(["kind", "added"], sort=False).agg(
        proven=("proven", tally),
        median_gap=("gap", "median"),
        worst_gap=("gap", "max"),
        longest_seconds=("seconds", "max"),
        alone_median_gap=("alone_gap", "median"),
    )
    plants = each.drop(columns=["kind", "added", "proven"]).reset_index()
    return without_empty({"by change": by_change.reset_index(), "by plant": plants})


def _suite(name: str, about: str, problems: Sequence[str]) -> SeededSuite:
    return SeededSuite(name, about, partial(_cases, problems), _summary)


SUITES = [
    _suite("changed", "Models with added constraints, beside the solver alone.", list(_KINDS)),
    *(_suite(f"changed-{p}", f"The runs of the suite changed on {p}.", [p]) for p in _KINDS),
]
