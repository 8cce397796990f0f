"""The holonistic problem's methods."""

from collections.abc import Callable
from functools import partial

from cellmodels.engine.branch_and_price import warm_up_pricing
from cellmodels.engine.steps import standard
from cellmodels.engine.steps.modelling import solve_linear_relaxation, solve_relaxation
from cellmodels.engine.steps.searching import warm_up_search
from cellmodels.engine.toolkit import Toolkit, WarmUp
from cellmodels.errors import InputError
from cellmodels.formulations.base import Formulation
from cellmodels.formulations.holonistic.intercell import INTERCELL
from cellmodels.formulations.holonistic.paper import PAPER
from cellmodels.formulations.holonistic.pooled import POOLED
from cellmodels.formulations.holonistic.rsp import RSP, RSP_NO_TWO_CYCLES
from cellmodels.formulations.holonistic.tight import TIGHT
from cellmodels.heuristics.holonistic.bounds.pricing import can_price
from cellmodels.heuristics.holonistic.search.annealing import make_search
from cellmodels.methods.holonistic.auto import (
    HolonisticRun,
    auto,
    column_bound,
    heuristic,
    warm_up_rebuilding,
)
from cellmodels.methods.holonistic.decomposition import Cells
from cellmodels.methods.holonistic.line_bound import line_bound, warm_up_lines
from cellmodels.methods.holonistic.paper import paper, warm_up_walks
from cellmodels.problems.holonistic import PROBLEM, Design, Instance


def _formulations(instance: Instance) -> dict[str, Formulation[Instance, Design]]:
    """The paper has no program for moves between cells."""
    return {"tight": INTERCELL} if instance.settings.intercell else {"tight": TIGHT, "paper": PAPER}


def _without_visits(method: Callable[[HolonisticRun], object], run: HolonisticRun) -> None:
    if run.instance.settings.intercell:
        raise InputError(
            "This relaxation bounds independent cells only, and intercell is true. "
            "Use --relaxation auto, --relaxation pooled or --relaxation lp."
        )
    method(run)


TOOLKIT = Toolkit(
    problem=PROBLEM,
    formulations=_formulations,
    search=make_search,
    search_with_rows=make_search,
    restricts=lambda instance: not instance.settings.intercell and can_price(instance),
    warm_ups=(
        WarmUp("holonistic", warm_up_search),
        WarmUp("holonistic", partial(warm_up_pricing, Cells)),
        WarmUp("holonistic", warm_up_rebuilding),
        WarmUp("holonistic", warm_up_lines),
        WarmUp("holonistic", warm_up_walks, {"iterations": 1}),
    ),
    methods={**standard.METHODS, "auto": auto, "heuristic": heuristic, "paper": paper},
    relaxations={
        "lp": solve_linear_relaxation,
        "rsp": partial(_without_visits, partial(solve_relaxation, relaxation=RSP)),
        "rsp-no-two-cycles": partial(
            _without_visits, partial(solve_relaxation, relaxation=RSP_NO_TWO_CYCLES)
        ),
        "columns": partial(_without_visits, column_bound),
        "lines": partial(_without_visits, line_bound),
        "pooled": partial(solve_relaxation, relaxation=POOLED),
    },
)
