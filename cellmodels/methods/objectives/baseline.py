"""Starting from the published procedure's design, so that a method is never worse than it."""

from collections.abc import Mapping
from functools import partial

from cellmodels.methods.objectives.subproblems import AnyRun, Method

_SHARE = 0.15
# With less, loading the procedure's libraries could take all of its time, and cannot be cut short.
_LEAST_SECONDS = 1.5


def after_paper(methods: Mapping[str, Method]) -> dict[str, Method]:
    """The same methods, with `auto` running `paper` first."""
    return {**methods, "auto": partial(_in_turn, methods["paper"], methods["auto"])}


def _in_turn(paper: Method, method: Method, run: AnyRun) -> None:
    """The stage's `finished` says whether the procedure ran to its end in its share of the time."""
    clock = run.clock.share(_SHARE)
    if clock.seconds >= _LEAST_SECONDS and not run.decided:
        with run.stage("paper") as record:
            published = run.branch(run.instance, clock)
            paper(published)
            published.tidy()
            record["finished"] = not (clock.expired or published.cut_short)
            if published.design is not None and (verdict := run.offer(published.design)):
                record["objective"] = verdict.objective
    method(run)
