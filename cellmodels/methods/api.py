"""The public functions.

Their `keywords` are the options (solver, time_limit, gap, threads, seed, solver_options,
progress) and the problem's settings, which may also come as a dict under `settings`.
"""

from dataclasses import replace
from typing import Any

import pandas as pd

from cellmodels.backends.licences import describe_licence
from cellmodels.backends.solvers import SOLVERS
from cellmodels.errors import InputError, MissingInput, choose
from cellmodels.methods.built import Built
from cellmodels.methods.job import DesignLike, Job, PlantLike, as_plant
from cellmodels.methods.options import split_keywords
from cellmodels.methods.registry import PROBLEMS
from cellmodels.methods.result import Result


def solve(
    problem: str,
    plant: PlantLike,
    *,
    method: str = "auto",
    formulation: str | None = None,
    start: DesignLike | None = None,
    **keywords: Any,
) -> Result:
    """Find a design, and a bound on the best possible one."""
    options, settings = split_keywords(keywords)
    job = Job.open(problem, plant, settings)
    procedure = choose("method", method, job.toolkit.methods)
    run = job.start_run(options, formulation, start)
    job.execute(run, procedure, uses_solver=method != "heuristic")
    run.tidy()
    return job.result(run, method=method)


def bound(
    problem: str,
    plant: PlantLike,
    *,
    relaxation: str = "auto",
    formulation: str | None = None,
    **keywords: Any,
) -> Result:
    """Bound the best possible objective. "auto" is the strongest bound that time allows."""
    options, settings = split_keywords(keywords)
    job = Job.open(problem, plant, settings)
    choices = {"auto": job.toolkit.methods["auto"], **job.toolkit.relaxations}
    procedure = choose("relaxation", relaxation, choices)
    run = job.start_run(options, formulation)
    job.execute(run, procedure, wants_design=False)
    if run.status != "optimal" and any(s.get("status") == "stopped" for s in run.stages):
        run.notes.append("The solver was stopped early: the bound is valid, but may be weak.")
    run.bound, run.best = run.reported_bound, None
    return job.result(run, relaxation=relaxation)


def evaluate(
    problem: str, plant: PlantLike, design: DesignLike, *, bound: bool = False, **keywords: Any
) -> Result:
    """Score anyone's design and list the rules that it breaks. With `bound`, also its gap."""
    options, settings = split_keywords(keywords)
    job = Job.open(problem, plant, settings)
    verdict = job.score(design)
    run = job.start_run(options)
    if bound:
        run.offer(verdict.design)
        job.execute(run, job.toolkit.methods["auto"])
        run.bound = run.reported_bound
        if run.best and run.objective != verdict.objective:
            run.notes.append(f"The best design found on the way scores {run.objective:.10g}.")
    found_bound = run.bound
    run.best = verdict
    result = job.result(run, method="evaluate")
    # A design that breaks rules may well beat the bound.
    return result.model_copy(update={"bound": found_bound}) if verdict.violations else result


def build(
    problem: str, plant: PlantLike, *, formulation: str | None = None, **settings: Any
) -> Built:
    """Build a Pyomo model to add constraints to. `Built.solve` then solves it."""
    job = Job.open(problem, plant, {**(settings.pop("settings", None) or {}), **settings})
    return Built(replace(job, setup_seconds=0.0), formulation)


def check(plant: PlantLike) -> pd.DataFrame:
    """A row per problem: its `state` on this plant, and the `details` of what stands in the way.

    The state is "ready", "needs more" (a table, column or setting), "bad input" or "infeasible".
    """
    plant = as_plant(plant)
    rows = []
    for problem in PROBLEMS:
        try:
            job = Job.open(problem, plant, {})
            obstacles = job.toolkit.problem.obstacles(job.instance)
            rows.append((problem, "infeasible" if obstacles else "ready", "\n".join(obstacles)))
        except InputError as error:
            state = "needs more" if isinstance(error, MissingInput) else "bad input"
            rows.append((problem, state, str(error)))
    return pd.DataFrame(rows, columns=["problem", "state", "details"])


def solvers() -> pd.DataFrame:
    """A row per solver: whether it is installed, its version, and what its licence allows."""
    return pd.DataFrame(
        {
            "solver": name,
            "installed": solver.installed,
            "version": solver.version,
            "licence": describe_licence(solver),
        }
        for name, solver in SOLVERS.items()
    )
