"""The steps that run a problem's search."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic

from cellmodels.engine.run import Run
from cellmodels.heuristics.common.search import THOROUGH, Chain, Effort, Search, Summary, run_search
from cellmodels.heuristics.compiled.kernels import seeded
from cellmodels.problems.base import D, I
from cellmodels.system.clock import Clock

# A chain may last for minutes, so a watched run looks at its designs while it is at work.
SECONDS_BETWEEN_LOOKS = 4.0
_SECONDS_BETWEEN_LOOKS_FOR_TARGET = 0.02
_PAUSE_PER_LOOK = 20
"""Where a design is slow to evaluate, the pause grows to this many times the look's own time."""


def search(
    run: Run[I, D],
    clock: Clock | None = None,
    effort: Effort = THOROUGH,
    *,
    threads: int | None = None,
    after: Summary | None = None,
    harvest: Callable[[D], object] | None = None,
) -> Summary:
    """Run the problem's heuristic from the incumbent, if there is one.

    `after` continues an earlier search. `harvest` gets each chain's best design, as a source of
    columns.
    """
    with run.stage("search") as record:

        def offer(design: D) -> bool:
            if evaluation := run.offer(design):
                record["objective"] = evaluation.objective
            return run.decided

        chains, found = run.toolkit.search(run.instance), offer
        if run.is_watched:
            watcher = _Watcher(run, offer, harvest)
            chains, found, harvest = watcher.watch(chains), watcher.offer, watcher.harvest
        summary = run_search(
            chains,
            clock or run.clock,
            threads=threads or run.options.threads,
            seed=run.search_seed + (len(run.stages) << 32 if after else 0),
            effort=effort,
            found=found,
            harvest=harvest,
            start=run.design,
            first_round=after.next_round if after else 0,
        )
        record.update(moves=summary.moves, settled=summary.settled)
    return summary


class _Watcher(Generic[D]):
    """Offers a watched run the designs of unfinished chains, and of those that are not the best."""

    def __init__(
        self, run: Run[I, D], offer: Callable[[D], bool], harvest: Callable[[D], object] | None
    ) -> None:
        self._offer = offer
        self._harvest = harvest
        self._offer_another = run.offer if run.root.shortlist else None
        has_target = run.root.target is not None
        self._pause = _SECONDS_BETWEEN_LOOKS_FOR_TARGET if has_target else SECONDS_BETWEEN_LOOKS
        self._next_look = time.monotonic() + self._pause
        self._score = -math.inf
        self._lock = threading.Lock()

    def watch(self, search: Search[D]) -> Search[D]:
        return replace(search, chain=lambda *start: _WatchedChain(search.chain(*start), self.look))

    def offer(self, design: D) -> bool:
        with self._lock:
            return self._offer(design)

    def harvest(self, design: D) -> None:
        if self._harvest:
            self._harvest(design)
        if self._offer_another:
            with self._lock:
                self._offer_another(design)

    def look(self, chain: Chain[D]) -> None:
        """Offer a chain's design, if it is time to and no better one was offered this way."""
        if time.monotonic() < self._next_look or (score := chain.score) <= self._score:
            return
        with self._lock:
            started = time.monotonic()
            self._score = max(self._score, score)
            self._offer(chain.design())
            now = time.monotonic()
            spared = min(_PAUSE_PER_LOOK * (now - started), SECONDS_BETWEEN_LOOKS)
            self._next_look = now + max(self._pause, spared)


@dataclass(frozen=True)
class _WatchedChain(Generic[D]):
    chain: Chain[D]
    look: Callable[[Chain[D]], None]

    def advance(self, moves: int, progress: float) -> None:
        self.chain.advance(moves, progress)
        if moves:  # A call without moves only compiles the kernel.
            self.look(self.chain)

    @property
    def score(self) -> float:
        return self.chain.score

    def design(self) -> D:
        return self.chain.design()


def warm_up_search(run: Run[I, D]) -> None:
    """Call the search's kernels once, for a `WarmUp`."""
    run.toolkit.search(run.instance).chain(seeded(0), None).advance(100, 0.0)


@contextmanager
def search_beside(
    run: Run[I, D],
    clock: Clock,
    after: Summary,
    harvest: Callable[[D], object] | None = None,
    *,
    busy: int = 1,
) -> Iterator[Clock]:
    """Keep the search going on the spare threads while the caller's step uses `busy` of them."""
    if (spare := run.options.threads - busy) == 0:
        yield clock
        return
    with beside(partial(search, run, threads=spare, after=after, harvest=harvest), clock):
        yield clock


@contextmanager
def beside(step: Callable[[Clock], object], clock: Clock) -> Iterator[Future[object]]:
    """Run a step in another thread, with a clock that stops when the block ends."""
    side = clock.share()
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(step, side)
        try:
            yield job
        finally:
            side.stop()
        job.result()
