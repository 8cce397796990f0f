"""The families that `bma` takes as given: a table's, or those of a fixed search."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from cellmodels.clock import Clock

Families = Mapping[str, tuple[str, ...]]
"""The parts of each cell, by its name."""
Formed = tuple[Families, Sequence[str]]
"""Families, and notes on them."""


@dataclass
class Grouping:
    """The search waits until the families are needed, so that a run's clock can stop it."""

    cells: int
    search: Callable[[Clock], Formed]
    formed: Formed | None = None

    @classmethod
    def given(cls, families: Families) -> "Grouping":
        return cls(len(families), lambda _: (families, ()), (families, ()))

    def form(self, clock: Clock | None = None) -> Formed:
        """The same families whatever the clock. Raises OutOfTime."""
        self.formed = self.formed or self.search(clock or Clock())
        return self.formed
