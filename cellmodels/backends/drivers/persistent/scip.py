"""A persistent LP on SCIP's own LP solver, since a SCIP model keeps no basis."""

import numpy as np
import pyscipopt
from pyscipopt import SCIP_LPPARAM

from cellmodels.backends.drivers.scip import configure
from cellmodels.backends.persistent_lp.messages import NewColumns
from cellmodels.backends.program import Answer, Indices, Task, Vector

_WALL_CLOCK = 2


class PersistentLp:
    ignores_options = True
    """SCIP's options do not reach its LP solver. A wrong one is still an error."""

    def __init__(self, task: Task) -> None:
        if task.options:
            configure(pyscipopt.Model(), task)
        program, self._lp = task.program, pyscipopt.LP()
        self._offset = program.offset
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, _WALL_CLOCK)
        self._lp.setIntParam(SCIP_LPPARAM.LPINFO, int(task.log is not None))
        self._lp.addRows(
            [[]] * program.rows, self._finite(program.row_lower), self._finite(program.row_upper)
        )
        order = np.argsort(program.row_column, kind="stable")
        start = np.searchsorted(program.row_column[order], np.arange(program.columns + 1))
        rows = program.row_of_entry[order].astype(np.int32)
        columns = NewColumns(start.astype(np.int32), rows, program.row_value[order])
        self._add(columns, program.cost, program.lower, program.upper)

    def add(self, columns: NewColumns, cost: Vector) -> None:
        self._add(columns, cost, np.zeros(len(cost)), np.full(len(cost), np.inf))

    def drop(self, columns: Indices) -> None:
        for column in columns[::-1].tolist():
            self._lp.delCols(column, column)

    def set_costs(self, columns: Indices, cost: Vector) -> None:
        for column, own_cost in zip(columns.tolist(), cost.tolist(), strict=True):
            self._lp.chgObj(column, own_cost)

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        for change in zip(columns.tolist(), self._finite(lower), self._finite(upper), strict=True):
            self._lp.chgBound(*change)

    def solve(self, seconds: float, *, primal: bool) -> Answer:
        lp = self._lp
        lp.setRealParam(SCIP_LPPARAM.LPTILIM, seconds)
        value = lp.solve(dual=not primal)
        if not lp.isOptimal():
            return Answer("stopped")
        x, duals = np.array(lp.getPrimal()), np.array(lp.getDual())
        return Answer("optimal", x, value + self._offset, duals)

    def close(self) -> None:
        del self._lp

    def _add(self, columns: NewColumns, cost: Vector, lower: Vector, upper: Vector) -> None:
        entries = [list(zip(rows, values, strict=True)) for rows, values in columns]
        self._lp.addCols(entries, cost.tolist(), self._finite(lower), self._finite(upper))

    def _finite(self, figures: Vector) -> list[float]:
        return list(np.clip(figures, -self._lp.infinity(), self._lp.infinity()).tolist())
