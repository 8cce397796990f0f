"""`auto`, `exact` and `heuristic` as most problems have them."""

from collections.abc import Callable
from typing import Any

from cellmodels.clock import Clock
from cellmodels.heuristics.search import WARM_START
from cellmodels.methods.modelling import build_seconds, solve_model
from cellmodels.methods.run import Run
from cellmodels.methods.searching import search, search_beside
from cellmodels.problems.base import D, I

_SEARCH_SHARE = 0.25
# A model that takes more than this share of the time to build will not get past its root node.
_BUILD_SHARE = 0.02
_ALWAYS_BUILT_SECONDS = 0.1


def worth_building(run: Run[I, D]) -> bool:
    allowed = max(_ALWAYS_BUILT_SECONDS, _BUILD_SHARE * run.options.time_limit)
    return build_seconds(run.formulation, run.instance) <= allowed


def auto(run: Run[I, D], quick_bound: Callable[[Run[I, D], Clock], object] | None = None) -> None:
    """Search, then a cheap bound, then the warm-started model if that can help."""
    modelled = worth_building(run)
    first = search(run, run.clock.share(_SEARCH_SHARE), WARM_START)
    if quick_bound and not run.decided:
        quick_bound(run, run.clock.share(0.1 if modelled else 0.15))
    if run.decided or run.clock.expired:
        return
    threads = run.options.threads
    if not modelled:
        search(run, after=first)
        if run.best is None:  # only the model can still find a design, or rule one out
            solve_model(run)
    elif first.settled:
        solve_model(run, prove=run.best is not None)
    elif threads == 1:
        search(run, run.clock.share(0.5), after=first)
        solve_model(run, prove=run.best is not None)
    else:
        busy = threads - threads // 2
        with search_beside(run, run.clock, first, busy=busy):
            solve_model(run, prove=run.best is not None, threads=busy)


METHODS: dict[str, Callable[[Run[Any, Any]], object]] = {
    "auto": auto,
    "exact": solve_model,
    "heuristic": search,
}
