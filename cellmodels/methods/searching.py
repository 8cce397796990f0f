"""The steps that run a problem's search."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from cellmodels.clock import Clock
from cellmodels.heuristics.search import THOROUGH, Effort, Summary, run_search
from cellmodels.methods.run import Run
from cellmodels.problems.base import D, I


def search(
    run: Run[I, D],
    clock: Clock | None = None,
    effort: Effort = THOROUGH,
    *,
    threads: int | None = None,
    after: Summary | None = None,
    harvest: Callable[[D], object] | None = None,
) -> Summary:
    """Search from the run's best design, if any. `after` continues an earlier search."""
    with run.stage("search") as record:

        def offer(design: D) -> bool:
            if verdict := run.offer(design):
                record["objective"] = verdict.objective
            return run.decided

        summary = run_search(
            run.toolkit.search(run.instance),
            clock or run.clock,
            threads=threads or run.options.threads,
            seed=run.options.seed + (len(run.stages) << 32 if after else 0),
            effort=effort,
            found=offer,
            harvest=harvest,
            start=run.design,
            first_round=after.next_round if after else 0,
        )
        record.update(moves=summary.moves, settled=summary.settled)
    return summary


@contextmanager
def search_beside(
    run: Run[I, D],
    clock: Clock,
    after: Summary,
    harvest: Callable[[D], object] | None = None,
    *,
    busy: int = 1,
) -> Iterator[Clock]:
    """Go on searching on the other threads, until a step that takes `busy` of them ends."""
    if (spare := run.options.threads - busy) == 0:
        yield clock
        return
    side = clock.share()
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(search, run, side, threads=spare, after=after, harvest=harvest)
        try:
            yield clock
        finally:
            side.stop()
        job.result()
