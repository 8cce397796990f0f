"""The Lagrangian bound that frees each part from having exactly one median (eq. 2a).

Given a price for each part, every median takes the parts that cost it less than their price, as
far as it has room, and the best medians open. Subgradient steps look for the best prices.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cellmodels.clock import Clock
from cellmodels.heuristics.kernels import Floats, Ints
from cellmodels.problems.pmedian import Design, Instance

MOST_STEPS = 3000
_MOMENTUM = 0.6
_DRAWS = 100


@dataclass(frozen=True)
class Relaxed:
    """The relaxation's optimum at one set of prices. All figures are costs."""

    instance: Instance
    prices: Floats
    worth: Floats
    """The reduced cost of each candidate's family."""
    opened: Ints
    """As places among the candidates."""
    unserved: Floats
    """One less the number of medians that take each part."""

    @cached_property
    def value(self) -> float:
        return float(self.prices.sum() + self.worth[self.opened].sum())

    @cached_property
    def noise(self) -> float:
        return 1e-11 * float(abs(self.prices).sum() + abs(self.worth[self.opened]).sum())

    @property
    def bound(self) -> float:
        value = self.value - self.noise
        return float(math.ceil(value)) if self.instance.integral else value

    def reaches(self, cost: float) -> bool:
        return self.bound + 100 * self.noise * (not self.instance.integral) >= cost

    def room_below(self, cost: float) -> float:
        """How far the value can rise while a design that costs less than this remains possible."""
        return cost - self.instance.integral - self.value + 2 * self.noise

    def useful_pairs(self, design: Design) -> NDArray[np.bool_]:
        """By part and median: the design's own pairs, and all that a better design could have.

        Every part must have been a candidate.
        """
        cost, own = self.instance.cost, (np.arange(len(self.prices)), design.medians(self.instance))
        extra = np.maximum(cost - self.prices[:, None], 0.0)
        np.fill_diagonal(extra, 0.0)
        extra += np.maximum(self.worth - self.worth[self.opened].max(), 0.0)
        useful: NDArray[np.bool_] = extra <= self.room_below(cost[own].sum())
        useful[own] = True
        return useful


class Pricing:
    """The relaxation with only some candidates for medians, of which the first few must open."""

    def __init__(self, instance: Instance, candidates: Ints, forced: int = 0) -> None:
        self._instance, self._candidates, self._forced = instance, candidates, forced
        self._cost_to = np.ascontiguousarray(instance.cost.T[candidates])
        self._themselves = np.arange(len(candidates)), candidates

    def at(self, prices: Floats) -> Relaxed:
        instance, gains = self._instance, self._cost_to - prices
        own = gains[self._themselves]
        np.minimum(gains, 0.0, out=gains)
        gains[self._themselves] = 0.0
        if instance.limited:
            crowded = np.flatnonzero(np.count_nonzero(gains, axis=1) >= instance.room)
            refused = np.argpartition(gains[crowded], instance.room - 1)[:, instance.room - 1 :]
            gains[crowded[:, None], refused] = 0.0
        worth = own + gains.sum(axis=1)
        rank = worth.copy()
        rank[: self._forced] = -np.inf
        opened = rank.argsort(kind="stable")[: instance.cells]
        unserved = 1.0 - (gains[opened] < 0).sum(axis=0)
        unserved[self._candidates[opened]] -= 1
        return Relaxed(instance, prices, worth, opened, unserved)

    def ascend(
        self, prices: Floats, target: float, clock: Clock, steps: int, patience: int, halvings: int
    ) -> Relaxed:
        """Aim at a design's cost. The pace halves after `patience` steps without a gain."""
        best = now = self.at(prices)
        direction, pace, stale = np.zeros(len(prices)), 1.0, 0
        for _ in range(steps):
            if pace < 0.5**halvings or best.reaches(target) or clock.expired:
                break
            if not now.unserved.any():  # the relaxation's optimum is a design
                return now
            direction = now.unserved + _MOMENTUM * direction
            length = max(direction @ direction, now.unserved @ now.unserved)
            now = self.at(now.prices + pace * (target - now.value) / length * direction)
            if now.value > best.value + best.noise:
                best, stale = now, 0
            elif (stale := stale + 1) == patience:
                pace, stale = pace / 2, 0
        return best


def relax(instance: Instance, design: Design, clock: Clock, steps: int = MOST_STEPS) -> Relaxed:
    """The best relaxation found. The design gives the first prices, and the cost to aim at."""
    parts = np.arange(len(instance.parts))
    prices = instance.cost[parts, design.medians(instance)]
    pricing = Pricing(instance, parts)
    return pricing.ascend(prices, float(prices.sum()), clock, steps, patience=25, halvings=13)


def likely_medians(relaxed: Relaxed, seed: int) -> Iterator[Ints]:
    """Sets of medians that are cheap at these prices, and do not want the same parts."""
    instance, generator = relaxed.instance, np.random.default_rng(seed)
    yield relaxed.opened
    gains = np.minimum(instance.cost.T - relaxed.prices, 0.0)
    spread = float(abs(gains.sum(axis=1)).mean())
    for _ in range(_DRAWS):
        worth = relaxed.worth + generator.normal(0, 0.01 * spread * generator.random(), len(gains))
        unserved, medians = np.ones(len(gains), dtype=bool), []
        for _ in range(instance.cells):
            medians.append(median := int(worth.argmin()))
            wanted = np.flatnonzero(unserved & (gains[median] < 0))
            taken = wanted[gains[median, wanted].argsort(kind="stable")[: instance.room]]
            worth -= gains[:, taken].sum(axis=1)
            worth[median], unserved[taken] = np.inf, False
        yield np.array(medians)
