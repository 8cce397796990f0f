"""The cells' places on the floor, by CRAFT's exchanges (step 3.7).

A machine takes a unit square. Types stand in series and copies abreast, so a cell is a rectangle.
Rectangles fill the floor in rows, which keeps every line straight whatever is exchanged.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_TRIED_PER_PASS = 100
_MOST_PASSES = 200


def place_cells(sizes: Sequence[tuple[int, int]], cost: Floats, width: int | None) -> Floats:
    """Each cell's lower left corner, given its (length, depth) and the cost per unit of distance.

    Each pass ranks the exchanges of two cells by CRAFT's estimate, that their centres trade
    places, and makes the first that really lowers the cost.
    """
    extent = np.array(sizes, dtype=float).reshape(-1, 2)
    width = width or math.ceil(1.5 * math.sqrt(extent.prod(axis=1).sum()))
    both_ways = cost + cost.T

    def corners(order: Sequence[int]) -> Floats:
        found, x, y, depth = np.zeros_like(extent), 0, 0, 0
        for cell in order:
            if x and x + sizes[cell][0] > width:
                x, y, depth = 0, y + depth, 0
            found[cell] = x, y
            x, depth = x + sizes[cell][0], max(depth, sizes[cell][1])
        return found

    def distances(order: Sequence[int]) -> Floats:
        return centre_distances(corners(order), extent)

    order = list(range(len(sizes)))
    firsts, seconds = np.triu_indices(len(sizes), 1)
    for _ in range(_MOST_PASSES if cost.any() else 0):
        distance = distances(order)
        moved = both_ways @ distance  # a cell's cost if it stood at another's centre
        change = moved - np.diag(moved)[:, None]
        estimate = (change + change.T + 2 * both_ways * distance)[firsts, seconds]
        for pair in np.argsort(estimate, kind="stable")[:_TRIED_PER_PASS]:
            swap = {int(firsts[pair]): int(seconds[pair]), int(seconds[pair]): int(firsts[pair])}
            trial = [swap.get(cell, cell) for cell in order]
            if (cost * distances(trial)).sum() < (cost * distance).sum() * (1 - 1e-9):
                order = trial
                break
        else:
            break
    return corners(order)


def centre_distances(corners: Floats, extent: Floats) -> Floats:
    """Rectilinear, between the rectangles' centres."""
    centres = corners + extent / 2
    distances: Floats = np.abs(centres[:, None] - centres[None]).sum(axis=2)
    return distances
