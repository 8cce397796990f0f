"""The best machine counts and the best line for one family, inside the pricing kernel."""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.kernels import Floats, Ints, helper
from cellmodels.heuristics.pfmcf.arrays import Data
from cellmodels.heuristics.pfmcf.cells import fewest_copies, most_copies

_MOST_ORDERED = 16
"""A longer line is not searched for, and counts as having only the skips that it cannot avoid."""


class Bench(NamedTuple):
    """The answers, by type and by place, and room to work in."""

    copies: Ints
    line: Ints
    trial: Ints
    types: Ints
    needs: Ints
    pull: Floats
    cost: Floats
    """By set of types that start a line. All are infinite between calls."""
    last: Ints
    queue: Ints


def empty_bench(types: int) -> Bench:
    sets = 2 ** min(types, _MOST_ORDERED)
    copies, line, trial, listed, needs = np.zeros((5, types), dtype=np.int64)
    last, queue = np.zeros((2, sets), dtype=np.int64)
    return Bench(
        copies, line, trial, listed, needs, np.zeros(types), np.full(sets, np.inf), last, queue
    )


@helper
def count_bits(word: int) -> int:
    count = 0
    while word:
        word &= word - 1
        count += 1
    return count


@helper
def best_copies(
    d: Data, b: Bench, load: Floats, present: int, price: Floats, within: float
) -> float:
    """The least price of machines plus imbalance, if the cell's size had no limit.

    Given the mean load, each type has its own best count, which rises as the mean falls. So adding
    machines in the order in which they start to pay passes through the best counts.
    """
    types, least = count_bits(present), np.inf
    for k in range(len(load)):
        b.trial[k] = fewest_copies(d, k, load[k]) if present >> k & 1 else 0
    while True:
        paid = total = squares = highest = 0.0
        chosen = -1
        for k in range(len(load)):
            if b.trial[k] > 0:
                each, lighter = load[k] / b.trial[k], load[k] / (b.trial[k] + 1)
                paid += price[k] * b.trial[k]
                total += each
                squares += each * each
                if within > 0 and each > 0 and b.trial[k] < most_copies(d, k, load[k]):
                    pays_below = (each + lighter - price[k] * types / within / (each - lighter)) / 2
                    if pays_below > highest:
                        chosen, highest = k, pays_below
        cost = paid + within * max(0.0, squares / types - (total / types) ** 2)
        if cost < least:
            least = cost
            for k in range(len(load)):
                b.copies[k] = b.trial[k]
        if chosen < 0:
            return least
        b.trial[chosen] += 1


@helper
def best_line(d: Data, b: Bench, parts: Ints, before: Ints, present: int, exact: bool) -> float:
    """A line and a lower bound on the skips. If `exact`, both are the best, for a short line.

    Skips are linear in the positions (see `arrange`), so the best start of a line depends only on
    which types it holds.
    """
    length = 0
    for k in range(len(before)):
        if present >> k & 1:  # a type has more before it than any type before it has
            place = length
            while place > 0 and count_bits(before[b.line[place - 1]]) > count_bits(before[k]):
                b.line[place] = b.line[place - 1]
                place -= 1
            b.line[place], b.pull[k] = k, 0.0
            length += 1
    if not exact or length > _MOST_ORDERED:
        return 0.0
    moves = 0.0
    for part in parts:
        first, last = d.first_step[part], d.first_step[part + 1] - 1
        b.pull[d.machine[first]] -= d.demand[part]
        b.pull[d.machine[last]] += d.demand[part]
        moves += d.demand[part] * (last - first)
    for bit in range(length):
        b.types[bit], b.needs[bit] = b.line[bit], 0
        for other in range(bit):
            b.needs[bit] |= (before[b.line[bit]] >> b.line[other] & 1) << other
    b.queue[0], b.cost[0], head, tail = 0, 0.0, 0, 1
    while head < tail:
        start = b.queue[head]
        head, place = head + 1, count_bits(start)
        for bit in range(length):
            if not start >> bit & 1 and b.needs[bit] & ~start == 0:
                longer, cost = start | 1 << bit, b.cost[start] + place * b.pull[b.types[bit]]
                if b.cost[longer] == np.inf:
                    b.queue[tail] = longer
                    tail += 1
                if cost < b.cost[longer]:
                    b.cost[longer], b.last[longer] = cost, bit
    start = (1 << length) - 1
    skips = float(b.cost[start]) - moves
    for place in range(length - 1, -1, -1):
        b.line[place] = b.types[b.last[start]]
        start ^= 1 << b.last[start]
    for head in range(tail):
        b.cost[b.queue[head]] = np.inf
    return skips
