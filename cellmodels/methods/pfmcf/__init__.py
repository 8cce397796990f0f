"""The methods of pfmcf."""

from dataclasses import replace
from functools import partial

from cellmodels.engine.branch_and_price import warm_up_pricing
from cellmodels.engine.multiobjective import after_paper, ranked
from cellmodels.engine.steps import standard
from cellmodels.engine.steps.cutting_planes import solve_with_cuts
from cellmodels.engine.steps.modelling import solve_linear_relaxation
from cellmodels.engine.steps.searching import warm_up_search
from cellmodels.engine.toolkit import Toolkit, WarmUp
from cellmodels.formulations.pfmcf.paper import PAPER
from cellmodels.formulations.pfmcf.tight import TIGHT
from cellmodels.heuristics.pfmcf.bounds.pricing import can_price
from cellmodels.heuristics.pfmcf.search.annealing import make_search
from cellmodels.methods.pfmcf.auto import auto, column_bound, lagrangian_bound
from cellmodels.methods.pfmcf.decomposition import Cells
from cellmodels.methods.pfmcf.diving import warm_up_diving
from cellmodels.methods.pfmcf.explaining import explained, within_model, without_revisits
from cellmodels.methods.pfmcf.infeasibility import looking_beyond
from cellmodels.methods.pfmcf.paper import paper
from cellmodels.problems.pfmcf import PROBLEM

_RANKED = ranked(
    Toolkit(
        problem=PROBLEM,
        formulations=lambda _: {"tight": TIGHT, "paper": PAPER},
        search=make_search,
        restricts=can_price,
        warm_ups=(
            WarmUp("pfmcf", warm_up_search),
            WarmUp("pfmcf", partial(warm_up_pricing, Cells)),
            WarmUp("pfmcf", warm_up_diving),
        ),
        methods={**standard.METHODS, "auto": auto, "exact": solve_with_cuts, "paper": paper},
        relaxations={
            "lp": solve_linear_relaxation,
            "columns": column_bound,
            "lagrangian": lagrangian_bound,
        },
    )
)
TOOLKIT = replace(
    _RANKED,
    methods={
        name: partial(without_revisits, method)
        if method is paper
        else partial(looking_beyond, partial(explained, method), _RANKED.methods[name])
        for name, method in after_paper(_RANKED.methods).items()
    },
    relaxations={
        name: partial(looking_beyond, relaxation, auto)
        for name, relaxation in _RANKED.relaxations.items()
    },
    on_built=lambda method, run, model: within_model(
        lambda run: _RANKED.on_built(method, run, model), run
    ),
)
