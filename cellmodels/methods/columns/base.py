"""What a problem gives the engine."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import numpy as np
from pyomo.core import ConcreteModel

from cellmodels.backends.program import Vector
from cellmodels.heuristics.kernels import Ints

D = TypeVar("D")


@dataclass(frozen=True, eq=False)
class Column:
    """One cell as the master sees it."""

    value: float
    elements: frozenset[int]
    kind: int
    cell: Any
    """The problem's own form of it."""
    options: frozenset[int] = frozenset()
    """The choices that it makes for its elements, such as routes."""
    extra: Sequence[tuple[int, float]] = field(default=())
    """Its entries in the problem's own rows, counted from the first of those."""

    @property
    def key(self) -> Hashable:
        """Columns with the same key differ in nothing but their value."""
        return self.elements, self.kind, self.options


@dataclass(frozen=True)
class Rules:
    """What a branch demands of every cell."""

    apart: tuple[tuple[int, int], ...] = ()
    together: tuple[tuple[int, int], ...] = ()
    banned: frozenset[int] = frozenset()
    """Options."""

    def allow(self, column: Column) -> bool:
        held = column.elements
        return (
            self.banned.isdisjoint(column.options)
            and not any(a in held and b in held for a, b in self.apart)
            and all((a in held) == (b in held) for a, b in self.together)
        )

    def pair_arrays(self) -> tuple[Ints, Ints]:
        apart, together = (
            np.array(pairs, dtype=np.int64).reshape(-1, 2) for pairs in (self.apart, self.together)
        )
        return apart, together


class Decomposition(Protocol[D]):
    """A problem as a choice of cells. Subclass it for the defaults of the last two methods."""

    master: ConcreteModel
    """Begun by `formulations.master.start_master`."""
    pairable: int
    """Pricing can keep any two of the first so many elements together or apart."""
    option_owner: Sequence[int]
    """The element that each option belongs to."""
    worst: float
    """No design has a lower value in the master."""
    penalty: float
    """A first guess at a price above that of any row."""

    def price(
        self, kind: int, prices: Vector, rules: Rules, enough_work: int, stop: Ints
    ) -> tuple[list[Column], float]:
        """Columns that are worth more than their rows cost, and a bound on the best such surplus.

        After `enough_work` it may end as soon as it has any, and it must end once `stop` is set.
        The bound must be valid even then, if need be by being infinite.
        """

    def columns_of(self, design: D) -> Iterable[Column]: ...

    def design_of(self, columns: Sequence[Column]) -> D: ...

    def cutoff(self) -> float:
        """A branch that cannot exceed this value holds no design better than the run's."""

    def to_bound(self, value: float) -> float:
        """A bound on the master's value, at least `cutoff`, as one on the problem's objective."""

    def is_stale(self) -> bool:
        """Whether a better design has changed the columns' values."""
        return False

    def revalue(self, column: Column) -> Column:
        """A column of a decomposition that has gone stale, with its value in this one."""
        return column
