"""The restricted master of one node, as a linear program that gains and loses columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from cellmodels.backends.persistent_lp.client import Client
from cellmodels.backends.persistent_lp.messages import NewColumns, Revision
from cellmodels.backends.program import Answer, Task, Vector
from cellmodels.backends.solvers import find_solver
from cellmodels.engine.branch_and_price.branching import INTEGRALITY_TOLERANCE, Branch, Mask, Node
from cellmodels.engine.branch_and_price.decomposition import Column
from cellmodels.engine.branch_and_price.master import ColumnMatrix, Master
from cellmodels.engine.branch_and_price.stabilisation import Box
from cellmodels.engine.run import Run
from cellmodels.errors import SolverError
from cellmodels.system.clock import Clock

_COST_GROWTH = 64
"""Once the largest cost has grown so many times, the LP is loaded again, to be scaled anew."""


@dataclass(frozen=True)
class Solution:
    value: float
    duals: Vector
    own: Vector
    """The values of the master's own variables."""
    weights: Vector
    """The values of the node's columns."""
    uses_artificials: bool
    """Whether artificial variables are in use, because the box holds the duals back."""


class MasterLp:
    """Keeps the solver's LP in step with `node.columns`.

    Its variables are the master's own, the artificial ones, and the columns. Changes wait until the
    next solve, so that a round of column generation takes one message each way.
    """

    def __init__(self, run: Run[Any, Any], master: Master, node: Node, clock: Clock) -> None:
        self._run, self._master, self._node = run, master, node
        self._client = Client(find_solver(run.options.solver), clock, run.solver_record.add)
        self._values = np.array([column.value for column in node.columns], dtype=float)
        self._kept: Mask | None = None
        self._added: Sequence[Column] = ()
        self._largest_loaded_cost = 0.0

    def change_columns(self, kept: Mask, added: Sequence[Column]) -> None:
        """Drop the columns that are not kept, and append others. Call it once between solves."""
        self._node.columns = [*compress(self._node.columns, kept), *added]
        self._values = np.append(self._values[kept], [column.value for column in added])
        self._kept, self._added = None if kept.all() else kept, added

    def solve(self, box: Box) -> Solution | None:
        """Solve with the duals held in a box. Returns None if time runs out or the solver fails."""
        master, answers = self._master, []
        artificials = master.artificials(box.centre, box.width)
        cost = self._cost(artificials)
        if abs(cost).max() < _COST_GROWTH * self._largest_loaded_cost:
            answers = self._send(self._changes(cost))
            if not answers:
                return None
        if not answers or answers[0].duals is None:  # A basis that led to trouble is given up.
            answers = self._send(self._whole(artificials, cost))
        self._kept, self._added = None, ()
        if not answers or (x := answers[0].x) is None or answers[0].duals is None:
            return None
        own, first = master.base.columns, len(x) - len(self._values)
        return Solution(
            value=-float(cost @ x) * master.unit - master.base.offset,
            duals=master.signed_duals(answers[0].duals * master.unit),
            own=x[:own],
            weights=x[first:],
            uses_artificials=bool(x[own:first].sum() > INTEGRALITY_TOLERANCE),
        )

    def try_branches(self, branches: Sequence[Branch], box: Box) -> list[float | None]:
        """The value of the LP as it was last solved, in each branch."""
        master = self._master
        artificials = master.artificials(box.centre, box.width)
        free = np.full(len(artificials.values), np.inf)
        trials = [
            (
                np.append(branch.variable_bounds[0], np.zeros(len(free) + len(branch.allowed))),
                np.concatenate(
                    [branch.variable_bounds[1], free, np.where(branch.allowed, np.inf, 0)]
                ),
            )
            for branch in branches
        ]
        answers = self._send(Revision(cost=self._cost(artificials), trials=trials))
        return [
            None if answer.bound is None else -answer.bound * master.unit - master.base.offset
            for answer in answers or [Answer()] * len(branches)
        ]

    def close(self) -> None:
        self._client.close()

    def _cost(self, artificials: ColumnMatrix) -> Vector:
        """The costs to minimise, in the master's unit, so that any currency gives the same LP."""
        costs = [self._master.base.cost, -artificials.values, -self._values]
        return np.asarray(np.concatenate(costs) / self._master.unit)

    def _whole(self, artificials: ColumnMatrix, cost: Vector) -> Revision:
        matrix, options = artificials + self._master.matrix(self._node.columns), self._run.options
        program = self._master.program(matrix, self._node.variable_bounds)
        self._largest_loaded_cost = float(abs(cost).max())
        task = Task(
            replace(program, cost=cost, offset=0.0),
            gap=options.gap,
            threads=1,
            seed=options.seed,
            options=options.solver_options,
            log=self._run.log,
        )
        return Revision(task=task)

    def _changes(self, cost: Vector) -> Revision:
        others = np.ones(len(cost) - len(self._values), dtype=bool)
        kept = None if self._kept is None else np.append(others, self._kept)
        matrix = self._master.matrix(self._added)
        start = np.searchsorted(matrix.column, np.arange(len(self._added) + 1))
        added = NewColumns(start.astype(np.int32), matrix.row.astype(np.int32), matrix.coefficient)
        return Revision(kept=kept, added=added, cost=cost)

    def _send(self, revision: Revision) -> list[Answer]:
        try:
            return self._client.send(revision)
        except SolverError as error:
            if not self._run.survives(error):
                raise
            return []
