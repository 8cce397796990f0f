"""Methods, formulations and solvers side by side, against the best bound of any of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from cellmodels.backends.solvers import find_solver
from cellmodels.errors import InputError, SolverError, choose
from cellmodels.methods.job import Job, PlantLike
from cellmodels.methods.options import split_keywords
from cellmodels.methods.own import Heuristics, describe_failure, name_heuristics, run_heuristic
from cellmodels.methods.result import relative_gap

_COLUMNS = [
    *("method", "formulation", "solver", "status", "objective", "bound"),
    *("best_bound", "gap", "seconds", "note"),
]


def compare(
    problem: str,
    plant: PlantLike,
    *,
    methods: Sequence[str] | None = None,
    formulations: Sequence[str] | None = None,
    solvers: Sequence[str] | None = None,
    heuristics: Heuristics | None = None,
    **keywords: Any,
) -> pd.DataFrame:
    """A row per run, each with the whole time limit. `gap` is measured against `best_bound`.

    By default: every method, `exact` with every formulation, on one solver. `heuristics` are your
    own functions from instance to design, which run first. A solver that is missing or refuses
    the model, or a heuristic that raises, gives a row with the status "error".
    """
    options, settings = split_keywords(keywords)
    job = Job.open(problem, plant, settings)
    own = name_heuristics(heuristics, job.toolkit.methods)
    referee = job.start_run(replace(options, progress=None))
    plan: list[tuple[str, str | None, str | None]] = [(name, None, None) for name in own]
    plan += _plan(job, _names(methods), _names(formulations), _names(solvers or options.solver))
    rows = []
    for method, formulation, solver in plan:
        row: dict[str, Any] = {"method": method, "formulation": formulation, "solver": solver}
        rows.append(row)
        run = job.start_run(replace(options, solver=solver or options.solver), formulation)
        forgiven = Exception if method in own else SolverError
        try:
            if method in own:
                run_heuristic(job, run, own[method])
            else:
                job.execute(run, job.toolkit.methods[method], uses_solver=solver is not None)
        except forgiven as error:
            row.update(status="error", note=describe_failure(error))
            continue
        result = job.result(run)
        row.update(result.model_dump(include={"status", "objective", "bound", "seconds"}))
        row["note"] = " ".join([*result.violations, *result.notes])
        row["bounded"] = run.best is None or (run.best.covered and not result.violations)
        # One run's bound must hold for every other run's design too.
        referee.tighten(result.bound, f"{method} ({result.bound_source})")
        if run.infeasible:
            referee.rule_out(f"{method} ({result.bound_source})")
        if run.design is not None:
            referee.offer(run.design)
        if run.clock.interrupted:
            break
    for row in rows:
        objective = row.get("objective") if row.pop("bounded", True) else None
        row.update(best_bound=referee.bound, gap=relative_gap(objective, referee.bound))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _names(names: str | Sequence[str] | None) -> list[str]:
    listed = [names] if isinstance(names, str) else list(names or ())
    if any(map(callable, listed)):
        raise InputError("Give a function of your own as heuristics=[function], not among names.")
    return listed


def _plan(
    job: Job, methods: list[str], formulations: list[str], solvers: list[str]
) -> Iterator[tuple[str, str | None, str | None]]:
    toolkit, fitting = job.toolkit, job.toolkit.formulations(job.instance)
    for formulation in formulations:
        choose("formulation", formulation, fitting)
    for solver in solvers:
        find_solver(solver)
    every = list(fitting)
    for method in methods or toolkit.methods:
        choose("method", method, toolkit.methods)
        models: dict[str, Sequence[str | None]] = {
            "exact": formulations or every,
            "auto": formulations or every[:1],
        }
        for model in models.get(method, [None]):
            for name in [None] if method == "heuristic" else solvers:
                yield method, model, name
