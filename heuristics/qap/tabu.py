"""Iterated tabu search over swaps of two machines.

`pull[i, k]` is the cost of machine i's flows if it stood at location k and all others stayed. It
prices any swap in constant time, for any two matrices, and a swap changes it by two outer products.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.kernels import Floats, Ints, Random, below, helper, kernel, uniform
from cellmodels.heuristics.reference import by_address
from cellmodels.heuristics.search import Search
from cellmodels.problems.qap import Design, Instance

# Rows of `State.kept` and entries of `State.cost`: the chain's best, the best since the last kick,
# and the assignment that kicks start from. `State.cost` also has the present one's.
_BEST, _EPISODE, _ANCHOR, _NOW = range(4)
# Entries of `State.tally`.
_STEP, _STALE, _TRAVELLING = range(3)
_PATIENCE_PER_MACHINE = 3
_DRIFT = 0.05
"""The chance that an episode's best becomes the anchor although it is worse."""
_FIRST_STEPS_PER_MACHINE = 200


class Data(NamedTuple):
    flow: Floats
    distance: Floats
    flow_curve: Floats
    distance_curve: Floats
    noise: float


class State(NamedTuple):
    place: Ints
    goal: Ints
    kept: Ints
    pull: Floats
    barred_until: Ints
    scratch: Floats
    cost: Floats
    tally: Ints


def make_search(instance: Instance) -> Search[Design]:
    """A move prices the swaps of one machine, so a step takes as many moves as machines."""
    flow, distance = instance.flow, instance.distance
    curves = (m.diagonal() + m.diagonal()[:, None] - m - m.T for m in (flow, distance))
    noise = 1e-12 * float(abs(flow).sum() * abs(distance).mean())
    data = Data(flow, distance, next(curves), next(curves), noise)
    first_moves = min(_FIRST_STEPS_PER_MACHINE * instance.size**2, 2_000_000)
    return Search(partial(Tabu, instance, data), first_moves)


class Tabu:
    def __init__(
        self, instance: Instance, data: Data, random: Random, start: Design | None
    ) -> None:
        self._instance, self._data, self._random = instance, data, random
        size, flow, distance = instance.size, data.flow, data.distance
        if start is None:
            place = np.random.default_rng(random).permutation(size)
        else:
            place = np.array(start.places(instance))
        self._state = State(
            place=place,
            goal=place.copy(),
            kept=np.tile(place, (3, 1)),
            pull=flow @ distance[:, place].T + flow.T @ distance[place],
            barred_until=np.zeros((size, size), dtype=np.int64),
            scratch=np.zeros((2, size)),
            cost=np.full(4, self._cost(place)),
            tally=np.zeros(3, dtype=np.int64),
        )

    def advance(self, moves: int, progress: float) -> None:
        _walk(self._data, self._state, self._random, -(-moves // self._instance.size))

    @property
    def score(self) -> float:
        return -self._cost(self._state.kept[_BEST])

    def design(self) -> Design:
        return Design.from_places(self._instance, self._state.kept[_BEST])

    def _cost(self, place: Ints) -> float:
        return float((self._data.flow * self._data.distance[np.ix_(place, place)]).sum())


@helper
def _change(d: Data, s: State, a: int, b: int) -> float:
    here, there = s.place[a], s.place[b]
    slope = s.pull[a, there] - s.pull[a, here] + s.pull[b, here] - s.pull[b, there]
    return float(slope + d.flow_curve[a, b] * d.distance_curve[here, there])


@helper
def _swap(d: Data, s: State, a: int, b: int) -> None:
    s.cost[_NOW] += _change(d, s, a, b)
    here, there, size = s.place[a], s.place[b], len(s.place)
    towards, away, pull = s.scratch[0], s.scratch[1], s.pull
    for location in range(size):
        towards[location] = d.distance[location, there] - d.distance[location, here]
        away[location] = d.distance[there, location] - d.distance[here, location]
    for machine in range(size):
        sent = d.flow[machine, a] - d.flow[machine, b]
        received = d.flow[a, machine] - d.flow[b, machine]
        if sent != 0 or received != 0:
            for location in range(size):
                pull[machine, location] += sent * towards[location] + received * away[location]
    s.place[a], s.place[b] = there, here


@helper
def _best_swap(d: Data, s: State) -> tuple[int, int]:
    """A swap is tabu if it sends both machines back, unless that gives the episode's best."""
    least, first, second, step = np.inf, 0, 0, s.tally[_STEP]
    record = s.cost[_EPISODE] - s.cost[_NOW] - d.noise
    pull, place, own = s.pull, s.place, s.scratch[0]
    for a in range(len(place)):
        own[a] = pull[a, place[a]]
    for a in range(len(place)):
        here, curve, own_a = np.uint64(place[a]), d.flow_curve[a], own[a]
        pull_a, other_curve = pull[a], d.distance_curve[here]
        for b in range(a):
            there = np.uint64(place[b])  # unsigned, it needs no test for a negative index
            change = pull_a[there] - own_a + pull[b, here] - own[b] + curve[b] * other_curve[there]
            if change < least:
                free = s.barred_until[a, there] <= step or s.barred_until[b, here] <= step
                idle = curve[b] == 0 and change == 0
                if (free and not idle) or change < record:
                    least, first, second = change, a, b
    return first, second


@helper
def _kick(s: State, random: Random) -> None:
    """End an episode. The next starts from the anchor, with some machines swapped at random."""
    size = len(s.place)
    if s.cost[_EPISODE] <= s.cost[_ANCHOR] or uniform(random) < _DRIFT:
        s.cost[_ANCHOR] = s.cost[_EPISODE]
        for machine in range(size):
            s.kept[_ANCHOR, machine] = s.kept[_EPISODE, machine]
    for machine in range(size):
        s.goal[machine] = s.kept[_ANCHOR, machine]
    for _ in range(2 + below(random, 1 + size // 3)):
        a, b = below(random, size), below(random, size)
        s.goal[a], s.goal[b] = s.goal[b], s.goal[a]
    s.cost[_EPISODE], s.tally[_STALE], s.tally[_TRAVELLING] = np.inf, 0, 1
    s.tally[_STEP] += 2 * size  # nothing is tabu any more


@helper
def _swap_towards_goal(s: State) -> tuple[int, int]:
    for a in range(len(s.place)):
        if s.place[a] != s.goal[a]:
            for b in range(a + 1, len(s.place)):
                if s.place[b] == s.goal[a]:
                    return a, b
    s.tally[_TRAVELLING] = 0
    return 0, 0


@kernel
def _walk(data: Data, state: State, random: Random, steps: int) -> None:
    d, s = by_address(data), by_address(state)
    size = len(s.place)
    for _ in range(steps):
        if s.tally[_TRAVELLING]:
            a, b = _swap_towards_goal(s)
        else:
            a, b = _best_swap(d, s)
            s.tally[_STEP] += 1
            s.tally[_STALE] += 1
            s.barred_until[a, s.place[a]] = s.tally[_STEP] + 1 + below(random, size)
            s.barred_until[b, s.place[b]] = s.tally[_STEP] + 1 + below(random, size)
        _swap(d, s, a, b)
        if s.tally[_TRAVELLING]:
            continue
        for which in range(_BEST, _EPISODE + 1):
            if s.cost[_NOW] < s.cost[which] - d.noise:
                s.cost[which], s.tally[_STALE] = s.cost[_NOW], 0
                for machine in range(size):
                    s.kept[which, machine] = s.place[machine]
        if s.tally[_STALE] > _PATIENCE_PER_MACHINE * size:
            _kick(s, random)
