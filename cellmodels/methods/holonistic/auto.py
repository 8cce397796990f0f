"""The default method for the holonistic problem."""

from collections.abc import Callable

from cellmodels.clock import Clock
from cellmodels.formulations.holonistic.pooled import POOLED
from cellmodels.methods import standard
from cellmodels.methods.modelling import solve_relaxation
from cellmodels.methods.run import Run
from cellmodels.problems.holonistic import Design, Instance

HolonisticRun = Run[Instance, Design]


def auto(run: HolonisticRun) -> None:
    if run.instance.settings.intercell:
        # Independent cells are allowed too, and are far easier to get right.
        with_independent_cells(run, auto, run.clock.share(0.4))
    standard.auto(run, quick_bound=pooled_bound)


def pooled_bound(run: HolonisticRun, clock: Clock) -> None:
    solve_relaxation(run, POOLED, clock, gap=1e-3)


def with_independent_cells(
    run: HolonisticRun, method: Callable[[HolonisticRun], object], clock: Clock
) -> None:
    """Run a method with no moves between cells. Its design counts; its bound does not."""
    inner = run.branch(run.instance.with_independent_cells(), clock)
    with run.stage("independent cells") as record:
        if run.design is not None:
            inner.offer(run.design)
        if not run.problem.obstacles(inner.instance):
            method(inner)
        record.update(objective=inner.objective, bound=inner.reported_bound)
        if inner.design is not None:
            run.offer(inner.design)
    run.stages += [{**stage, "within": record["name"]} for stage in inner.stages]
    run.notes += inner.notes
