"""Filling the shortlist of a run that was asked to keep several designs."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from cellmodels.engine.budget import BUDGET
from cellmodels.engine.instruments.shortlist import Shortlist
from cellmodels.engine.run import Run
from cellmodels.heuristics.common.search import Search
from cellmodels.heuristics.compiled.kernels import compiling, seeded
from cellmodels.problems.base import D, I
from cellmodels.system.clock import Clock, OutOfTime

_QUIET_CHAINS = 150
"""The step ends after this many chains in a row that add nothing."""
_LENGTH_FACTOR = 1.5
_SLICES = 20
_LATE = 0.5
"""From this share of a chain's life on, the designs that it passes are offered too. While the
shortlist has room, they all are."""
_STREAM = 1 << 20
"""Keeps these chains' seeds apart from those of the search's rounds."""


def find_alternatives(run: Run[I, D]) -> None:
    """Look for further good designs. This does nothing unless the user gave `keep`."""
    shortlist = run.root.shortlist
    if shortlist is None or run.root.options.keep == 1 or run.best is None:
        return
    limit = run.root.options.time_limit
    # This may run past the time limit, but only within the margin that is promised.
    overrun = BUDGET.alternatives_overrun_seconds + BUDGET.alternatives_overrun * limit
    most = max(BUDGET.alternatives_least_seconds, BUDGET.alternatives * limit)
    clock = Clock(min(most, run.clock.remaining + overrun), announce=run.clock.announce)

    def check_time() -> None:
        if clock.expired or run.clock.interrupted:
            raise OutOfTime

    if run.clock.interrupted:
        return
    with run.stage("alternatives"), suppress(OutOfTime):
        if neighbours := run.problem.neighbours:
            _try_neighbours(run, shortlist, partial(neighbours, run.instance), check_time)
        else:
            search = run.toolkit.search(run.instance)
            with compiling(run.clock), compiling(clock):
                search.chain(seeded(0), None).advance(0, 0.0)
            _run_chains(run, shortlist, search, check_time)


def _try_neighbours(
    run: Run[I, D],
    shortlist: Shortlist[D],
    neighbours: Callable[[D], Iterable[D]],
    check_time: Callable[[], None],
) -> None:
    """Offer the neighbours of each design on the shortlist, the best first, until none is new."""
    tried: list[D] = []
    while waiting := [e.design for e in shortlist.evaluations if e.design not in tried]:
        tried.append(waiting[0])
        for design in neighbours(waiting[0]):
            check_time()
            run.offer(design)


def _run_chains(
    run: Run[I, D], shortlist: Shortlist[D], search: Search[D], check_time: Callable[[], None]
) -> None:
    """Offer the designs of short chains, since a full one mostly ends at the best design again.

    The length adapts: it shrinks after a chain that ends on the shortlist, and grows after one
    that ends too poor for it. Most chains then end near the shortlist's last place.
    """
    moves = search.first_moves / 8
    quiet = number = 0
    while quiet < _QUIET_CHAINS:
        changes = shortlist.changes
        # Every other chain starts near the best design, where its neighbours lie.
        near = run.design if number % 2 else None
        chain = search.chain(seeded(run.search_seed, _STREAM, number), near)
        slices = min(math.ceil(moves), max(_SLICES, math.ceil(moves / search.longest_slice)))
        score = -math.inf
        last = None
        for done in range(1, slices + 1):
            check_time()
            chain.advance(math.ceil(moves / slices), done / slices)
            if (done >= _LATE * slices or not shortlist.is_full) and chain.score > score:
                score = chain.score
                last = run.offer(chain.design())
        number += 1
        quiet = 0 if shortlist.changes > changes else quiet + 1
        if near is None:
            # A design that a user's constraints refuse is probably too good for them.
            is_good = shortlist.holds(last.design) if last else score > -math.inf
            moves *= 1 / _LENGTH_FACTOR if is_good else _LENGTH_FACTOR
            moves = min(max(moves, 1.0), search.first_moves)
