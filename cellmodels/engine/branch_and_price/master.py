"""The restricted master as arrays: its LP, its MIP, and the Lagrangian bound from any duals.

The master maximises c x + v w over its own variables x and the weights w of all columns, subject to
rows between two sides. Take any duals y, and let b be each row's upper side where its dual is
positive and its lower side where that is negative. Every design is then worth at most

    y b  +  the sum over the own variables of max(r * lower bound, r * upper bound),

where r is the variable's reduced cost. The variable that counts a kind's cells also earns an upper
bound on the reduced cost of that kind's columns, since their weights add up to it. No dual's sign
is assumed: one that points at a side that its row lacks makes the bound infinite.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from cellmodels.backends.compiler import compile_model
from cellmodels.backends.program import Program, Vector
from cellmodels.engine.branch_and_price.decomposition import Column, Decomposition
from cellmodels.rounding import allowance
from cellmodels.system.clock import Clock

VariableBounds = tuple[Vector, Vector]
"""A node's lower and upper bounds on the master's own variables."""


@dataclass(frozen=True)
class ColumnMatrix:
    """Columns as entries of a sparse matrix."""

    values: Vector
    column: Any
    row: Any
    coefficient: Vector

    def reduced_costs(self, duals: Vector) -> Vector:
        """Each column's objective coefficient less the duals of its rows."""
        cost = np.bincount(self.column, self.coefficient * duals[self.row], len(self.values))
        return self.values - cost

    def __add__(self, other: "ColumnMatrix") -> "ColumnMatrix":
        return ColumnMatrix(
            np.append(self.values, other.values),
            np.append(self.column, other.column + len(self.values)),
            np.append(self.row, other.row),
            np.append(self.coefficient, other.coefficient),
        )


class Master:
    def __init__(self, decomposition: Decomposition[Any]) -> None:
        model = decomposition.master
        self.compiled = compile_model(model, Clock())
        self.base = self.compiled.program
        self.elements = len(model.cover)
        self.kinds = [self.compiled.column[id(variable)] for variable in model.cells.values()]
        """The variable that counts each kind's cells."""
        self.penalty = decomposition.penalty or 1.0
        self.first_box = decomposition.first_box
        self.unit = self.penalty / 1024
        """The LP counts its objective in this amount."""
        self.covered: frozenset[int] = frozenset()
        """The elements that no column may hold, since fixed ones do."""
        self._counts = np.arange(self.elements, self.elements + len(self.kinds))
        self._emptied = np.setdiff1d(np.arange(self.base.rows), self._counts)
        self._entries = lru_cache(maxsize=100_000)(self._make_entries)

    def room(self, size_limit: int | None) -> float:
        """How many columns fit a licence's limit on variables, beside the others of the LP.

        It is infinite if too few would, since only a full licence can then solve the master.
        """
        left = (size_limit or np.inf) - self.base.columns - 2 * self.base.rows
        return left if left >= 3 * self.base.rows else np.inf

    def given(self, fixed: Sequence[Column]) -> "Master":
        """The master of what is left to decide once some columns are chosen."""
        matrix, residual = self.matrix(fixed), copy(self)
        used = np.bincount(matrix.row, matrix.coefficient, self.base.rows)
        residual.base = replace(
            self.base,
            offset=self.base.offset - matrix.values.sum(),
            row_lower=self.base.row_lower - used,
            row_upper=self.base.row_upper - used,
        )
        residual.covered = self.covered.union(*(column.elements for column in fixed))
        return residual

    def _make_entries(self, column: Column) -> Any:
        own = self.elements + len(self.kinds)
        entries = [(row, 1.0) for row in (*column.elements, self.elements + column.kind)]
        return np.array(entries + [(own + row, amount) for row, amount in column.extra])

    def matrix(self, columns: Sequence[Column]) -> ColumnMatrix:
        entries = [self._entries(column) for column in columns]
        flat = np.concatenate([np.zeros((0, 2)), *entries])
        owner = np.repeat(np.arange(len(columns)), [len(part) for part in entries])
        values = np.array([column.value for column in columns], dtype=float)
        return ColumnMatrix(values, owner, flat[:, 0].astype(int), flat[:, 1])

    def artificials(self, centre: Vector, width: float) -> ColumnMatrix:
        """Columns that fill or empty a row, at prices that keep its dual within a box.

        The duals of the cell counts must be free to offset all the others. They have no upper side,
        without which the LP could be unbounded, and their lower one is far off.
        """
        lowest = centre - width
        lowest[self._counts] -= width * self.base.rows + self.penalty
        rows = np.append(np.arange(self.base.rows), self._emptied)
        signs = np.where(np.arange(len(rows)) < self.base.rows, 1.0, -1.0)
        values = np.append(lowest, -(centre + width)[self._emptied])
        return ColumnMatrix(values, np.arange(len(rows)), rows, signs)

    def program(
        self, matrix: ColumnMatrix, variable_bounds: VariableBounds, *, integer: bool = False
    ) -> Program:
        """Build the LP or the MIP whose variables are the master's own, and then the columns."""
        base, added = self.base, len(matrix.values)
        row = np.append(base.row_of_entry, matrix.row)
        column = np.append(base.row_column, base.columns + matrix.column)
        order = np.argsort(row, kind="stable")
        return replace(
            base,
            cost=np.append(base.cost, -matrix.values),
            lower=np.append(variable_bounds[0], np.zeros(added)),
            upper=np.append(variable_bounds[1], np.full(added, 1.0 if integer else np.inf)),
            integer=np.append(base.integer, np.ones(added, dtype=bool)) & integer,
            row_start=np.searchsorted(row[order], np.arange(base.rows + 1)).astype(np.int32),
            row_column=column[order].astype(np.int32),
            row_value=np.append(base.row_value, matrix.coefficient)[order],
        )

    def signed_duals(self, duals: Vector) -> Vector:
        """The solver's duals as those of a maximisation, clipped to each row's allowed sign."""
        low = np.where(np.isfinite(self.base.row_lower), -np.inf, 0.0)
        high = np.where(np.isfinite(self.base.row_upper), np.inf, 0.0)
        return np.clip(-duals, low, high)

    def bound(
        self, duals: Vector, best_reduced_costs: Sequence[float], variable_bounds: VariableBounds
    ) -> float:
        """The Lagrangian bound, given an upper bound on the reduced cost of each kind of column.

        It holds for any duals, so it does not depend on how exactly the solver found them.
        """
        base = self.base
        if not np.all(np.isfinite(best_reduced_costs)):
            return np.inf
        sides = np.where(duals > 0, base.row_upper, np.where(duals < 0, base.row_lower, 0.0))
        paid = base.row_value * duals[base.row_of_entry]
        reduced_costs = -base.cost - np.bincount(base.row_column, paid, base.columns)
        reduced_costs[self.kinds] += best_reduced_costs
        sizes = abs(base.cost) + np.bincount(base.row_column, abs(paid), base.columns)
        sizes[self.kinds] += np.abs(best_reduced_costs)
        # A reduced cost's rounding error counts as often as the variable's value at that end.
        errors = allowance(1.0) * sizes
        at_lower, at_upper = (reduced_costs * end + errors * abs(end) for end in variable_bounds)
        terms = np.concatenate([duals * sides, np.maximum(at_lower, at_upper), [-base.offset]])
        return math.fsum(terms) + allowance(abs(terms).sum())
