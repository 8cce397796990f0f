"""Outer approximation: cuts on a convex objective are added until the gap closes."""

from dataclasses import replace
from typing import Any

from pyomo.core import ConcreteModel

from cellmodels.engine.run import Run
from cellmodels.engine.steps.modelling import (
    UNCONFIRMED_OPTIMUM,
    Prepared,
    build_in_time,
    prepare,
    solve_model,
    solve_once,
)
from cellmodels.problems.base import D, I
from cellmodels.system.clock import Clock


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
                return prepare(run, formulation, clock, model)
        return None

    solved = finished = False
    while not (run.decided or clock.expired) and (prepared := sharpened(prepared)):
        finished = solve_once(run, clock, replace(formulation, read=read), prepared, **task)
        solved = True
    # Before the last round, an optimum is expected to score worse than the model says.
    if finished and not (run.decided or clock.expired):
        run.note(UNCONFIRMED_OPTIMUM)
