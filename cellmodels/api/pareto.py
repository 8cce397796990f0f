"""`cellmodels.pareto`: from its arguments to a Result that holds the front."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import pandas as pd

from cellmodels.api.arguments import PlantLike, gather_settings
from cellmodels.api.job import Job
from cellmodels.api.result import Result
from cellmodels.engine.multiobjective.front import Front
from cellmodels.engine.multiobjective.subproblems import AnyRun
from cellmodels.engine.multiobjective.sweep import Sweep
from cellmodels.engine.options import GAP, TIME_LIMIT, Options
from cellmodels.engine.result import Progress
from cellmodels.errors import InputError, choose, listing
from cellmodels.problems.base import TradeOff
from cellmodels.problems.common.objectives import Goal, check_names
from cellmodels.system.files import PathLike

_METHODS = ("auto", "exact", "heuristic")


def pareto(
    problem: str,
    plant: PlantLike,
    *,
    objectives: Sequence[str] | None = None,
    points: int = 100,
    method: str = "auto",
    formulation: str | None = None,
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
    """Find the Pareto front: the designs that no other beats in every objective.

    Parameters
    ----------
    problem : str
        The problem's name, such as "pfmcf". It must have several objectives, or be "traffic" or
        "shop". Their fronts are the moves between cells against "cell_size" or, for "shop",
        against "spending".
    plant : Plant, str or Path
        A plant, or anything that `read` takes, such as a file or "example:holonistic".
    objectives : list of str, optional
        Two or more. By default, those that the setting `objective` counts.
    points : int, default 100
        Stop once the front has this many.
    method : str, default "auto"
        How each point is found: "auto", "exact" or "heuristic", as in `solve`.
    formulation : str, optional
        The Pyomo model, such as "tight" or "paper". By default, the problem's strongest.
    solver : str, default "highs"
        Or "scip", "gurobi", "cplex", or any of Pyomo's, such as "cbc". See `solvers`.
    time_limit : float, default 60
        Wall-clock seconds for the whole front.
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
        With the tables "front" and "designs", and for several objectives "payoff". Its status is
        "optimal" if the front is proven complete. Its own design is the front's best under the
        problem's settings.

    Raises
    ------
    InputError
        If the plant, a setting or an option is wrong. The message says where, and what to do.
    SolverError
        If the solver is missing, refuses the model under its licence, or fails.
    ContradictionError
        If a checked design beats a bound, which is a fault in cellmodels or in the solver.

    Examples
    --------
    >>> plant = cm.generate("pfmcf", parts=5, machines=4)
    >>> result = cm.pareto("pfmcf", plant, objectives=["investment", "skips"], points=2)
    >>> list(result.tables["front"].columns)
    ['point', 'investment', 'skips', 'proven']
    """
    options = Options.given(solver, time_limit, gap, threads, seed, solver_options, progress)
    options = options.with_instruments(log=log)
    job = Job.open(problem, plant, gather_settings(pareto, problem, settings, more_settings))
    trade_off = None
    if trade_offs := job.toolkit.problem.trade_offs(job.instance):
        trade_off = _asked_for(problem, trade_offs, objectives)
        names = list(trade_off.terms)
        # A front may reach beyond the default limits, and so have designs where those allow none.
        if trade_off.limits and job.toolkit.problem.obstacles(job.instance):
            job = replace(job, instance=trade_off.under(trade_off.limits[-1]))
    else:
        names = _chosen(problem, getattr(job.instance, "goal", None), objectives)
    if isinstance(points, bool) or not isinstance(points, Integral) or points < len(names):
        raise InputError(
            f"points = {points!r} is not valid. Give a whole number from {len(names)}."
        )
    methods = {name: job.toolkit.methods[name] for name in _METHODS}
    run = job.start_run(options, formulation)
    solve = choose("method for a front", method, methods)
    quick = methods["heuristic"] if method == "auto" else None
    front = Sweep(run, trade_off, solve, quick) if trade_off else Front(run, names, solve)

    def trace(run: AnyRun) -> None:
        front.trace(points)
        if front.points:
            _report(run, front, names, points)
        for other in trade_offs:
            if other is not trade_off:
                run.note(f"For the other front, use --objectives {','.join(other.terms)}")

    job.execute(run, trace, uses_solver=method != "heuristic")
    run.tidy()
    if run.best:
        run.withdraw_bound()
    result = job.result(run, names, method=f"pareto by {method}")
    status = "optimal" if front.complete else "feasible"
    return result.model_copy(update={"status": status}) if front.points else result


def _chosen(problem: str, goal: Goal | None, objectives: Sequence[str] | None) -> list[str]:
    if goal is None:
        raise InputError(f"{problem} has one objective, so it has no front. Use solve.")
    if objectives is None:
        objectives = [*goal.coefficients, *goal.lexicographic]
    names = [objectives] if isinstance(objectives, str) else list(objectives)
    check_names("objectives", names, goal.names)
    if len(names) < 2:
        raise InputError(
            f"A front needs two objectives or more, as in --objectives {','.join(goal.names[:2])}. "
            f"Choose from: {listing(goal.names)}."
        )
    return names


def _asked_for(
    problem: str, trade_offs: Sequence[TradeOff[Any]], objectives: Sequence[str] | None
) -> TradeOff[Any]:
    """A front is named by both of its terms, or by the second alone."""
    names = {objectives} if isinstance(objectives, str) else set(objectives or ())
    for trade_off in trade_offs:
        if objectives is None or names in (set(trade_off.terms), {trade_off.terms[1]}):
            return trade_off
    fronts = ", or ".join(" against ".join(trade_off.terms) for trade_off in trade_offs)
    if trade_offs[1:]:
        raise InputError(f"The front of {problem} is {fronts}. Give one pair as --objectives.")
    raise InputError(f"The front of {problem} is always {fronts}. Leave out --objectives.")


def _report(run: AnyRun, front: Front | Sweep, names: Sequence[str], most_points: int) -> None:
    rows, designs = [], []
    for number, point in enumerate(front.points, start=1):
        run.offer(point.design)
        values = {name: point.terms[name] for name in names}
        rows.append({"point": number, **values, "proven": point.proven})
        design = run.problem.tidy(run.instance, point.design)
        content = design.model_dump(mode="json", exclude_defaults=True)
        designs.append({"point": number, "design": json.dumps(content, ensure_ascii=False)})
    tables = {"front": rows, "payoff": front.payoff, "designs": designs}
    run.tables.update({name: pd.DataFrame(table) for name, table in tables.items() if table})

    if front.complete:
        run.note("The front is complete: every other design is matched or beaten by a point.")
    elif len(rows) >= most_points:
        run.note("The front may have more points. Raise --points to look for them.")
    elif run.clock.expired:
        run.note("The front may have more points. Raise the time limit to look for them.")
    else:
        run.note("The front may have more points: none was found, nor ruled out.")
