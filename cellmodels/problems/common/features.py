"""A user's linear constraints in terms of cells, as searches and pricing routines take them.

A *feature* is a whole number, zero or more, that can be read off one cell, such as its copies of a
machine type. It is written as a kind and then names: `("copies", "Lathe")`. An empty cell has zero
of every feature.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Feature = tuple[str, ...]
Place = tuple[Feature, int | None]
"""A feature in the cell with this number or, with None, its total over the whole plant."""

OPEN: Feature = ("open",)
"""One in every cell that is not empty."""
PAIR = "pair"
"""The kind of `(PAIR, a, b)`, which is one in a cell that has both of these elements."""


@dataclass(frozen=True)
class LinearRow:
    """A constraint as the user wrote it: lower <= the sum of the terms <= upper."""

    terms: Mapping[Place, float]
    lower: float
    upper: float


@dataclass(frozen=True)
class Limit:
    """The sum of some features, each times a factor, is at most `most`.

    The largest factor is 1 or -1, and `most` already forgives rounding errors.
    """

    factors: Mapping[Feature, float]
    most: float

    def at(self, amounts: Mapping[Feature, float]) -> float:
        return sum(self.factors.get(feature, 0.0) * amount for feature, amount in amounts.items())


@dataclass(frozen=True)
class Restrictions:
    """What a user's constraints imply for whole cells, however the cells are numbered."""

    totals: Sequence[Limit] = ()
    """Limits on sums over all cells."""
    filters: Sequence[Limit] = ()
    """Limits that each cell meets on its own, unless it is empty. They do not use `OPEN`."""
    together: Sequence[tuple[str, str]] = ()
    """Pairs of elements, by name."""
    apart: Sequence[tuple[str, str]] = ()

    def __bool__(self) -> bool:
        return bool(self.totals or self.filters or self.together or self.apart)


def factor_table(limits: Sequence[Limit], features: Iterable[Feature]) -> NDArray[np.float64]:
    """The factors as a matrix, by limit and feature."""
    listed = list(features)
    table = [[limit.factors.get(feature, 0.0) for feature in listed] for limit in limits]
    return np.array(table, dtype=np.float64).reshape(len(limits), len(listed))
