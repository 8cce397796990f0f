"""The methods of pfmcf."""

from dataclasses import replace
from functools import partial

from cellmodels.formulations.pfmcf.paper import PAPER
from cellmodels.formulations.pfmcf.tight import TIGHT
from cellmodels.heuristics.pfmcf.annealing import make_search
from cellmodels.methods import standard
from cellmodels.methods.modelling import solve_linear_relaxation
from cellmodels.methods.objectives import after_paper, ranked
from cellmodels.methods.pfmcf.auto import auto, column_bound
from cellmodels.methods.pfmcf.explaining import explained
from cellmodels.methods.pfmcf.paper import paper
from cellmodels.methods.refining import solve_with_cuts
from cellmodels.methods.run import Toolkit
from cellmodels.problems.pfmcf import PROBLEM
from cellmodels.problems.pfmcf.limits import obstacles_with_repeats

_RANKED = ranked(
    Toolkit(
        problem=PROBLEM,
        formulations=lambda _: {"tight": TIGHT, "paper": PAPER},
        search=make_search,
        methods={**standard.METHODS, "auto": auto, "exact": solve_with_cuts, "paper": paper},
        relaxations={"lp": solve_linear_relaxation, "columns": column_bound},
        own_obstacles={paper: obstacles_with_repeats},
    )
)
TOOLKIT = replace(
    _RANKED,
    methods={
        name: method if method is paper else partial(explained, method)
        for name, method in after_paper(_RANKED.methods).items()
    },
)
