"""The cmsd problem's methods."""

from dataclasses import replace
from functools import partial

from cellmodels.formulations.cmsd.paper import PAPER
from cellmodels.formulations.cmsd.tight import POOLED, TIGHT
from cellmodels.heuristics.cmsd.annealing import make_search
from cellmodels.methods import standard
from cellmodels.methods.cmsd.auto import auto
from cellmodels.methods.cmsd.challenger import challenged
from cellmodels.methods.cmsd.paper import paper
from cellmodels.methods.modelling import solve_linear_relaxation, solve_relaxation
from cellmodels.methods.objectives import after_paper, ranked
from cellmodels.methods.run import Toolkit
from cellmodels.problems.cmsd import PROBLEM

_RANKED = ranked(
    Toolkit(
        problem=PROBLEM,
        formulations=lambda _: {"tight": TIGHT, "paper": PAPER},
        search=make_search,
        methods={**standard.METHODS, "auto": auto, "paper": paper},
        relaxations={
            "lp": solve_linear_relaxation,
            "pooled": partial(solve_relaxation, relaxation=POOLED),
        },
    )
)
TOOLKIT = replace(
    _RANKED,
    methods={
        name: partial(challenged, method, adopts=name != "paper")
        for name, method in after_paper(_RANKED.methods).items()
    },
)
