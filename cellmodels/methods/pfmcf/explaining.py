"""Naming the parts that conflict, where the quick checks before a run could prove nothing."""

from collections.abc import Callable

from cellmodels.methods.run import Run
from cellmodels.problems.pfmcf import Design, Instance
from cellmodels.problems.pfmcf.limits import likely_conflicts


def explained(
    method: Callable[[Run[Instance, Design]], object], run: Run[Instance, Design]
) -> None:
    method(run)
    if run.best is None and not run.clock.interrupted:
        run.notes += likely_conflicts(run.instance)
