"""Keeping the duals from swinging: a box around the best ones so far, and smoothing towards them.

The box is Marsten's boxstep. Its sides are the costs of artificial variables that can fill or empty
each row, which also keep the master feasible. Smoothing is by Wentges (1997). Neither can make a
bound wrong, since any duals give a valid one.
"""

from dataclasses import dataclass

import numpy as np

from cellmodels.backends.program import Vector
from cellmodels.engine.branch_and_price.master import Master

_SMOOTHING = 0.6
# The box is sized so that the LP promises to close between these shares of the node's gap.
_LEAST_PROMISE, _MOST_PROMISE = 0.1, 0.3
# A larger gap, as a share of the bound, counts as this.
_LARGEST_GAP = 0.1
_GROWTH, _SHRINKAGE = 1.3, 0.9
# Growth once the best duals within the box are known.
_LEAP = 4
# As a multiple of the decomposition's penalty.
_WIDEST = 1e4


@dataclass(frozen=True)
class Box:
    """The region in which the master may choose its duals."""

    centre: Vector
    width: float
    """How far each dual may lie from the centre."""


class Stabiliser:
    """Moves and resizes the box of one node, as pricing reports its bounds.

    Without a first guess at the duals, or unless `boxed`, the box is just
    the decomposition's penalty around zero.
    """

    def __init__(self, master: Master, guess: Vector | None, *, boxed: bool) -> None:
        self.centre = guess
        """The duals that gave the best Lagrangian bound, or until there is one, the guess."""
        size = (
            0.0 if guess is None else abs(guess[: master.elements]).sum() / (master.elements or 1)
        )
        self._follows = boxed and master.first_box * size > 1e-9 * master.penalty
        self._width = master.first_box * size if self._follows else master.penalty
        self._narrowest, self._widest = 0.01 * self._width, _WIDEST * master.penalty
        self._zero = np.zeros(master.base.rows)
        self._best, self._moved = np.inf, False

    @property
    def box(self) -> Box:
        centre = self.centre if self._follows and self.centre is not None else self._zero
        return Box(centre, self._width)

    def points(self, duals: Vector) -> list[Vector]:
        """Where to price: at the smoothed duals and, in case those misprice, at the LP's own."""
        if self.centre is None:
            return [duals]
        return [_SMOOTHING * self.centre + (1 - _SMOOTHING) * duals, duals]

    def observe(self, point: Vector, bound: float) -> None:
        """Take note of the Lagrangian bound at some duals."""
        if bound < self._best:
            self.centre, self._best, self._moved = point, bound, True

    def resize(self, value: float, cutoff: float) -> None:
        """Adjust a box that holds the duals back, given the value of the LP within it."""
        moved, self._moved = self._moved, False
        if not self._follows or self._best == np.inf:
            return
        promise, gap = self._best - value, min(self._best - cutoff, _LARGEST_GAP * abs(self._best))
        if promise < _LEAST_PROMISE * gap:
            self._width = min(self._widest, self._width * _GROWTH)
        elif promise > _MOST_PROMISE * gap and not moved:
            self._width = max(self._narrowest, self._width * _SHRINKAGE)

    def widen(self) -> bool:
        """Make room once the box holds no better duals. False if it is as wide as it may be."""
        if self._width >= self._widest:
            return False
        self._width *= _LEAP
        self._narrowest *= _LEAP
        return True
