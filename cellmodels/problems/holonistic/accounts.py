"""The revenue, costs and loads that `evaluate` adds up for each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import fsum

from cellmodels.problems.holonistic.design import Cell


@dataclass(frozen=True)
class PartAccount:
    """What one part brings to one cell, and costs it."""

    part: str
    route: str
    home: int
    places: Sequence[int]
    """The cell of each of the route's operations."""
    operations: Sequence[tuple[str, float]]
    """The machine and load of each operation done in the cell."""
    margin: float
    production: float
    paid_moves: int
    intercell_moves: int
    handling: float

    @property
    def profit(self) -> float:
        return self.margin - self.production - self.handling


@dataclass(frozen=True)
class CellAccount:
    number: int
    cell: Cell
    shares: Sequence[PartAccount]
    load: dict[str, float]
    copies: dict[str, int]

    @property
    def margin(self) -> float:
        return fsum(share.margin for share in self.shares)

    @property
    def production(self) -> float:
        return fsum(share.production for share in self.shares)

    @property
    def handling(self) -> float:
        return fsum(share.handling for share in self.shares)

    @property
    def profit(self) -> float:
        """The cell's profit (TP). Purchases are the plant's cost, and not a cell's."""
        return self.margin - self.production - self.handling
