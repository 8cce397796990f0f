"""Solving a built model as it stands."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cellmodels.engine.budget import BUDGET
from cellmodels.engine.built.changes import Changes
from cellmodels.engine.built.editable import Editable
from cellmodels.engine.built.valuing import (
    SOLVER_TOLERANCE,
    Point,
    faults,
    point_of_design,
    unknown_variables,
    valued,
)
from cellmodels.engine.run import Run
from cellmodels.engine.steps.alternatives import find_alternatives
from cellmodels.engine.steps.cutting_planes import solve_with_cuts
from cellmodels.engine.steps.modelling import Prepared, call_solver, point_of, prepare
from cellmodels.engine.steps.searching import search
from cellmodels.heuristics.common.search import WARM_START
from cellmodels.problems.base import TOLERANCE, Evaluation


class _Judge:
    """Decides for a run which designs meet the user's constraints, and what they are worth."""

    def __init__(self, editable: Editable, changes: Changes, run: Run[Any, Any]) -> None:
        self._editable, self._changes, self._run = editable, changes, run
        self._points: list[tuple[Any, Point]] = []
        self.refused: Any = None
        """The latest design, if it was refused."""

    def __call__(self, evaluation: Evaluation[Any], solved: bool) -> Evaluation[Any] | None:
        editable, changes, run = self._editable, self._changes, self._run
        # A start may number its cells beyond those that the model has.
        design = editable.formulation.renumber(run.instance, evaluation.design, ())
        if design != evaluation.design:
            evaluation = run.problem.evaluate(run.instance, design)
        point = point_of_design(editable, changes, evaluation.design, is_held=solved)
        tolerance = SOLVER_TOLERANCE if solved else TOLERANCE
        if unknown_variables(changes, point) or faults(changes, point, tolerance):
            self.refused = evaluation.design
            return None
        self.refused = None
        self._points.append((evaluation.design, point))
        return valued(evaluation, changes, point)

    def point_of(self, design: Any) -> Point:
        """The values with which a design was accepted."""
        accepted = (point for known, point in self._points if known is design)
        editable, changes = self._editable, self._changes
        return next(accepted, None) or point_of_design(editable, changes, design, is_held=False)


def solve_built(
    run: Run[Any, Any], editable: Editable, changes: Changes, start: Any, *, searches: bool
) -> None:
    """Solve the model, and leave the best design in its variables."""
    run.formulation = formulation = editable.formulation
    if changes.objective:
        # A design that is tidied for our objective is another design for the user's.
        read = formulation.read
        run.formulation = replace(formulation, read=lambda *given: read(*given)[-1:])
    prepared = None
    with run.stage("compile"):
        prepared = replace(
            prepare(run, formulation, run.clock, editable.model), added=changes.variables
        )
    if prepared is None:
        return
    run.appraise = judge = _Judge(editable, changes, run)
    if start is not None and not (run.offer(start) or _complete(run, prepared, judge.refused)):
        run.note("The start was not used: it is not known to meet your constraints.")
    for design in run.restored:
        if not run.offer(design):
            _complete(run, prepared, judge.refused)
    settled = False
    if searches:
        settled = search(run, run.clock.share(BUDGET.first_search), WARM_START).settled
        settled &= judge.refused is None and changes.objective is None
        _complete(run, prepared, judge.refused)
    if not run.decided:
        solve_with_cuts(run, prepared=prepared, prove=settled and bool(run.best))
    if searches or run.decided:
        find_alternatives(run)
    if run.infeasible:
        run.note("Check the constraints that you added: the advice below ignores them.")
    if run.best:
        point = judge.point_of(run.best.design)
        for variable in (*editable.variables.values(), *changes.variables):
            if not variable.fixed and not math.isnan(value := point(variable)):
                variable.set_value(value + 0.0, skip_validation=True)


def _complete(run: Run[Any, Any], prepared: Prepared, design: Any) -> Evaluation[Any] | None:
    """Offer a design again, with the best values that the solver finds for the user's variables."""
    if design is None or not prepared.added or run.clock.expired:
        return None
    with run.stage("own variables"):
        x, compiled = point_of(run, run.formulation, prepared, design), prepared.compiled
        lower, upper = (
            np.where(np.isnan(x), b, x) for b in (compiled.program.lower, compiled.program.upper)
        )
        fixed = replace(compiled, program=replace(compiled.program, lower=lower, upper=upper))
        answer = call_solver(run, fixed, run.clock.share(BUDGET.own_variables))
        if answer.x is not None:
            compiled.load(answer.x)
            ordered = run.formulation.renumber(run.instance, design, prepared.groups)
            return run.offer(ordered, admitted=True)
    return None
