"""The default method for the holonistic problem."""

from collections.abc import Callable

from cellmodels.backends.solvers import SizeLimitError
from cellmodels.clock import Clock
from cellmodels.formulations.holonistic.pooled import POOLED
from cellmodels.formulations.holonistic.tight import TIGHT
from cellmodels.heuristics.holonistic.pricing import can_price
from cellmodels.methods import standard
from cellmodels.methods.columns import solve_by_cells
from cellmodels.methods.holonistic.columns import Cells
from cellmodels.methods.modelling import solve_model, solve_relaxation
from cellmodels.methods.run import Run
from cellmodels.problems.holonistic import Design, Instance

HolonisticRun = Run[Instance, Design]

# Up to about this many variables and constraints, the compact model proves the optimum at once.
_SMALL_MODEL = 600
# Up to about this many it can still do so in a minute, and takes over if the tree is slow.
_PROVABLE_MODEL = 3500


def auto(run: HolonisticRun) -> None:
    if run.instance.settings.intercell:
        # Independent cells are allowed too, and are far easier to get right.
        with_independent_cells(run, auto, run.clock.share(0.4))
    elif TIGHT.size(run.instance) > _SMALL_MODEL and can_price(run.instance):
        small = TIGHT.size(run.instance) <= _PROVABLE_MODEL
        solve_by_cells(
            run,
            Cells,
            quick_bound=pooled_bound,
            fallback=_compact if small else None,
            impatient=small,
        )
        if run.decided or run.clock.expired:
            return
    standard.auto(run, quick_bound=pooled_bound)


def _compact(run: HolonisticRun, clock: Clock) -> None:
    try:
        solve_model(run, clock, prove=run.best is not None)
    except SizeLimitError as refusal:  # the tree's small masters may yet finish the proof
        if run.best is None:
            raise
        run.notes.append(str(refusal))


def column_bound(run: HolonisticRun) -> None:
    if can_price(run.instance):
        solve_by_cells(run, Cells, quick_bound=pooled_bound)
    else:
        run.notes.append(
            "There are too many machine types to price cells. This is the pooled bound."
        )
        pooled_bound(run, run.clock)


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
