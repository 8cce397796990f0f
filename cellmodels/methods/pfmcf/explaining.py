"""Saying why a method that gives each machine type one station in a line finds no design."""

from collections.abc import Callable

from cellmodels.engine.run import Run
from cellmodels.engine.steps.diagnosis import ruled_out_by
from cellmodels.problems.pfmcf import Design, Instance
from cellmodels.problems.pfmcf.limits import likely_conflicts, model_obstacles, revisits

PfmcfRun = Run[Instance, Design]
Method = Callable[[PfmcfRun], object]


def within_model(method: Method, run: PfmcfRun) -> None:
    """Run a method, unless a quick check proves that the models have no solution."""
    if run.best or not ruled_out_by(run, model_obstacles(run.instance)):
        method(run)


def without_revisits(method: Method, run: PfmcfRun) -> None:
    """Run a method that cannot lay out a route which returns to a machine type, or say so."""
    if notes := list(revisits(run.instance)):
        run.note(*notes)
    else:
        method(run)


def explained(method: Method, run: PfmcfRun) -> None:
    """Run a method and, if it finds no design, name the parts that probably conflict."""
    method(run)
    if run.best is None and not run.clock.interrupted:
        run.note(*likely_conflicts(run.instance))
