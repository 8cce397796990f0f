"""What pricing kernels share: keeping the best cells found, and knowing when to stop."""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.kernels import Floats, Ints, helper

WORTHWHILE = 1e-9
"""A reduced value must exceed this share of the problem's scale for its cell to be kept."""


class Finds(NamedTuple):
    value: Floats
    """The reduced value of the cell in each slot. An empty slot holds the least worth keeping."""
    cell: Ints
    """By slot: the cell, in the kernel's own code. Entry 0 is nonzero once a slot is used."""
    bar: Floats
    """One entry: the least value in any slot, which a new cell must beat."""
    work: Ints
    """The work done so far, and the work after which some finds are enough."""
    stop: Ints
    """One entry, which another thread sets to end the kernel."""


def empty_finds(slots: int, width: int, least: float, enough_work: int, stop: Ints) -> Finds:
    return Finds(
        value=np.full(slots, least),
        cell=np.zeros((slots, width), dtype=np.int64),
        bar=np.array([least]),
        work=np.array([0, enough_work], dtype=np.int64),
        stop=stop,
    )


@helper
def keep(finds: Finds, value: float) -> int:
    """Give the worst slot to a cell that beats the bar. The caller then writes the cell there."""
    slot = 0
    for other in range(len(finds.value)):
        if finds.value[other] < finds.value[slot]:
            slot = other
    finds.value[slot] = finds.bar[0] = value
    for other in range(len(finds.value)):
        finds.bar[0] = min(finds.bar[0], finds.value[other])
    return slot


@helper
def should_stop(finds: Finds) -> bool:
    return bool(finds.stop[0] != 0 or (finds.work[0] > finds.work[1] and finds.cell[0, 0] != 0))
