"""Assigning the machines, in a run whose families are fixed."""

from collections.abc import Callable

from cellmodels.formulations.dcms.assignment import PAPER
from cellmodels.heuristics.search import GLANCE, WARM_START
from cellmodels.methods.modelling import solve_model
from cellmodels.methods.result import relative_gap
from cellmodels.methods.run import Run
from cellmodels.methods.searching import search
from cellmodels.problems.dcms import Design, Instance

DcmsRun = Run[Instance, Design]
Method = Callable[[DcmsRun], object]


def auto(run: DcmsRun) -> None:
    """A short search, and the model from its design. The search gets any time that is left."""
    first = search(run, run.clock.share(0.2), GLANCE)
    record = run.stages[-1]
    if not run.decided and not run.clock.expired:
        solve_model(run, prove=True)
    if not run.decided and not run.clock.expired:
        search(run, after=first)
    record["gap"] = relative_gap(record["objective"], run.reported_bound)


def heuristic(run: DcmsRun) -> None:
    """It leaves some time for the plan that never moves a machine."""
    search(run, run.clock.share(0.7), WARM_START)


def printed(run: DcmsRun) -> None:
    run.formulation = PAPER
    solve_model(run)
