"""The messages between the caller and a solver's process: a program, a task and an answer."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]

AnswerStatus = Literal[
    "running",
    "optimal",
    "infeasible",
    "stopped",  # A limit was reached, or the solver's claim cannot be trusted.
    "cutoff",  # No solution is better than the cutoff in the user's solver options.
    "failed",  # The solver failed, and the run goes on without it.
    "unbounded",  # Unbounded or infeasible. Only drivers say this, and the worker finds out which.
]

FEASIBILITY_TOLERANCE = 1e-6
_ROUNDING_SLIP = 1e-3


@dataclass(frozen=True)
class Program:
    """A mixed-integer program: minimise cost x + offset + quadratic terms, subject to bounds on x
    and on the rows of a sparse (CSR) matrix.
    """

    cost: Vector
    offset: float
    lower: Vector
    upper: Vector
    integer: NDArray[np.bool_]
    row_start: Indices = field(default_factory=lambda: np.zeros(1, dtype=np.int32))
    row_column: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    row_value: Vector = field(default_factory=lambda: np.zeros(0))
    row_lower: Vector = field(default_factory=lambda: np.zeros(0))
    row_upper: Vector = field(default_factory=lambda: np.zeros(0))
    product_columns: Indices = field(default_factory=lambda: np.zeros((0, 2), dtype=np.int32))
    """The two columns of each quadratic term of the objective. No pair stands twice."""
    product_cost: Vector = field(default_factory=lambda: np.zeros(0))

    @property
    def quadratic(self) -> bool:
        return len(self.product_cost) > 0

    @property
    def has_duals(self) -> bool:
        """Whether this is a plain linear program."""
        return not (self.quadratic or self.integer.any())

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    @property
    def row_of_entry(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(self.rows), np.diff(self.row_start))

    @property
    def well_formed(self) -> bool:
        """Whether every coefficient is finite, and every bound is a number."""
        coefficients = (self.cost, self.product_cost, self.row_value, self.offset)
        bounds = (self.lower, self.upper, self.row_lower, self.row_upper)
        return all(np.isfinite(c).all() for c in coefficients) and not any(
            np.isnan(b).any() for b in bounds
        )

    def largest_in_rows(self, entries: Vector) -> Vector:
        """The largest of each row's entries, which must not be negative. An empty row has zero."""
        largest, filled = np.zeros(self.rows), np.diff(self.row_start) > 0
        largest[filled] = np.maximum.reduceat(entries, self.row_start[:-1][filled])
        return largest

    def row(self, index: int) -> tuple[list[int], list[float]]:
        span = slice(self.row_start[index], self.row_start[index + 1])
        return self.row_column[span].tolist(), self.row_value[span].tolist()

    def one_sided_rows(self) -> Iterator[tuple[str, NDArray[np.intp], Vector]]:
        """Sense, rows and right-hand sides, for solvers that take no row with two sides."""
        equal = self.row_lower == self.row_upper
        for sense, chosen, sides in (
            ("=", equal, self.row_lower),
            (">", ~equal & np.isfinite(self.row_lower), self.row_lower),
            ("<", ~equal & np.isfinite(self.row_upper), self.row_upper),
        ):
            if chosen.any():
                yield sense, np.flatnonzero(chosen), sides[chosen]

    def one_sided_places(self) -> list[list[int]]:
        """For each row, where it stands among the rows of `one_sided_rows`."""
        places: list[list[int]] = [[] for _ in range(self.rows)]
        for place, row in enumerate(row for _, rows, _ in self.one_sided_rows() for row in rows):
            places[row].append(place)
        return places

    def join_duals(self, duals: ArrayLike) -> Vector:
        """One dual per row, from those of `one_sided_rows`, in its order."""
        rows = [row for _, chosen, _ in self.one_sided_rows() for row in chosen]
        joined = np.zeros(self.rows)
        np.add.at(joined, rows, duals)
        return joined

    def products(self, x: Vector) -> float:
        return float(self.product_cost @ x[self.product_columns].prod(axis=1))

    def objective(self, x: Vector) -> float:
        priced = self.cost != 0
        return float(self.cost[priced] @ x[priced] + self.products(x) + self.offset)

    def magnitude(self, x: Vector) -> float:
        """The size of the objective's terms at a point, or its smallest cost if that is more."""
        costs = abs(self.cost[self.cost != 0])
        terms = costs @ abs(x[self.cost != 0]) + abs(self.products(x)) + abs(self.offset)
        return max(float(terms), float(costs.min()) if len(costs) else 0.0)

    def survives_rounding(self, x: Vector) -> bool:
        """Whether a solver's solution, with its near-integers rounded, roughly meets every row.

        It does not if a big M has let a binary variable of 1e-7 count as switched on.
        """
        terms = self.row_value * np.where(self.integer, np.round(x), x)[self.row_column]
        activity = np.bincount(self.row_of_entry, terms, self.rows)
        miss = np.maximum(self.row_lower - activity, activity - self.row_upper)
        shift = self.row_value * (np.round(x) - x)[self.row_column] * self.integer[self.row_column]
        moved = abs(np.bincount(self.row_of_entry, shift, self.rows))
        sizes = np.bincount(self.row_of_entry, abs(terms), self.rows)
        return not np.any(np.minimum(miss, moved) > _ROUNDING_SLIP * np.maximum(sizes, 1.0))

    def admits(self, x: Vector) -> bool:
        """Whether a point is feasible. NaN, an unknown value, fails every row that holds it."""
        terms = self.row_value * x[self.row_column]
        activity = np.bincount(self.row_of_entry, terms, self.rows)
        unit = np.minimum(self.largest_in_rows(abs(self.row_value)), 1.0)
        sizes = np.bincount(self.row_of_entry, abs(terms), self.rows)
        noise = FEASIBILITY_TOLERANCE * np.where(unit > 0, unit, 1.0) + 1e-9 * sizes
        outside = np.maximum(self.lower - x, x - self.upper)
        fraction = abs(x - np.round(x))[self.integer]
        return bool(
            np.all((activity >= self.row_lower - noise) & (activity <= self.row_upper + noise))
            and not np.any(outside > FEASIBILITY_TOLERANCE)
            and not np.any(fraction > FEASIBILITY_TOLERANCE)
        )


@dataclass(frozen=True)
class Log:
    """The file that a solver's own log is added to, and the step that the solve belongs to."""

    path: str
    step: str


@dataclass(frozen=True)
class Task:
    """A program and how to solve it."""

    program: Program
    gap: float
    threads: int
    seed: int
    options: Mapping[str, Any] = field(default_factory=dict)
    """The solver's own options. They are set last, so they override ours."""
    start: Vector | None = None
    """A warm start. NaN leaves a variable to the solver."""
    prove: bool = False
    """The start is probably optimal, so the solver should work on the bound."""
    sign: int | None = None
    """1 or -1 if the user's objective is the program's times this. None if it is another one."""
    deadline: float = np.inf
    """When to stop, by `time.time`, which is the same in both processes."""
    log: Log | None = None
    target: float | None = None
    """A solution of this value or less is wanted at once. A driver that reports each solution can
    ignore this, since the caller then stops it."""

    @property
    def seconds(self) -> float:
        return min(max(self.deadline - time.time(), 1e-3), 1e9)

    def start_entries(self) -> tuple[list[int], list[float]]:
        if self.start is None:
            return [], []
        known = np.flatnonzero(~np.isnan(self.start))
        return known.tolist(), self.start[known].tolist()


@dataclass(frozen=True)
class Answer:
    """A solver's solution, bound and status. While it runs, a solution may come alone."""

    status: AnswerStatus = "running"
    x: Vector | None = None
    bound: float | None = None
    duals: Vector | None = None
    """y, one per row of an optimal linear program, such that the reduced costs are cost - A'y."""
    distrust_reason: str | None = None
    """Why the solver's bound, or its proof of infeasibility, has been withheld."""
    start_ignored: bool = False
    """Whether the solver is known not to have used the start, however good its solution is."""
    out_of_time: bool = False
    """Whether it stopped at a time limit that its driver had set ahead of the deadline."""
    by_inspection: bool = False
    """Whether the program was so plain that no solver was asked."""
    options_received: frozenset[str] = frozenset()
    """The names of the user's solver options that the solver got."""
    caveat: str | None = None
    """How those options have weakened the answer, as a sentence for the user."""


Report = Callable[[Answer], None]


def finite(bound: float) -> float | None:
    """The bound, or None for the huge number by which solvers say that they have none yet."""
    return bound if abs(bound) < 1e19 else None
