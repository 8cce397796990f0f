"""Judging a design by a user's objective and constraints.

A solver's values for helper variables are never trusted. The design is written back into the
variables, and the user's expressions are worked out from those true values.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from cellmodels.engine.built.changes import Changes
from cellmodels.engine.built.editable import Editable
from cellmodels.formulations.editing import Helper
from cellmodels.problems.base import TOLERANCE, Evaluation

# A solver meets a row only to about this share of its terms.
SOLVER_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Point:
    """A value for every variable. That of a user's variable is NaN while it is not known."""

    values: dict[int, float]

    def __call__(self, variable: Any) -> float:
        return self.values.get(id(variable), 0.0)


def held_value(variable: Any) -> float:
    """The value that a variable now holds, rounded if it is an integer, or NaN if it has none."""
    if variable.value is None:
        return math.nan
    return float(variable.value if variable.is_continuous() else round(variable.value))


def point_of_design(editable: Editable, changes: Changes, design: Any, *, is_held: bool) -> Point:
    """The true values for a feasible design, with the user's variables as they stand.

    If the model's variables hold this design, those that it leaves open keep their values too.
    """
    values = editable.values_of(design)
    values |= {id(variable): held_value(variable) for variable in changes.variables}
    for key, kind in editable.helpers.items() if is_held else ():
        if kind is Helper.OPEN and not math.isnan(held := held_value(editable.variables[key])):
            values[key] = held
    return Point(values)


def unknown_variables(changes: Changes, point: Point) -> list[Any]:
    """The variables in the user's objective and constraints that have no value."""
    return [v for form in changes.forms for v in form.variables if math.isnan(point(v))]


def faults(changes: Changes, point: Point, tolerance: float = TOLERANCE) -> list[str]:
    """A sentence for each of the user's constraints that a point is known to break."""
    return [fault for row in changes.rows if (fault := row.fault(point, tolerance))]


def valued(evaluation: Evaluation[Any], changes: Changes, point: Point) -> Evaluation[Any]:
    """The evaluation with the user's objective, if they have one, in the place of ours."""
    if changes.objective is None:
        return evaluation
    form = changes.objective.form
    size = form.size(point)
    return replace(evaluation, objective=form.at(point), lexicographic=(), magnitude=size)
