"""Scaling up tiny coefficients. Solvers' tolerances are absolute, and would swallow them."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cellmodels.backends.program import Answer, Task, Vector


class Scaled:
    """A task whose objective and rows each have a coefficient of at least one.

    The factors are powers of two, so nothing is rounded.
    """

    def __init__(self, task: Task) -> None:
        program, owner = task.program, task.program.row_of_entry
        largest = np.zeros(program.rows)
        np.maximum.at(largest, owner, abs(program.row_value))
        self._rows = _factor(largest)
        self._objective = float(_factor(abs(np.append(program.cost, program.product_cost)).max()))
        scaled = replace(
            program,
            cost=program.cost * self._objective,
            product_cost=program.product_cost * self._objective,
            offset=program.offset * self._objective,
            row_value=program.row_value * self._rows[owner],
            row_lower=program.row_lower * self._rows,
            row_upper=program.row_upper * self._rows,
        )
        self.task = replace(task, program=scaled)

    def undo(self, answer: Answer) -> Answer:
        return replace(
            answer,
            bound=None if answer.bound is None else answer.bound / self._objective,
            duals=None if answer.duals is None else answer.duals * self._rows / self._objective,
        )


def _factor(largest: ArrayLike) -> Vector:
    mantissa, exponent = np.frexp(largest)
    return np.where(mantissa > 0, 2.0 ** np.clip(1 - exponent, 0, 60), 1.0)
