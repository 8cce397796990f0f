"""Row generation: an LP relaxation gains the valid inequalities that its solutions violate.

Write the rows and the cuts as G x >= g. For any multipliers y >= 0, every design costs

    c x  >=  y g  +  the least that (c - G'y) x can be within the bounds on x.

The solver only proposes y, so the bound holds however exactly it worked.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from cellmodels.backends.persistent_lp.client import Client
from cellmodels.backends.persistent_lp.messages import NewColumns, Revision
from cellmodels.backends.program import Program, Task, Vector
from cellmodels.backends.solvers import find_solver
from cellmodels.engine.run import Run
from cellmodels.engine.steps.modelling import Prepared
from cellmodels.errors import SolverError
from cellmodels.formulations.base import Cut
from cellmodels.rounding import allowance
from cellmodels.system.clock import Clock

Separation = Callable[[Vector], Iterable[Cut]]
"""Finds cuts that a solution violates, and that every design meets."""

# Against tailing off: stop once so many rounds have closed less than this share of the gap.
_ROUNDS_WATCHED, _TAILING_OFF = 3, 0.01
# A cut with more slack than this is dropped. It is found again if it is needed.
_SLACK = 1e-3


def generate_rows(
    run: Run[Any, Any], prepared: Prepared, separate: Separation, clock: Clock
) -> Prepared:
    """Report the LP bound of a model that minimises, after each round of cuts.

    Returns the model with the cuts that its last LP solution needed.
    """
    program, source = prepared.compiled.program, f"{prepared.name} on {run.options.solver}"
    bounds: list[float] = []
    binding: list[Cut] = []
    with run.stage(f"{prepared.name} lp") as record, closing(_DualLp(run, program, clock)) as lp:
        while not run.decided and (solved := lp.solve()):
            x, bound, binding = solved
            bounds.append(bound)
            run.tighten(bound, source)
            record.update(bound=max(bounds), rounds=len(bounds), cuts=len(binding))
            if _tails_off(bounds, run.objective) or not (cuts := list(separate(x))):
                break
            lp.exchange_cuts(x, cuts)
    compiled = replace(prepared.compiled, program=_with_cuts(program, binding))
    return replace(prepared, compiled=compiled)


def _tails_off(bounds: Sequence[float], objective: float | None) -> bool:
    if len(bounds) <= _ROUNDS_WATCHED:
        return False
    gain = bounds[-1] - bounds[-1 - _ROUNDS_WATCHED]
    return gain <= _TAILING_OFF * gap_left(bounds[-1], objective)


def gap_left(bound: float, objective: float | None) -> float:
    """How far a lower bound could still rise, or a guess at that if there is no design."""
    return 0.1 * abs(bound) if objective is None else objective - bound


def cut_matrix(cuts: Sequence[Cut], columns: int) -> Any:
    """Cuts as the rows of a sparse matrix, each of which must be at least zero."""
    start = np.cumsum([0, *(len(cut.lesser) + len(cut.greater) for cut in cuts)])
    where = [column for cut in cuts for column in (*cut.lesser, *cut.greater)]
    signs = [s for cut in cuts for s in [-1.0] * len(cut.lesser) + [1.0] * len(cut.greater)]
    matrix = sparse.csr_array((signs, where, start), (len(cuts), columns), dtype=float)
    matrix.sum_duplicates()
    return matrix


def _with_cuts(program: Program, cuts: Sequence[Cut]) -> Program:
    rows = cut_matrix(cuts, program.columns)
    ends = len(program.row_value) + rows.indptr[1:]
    return replace(
        program,
        row_start=np.append(program.row_start, ends).astype(np.int32),
        row_column=np.append(program.row_column, rows.indices).astype(np.int32),
        row_value=np.append(program.row_value, rows.data),
        row_lower=np.append(program.row_lower, np.zeros(len(cuts))),
        row_upper=np.append(program.row_upper, np.full(len(cuts), np.inf)),
    )


class _DualLp:
    """The dual of a program's LP relaxation, in which a cut is one more column.

    A persistent LP takes new columns without losing its basis. With every row and bound written as
    G x >= g, the dual maximises g y subject to G'y = cost and y >= 0. The program's variables must
    have finite bounds.
    """

    def __init__(self, run: Run[Any, Any], program: Program, clock: Clock) -> None:
        self._run, self._program = run, program
        self._client = Client(find_solver(run.options.solver), clock, run.solver_record.add)
        self._unit = float(abs(program.cost).max()) or 1.0
        entries = program.row_value, program.row_column, program.row_start
        own = sparse.csr_array(entries, (program.rows, program.columns))
        both = sparse.vstack([own, sparse.eye_array(program.columns)], format="csr")
        sides = np.concatenate(
            [program.row_lower, program.lower, -program.row_upper, -program.upper]
        )
        sizes = np.append(program.largest_in_rows(abs(program.row_value)), np.ones(program.columns))
        factors, finite = 1 / np.tile(np.where(sizes > 0, sizes, 1.0), 2), np.isfinite(sides)
        scaled = sparse.diags_array(factors) @ sparse.vstack([both, -both], format="csr")
        self._rows, self._sides = scaled.tocsr()[finite], (factors * sides)[finite]
        self._cuts: list[Cut] = []
        self._cut_rows = cut_matrix([], program.columns)
        self._revision = Revision(task=self._task())

    def solve(self) -> tuple[Vector, float, list[Cut]] | None:
        """The program's LP solution, its bound and its binding cuts. None if there is no optimum,
        time runs out or the solver fails.
        """
        try:
            answers = self._client.send(self._revision)
        except SolverError as error:
            if not self._run.survives(error):
                raise
            return None
        if not answers or answers[0].x is None or answers[0].duals is None:
            return None
        y, of_cuts = np.split(self._unit * np.maximum(answers[0].x, 0.0), [len(self._sides)])
        return -answers[0].duals, self._bound(y, of_cuts), list(compress(self._cuts, of_cuts > 0))

    def exchange_cuts(self, x: Vector, cuts: Sequence[Cut]) -> None:
        """Drop the cuts that are slack at the last solution, and add others."""
        kept, new = self._cut_rows @ x < _SLACK, cut_matrix(cuts, len(x))
        self._cuts = [*compress(self._cuts, kept), *cuts]
        self._cut_rows = sparse.vstack([self._cut_rows[kept], new], format="csr")
        self._revision = Revision(
            kept=None if kept.all() else np.append(np.ones(len(self._sides), dtype=bool), kept),
            added=NewColumns(new.indptr.astype(np.int32), new.indices.astype(np.int32), new.data),
            cost=np.append(-self._sides, np.zeros(len(self._cuts))),
        )

    def close(self) -> None:
        self._client.close()

    def _bound(self, y: Vector, of_cuts: Vector) -> float:
        """The Lagrangian bound, which holds however inexactly the solver found the multipliers."""
        program = self._program
        left = program.cost - y @ self._rows - of_cuts @ self._cut_rows
        least = np.minimum(left * program.lower, left * program.upper)
        terms = abs(program.cost) + y @ abs(self._rows) + of_cuts @ abs(self._cut_rows)
        size = y @ abs(self._sides) + terms @ np.maximum(abs(program.lower), abs(program.upper))
        value = y @ self._sides + least.sum() + program.offset
        operations = len(y) + len(of_cuts)
        return float(value - allowance(size + abs(program.offset), operations))

    def _task(self) -> Task:
        count, options = len(self._sides), self._run.options
        transposed, cost = self._rows.T.tocsr(), self._program.cost / self._unit
        dual = Program(
            cost=-self._sides,
            offset=0.0,
            lower=np.zeros(count),
            upper=np.full(count, np.inf),
            integer=np.zeros(count, dtype=bool),
            row_start=transposed.indptr.astype(np.int32),
            row_column=transposed.indices.astype(np.int32),
            row_value=transposed.data,
            row_lower=cost,
            row_upper=cost,
        )
        return Task(dual, options.gap, 1, options.seed, options.solver_options, log=self._run.log)
