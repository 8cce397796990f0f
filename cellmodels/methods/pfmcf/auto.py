"""The default method for pfmcf."""

from cellmodels.heuristics.search import WARM_START
from cellmodels.methods.refining import solve_with_cuts
from cellmodels.methods.run import Run
from cellmodels.methods.searching import search
from cellmodels.methods.standard import worth_building
from cellmodels.problems.pfmcf import Design, Instance

PfmcfRun = Run[Instance, Design]


def auto(run: PfmcfRun) -> None:
    """Search; then the model, or on a large plant more search."""
    first = search(run, run.clock.share(0.25), WARM_START)
    modelled = worth_building(run)
    if not (run.decided or run.clock.expired) and not (first.settled and modelled):
        search(run, run.clock.share(0.5 if modelled else 1.0), after=first)
    if not (run.decided or run.clock.expired) and (modelled or run.best is None):
        solve_with_cuts(run, prove=run.best is not None)
