"""The default method for the cmsd problem."""

from cellmodels.clock import Clock
from cellmodels.formulations.cmsd.tight import POOLED
from cellmodels.methods import standard
from cellmodels.methods.modelling import solve_relaxation
from cellmodels.methods.run import Run
from cellmodels.problems.cmsd import Design, Instance

_POOLED_SHARE = 0.6


def auto(run: Run[Instance, Design]) -> None:
    standard.auto(run, quick_bound=_pooled_bound)


def _pooled_bound(run: Run[Instance, Design], usual: Clock) -> None:
    """Where the exact model cannot close the gap, this bound is the better use of the time."""
    clock = run.clock.share(_POOLED_SHARE) if standard.worth_building(run) else usual
    solve_relaxation(run, POOLED, clock, gap=1e-3)
