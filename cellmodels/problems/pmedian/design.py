"""A p-median design, and its standard spelling."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import permutations

import numpy as np

from cellmodels.problems.base import Name, Record
from cellmodels.problems.pmedian.instance import Instance


class Cell(Record):
    parts: tuple[Name, ...]
    median: Name | None = None
    """By default, the best of its parts."""


class Design(Record):
    cells: tuple[Cell, ...]

    @classmethod
    def from_medians(cls, instance: Instance, medians: Iterable[int]) -> "Design":
        """From the row of each part's median."""
        families: dict[int, list[str]] = {}
        for part, median in zip(instance.parts, medians, strict=True):
            families.setdefault(median, []).append(part)
        cells = (Cell(parts=tuple(f), median=instance.parts[m]) for m, f in families.items())
        return cls(cells=tuple(cells))

    def medians(self, instance: Instance) -> list[int]:
        """The row of each part's median, for a design that has passed the referee."""
        median = {part: str(cell.median) for cell in self.cells for part in cell.parts}
        return [instance.row[median[part]] for part in instance.parts]


def tidy(instance: Instance, design: Design) -> Design:
    """Settle ties: a part takes the smaller of two equal families, a family its first median."""
    if not instance.costs.formed:  # that would take the costs of all pairs
        return design
    cost, medians = instance.cost, design.medians(instance)
    sizes = Counter(medians)
    opened = np.array(list(sizes))
    for part, old in enumerate(medians):
        if part != old:
            sizes[old] -= 1
            equal = opened[cost[part, opened] == cost[part, old]].tolist()
            medians[part] = min(equal, key=lambda median: (sizes[median], median))
            sizes[medians[part]] += 1
    first, assigned = {}, np.array(medians)
    for median in sizes:
        members = np.flatnonzero(assigned == median)
        columns = cost[np.ix_(members, members)]
        excess = (columns - cost[members, median][:, None]).sum(axis=0)
        first[median] = int(members[(abs(excess) <= 1e-13 * abs(columns).sum(axis=0)).argmax()])
    return Design.from_medians(instance, (first[median] for median in medians))


def neighbours(_instance: Instance, design: Design) -> Iterator[Design]:
    """The designs in which one part joins another family. Those two get their best medians."""
    for (giver, source), (taker, target) in permutations(enumerate(design.cells), 2):
        for part in source.parts if len(source.parts) > 1 else ():
            cells = list(design.cells)
            cells[giver] = Cell(parts=tuple(other for other in source.parts if other != part))
            cells[taker] = Cell(parts=(*target.parts, part))
            yield Design(cells=tuple(cells))
