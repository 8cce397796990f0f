"""Solving a model that bounds a convex objective by cuts, adding cuts until the gap closes."""

from dataclasses import replace
from typing import Any

from pyomo.core import ConcreteModel

from cellmodels.clock import Clock
from cellmodels.methods.modelling import Prepared, build_in_time, prepare, solve_model
from cellmodels.methods.run import Run
from cellmodels.problems.base import D, I


def solve_with_cuts(
    run: Run[I, D], clock: Clock | None = None, *, prepared: Prepared | None = None, **task: Any
) -> None:
    """As `solve_model`. Each round's model is a relaxation, so each round's bound holds."""
    clock, formulation = clock or run.clock, run.formulation
    if (refine := formulation.refine) is None:
        solve_model(run, clock, prepared=prepared, **task)
        return
    seen: list[D] = []

    def read(model: ConcreteModel, instance: I) -> list[D]:
        designs = list(formulation.read(model, instance))
        seen.extend(designs)
        return designs

    def sharpened(old: Prepared | None) -> Prepared | None:
        """The model with cuts at the designs seen. None if it has them all, or time is up."""
        with run.stage("cuts"):
            model = old.model if old else build_in_time(run, formulation, clock)
            designs = [*seen, *([] if run.design is None else [run.design])]
            seen.clear()
            if refine(model, run.instance, designs) or not solved:
                ready = prepare(run, formulation, clock, model)
                return replace(ready, added=old.added) if old else ready
        return None

    solved, doubts = False, []
    while not (run.decided or clock.expired) and (prepared := sharpened(prepared)):
        known = len(run.notes)
        solve_model(
            run, clock, formulation=replace(formulation, read=read), prepared=prepared, **task
        )
        # An optimum that scores worse than the model says is to be expected before the last round.
        solved, doubts = True, run.notes[known:]
        del run.notes[known:]
    if not (run.decided or clock.expired):
        run.notes += doubts
