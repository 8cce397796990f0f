"""The public functions that solve, bound, score and build."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from cellmodels.api.arguments import PlantLike, gather_settings
from cellmodels.api.built import Built
from cellmodels.api.job import DesignLike, Job
from cellmodels.api.result import Result
from cellmodels.api.saved_settings import open_for_design
from cellmodels.engine.failures import attempt
from cellmodels.engine.options import GAP, TIME_LIMIT, Options
from cellmodels.engine.result import Progress
from cellmodels.engine.run import Run
from cellmodels.engine.steps.alternatives import find_alternatives
from cellmodels.errors import choose
from cellmodels.system.files import PathLike
from cellmodels.system.memory import refusing_excess


def solve(
    problem: str,
    plant: PlantLike,
    *,
    method: str = "auto",
    formulation: str | None = None,
    start: DesignLike | None = None,
    solver: str = "highs",
    time_limit: float = TIME_LIMIT,
    gap: float = GAP,
    threads: int | None = None,
    seed: int = 0,
    solver_options: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], object] | None = None,
    checkpoint: PathLike | None = None,
    target: float | None = None,
    log: PathLike | None = None,
    keep: int | None = None,
    settings: Mapping[str, Any] | None = None,
    **more_settings: Any,
) -> Result:
    """Find a design, and a bound on the best possible one.

    Parameters
    ----------
    problem : str
        The problem's name, such as "efficacy" or "holonistic". `check` lists them all.
    plant : Plant, str or Path
        A plant, or anything that `read` takes, such as a file or "example:holonistic".
    method : str, default "auto"
        "auto" searches, and then proves as much as time allows. "exact" is the model alone,
        "heuristic" the search alone, and "paper" the published procedure, where there is one.
    formulation : str, optional
        The Pyomo model, such as "tight" or "paper". By default, the problem's strongest.
    start : dict, Result, str or Path, optional
        A feasible design to start from: a design, a result, or a file that `evaluate` takes.
    solver : str, default "highs"
        Or "scip", "gurobi", "cplex", or any of Pyomo's, such as "cbc". See `solvers`.
    time_limit : float, default 60
        Wall-clock seconds for the whole call. Ctrl-C or SIGTERM returns the best so far.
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
    checkpoint : str or Path, optional
        A file that keeps the design and the bound as the run goes. The same call goes on from it.
    target : float, optional
        Stop once a design's objective is at least this good.
    log : str or Path, optional
        A file to which the solver's own log is added.
    keep : int, optional
        Give up to this many distinct designs in the result's `alternatives`, the best first.
    settings : dict, optional
        The problem's settings, which its page lists. They override the plant's own.
    **more_settings
        Settings as keywords, such as ``max_machines=6``. They override `settings`.

    Returns
    -------
    Result
        The design, its objective, the bound and the gap. A plant that has no design gives the
        status "infeasible" and notes on which limit to loosen, and no exception.

    Raises
    ------
    InputError
        If the plant, a setting or an option is wrong. The message says where, and what to do.
    SolverError
        If the solver is missing, or fails or refuses the model before anything is found. With
        method "exact", a refusal under its licence always raises.
    ContradictionError
        If a checked design beats a bound, which is a fault in cellmodels or in the solver.

    Examples
    --------
    >>> result = cm.solve("efficacy", "example:flowline", max_cells=3, time_limit=120)
    >>> result.status, len(result.tables["cells"])
    ('optimal', 3)
    """
    options = Options.given(solver, time_limit, gap, threads, seed, solver_options, progress)
    options = options.with_instruments(checkpoint=checkpoint, target=target, log=log, keep=keep)
    job = Job.open(problem, plant, gather_settings(solve, problem, settings, more_settings))
    procedure = choose("method", method, job.toolkit.methods)
    run = job.start_run(options, formulation, start)

    def with_alternatives(run: Run[Any, Any]) -> None:
        procedure(run)
        # The search could beat the design of `paper`, or of an unfinished `exact`, and replace it.
        if keep and method != "paper" and (method != "exact" or run.decided):
            attempt(find_alternatives, run)

    published = "the paper's procedure" if method == "paper" else None
    job.execute(run, with_alternatives, uses_solver=method != "heuristic", procedure=published)
    run.tidy()
    return job.result(run, method=method)


def bound(
    problem: str,
    plant: PlantLike,
    *,
    relaxation: str = "auto",
    formulation: str | None = None,
    solver: str = "highs",
    time_limit: float = TIME_LIMIT,
    gap: float = GAP,
    threads: int | None = None,
    seed: int = 0,
    solver_options: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], object] | None = None,
    checkpoint: PathLike | None = None,
    target: float | None = None,
    log: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    **more_settings: Any,
) -> Result:
    """Find a value that no design can beat, to judge designs from elsewhere against.

    Parameters
    ----------
    problem : str
        The problem's name, such as "efficacy" or "holonistic". `check` lists them all.
    plant : Plant, str or Path
        A plant, or anything that `read` takes, such as a file or "example:holonistic".
    relaxation : str, default "auto"
        "auto" is the strongest bound that time allows, and "lp" the formulation's linear
        relaxation. Each problem's page lists its others.
    formulation : str, optional
        The Pyomo model, such as "tight" or "paper". By default, the problem's strongest.
    solver : str, default "highs"
        Or "scip", "gurobi", "cplex", or any of Pyomo's, such as "cbc". See `solvers`.
    time_limit : float, default 60
        Wall-clock seconds for the whole call. Ctrl-C or SIGTERM returns the best so far.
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
    checkpoint : str or Path, optional
        A file that keeps the design and the bound as the run goes. The same call goes on from it.
    target : float, optional
        Stop once the bound is at least this tight.
    log : str or Path, optional
        A file to which the solver's own log is added.
    settings : dict, optional
        The problem's settings, which its page lists. They override the plant's own.
    **more_settings
        Settings as keywords, such as ``max_machines=6``. They override `settings`.

    Returns
    -------
    Result
        With `bound` and `bound_source`, and no design. Its status is "unknown" or "infeasible".

    Raises
    ------
    InputError
        If the plant, a setting or an option is wrong. The message says where, and what to do.
    SolverError
        If the solver is missing, or fails or refuses the model before anything is found.
    ContradictionError
        If a checked design beats a bound, which is a fault in cellmodels or in the solver.

    Examples
    --------
    >>> cm.bound("bma", "example:flowline").bound
    167.0
    """
    options = Options.given(solver, time_limit, gap, threads, seed, solver_options, progress)
    options = options.with_instruments(checkpoint=checkpoint, target=target, log=log)
    job = Job.open(problem, plant, gather_settings(bound, problem, settings, more_settings))
    choices = {"auto": job.toolkit.methods["auto"], **job.toolkit.relaxations}
    procedure = choose("relaxation", relaxation, choices)
    run = job.start_run(options, formulation)
    run.bound_target = options.target
    run.target = None
    named = f"the relaxation {relaxation} with the formulation {run.formulation.name}"
    job.execute(
        run, procedure, wants_design=False, procedure=None if relaxation == "auto" else named
    )
    if run.status != "optimal" and any(s.get("status") == "stopped" for s in run.stages):
        run.note("The solver was stopped early: the bound is valid, but may be weak.")
    run.replace_best(None)
    return job.result(run, relaxation=relaxation)


def evaluate(
    problem: str,
    plant: PlantLike,
    design: DesignLike,
    *,
    bound: bool = False,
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
) -> Result:
    """Score anyone's design, and list the rules that it breaks.

    Parameters
    ----------
    problem : str
        The problem's name, such as "efficacy" or "holonistic". `check` lists them all.
    plant : Plant, str or Path
        A plant, or anything that `read` takes, such as a file or "example:holonistic".
    design : dict, Result, str or Path
        A design in the form that the problem's page shows, a result, a JSON file or workbook,
        or a published solution such as QAPLIB's .sln.
        A result or workbook brings the settings that it was made under. Yours override them.
    bound : bool, default False
        Also solve the problem, to give the design's gap. Only then do the options matter.
    solver : str, default "highs"
        Or "scip", "gurobi", "cplex", or any of Pyomo's, such as "cbc". See `solvers`.
    time_limit : float, default 60
        Wall-clock seconds for the whole call. Ctrl-C or SIGTERM returns the best so far.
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
    Result
        For the given design. If that breaks rules, the status is "infeasible" and `violations`
        names them.

    Raises
    ------
    InputError
        If the plant, a setting or an option is wrong. The message says where, and what to do.
    SolverError
        If the solver is missing, or fails or refuses the model before anything is found.
    ContradictionError
        If a checked design beats a bound, which is a fault in cellmodels or in the solver.

    Examples
    --------
    >>> found = cm.solve("bma", "example:flowline")
    >>> cm.evaluate("bma", "example:flowline", found.design, budget=0).status
    'infeasible'
    """
    options = Options.given(solver, time_limit, gap, threads, seed, solver_options, progress)
    options = options.with_instruments(log=log)
    given = gather_settings(evaluate, problem, settings, more_settings)
    job, notes = open_for_design(problem, plant, design, given)
    evaluation = job.score(design)
    run = job.start_run(options)
    run.note(*notes)
    if bound:
        run.offer(evaluation.design)
        job.execute(run, job.toolkit.methods["auto"])
        if run.best and run.objective != evaluation.objective:
            run.note(f"The best design found on the way scores {run.objective:.10g}.")
    elif log:
        run.note("No solver ran, so no log is written.")
    run.replace_best(evaluation)
    result = job.result(run, method="evaluate")
    if not evaluation.violations:
        return result
    # A design that breaks rules has no gap, since it may beat the bound. The bound is still shown.
    return result.model_copy(update={"bound": run.bound, "bound_source": run.bound_source})


def build(
    problem: str,
    plant: PlantLike,
    *,
    formulation: str | None = None,
    settings: Mapping[str, Any] | None = None,
    **more_settings: Any,
) -> Built:
    """Build the Pyomo model of a problem, to change, solve or export.

    Parameters
    ----------
    problem : str
        The problem's name, such as "efficacy" or "holonistic". `check` lists them all.
    plant : Plant, str or Path
        A plant, or anything that `read` takes, such as a file or "example:holonistic".
    formulation : str, optional
        The Pyomo model, such as "tight" or "paper". By default, the problem's strongest.
    settings : dict, optional
        The problem's settings, which its page lists. They override the plant's own.
    **more_settings
        Settings as keywords, such as ``max_machines=6``. They override `settings`.

    Returns
    -------
    Built
        Its `model` is a ConcreteModel, and its `solve` returns a checked result.

    Raises
    ------
    InputError
        If the plant, a setting or an option is wrong. The message says where, and what to do.
        Also if limits contradict each other so that no model can be written down.

    Examples
    --------
    >>> built = cm.build("bma", "example:flowline")
    >>> built.model.duplicate.fix(0)
    >>> built.solve().objective
    0.0
    """
    job = Job.open(problem, plant, gather_settings(build, problem, settings, more_settings))
    with refusing_excess(problem):
        return Built(replace(job, setup_seconds=0.0), formulation)
