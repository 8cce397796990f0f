"""The default method for the holonistic problem."""

from collections.abc import Callable
from dataclasses import replace

from cellmodels.engine.branch_and_price import branch_and_price
from cellmodels.engine.budget import BUDGET
from cellmodels.engine.run import Run
from cellmodels.engine.steps import standard
from cellmodels.engine.steps.modelling import solve_model, solve_relaxation
from cellmodels.engine.steps.searching import search, search_beside
from cellmodels.formulations.holonistic.pooled import POOLED
from cellmodels.formulations.holonistic.tight import TIGHT
from cellmodels.heuristics.common.search import GLANCE, WARM_START, Summary, run_search
from cellmodels.heuristics.compiled.kernels import seeded
from cellmodels.heuristics.holonistic.arrays import make_data
from cellmodels.heuristics.holonistic.bounds.lines import can_bound_lines
from cellmodels.heuristics.holonistic.bounds.pricing import can_price
from cellmodels.heuristics.holonistic.search.annealing import Rebuilding, make_strict_search
from cellmodels.methods.holonistic import budget
from cellmodels.methods.holonistic.decomposition import Cells
from cellmodels.methods.holonistic.line_bound import line_bound, lines_unless_columns_lead
from cellmodels.problems.holonistic import Design, Instance
from cellmodels.system.clock import Clock

HolonisticRun = Run[Instance, Design]

# Up to about this many variables and constraints, the compact model proves the optimum at once.
_SMALL_MODEL = 600
# Up to about this many it can still do so in a minute, and takes over if the tree is slow.
_PROVABLE_MODEL = 3500
# Beyond this many it gains nothing on the line bound, however long the time limit is.
_HOPELESS_MODEL = 100_000
# The chains of this round of a search outlast any time limit, so that the clock cools them.
_ENDLESS_ROUND = 30


def auto(run: HolonisticRun) -> None:
    if run.instance.settings.intercell:
        # Independent cells are allowed too, and are far easier to get right.
        with_independent_cells(run, auto, run.clock.share(budget.INDEPENDENT_CELLS))
    elif TIGHT.size(run.instance) > _SMALL_MODEL and can_price(run.instance):
        small = TIGHT.size(run.instance) <= _PROVABLE_MODEL
        branch_and_price(
            run,
            Cells,
            quick_bound=pooled_bound,
            fallback=_compact if small else None,
            prefer_fallback=small,
            rescue=None if small else strict_search,
            slow_bound=lines_unless_columns_lead,
        )
        if run.decided or run.clock.expired:
            return
    elif TIGHT.size(run.instance) > _HOPELESS_MODEL or not standard.worth_building(run):
        _search_and_bound(run)
        return
    standard.auto(run, quick_bound=pooled_bound)


def _search_and_bound(run: HolonisticRun) -> None:
    """For a plant that is too large both for pricing whole cells and for the compact model."""
    searched = search(run, run.clock.share(budget.LARGE_FIRST_SEARCH), WARM_START)
    pooled_bound(run, run.clock.share(BUDGET.quick_bound_without_model))
    if not searched.settled:
        # One chain that cools over all of its time ends far above many short ones.
        searched = replace(searched, next_round=_ENDLESS_ROUND)
    if run.best is None and not run.decided:
        _find_first_design(run, searched)
    # Without a design, the time that is left goes to the advice on which limit to loosen.
    if run.best is None or run.decided or run.clock.expired:
        return
    if not can_bound_lines(run.instance):
        search(run, after=searched)
        return
    alone = run.options.threads == 1
    with search_beside(run, run.clock, searched):
        line_bound(run, run.clock.share(budget.LINE_BOUND_ALONE if alone else 1.0))
        if not run.decided and not run.clock.expired:
            search(run, threads=1, after=searched)


def _find_first_design(run: HolonisticRun, searched: Summary) -> None:
    searched = search(run, run.clock.share(budget.LARGE_FIRST_DESIGN), after=searched)
    if run.best is None and not run.clock.expired:
        strict_search(run, run.clock.share(budget.LARGE_STRICT_SEARCH))
    if run.best is None and searched.settled and not run.clock.expired:
        solve_model(run)


def heuristic(run: HolonisticRun) -> None:
    """The search and, if that finds no design on a plant that is not small, the strict search."""
    search(run)
    if run.best is None and not run.clock.expired and TIGHT.size(run.instance) > _PROVABLE_MODEL:
        strict_search(run, run.clock.share(budget.HEURISTIC_STRICT_SEARCH))
        if run.best is not None:
            search(run)


def strict_search(run: HolonisticRun, clock: Clock) -> None:
    """Look for a first design with chains that put the limits before profit."""
    with run.stage("strict search") as record:
        summary = run_search(
            make_strict_search(run.instance),
            clock,
            threads=run.options.threads,
            seed=run.options.seed,
            effort=GLANCE,
            found=run.offer,
        )
        record.update(objective=run.objective, moves=summary.moves, settled=summary.settled)


def warm_up_rebuilding(run: HolonisticRun) -> None:
    Rebuilding(run.instance, make_data(run.instance), seeded(0), None).advance(100, 0.0)


def _compact(run: HolonisticRun, clock: Clock) -> None:
    solve_model(run, clock, prove=run.best is not None)


def column_bound(run: HolonisticRun) -> None:
    if can_price(run.instance):
        branch_and_price(run, Cells, quick_bound=pooled_bound)
    else:
        run.note("There are too many machine types to price cells. This is the pooled bound.")
        pooled_bound(run, run.clock)


def pooled_bound(run: HolonisticRun, clock: Clock) -> None:
    solve_relaxation(run, POOLED, clock, gap=1e-3)


def with_independent_cells(
    run: HolonisticRun, method: Callable[[HolonisticRun], object], clock: Clock
) -> None:
    """Run a method with moves between cells forbidden. Its design is kept, but its bound is not."""
    inner = run.sub_run(run.instance.with_independent_cells(), clock)
    inner.share_objective()
    with run.stage("independent cells") as record:
        if run.design is not None:
            inner.offer(run.design)
        if not run.problem.obstacles(inner.instance):
            method(inner)
        record.update(objective=inner.objective, bound=inner.reported_bound)
        if inner.design is not None:
            run.offer(inner.design)
    run.stages += [{**stage, "within": record["name"]} for stage in inner.stages]
    run.note(*inner.notes)
