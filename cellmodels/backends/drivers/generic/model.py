"""A linear program's arrays as a Pyomo model, and the way back for values and duals."""

from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, ConstraintList, Integers, Objective, Suffix, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from cellmodels.backends.program import FEASIBILITY_TOLERANCE, Program, Vector


class Model:
    """It always minimises, and has neither constants nor rows with two sides.

    Those are the three things for which Pyomo's interfaces differ in the signs and offsets of
    their bounds and duals.
    """

    def __init__(self, program: Program) -> None:
        self._program, self.pyomo = program, ConcreteModel()
        # GLPK refuses an integer variable whose bound is no whole number.
        slack, whole = FEASIBILITY_TOLERANCE, program.integer
        self._lower = np.where(whole, np.ceil(program.lower - slack), program.lower)
        self._upper = np.where(whole, np.floor(program.upper + slack), program.upper)
        self.plainly_infeasible = bool(np.any(self._lower > self._upper))
        """Whether bounds cross, or a row without variables fails. Pyomo can write neither."""
        self._add_variables()
        self._add_objective()
        self._add_rows()

    def ask_for_duals(self, wanted: bool) -> None:
        self.pyomo.del_component("dual")
        if wanted:
            self.pyomo.dual = Suffix(direction=Suffix.IMPORT)

    def set_values(self, x: Vector | None) -> None:
        """Give the variables a start, in which NaN is no value. None clears them all."""
        values = np.full(len(self._variables), np.nan) if x is None else x
        values = np.where(self._program.integer, np.round(values), values)
        for variable, value in zip(self._variables, values.tolist(), strict=True):
            variable.set_value(None if value != value else value, skip_validation=True)

    def values(self) -> Vector:
        """The variables' values. Solvers leave out zeros and unused variables."""
        x = np.array([variable.value for variable in self._variables], dtype=float)
        return np.where(np.isnan(x), np.clip(0.0, self._lower, self._upper), x)

    def duals(self) -> Vector | None:
        """One dual for each of the program's rows, or None if the solver gave none."""
        found = self.pyomo.component("dual")
        if found is None or (len(self.pyomo.rows) and not len(found)):
            return None
        duals = [0.0 if row is None else found.get(row, 0.0) for row in self._rows]
        return self._program.join_duals(np.array(duals, dtype=float))

    def _add_variables(self) -> None:
        self.pyomo.x = Var(range(self._program.columns), bounds=(0, None))
        self._variables = list(self.pyomo.x.values())
        figures = (self._program.integer.tolist(), self._lower.tolist(), self._upper.tolist())
        for variable, whole, lower, upper in zip(self._variables, *figures, strict=True):
            if whole:
                variable.domain = Integers
            if (lower, upper) != (0, np.inf):  # Setting bounds is slow.
                variable.bounds = (lower, upper)

    def _add_objective(self) -> None:
        cost, offset = self._program.cost, float(self._program.offset)
        priced = np.flatnonzero(cost)
        total = self._sum(priced.tolist(), cost[priced].tolist())
        if offset or not len(priced):
            self.pyomo.one = Var(bounds=(1, 1), initialize=1)
            total = total + offset * self.pyomo.one
        self.pyomo.objective = Objective(expr=total)

    def _add_rows(self) -> None:
        self.pyomo.rows = ConstraintList()
        self._rows: list[Any] = []
        for sense, rows, sides in self._program.one_sided_rows():
            for row, side in zip(rows.tolist(), sides.tolist(), strict=True):
                lower, upper = None if sense == "<" else side, None if sense == ">" else side
                body = self._sum(*self._program.row(row))
                if body.nargs():
                    rule = (body, side) if sense == "=" else (lower, body, upper)
                    self._rows.append(self.pyomo.rows.add(rule))
                else:
                    self._rows.append(None)
                    miss = max(lower or 0.0, -(upper or 0.0))
                    self.plainly_infeasible |= miss > FEASIBILITY_TOLERANCE

    def _sum(self, columns: list[int], values: list[float]) -> Any:
        terms = zip(values, map(self._variables.__getitem__, columns), strict=True)
        return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]])
