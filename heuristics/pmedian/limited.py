"""Annealing for families of limited size: swaps of a median, and moves and swaps of parts."""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.kernels import (
    Floats,
    Ints,
    Random,
    below,
    constant,
    helper,
    kernel,
    uniform,
)
from cellmodels.heuristics.reference import by_address

NOW, BEST, _TRIAL = constant(0), constant(1), constant(1)


class State(NamedTuple):
    cost_to: Floats
    """By median, then by part."""
    near: Ints
    """For each part, the parts that would suit it best as medians."""
    room: int
    medians: Ints
    home: Ints
    """Each part's family, now and in a trial."""
    size: Ints
    best: Ints
    """The median of each part."""
    cost: Floats


def make_state(cost_to: Floats, near: Ints, room: int, assigned: Ints) -> State:
    medians, home, size = np.unique(assigned, return_inverse=True, return_counts=True)
    cost = np.full(2, cost_to[assigned, np.arange(len(assigned))].sum())
    homes, sizes = np.tile(home, (2, 1)), np.tile(size, (2, 1))
    return State(cost_to, near, room, medians, homes, sizes, assigned, cost)


def fill_greedily(cost_to: Floats, room: int, medians: Ints) -> Ints:
    """The median of each part, if each in turn takes the best that has room."""
    assigned, free = np.full(len(cost_to), -1), np.full(len(medians), room - 1)
    assigned[medians] = medians
    costs = cost_to[medians].T
    for part in np.flatnonzero(assigned < 0):
        family = np.where(free > 0, costs[part], np.inf).argmin()
        assigned[part] = medians[family]
        free[family] -= 1
    return assigned


@helper
def _try_move(s: State, part: int, family: int) -> float:
    old = s.home[_TRIAL, part]
    s.home[_TRIAL, part] = family
    s.size[_TRIAL, old] -= 1
    s.size[_TRIAL, family] += 1
    return float(s.cost_to[s.medians[family], part] - s.cost_to[s.medians[old], part])


@helper
def _copy(s: State, source: int, target: int) -> None:
    for part in range(s.home.shape[1]):
        s.home[target, part] = s.home[source, part]
    for family in range(len(s.medians)):
        s.size[target, family] = s.size[source, family]


@helper
def _swap_median(s: State, new: int, family: int, slack: float) -> None:
    """The family's parts leave if they find better room, and others join while there is any."""
    home, size, old = s.home[_TRIAL], s.size[_TRIAL], s.medians[family]
    _copy(s, NOW, _TRIAL)
    change = _try_move(s, new, family)
    s.medians[family] = new
    for turn in range(len(home)):
        part = (old + turn) % len(home)
        if home[part] != family:
            continue
        change += s.cost_to[new, part] - s.cost_to[old, part]
        best, least = family, s.cost_to[new, part] if size[family] <= s.room else np.inf
        for other in range(len(size) if part != new else 0):
            if size[other] < s.room and s.cost_to[s.medians[other], part] < least:
                best, least = other, s.cost_to[s.medians[other], part]
        change += _try_move(s, part, best)
    for part in range(len(home)):
        median = s.medians[home[part]]
        gains = s.cost_to[new, part] < s.cost_to[median, part]
        if gains and part != median and size[family] < s.room:
            change += _try_move(s, part, family)
    if change <= slack:
        s.cost[NOW] += change
        _copy(s, _TRIAL, NOW)
    else:
        s.medians[family] = old


@helper
def _shuffle(s: State, random: Random, heat: float) -> None:
    """A part joins another's family, or trades places with it."""
    home, size = s.home[NOW], s.size[NOW]
    a, b = below(random, len(home)), below(random, len(home))
    if below(random, 2):
        b = s.near[a, below(random, s.near.shape[1])]
    here, there = home[a], home[b]
    ours, theirs = s.medians[here], s.medians[there]
    trade = size[there] == s.room
    if here == there or a == ours or (trade and b == theirs):
        return
    change = s.cost_to[theirs, a] - s.cost_to[ours, a]
    if trade:
        change += s.cost_to[ours, b] - s.cost_to[theirs, b]
    if change <= 0 or (change < 12 * heat and uniform(random) < np.exp(-change / heat)):
        s.cost[NOW] += change
        home[a] = there
        if trade:
            home[b] = here
        else:
            size[here] -= 1
            size[there] += 1


@kernel
def anneal(state: State, random: Random, steps: int, heat: float) -> None:
    s = by_address(state)
    home = s.home[NOW]
    for _ in range(steps):
        new = below(random, len(home))
        family = home[new] if uniform(random) < 0.6 else below(random, len(s.medians))
        if s.medians[home[new]] != new:
            _swap_median(s, new, family, -heat * np.log(1 - uniform(random)))
        for _ in range(1 + len(home) // 2):
            _shuffle(s, random, heat)
        if s.cost[NOW] < s.cost[BEST]:
            s.cost[BEST] = s.cost[NOW]
            for part in range(len(home)):
                s.best[part] = s.medians[home[part]]
