"""The flowline problem's methods."""

from functools import partial

from cellmodels.engine.branch_and_price import warm_up_pricing
from cellmodels.engine.steps import standard
from cellmodels.engine.steps.modelling import solve_linear_relaxation, solve_relaxation
from cellmodels.engine.steps.searching import warm_up_search
from cellmodels.engine.toolkit import Toolkit, WarmUp
from cellmodels.formulations.flowline.cells import NO_LINES
from cellmodels.formulations.flowline.joint import TIGHT
from cellmodels.heuristics.flowline.bounds.pricing import can_price
from cellmodels.heuristics.flowline.search.annealing import make_search
from cellmodels.methods.flowline.auto import auto, column_bound, multiplier_bound
from cellmodels.methods.flowline.decomposition import Lines
from cellmodels.methods.flowline.phases import paper
from cellmodels.problems.flowline import PROBLEM

TOOLKIT = Toolkit(
    problem=PROBLEM,
    formulations=lambda _: {"tight": TIGHT},
    search=make_search,
    search_with_rows=make_search,
    restricts=can_price,
    warm_ups=(
        WarmUp("flowline", warm_up_search),
        WarmUp("flowline", partial(warm_up_pricing, Lines)),
    ),
    methods={**standard.METHODS, "auto": auto, "paper": paper},
    relaxations={
        "lp": solve_linear_relaxation,
        "no-lines": partial(solve_relaxation, relaxation=NO_LINES),
        "columns": column_bound,
        "lagrangian": multiplier_bound,
    },
)
