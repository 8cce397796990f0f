"""What a problem supplies for branch-and-price: its master, its columns and its pricing."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import numpy as np
from pyomo.core import ConcreteModel

from cellmodels.backends.program import Vector
from cellmodels.heuristics.compiled.kernels import Ints

D = TypeVar("D")


@dataclass(frozen=True, eq=False)
class Column:
    """One cell as a column of the master."""

    value: float
    """Its objective coefficient."""
    elements: frozenset[int]
    """The covering rows that it has a one in, such as those of its parts."""
    kind: int
    """Cells with the same limits are of one kind, and share a pricing problem."""
    cell: Any
    """The cell in the problem's own form, from which a design is put together."""
    options: frozenset[int] = frozenset()
    """The choices that it makes for its elements, such as their routes."""
    extra: Sequence[tuple[int, float]] = field(default=())
    """Its coefficients in the rows that the problem adds, which count from 0."""
    traits: frozenset[int] = frozenset()
    """What it has that other cells may have too, such as types of machine."""

    @property
    def key(self) -> Hashable:
        """Columns with the same key differ in nothing but their value."""
        return self.elements, self.kind, self.options, self.traits


@dataclass(frozen=True)
class BranchingRules:
    """The branching decisions of a node, which every column there must obey."""

    apart: tuple[tuple[int, int], ...] = ()
    together: tuple[tuple[int, int], ...] = ()
    banned: frozenset[int] = frozenset()
    """The options, such as routes, that no column may take."""
    ties: tuple[tuple[int, int, bool], ...] = ()
    """Each is an element, a trait, and whether the element's column must have or lack the trait."""

    def allow(self, column: Column) -> bool:
        held = column.elements
        return (
            self.banned.isdisjoint(column.options)
            and not any(a in held and b in held for a, b in self.apart)
            and all((a in held) == (b in held) for a, b in self.together)
            and all(e not in held or (t in column.traits) == has for e, t, has in self.ties)
        )

    def pair_arrays(self) -> tuple[Ints, Ints]:
        apart, together = (
            np.array(pairs, dtype=np.int64).reshape(-1, 2) for pairs in (self.apart, self.together)
        )
        return apart, together


class Decomposition(Protocol[D]):
    """A problem's Dantzig-Wolfe decomposition. Subclass it to inherit the optional methods."""

    master: ConcreteModel
    """The master without columns, begun by `formulations.master.start_master`."""
    pairable: int
    """Ryan-Foster branching uses only the first so many elements, whose pairs pricing can handle.
    """
    option_owner: Sequence[int]
    """The element that each option belongs to."""
    worst: float
    """A value of the master that no design falls below. A node bounded below it is infeasible."""
    penalty: float
    """A positive amount that should exceed every dual. The engine's tolerances are shares of it."""
    first_box: float = 0.2
    """How far the duals may first stray from `starting_duals`, as a share of their mean size."""

    def price(
        self, kind: int, duals: Vector, rules: BranchingRules, enough_work: int, stop: Ints
    ) -> tuple[list[Column], float]:
        """Solve the pricing problem: give columns with a positive reduced cost, and an upper bound
        on the reduced cost of any column.

        After `enough_work` it may return as soon as it has a column, and it must return once `stop`
        is set. The bound must be valid even then, if need be by being infinite. The dual of an
        equation may have either sign, and that of an inequality has the sign that its row allows.
        """

    def columns_of(self, design: D) -> Iterable[Column]: ...

    def design_of(self, columns: Sequence[Column]) -> D: ...

    def cutoff(self) -> float:
        """A node whose bound does not exceed this holds no design better than the incumbent."""

    def to_bound(self, value: float) -> float:
        """Convert a bound on the master's value to one on the problem's objective."""

    def starting_duals(self, stop: Ints) -> Vector | None:
        """A guess at the root's optimal duals, one per row, around which the first box is drawn.

        Any guess is safe. A good one, such as each element's share of the incumbent's value, saves
        most of the rounds where cells hold many elements. It must return once `stop` is set.
        """
        return None

    def urgent_variables(self, own: Vector) -> Sequence[Any]:
        """The master's integer variables to branch on before anything else, in order.

        `own` has the values of the master's own variables. Strong branching does no pricing, so it
        can underrate a split that matters much, such as that on the number of cells.
        """
        return ()

    def tie_weights(self) -> Vector | None:
        """By element and trait: how much it matters whether the element's cell has the trait.

        A decomposition whose columns have traits must give this, and its pricing must obey `ties`.
        """
        return None

    def pair_weights(self) -> Vector | None:
        """By two pairable elements, the lower first: how much it matters whether they share a cell.

        Without it, the pairs that are most fractional are tried.
        """
        return None

    def is_stale(self) -> bool:
        """Whether a new incumbent has changed the columns' values, as in Dinkelbach's iteration."""
        return False

    def revalue(self, column: Column) -> Column:
        """Give a column of a stale decomposition its value in this one."""
        return column
