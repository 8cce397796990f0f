"""Deciding for a run which designs meet a user's constraints, and what they are worth."""

import math
from typing import Any

from cellmodels.engine.built.changes import Changes
from cellmodels.engine.built.editable import Editable
from cellmodels.engine.built.valuing import (
    Point,
    faults,
    point_of_design,
    unknown_variables,
    valued,
)
from cellmodels.engine.run import Run
from cellmodels.problems.base import Evaluation


class Judge:
    """A run's `appraise`, for a changed model."""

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
        if unknown_variables(changes, point) or faults(editable, changes, point):
            self.refused = evaluation.design
            return None
        self.refused = None
        self._points.append((evaluation.design, point))
        return valued(evaluation, changes, point)

    def load(self, design: Any) -> None:
        """Put a design in the model's variables, with the values that it was accepted with."""
        editable, changes = self._editable, self._changes
        accepted = (point for known, point in self._points if known is design)
        point = next(accepted, None) or point_of_design(editable, changes, design, is_held=False)
        for variable in (*editable.variables.values(), *changes.variables):
            if not variable.fixed and not math.isnan(value := point(variable)):
                variable.set_value(value + 0.0, skip_validation=True)
