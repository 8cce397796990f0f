"""Checking the values that a built model's variables hold, wherever they came from."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from cellmodels.engine.built.changes import Changes
from cellmodels.engine.built.editable import Editable
from cellmodels.engine.built.valuing import (
    Point,
    faults,
    held_value,
    point_of_design,
    valued,
)
from cellmodels.errors import InputError
from cellmodels.problems.base import Evaluation, Problem

# Solvers take a value within 1e-5 of a whole number as whole, and some then print few digits.
_INTEGRALITY = 1e-4


def evaluate_held(
    editable: Editable, changes: Changes, problem: Problem[Any, Any], instance: Any
) -> Evaluation[Any]:
    """Evaluate the design in the variables, with the user's constraints and objective.

    A design that the model cannot hold gives its helper variables no true values. A constraint
    on those then goes unchecked, and a user's objective on them is NaN.
    """
    _check_values(editable, changes)
    with _rounded(editable):
        design = editable.formulation.read(editable.model, editable.instance)[-1]
        point = _held_point(editable, changes)
    evaluation = problem.evaluate(instance, design)
    violations = list(evaluation.violations)
    if evaluation.bounds_apply:
        point = point_of_design(editable, changes, evaluation.design, is_held=True)
        violations += _contradictions(editable, point)
    violations += faults(editable, changes, point)
    return replace(valued(evaluation, changes, point), violations=violations)


def _check_values(editable: Editable, changes: Changes) -> None:
    decisions = editable.decisions
    if decisions and all(variable.value is None for variable in decisions):
        raise InputError(
            f"The model holds no solution: {decisions[0].name} has no value, and nor has any other "
            "decision. Solve the model and check that the solver found a solution, or set the "
            "variables by hand."
        )
    for variable in (*editable.variables.values(), *changes.variables):
        if (value := variable.value) is None:
            continue
        if not math.isfinite(value):
            raise InputError(f"{variable.name} is {value}. Give it a number, or solve again.")
        is_integer = id(variable) in editable.integers or not variable.is_continuous()
        if is_integer and abs(value - round(value)) > _INTEGRALITY:
            raise InputError(
                f"{variable.name} is {value:.6g}, and must be a whole number. A relaxation's "
                "solution is no design, and a solver that stops before it finds one may leave such "
                "values. Solve with integer variables and enough time, or round them yourself."
            )
    for variable in decisions:
        lower, upper = editable.bounds[id(variable)]
        value = round(variable.value or 0)
        if value < 0 or (variable.is_binary() and value > 1):
            raise InputError(
                f"{variable.name} is {value}. Give it a value from {lower} to {upper}."
            )
    for form in changes.forms:
        for variable in form.variables:
            if variable.value is None and id(variable) not in editable.variables:
                raise InputError(
                    f"{variable.name} has no value, and {form.name} needs one. Set it, or solve "
                    "the model again."
                )


@contextmanager
def _rounded(editable: Editable) -> Iterator[None]:
    """Round the integers and give unset variables zero, for the duration of the `with` block."""
    with editable.keeping_values():
        for key, variable in editable.variables.items():
            value = variable.value or 0
            variable.set_value(
                round(value) if key in editable.integers else value, skip_validation=True
            )
        yield


def _held_point(editable: Editable, changes: Changes) -> Point:
    """The decisions and the user's variables as they stand. Nothing is known of the others."""
    unknown = dict.fromkeys(editable.variables, math.nan)
    return Point(
        unknown | {id(v): held_value(v) for v in (*editable.decisions, *changes.variables)}
    )


def _contradictions(editable: Editable, point: Point) -> Iterator[str]:
    """Name the decisions that disagree with the design, such as a part's second cell."""
    for variable in editable.decisions:
        if variable.value is not None and round(variable.value) != point(variable):
            yield (
                f"{variable.name} is {round(variable.value)}, but the other variables describe a "
                f"design in which it is {point(variable):g}."
            )
