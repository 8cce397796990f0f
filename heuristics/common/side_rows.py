"""A user's constraints inside a compiled search, as penalties whose weights adapt.

A search numbers the features of its cells in *slots*, and calls `shift` whenever one changes. A
row's weight rises while the row is broken and falls while it is met, so it settles near the price
at which the row just holds. The search keeps a design as its best only if no row is broken.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.compiled.kernels import Floats, Ints, helper
from cellmodels.problems.common.features import LinearRow, Place

# The columns of `SideRows.figures`.
_LOWER, _UPPER, _ACTIVITY, _WEIGHT = range(4)
# The entries of `SideRows.totals`.
SIDE_PENALTY, SIDE_BROKEN, _UNIT, _HEAVIEST = range(4)
_PADDED = 16
"""The totals stand in an array this long, so that no two chains share a cache line."""

# A row is measured in its mean coefficient. A miss below this is rounding noise in its running sum.
_NOISE = 1e-8
# Any miss counts this much more than its size, so that a narrow one is mended too.
_STEP = 0.3
# With these factors, a row that binds is broken about a tenth of the time.
_RISE, _FALL = 1.1, 0.99
# Weights are multiples of the search's unit.
_FIRST_WEIGHT, _LEAST_WEIGHT, _MOST_WEIGHT = 1.0, 0.2, 1e4


class SideRows(NamedTuple):
    """The rows as a sparse matrix by slot, and one chain's running sums over them."""

    first: Ints
    """A slot's entries are those from `first[slot]` up to `first[slot + 1]`."""
    row: Ints
    coefficient: Floats
    figures: Floats
    """By row: its two sides, its present value and its weight."""
    totals: Floats

    def fresh(self, most_weight: float = _MOST_WEIGHT) -> "SideRows":
        """A copy for one chain. At a high weight, a row that is hard to meet freezes the chain."""
        totals = self.totals.copy()
        totals[_HEAVIEST] = most_weight * totals[_UNIT]
        return self._replace(figures=self.figures.copy(), totals=totals)


def make_side_rows(
    rows: Sequence[LinearRow] = (),
    slots: int = 0,
    slot_of: Callable[[Place], int] = lambda _: 0,
    unit: float = 1.0,
) -> SideRows:
    """The rows while every slot holds zero. `unit` is what a typical move changes the score by."""
    entries: dict[tuple[int, int], float] = defaultdict(float)
    figures = np.zeros((len(rows), 4))
    for number, row in enumerate(rows):
        size = float(np.mean([abs(factor) for factor in row.terms.values()]))
        figures[number] = row.lower / size, row.upper / size, 0.0, _FIRST_WEIGHT * unit
        for place, factor in row.terms.items():
            entries[slot_of(place), number] += factor / size
    ordered = sorted(entries)
    slot, row_of_entry = np.array(ordered, dtype=np.int64).reshape(-1, 2).T
    misses = np.maximum(figures[:, _LOWER], -figures[:, _UPPER])
    misses = misses[misses > _NOISE]
    totals = np.zeros(_PADDED)
    totals[SIDE_PENALTY] = _FIRST_WEIGHT * unit * (misses + _STEP).sum()
    totals[SIDE_BROKEN] = len(misses)
    totals[_UNIT] = unit
    return SideRows(
        first=np.searchsorted(slot, np.arange(slots + 1 if rows else 1)).astype(np.int64),
        row=row_of_entry.copy(),
        coefficient=np.array([entries[key] for key in ordered], dtype=np.float64),
        figures=figures,
        totals=totals,
    )


@helper
def _miss(figures: Floats, row: int) -> float:
    activity = figures[row, _ACTIVITY]
    miss = max(figures[row, _LOWER] - activity, activity - figures[row, _UPPER])
    return float(miss + _STEP) if miss > _NOISE else 0.0


@helper
def shift(side: SideRows, slot: int, amount: int) -> None:
    """Take note that a slot has changed by this amount."""
    for entry in range(side.first[slot], side.first[slot + 1]):
        row = side.row[entry]
        before = _miss(side.figures, row)
        side.figures[row, _ACTIVITY] += amount * side.coefficient[entry]
        after = _miss(side.figures, row)
        side.totals[SIDE_PENALTY] += side.figures[row, _WEIGHT] * (after - before)
        side.totals[SIDE_BROKEN] += int(after > 0) - int(before > 0)


@helper
def clear_rows(side: SideRows) -> None:
    """Take every slot as zero again, for a search that counts its state afresh."""
    side.totals[SIDE_PENALTY] = side.totals[SIDE_BROKEN] = 0.0
    for row in range(len(side.figures)):
        side.figures[row, _ACTIVITY] = 0.0
        miss = _miss(side.figures, row)
        side.totals[SIDE_PENALTY] += side.figures[row, _WEIGHT] * miss
        side.totals[SIDE_BROKEN] += miss > 0


@helper
def reweigh_rows(side: SideRows) -> None:
    """Raise the weight of each row that is broken, and lower that of the others."""
    least = _LEAST_WEIGHT * side.totals[_UNIT]
    most = side.totals[_HEAVIEST]
    side.totals[SIDE_PENALTY] = 0.0
    for row in range(len(side.figures)):
        miss = _miss(side.figures, row)
        weight = side.figures[row, _WEIGHT] * (_RISE if miss > 0 else _FALL)
        side.figures[row, _WEIGHT] = min(max(least, weight), most)
        side.totals[SIDE_PENALTY] += side.figures[row, _WEIGHT] * miss
