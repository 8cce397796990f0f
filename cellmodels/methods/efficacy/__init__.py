"""The efficacy problem's methods."""

from dataclasses import replace
from functools import partial

from cellmodels.engine.branch_and_price import warm_up_pricing
from cellmodels.engine.steps.modelling import solve_linear_relaxation
from cellmodels.engine.steps.searching import search, warm_up_search
from cellmodels.engine.toolkit import Toolkit, WarmUp
from cellmodels.formulations.efficacy.two_index import TWO_INDEX
from cellmodels.heuristics.efficacy.search import make_search
from cellmodels.methods.efficacy.auto import auto, solve_by_branch_and_price
from cellmodels.methods.efficacy.bounds import pair_bound, semidefinite_bound
from cellmodels.methods.efficacy.decomposition import Blocks
from cellmodels.methods.efficacy.dinkelbach import solve_two_index
from cellmodels.methods.efficacy.lines import evaluate_with_lines
from cellmodels.problems.common.features import Restrictions
from cellmodels.problems.efficacy import PROBLEM, Instance


def _with_pairs(instance: Instance, pairs: Restrictions) -> Instance:
    settings = instance.settings
    rules = {
        "machines_together": [*(settings.machines_together or ()), *map(list, pairs.together)],
        "machines_apart": [*(settings.machines_apart or ()), *map(list, pairs.apart)],
    }
    return replace(instance, settings=settings.model_copy(update=rules))


TOOLKIT = Toolkit(
    problem=replace(PROBLEM, evaluate=evaluate_with_lines, shown=("cells", "lines", "changes")),
    formulations=lambda _: {"two-index": TWO_INDEX},
    search=make_search,
    with_pairs=_with_pairs,
    warm_ups=(
        WarmUp("flowline", warm_up_search),
        WarmUp("flowline", partial(warm_up_pricing, Blocks)),
        WarmUp("flowline", pair_bound),
        WarmUp("flowline", semidefinite_bound),
    ),
    methods={"auto": auto, "exact": solve_two_index, "heuristic": search},
    relaxations={
        "lp": solve_linear_relaxation,
        "columns": solve_by_branch_and_price,
        "pairs": pair_bound,
        "semidefinite": semidefinite_bound,
    },
)
