"""Methods, formulations and solvers side by side, against the best bound of any of them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from cellmodels.api.arguments import PlantLike, gather_settings
from cellmodels.api.job import Job
from cellmodels.api.own_heuristics import (
    Heuristics,
    describe_failure,
    name_heuristics,
    run_heuristic,
)
from cellmodels.backends.solvers import find_solver
from cellmodels.engine.options import GAP, TIME_LIMIT, Options
from cellmodels.engine.result import Progress, relative_gap
from cellmodels.errors import InputError, SolverError, choose
from cellmodels.system.files import PathLike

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
    solver: str = "highs",
    time_limit: float = TIME_LIMIT,
    gap: float = GAP,
    threads: int | None = None,
    seed: int = 0,
    solver_options: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], object] | None = None,
    log: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    **more_settings: Any,
) -> pd.DataFrame:
    """Run several methods, formulations and solvers, and measure each against the best bound.

    Parameters
    ----------
    problem : str
        The problem's name, such as "efficacy" or "holonistic". `check` lists them all.
    plant : Plant, str or Path
        A plant, or anything that `read` takes, such as a file or "example:holonistic".
    methods : list of str, optional
        By default, all that the problem has.
    formulations : list of str, optional
        By default, all for "exact" and the strongest for "auto".
    solvers : list of str, optional
        By default, only `solver`.
    heuristics : callable, list or dict, optional
        Your own functions from an `instance` to a design. A dict gives them names.
    solver : str, default "highs"
        Or "scip", "gurobi", "cplex", or any of Pyomo's, such as "cbc". See `solvers`.
    time_limit : float, default 60
        Wall-clock seconds for each run.
    gap : float, default 1e-6
        Stop, and call the design optimal, at this relative gap. 0.01 is 1%.
    threads : int, optional
        By default, one for each core.
    seed : int, default 0
        With the same seed and threads, a run that the time limit does not cut repeats exactly.
    solver_options : dict, optional
        The solver's own options, by its own names.
    progress : callable, optional
        Called with a `Progress` at each new design and bound. `print` will do.
    log : str or Path, optional
        A file to which the solver's own log is added.
    settings : dict, optional
        The problem's settings, which its page lists. They override the plant's own.
    **more_settings
        Settings as keywords, such as ``max_machines=6``. They override `settings`.

    Returns
    -------
    DataFrame
        A row per run. Its `gap` is measured against `best_bound`, the best of all runs. A solver
        that is missing or refuses the model, or a heuristic that raises, gives the status "error".

    Raises
    ------
    InputError
        If the plant, a setting or an option is wrong. The message says where, and what to do.
    ContradictionError
        If a checked design beats a bound, which is a fault in cellmodels or in the solver.

    Examples
    --------
    >>> table = cm.compare("bma", "example:flowline", methods=["heuristic", "paper"])
    >>> table["gap"].tolist()
    [0.0, 0.0]
    """
    options = Options.given(solver, time_limit, gap, threads, seed, solver_options, progress)
    options = options.with_instruments(log=log)
    job = Job.open(problem, plant, gather_settings(compare, problem, settings, more_settings))
    own = name_heuristics(heuristics, job.toolkit.methods)
    referee = job.start_run(replace(options, progress=None))
    plan: list[tuple[str, str | None, str | None]] = [(name, None, None) for name in own]
    plan += _plan(job, _names(methods), _names(formulations), _names(solvers or options.solver))
    rows = []
    for method, formulation, chosen in plan:
        row: dict[str, Any] = {"method": method, "formulation": formulation, "solver": chosen}
        rows.append(row)
        run = job.start_run(replace(options, solver=chosen or options.solver), formulation)
        forgiven = Exception if method in own else SolverError
        try:
            if method in own:
                run_heuristic(job, run, own[method])
            else:
                job.execute(run, job.toolkit.methods[method], uses_solver=chosen is not None)
        except forgiven as error:
            row.update(status="error", note=describe_failure(error))
            continue
        result = job.result(run, method=method)
        row.update(result.model_dump(include={"status", "objective", "bound", "seconds"}))
        row["note"] = " ".join([*result.violations, *result.warnings, *result.notes])
        row["bounded"] = run.best is None or run.best.bounds_apply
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
    solvers = list(dict.fromkeys(find_solver(solver).name for solver in solvers))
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
