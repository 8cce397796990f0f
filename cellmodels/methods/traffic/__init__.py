"""The traffic problem's methods."""

from dataclasses import replace
from functools import partial

from cellmodels.engine.branch_and_price import branch_and_price, warm_up_pricing
from cellmodels.engine.steps.modelling import solve_linear_relaxation, solve_model
from cellmodels.engine.steps.searching import search, warm_up_search
from cellmodels.engine.steps.standard import worth_building
from cellmodels.engine.toolkit import Toolkit, WarmUp
from cellmodels.formulations.base import Formulation
from cellmodels.formulations.traffic.assignment import ASSIGNMENT
from cellmodels.formulations.traffic.two_index import TWO_INDEX
from cellmodels.heuristics.traffic.search.annealing import make_search
from cellmodels.methods.traffic.decomposition import Groups, TrafficRun
from cellmodels.methods.traffic.finishing import Method, finished, tidy, with_lines
from cellmodels.problems.traffic import PROBLEM, Design, Instance
from cellmodels.system.clock import Clock

# Pricing slows down with the size of a cell. Beyond this one, a compact model may be quicker.
_LARGEST_EASY_CELL = 14


def solve_by_branch_and_price(run: TrafficRun) -> None:
    branch_and_price(run, Groups)


def auto(run: TrafficRun) -> None:
    """Branch-and-price, with the assignment model to fall back on if that is small enough."""
    fallback = _solve_compact if worth_building(run, _compact(run)) else None
    is_large = run.instance.largest_size > _LARGEST_EASY_CELL
    branch_and_price(run, Groups, fallback=fallback, prefer_fallback=is_large)


def _compact(run: TrafficRun) -> Formulation[Instance, Design]:
    """Under a user's rows, only their own model has them all."""
    return run.formulation if run.restrictions else ASSIGNMENT


def _solve_compact(run: TrafficRun, clock: Clock) -> None:
    solve_model(run, clock, formulation=_compact(run), prove=run.best is not None)


def _with_lines(method: Method, run: TrafficRun, _model: object) -> None:
    """Order the lines of a built model's design. The cells stay as a user's rules made them.

    If the model numbers its cells, they also keep that order.
    """
    method(run)
    run.tidy(with_lines if run.formulation.name == ASSIGNMENT.name else tidy)


TOOLKIT = Toolkit(
    problem=replace(PROBLEM, tidy=tidy),
    formulations=lambda _: {"two-index": TWO_INDEX, "assignment": ASSIGNMENT},
    search=make_search,
    search_with_rows=make_search,
    restricts=lambda _: True,
    warm_ups=(
        WarmUp("traffic", warm_up_search),
        WarmUp("traffic", partial(warm_up_pricing, Groups)),
    ),
    methods={"auto": finished(auto), "exact": finished(solve_model), "heuristic": finished(search)},
    relaxations={"lp": solve_linear_relaxation, "columns": solve_by_branch_and_price},
    on_built=_with_lines,
)
