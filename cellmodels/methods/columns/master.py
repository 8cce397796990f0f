"""The master with its columns: its linear and integer programs, and the bound from any prices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from cellmodels.backends.compiler import compile_model
from cellmodels.backends.program import Program, Vector
from cellmodels.clock import Clock
from cellmodels.methods.columns.base import Column, Decomposition

Limits = tuple[Vector, Vector]
"""A branch's lower and upper bounds on the master's own variables."""


@dataclass(frozen=True)
class Matrix:
    """Columns as entries of a sparse matrix."""

    values: Vector
    column: Any
    row: Any
    coefficient: Vector

    def surplus(self, prices: Vector) -> Vector:
        """Each column's value less the price of its rows."""
        cost = np.bincount(self.column, self.coefficient * prices[self.row], len(self.values))
        return self.values - cost


class Master:
    def __init__(self, decomposition: Decomposition[Any]) -> None:
        model = decomposition.master
        self.compiled = compile_model(model, Clock())
        self.base = self.compiled.program
        self.elements = len(model.cover)
        self.kinds = [self.compiled.column[id(variable)] for variable in model.cells.values()]
        """The variable that counts each kind's cells."""
        self._needy = np.flatnonzero(np.isfinite(self.base.row_lower))
        self._entries = lru_cache(maxsize=100_000)(self._make_entries)

    def _make_entries(self, column: Column) -> Any:
        own = self.elements + len(self.kinds)
        entries = [(row, 1.0) for row in (*column.elements, self.elements + column.kind)]
        return np.array(entries + [(own + row, amount) for row, amount in column.extra])

    def matrix(self, columns: Sequence[Column]) -> Matrix:
        entries = [self._entries(column) for column in columns]
        flat = np.concatenate([np.zeros((0, 2)), *entries])
        owner = np.repeat(np.arange(len(columns)), [len(part) for part in entries])
        values = np.array([column.value for column in columns], dtype=float)
        return Matrix(values, owner, flat[:, 0].astype(int), flat[:, 1])

    def program(self, matrix: Matrix, limits: Limits, penalty: float | None) -> Program:
        """The master's own variables, then the columns.

        With a penalty it is a linear program, which can fill any row at that price, so that it
        always has a solution. Without one, it is the integer program.
        """
        base, count = self.base, len(matrix.values)
        needy = self._needy if penalty else self._needy[:0]
        added = count + len(needy)
        row = np.concatenate([base.row_of_entry, matrix.row, needy])
        new = np.concatenate([matrix.column, np.arange(count, added)])
        column = np.concatenate([base.row_column, base.columns + new])
        value = np.concatenate([base.row_value, matrix.coefficient, np.ones(len(needy))])
        order = np.argsort(row, kind="stable")
        return replace(
            base,
            cost=np.concatenate([base.cost, -matrix.values, np.full(len(needy), penalty or 0.0)]),
            lower=np.concatenate([limits[0], np.zeros(added)]),
            upper=np.concatenate([limits[1], np.full(added, np.inf if penalty else 1.0)]),
            integer=np.concatenate([base.integer, np.ones(added, dtype=bool)]) & (not penalty),
            row_start=np.searchsorted(row[order], np.arange(base.rows + 1)).astype(np.int32),
            row_column=column[order].astype(np.int32),
            row_value=value[order],
        )

    def prices(self, duals: Vector) -> Vector:
        """For a maximum, with the sign that each row's sense demands."""
        low = np.where(np.isfinite(self.base.row_lower), -np.inf, 0.0)
        high = np.where(np.isfinite(self.base.row_upper), np.inf, 0.0)
        return np.clip(-duals, low, high)

    def bound(self, prices: Vector, surpluses: Sequence[float], limits: Limits) -> float:
        """The Lagrangian bound, given for each kind a bound on any column's surplus.

        It holds for any prices, so it does not depend on how exactly the solver found them.
        """
        base = self.base
        if not np.all(np.isfinite(surpluses)):
            return np.inf
        sides = np.where(prices > 0, base.row_upper, np.where(prices < 0, base.row_lower, 0.0))
        paid = base.row_value * prices[base.row_of_entry]
        worth = -base.cost - np.bincount(base.row_column, paid, base.columns)
        worth[self.kinds] += surpluses
        best = np.maximum(worth * limits[0], worth * limits[1])
        return float(prices @ sides + best.sum() - base.offset)
