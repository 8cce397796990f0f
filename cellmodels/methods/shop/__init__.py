"""The shop problem's methods."""

from dataclasses import replace
from functools import partial

from cellmodels.engine.branch_and_price import branch_and_price
from cellmodels.engine.steps.modelling import solve_linear_relaxation, solve_model
from cellmodels.engine.steps.searching import beside, search, warm_up_search
from cellmodels.engine.steps.standard import worth_building
from cellmodels.engine.toolkit import Toolkit, WarmUp
from cellmodels.formulations.shop.assignment import ASSIGNMENT
from cellmodels.heuristics.common.search import WARM_START
from cellmodels.heuristics.shop.search.annealing import make_search
from cellmodels.methods.shop import budget
from cellmodels.methods.shop.decomposition import Cells, ShopRun
from cellmodels.methods.shop.finishing import Method, finished, tidy, with_lines
from cellmodels.methods.shop.lagrangian import lagrangian_bound, warm_up_bounds
from cellmodels.problems.shop import PROBLEM
from cellmodels.system.clock import Clock

_LARGEST_EASY_CELL = 14
"""Pricing slows down with the size of a cell. Beyond this one, the compact model may be quicker."""


def auto(run: ShopRun) -> None:
    """Branch-and-price or, on a large shop, the search beside the Lagrangian bound."""
    cells = Cells(run)
    if cells.is_large:
        _search_and_bound(run, cells)
        return
    fallback = _solve_compact_model if worth_building(run) else None
    is_large = run.instance.largest_size > _LARGEST_EASY_CELL
    branch_and_price(run, partial(_with_duals, cells), fallback=fallback, prefer_fallback=is_large)
    if fallback and not (run.decided or run.clock.expired):
        fallback(run, run.clock)


def _with_duals(cells: Cells, run: ShopRun) -> Cells:
    """Give a decomposition duals to start from, which saves the master most of its rounds."""
    cells.guess = lagrangian_bound(run, cells, run.clock.share(budget.FIRST_DUALS), is_guess=True)
    return cells


def _solve_compact_model(run: ShopRun, clock: Clock) -> None:
    solve_model(run, clock, prove=run.best is not None)


def _search_and_bound(run: ShopRun, cells: Cells) -> None:
    threads = run.options.threads
    if threads == 1:
        first = search(run, run.clock.share(1 - budget.BOUND_ON_ONE_THREAD), WARM_START)
        lagrangian_bound(run, cells, run.clock)
    else:
        with beside(lambda clock: lagrangian_bound(run, cells, clock), run.clock) as bounding:
            first = search(run, threads=threads - 1)
            bounding.result()
    if not (run.decided or run.clock.expired or first.settled):
        search(run, after=first)


def bound_by_gradient_steps(run: ShopRun) -> None:
    lagrangian_bound(run, Cells(run), run.clock)


def bound_by_branch_and_price(run: ShopRun) -> None:
    branch_and_price(run, partial(_with_duals, Cells(run)))


def _with_lines(method: Method, run: ShopRun, _model: object) -> None:
    """Order the lines of a built model's design. The cells stay as a user's rules made them."""
    method(run)
    run.tidy(with_lines)


TOOLKIT = Toolkit(
    problem=replace(PROBLEM, tidy=tidy),
    formulations=lambda _: {"assignment": ASSIGNMENT},
    search=make_search,
    search_with_rows=make_search,
    restricts=lambda _: True,
    warm_ups=(WarmUp("shop", warm_up_search), WarmUp("shop", warm_up_bounds)),
    methods={
        "auto": finished(auto, advises=True),
        "exact": finished(solve_model, advises=False),
        "heuristic": finished(search, advises=True),
    },
    relaxations={
        "lp": solve_linear_relaxation,
        "columns": bound_by_branch_and_price,
        "lagrangian": bound_by_gradient_steps,
    },
    on_built=_with_lines,
)
