"""The middle step of pricing: the best order and family for a set of machines.

Backtracking is the sum, over the gaps of a line, of the flow that crosses the gap backwards. That
flow is not negative, and depends only on which machines come before the gap. So for any line that
begins with a given prefix,

    an item's gain  <=  its gain without backtracking  -  its flow back across the prefix's gaps,

and the positive ones of those gains bound every family on such a line.
"""

import math
from typing import NamedTuple

from cellmodels.heuristics.compiled.kernels import Floats, Ints, helper
from cellmodels.heuristics.flowline.bounds.family_choice import Families, choose_family


class Moves(NamedTuple):
    """The moves of all items between two different machines, end to end."""

    first: Ints
    source: Ints
    target: Ints
    cost: Floats
    """For each place that the move goes back."""


class Orders(NamedTuple):
    """Room for the search over orders. A machine's slot is its index in `machine`."""

    machine: Ints
    """The set, which the caller fills in."""
    slot: Ints
    """By machine: its slot, or -1 if it is not in the set."""
    touching: Ints
    """By slot: how many of the candidates' moves start or end there."""
    mover: Ints
    """By slot and such a move: its candidate."""
    change: Floats
    """By slot and move: its cost if it ends there, and minus its cost if it starts there."""
    other_end: Ints
    inward: Ints
    left: Floats
    """By length of the prefix and candidate: its gain less the backtracking so far. The caller
    fills in the first row.
    """
    crossing: Floats
    """By length of the prefix and candidate: the cost of its moves back into the prefix."""
    size: Floats
    """By candidate: its number of parts."""
    bound: Floats
    """By length of the prefix and slot: the bound if that slot comes next, until it is tried."""
    prefix: Ints
    placed: Ints
    line: Ints
    """The answer: the machines in their best order."""
    family: Ints
    """The answer: the number of items, and then the items."""
    effort: Ints
    """Two entries: the work done in this pass of pricing, and the most to spend on one set."""
    stop: Ints


@helper
def _list_moves(moves: Moves, orders: Orders, families: Families, types: int, count: int) -> None:
    for slot in range(types):
        orders.touching[slot] = orders.placed[slot] = 0
    for candidate in range(count):
        item = families.item[candidate]
        orders.crossing[0, candidate], orders.size[candidate] = 0.0, families.size[item]
        for move in range(moves.first[item], moves.first[item + 1]):
            source, target = orders.slot[moves.source[move]], orders.slot[moves.target[move]]
            if source < 0 or target < 0:
                continue
            for inward in range(2):
                slot = target if inward else source
                at = orders.touching[slot]
                orders.mover[slot, at], orders.inward[slot, at] = candidate, inward
                orders.other_end[slot, at] = source if inward else target
                orders.change[slot, at] = moves.cost[move] if inward else -moves.cost[move]
                orders.touching[slot] += 1


@helper
def _extend(
    orders: Orders, length: int, slot: int, count: int, multiplier: float, room: int
) -> float:
    """Put a slot after the prefix, and bound the gain of a family on any line that starts so.

    `multiplier` relaxes the size of the family, which is at most `room`.
    """
    before, crossing = orders.crossing[length], orders.crossing[length + 1]
    for candidate in range(count):
        crossing[candidate] = before[candidate]
    for at in range(orders.touching[slot]):
        # A move from a later machine begins to cross, and a move to an earlier one ends here.
        counts = orders.placed[orders.other_end[slot, at]] != orders.inward[slot, at]
        crossing[orders.mover[slot, at]] += counts * orders.change[slot, at]
    free, limited = 0.0, multiplier * room
    for candidate in range(count):
        left = orders.left[length, candidate] - crossing[candidate]
        orders.left[length + 1, candidate] = left
        free += max(0.0, left)
        limited += max(0.0, left - multiplier * orders.size[candidate])
    orders.effort[0] += 1 + count // 6
    return min(free, limited)


@helper
def _keep(orders: Orders, families: Families, types: int, moving: int) -> None:
    """Write down the answer. Machines without moves go last, where they lengthen no move."""
    for place in range(moving):
        orders.line[place] = orders.machine[orders.prefix[place]]
    for slot in range(types):
        if orders.touching[slot] == 0:
            orders.line[moving] = orders.machine[slot]
            moving += 1
    for index in range(families.chosen[0] + 1):
        orders.family[index] = families.chosen[index]


@helper
def _best_untried(orders: Orders, length: int, types: int) -> float:
    best = -math.inf
    for place in range(length + 1):
        for slot in range(types):
            best = max(best, orders.bound[place, slot])
    return best


@helper
def choose_line(
    moves: Moves, orders: Orders, families: Families, types: int, count: int, least: float
) -> tuple[float, float]:
    """Search for the line and family that gain most, if that is more than `least`.

    Returns their gain or else `least`, and a bound on the orders that there was no time to try.
    """
    ceiling = choose_family(families, orders.left[0], count, least, orders.stop)
    orders.effort[0] += count
    if ceiling <= least:  # The best family without backtracking bounds every order.
        return least, -math.inf
    multiplier, room = 0.0, families.most_parts
    # Any multiplier from zero up is valid. In a full family, the last item's gain is a good one.
    if families.chosen[0] >= room:
        multiplier = max(0.0, families.running[room] - families.running[room - 1])
    _list_moves(moves, orders, families, types, count)
    moving = 0
    for slot in range(types):
        moving += orders.touching[slot] > 0
    if moving == 0:
        _keep(orders, families, types, moving)
        return ceiling, -math.inf

    best, length, fresh, last_effort = least, 0, True, orders.effort[0] + orders.effort[1]
    while length >= 0 and best < ceiling:
        following = 0
        for slot in range(types):
            if fresh and (orders.placed[slot] or orders.touching[slot] == 0):
                orders.bound[length, slot] = -math.inf
            elif fresh:
                orders.bound[length, slot] = _extend(orders, length, slot, count, multiplier, room)
            if orders.bound[length, slot] > orders.bound[length, following]:
                following = slot
        fresh = False
        if orders.stop[0] or orders.effort[0] > last_effort:
            return best, min(ceiling, _best_untried(orders, length, types))
        if orders.bound[length, following] <= best:  # The other next machines promise even less.
            length -= 1
            orders.placed[orders.prefix[max(length, 0)]] = 0
            continue
        orders.bound[length, following], orders.prefix[length] = -math.inf, following
        _extend(orders, length, following, count, multiplier, room)
        if length + 1 < moving:
            orders.placed[following], length, fresh = 1, length + 1, True
            continue
        orders.effort[0] += count
        gain = choose_family(families, orders.left[moving], count, best, orders.stop)
        if gain > best:
            best = gain
            _keep(orders, families, types, moving)
    return best, -math.inf
