"""Running the problem's own methods for a changed model.

While the objective is ours and none of our rows is loosened, a user's rows only remove designs. So
the problem as it stands is a relaxation, and so is the problem with some of those rows.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cellmodels.engine.result import Progress
from cellmodels.engine.run import Run
from cellmodels.engine.toolkit import Toolkit
from cellmodels.problems.base import Evaluation
from cellmodels.problems.common.features import Restrictions
from cellmodels.system.clock import Clock

AnyRun = Run[Any, Any]


def relax(
    run: AnyRun,
    method: Callable[[AnyRun], object],
    clock: Clock,
    toolkit: Toolkit[Any, Any],
    restrictions: Restrictions,
    instance: Any = None,
) -> None:
    """Run a method in a sub-run, which passes on each of its designs and bounds at once.

    Without restrictions, it solves the unchanged problem with its own incumbents. With them, it
    has the run's model, and only the designs that the run accepts. `instance` takes the place of
    the run's, and must have all the designs that the run accepts.
    """
    inner = run.sub_run(instance or run.instance, clock, toolkit)
    if restrictions:
        inner.restrictions, inner.formulation = restrictions, run.formulation

    def pass_design(evaluation: Evaluation[Any], admitted: bool) -> Evaluation[Any] | None:
        accepted = run.offer(evaluation.design, admitted=admitted and bool(restrictions))
        return accepted if restrictions else evaluation

    def pass_bound(_: Progress | None = None) -> None:
        if inner.bound is not None and inner.bound != run.bound:
            run.tighten(inner.bound, str(inner.bound_source))
        # A solver at work does not notice that the run is decided.
        if run.decided and not inner.decided:
            clock.stop()

    inner.options = replace(inner.options, progress=pass_bound)
    # Its steps are recorded, and shown, as the run's own.
    inner.stages, inner.stage = run.stages, run.stage  # type: ignore[method-assign]
    if run.design is not None:
        inner.offer(run.design)
    inner.appraise = pass_design
    if instance and run.problem.obstacles(instance):
        inner.rule_out("the pairs")
    else:
        inner.take_simple_bound()
        method(inner)
    pass_bound()
    run.cut_short |= inner.cut_short
    if inner.infeasible:
        run.rule_out(str(inner.bound_source))
