"""How a run's time is shared among the search, the tree and recombination."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from cellmodels.clock import Clock
from cellmodels.heuristics.search import GLANCE, WARM_START
from cellmodels.methods.columns.base import Decomposition
from cellmodels.methods.columns.engine import Engine
from cellmodels.methods.run import Run
from cellmodels.methods.searching import search, search_beside
from cellmodels.problems.base import D

_FIRST_NODES = 30
_PATIENCE_SECONDS = 15.0


Step = Callable[[Run[Any, D], Clock], object]


def solve_by_cells(
    run: Run[Any, D],
    decompose: Callable[[Run[Any, D]], Decomposition[D]],
    quick_bound: Step[D] | None = None,
    fallback: Step[D] | None = None,
    *,
    impatient: bool = False,
) -> None:
    """Search, then ever more of the tree, recombining the cells found after each stretch.

    It ends when the run is decided, the tree is exhausted, or time runs out. `quick_bound` stands
    in while the root takes long. `fallback` is another exact method, which gets much of the time
    if the search finds no design or pricing does not get through a single pass; with
    `impatient`, also if the tree has no proof after a short stretch.
    """
    designs: list[D] = []
    searched = search(run, run.clock.share(0.1), WARM_START, harvest=designs.append)
    if run.best is None and not searched.settled:
        searched = search(run, run.clock.share(0.3), GLANCE, after=searched, harvest=designs.append)
    if run.best is None and fallback:
        fallback(run, run.clock.share(0.6))
    if run.decided or run.clock.expired:
        return
    engine = Engine(run, decompose)
    engine.harvested += designs

    def is_over() -> bool:
        return run.decided or run.clock.expired or engine.exhausted

    def with_search(fraction: float, *, always: bool = False) -> AbstractContextManager[Clock]:
        """For steps that take one thread. Until the clock has cut a step, runs must repeat."""
        clock = run.clock.share(fraction)
        if searched.settled and not always:
            return nullcontext(clock)
        return search_beside(run, clock, searched, engine.harvested.append)

    with with_search(0.3) as clock:
        engine.branch(clock, most_nodes=1)
    if quick_bound and not engine.nodes and not is_over():
        quick_bound(run, run.clock.share(0.1))
    if engine.nodes and not is_over():
        if impatient:
            engine.branch(run.clock.share(0.1, at_most=_PATIENCE_SECONDS))
        else:
            engine.branch(run.clock.share(0.1), _FIRST_NODES)
    if fallback and (impatient or not engine.has_bound) and not is_over():
        fallback(run, run.clock.share(0.7))
    if not is_over():  # no quick proof, so the design deserves more care
        searched = search(
            run, run.clock.share(0.12), after=searched, harvest=engine.harvested.append
        )
    if not engine.nodes and not is_over():
        with with_search(1.0, always=True) as clock:
            engine.branch(clock, most_nodes=1)
    while not is_over():
        with with_search(0.04) as clock:
            engine.recombine(clock)
        if not is_over() and not engine.branch(run.clock, 4 * max(_FIRST_NODES, engine.nodes)):
            return
