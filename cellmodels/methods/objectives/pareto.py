"""`cellmodels.pareto`: from its arguments to a Result that holds the front."""

import json
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import pandas as pd

from cellmodels.errors import InputError, choose, listing
from cellmodels.methods.job import Job, PlantLike
from cellmodels.methods.objectives.front import Front
from cellmodels.methods.objectives.subproblems import AnyRun
from cellmodels.methods.options import split_keywords
from cellmodels.methods.result import Result
from cellmodels.problems.objectives import Goal, check_names

_METHODS = ("auto", "exact", "heuristic")


def pareto(
    problem: str,
    plant: PlantLike,
    *,
    objectives: Sequence[str] | None = None,
    points: int = 100,
    method: str = "auto",
    formulation: str | None = None,
    **keywords: Any,
) -> Result:
    """Find designs that no other beats in all of `objectives`: by default, those that count.

    The result's tables are `front`, `payoff` and `designs`. Its status is "optimal" if the front
    is proven complete. Its own design is the front's best by the `objective` setting.
    """
    options, settings = split_keywords(keywords)
    job = Job.open(problem, plant, settings)
    names = _chosen(problem, getattr(job.instance, "goal", None), objectives)
    if isinstance(points, bool) or not isinstance(points, Integral) or points < len(names):
        raise InputError(
            f"points = {points!r} is not valid. Give a whole number from {len(names)}."
        )
    methods = {name: job.toolkit.methods[name] for name in _METHODS}
    run = job.start_run(options, formulation)
    front = Front(run, names, choose("method for a front", method, methods))

    def trace(run: AnyRun) -> None:
        front.trace(points)
        if front.points:
            _report(run, front, names, points)

    job.execute(run, trace, uses_solver=method != "heuristic")
    run.tidy()
    if run.best:
        run.bound = run.bound_source = None
    result = job.result(run, method=f"pareto by {method}")
    status = "optimal" if front.complete else "feasible"
    return result.model_copy(update={"status": status}) if front.points else result


def _chosen(problem: str, goal: Goal | None, objectives: Sequence[str] | None) -> list[str]:
    if goal is None:
        raise InputError(f"{problem} has one objective, so it has no front. Use solve.")
    if objectives is None:
        objectives = [*goal.coefficients, *goal.later]
    names = [objectives] if isinstance(objectives, str) else list(objectives)
    check_names("objectives", names, goal.names)
    if len(names) < 2:
        raise InputError(
            f"A front needs two objectives or more, as in --objectives {','.join(goal.names[:2])}. "
            f"Choose from: {listing(goal.names)}."
        )
    return names


def _report(run: AnyRun, front: Front, names: Sequence[str], most_points: int) -> None:
    rows, designs = [], []
    for number, point in enumerate(front.points, start=1):
        run.offer(point.design)
        values = {name: point.terms[name] for name in names}
        rows.append({"point": number, **values, "proven": point.proven})
        design = run.problem.tidy(run.instance, point.design)
        content = design.model_dump(mode="json", exclude_defaults=True)
        designs.append({"point": number, "design": json.dumps(content, ensure_ascii=False)})
    tables = {"front": rows, "payoff": front.payoff, "designs": designs}
    run.tables.update({name: pd.DataFrame(table) for name, table in tables.items()})

    if front.complete:
        run.notes.append(
            "The front is complete: every other design is matched or beaten by a point."
        )
    elif len(rows) >= most_points:
        run.notes.append("The front may have more points. Raise --points to look for them.")
    elif run.clock.expired:
        run.notes.append("The front may have more points. Raise the time limit to look for them.")
    else:
        run.notes.append("The front may have more points: none was found, nor ruled out.")
