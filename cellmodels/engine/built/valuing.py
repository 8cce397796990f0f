"""Judging a design by a user's objective and constraints.

A solver's values for helper variables are never trusted. The design is written back into the
variables, and the user's expressions are worked out from those true values.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from cellmodels.engine.built.changes import Changes
from cellmodels.engine.built.editable import Editable
from cellmodels.problems.base import TOLERANCE, Evaluation

# A solver meets a row only to about this share of its terms.
_SOLVER_TOLERANCE = 1e-6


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
    for key, variable in editable.left_open.items() if is_held else ():
        if not math.isnan(held := held_value(variable)):
            values[key] = held
    return Point(values)


def unknown_variables(changes: Changes, point: Point) -> list[Any]:
    """The variables in the user's objective and constraints that have no value."""
    return [v for form in changes.forms for v in form.variables if math.isnan(point(v))]


def is_solvers(editable: Editable, variable: Any) -> bool:
    """Whether a design does not settle a variable, so that its value comes from a solver."""
    return id(variable) not in editable.variables or id(variable) in editable.left_open


def faults(editable: Editable, changes: Changes, point: Point) -> list[str]:
    """A sentence for each of the user's constraints that a point is known to break."""
    sentences = []
    for row in changes.rows:
        # A solver has rounding errors in the values of continuous variables only.
        rough = any(v.is_continuous() and is_solvers(editable, v) for v in row.form.variables)
        if fault := row.fault(point, _SOLVER_TOLERANCE if rough else TOLERANCE):
            sentences.append(fault)
    return sentences


def valued(evaluation: Evaluation[Any], changes: Changes, point: Point) -> Evaluation[Any]:
    """The evaluation with the user's objective, if they have one, in the place of ours."""
    if changes.objective is None:
        return evaluation
    form = changes.objective.form
    size = form.size(point)
    return replace(evaluation, objective=form.at(point), lexicographic=(), magnitude=size)
