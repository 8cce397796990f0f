"""Exact pricing for the flowline problem: the cell with the highest reduced cost.

This is the outer search, which takes or drops one machine at a time. It leaves out backtracking,
which can only raise a gain. An item is a part, or several that must go together. For a family of at
most U parts and any multiplier t >= 0,

    the family's gain  <=  t U  +  the sum over all items of max(0, gain - t * parts).

Each term is convex in the costs that further machines would spare the item, so a chord lies above
it. That gives each open machine a score, which is its part of all chords less its dual, and

    any larger set's reduced cost  <=  the sum as it stands  -  the duals paid  +  the best scores.

Duals and scores may have either sign. The floor on a line's length only removes sets, and a user's
filters only remove cells.
"""

import math
from typing import NamedTuple

from cellmodels.heuristics.compiled.kernels import Floats, Ints, helper, kernel
from cellmodels.heuristics.compiled.reference import by_address
from cellmodels.heuristics.flowline.bounds.family_choice import Families
from cellmodels.heuristics.flowline.bounds.line_choice import Moves, Orders, choose_line

OPEN, _TAKEN = -1, -2
# Entries of `LinePool.figures`.
BEST, UNSEARCHED = range(2)


class Visits(NamedTuple):
    """The machines of all items, end to end. Each item's come by falling cost."""

    first: Ints
    machine: Ints
    outside_cost: Floats
    """What the item pays if its cell lacks the machine."""
    ties: Ints
    """Rows of an item, a machine, and whether the item's cell must have it or must lack it."""
    shortest: int
    longest: int


class PricingInput(NamedTuple):
    alone: Floats
    """By item: its gain in a cell without machines."""
    machine_cost: Floats
    cell_cost: float
    least: float
    """The reduced cost that a column must exceed."""
    share_of_best: float
    """A column is not looked for if its reduced cost is below this share of the best one's."""
    patience: float
    """The work over which that share grows by one, so that a long search seeks only the best."""
    most_work: int
    """After this much work, the search ends as soon as it has a column."""


class Sets(NamedTuple):
    """Room for the search. The level is the number of machines taken."""

    state: Ints
    """By machine: OPEN, _TAKEN, or the level at which it was dropped."""
    alive: Ints
    """By level: the items that can still gain."""
    alive_count: Ints
    gain: Floats
    """By place in `alive`: the item's gain from the machines taken, without backtracking."""
    reach: Floats
    """By place in `alive`: the most that further machines can add to that."""
    barred: Ints
    score: Floats
    top: Floats
    multiplier: Floats
    """By level: the multiplier on the size of the family. Any is valid."""
    multiplier_step: Floats
    ceiling: Floats
    """By level: a bound on all that is left to search there."""


class LinePool(NamedTuple):
    """For each machine, the best cell found that has it. The last slot is for an empty line."""

    value: Floats
    length: Ints
    line: Ints
    family: Ints
    figures: Floats
    """The best reduced cost, and a bound on what was not searched."""


@helper
def _bar(visits: Visits, sets: Sets, complete: bool) -> None:
    """Mark the items whose ties rule out this node or, if it is `complete`, just this set."""
    for tie in range(len(visits.ties)):
        sets.barred[visits.ties[tie, 0]] = 0
    for tie in range(len(visits.ties)):
        state = sets.state[visits.ties[tie, 1]]
        if (complete or state != OPEN) and (state == _TAKEN) != visits.ties[tie, 2]:
            sets.barred[visits.ties[tie, 0]] = 1


@helper
def _sift(visits: Visits, duals: PricingInput, sets: Sets, level: int, source: int) -> float:
    """Keep the items of level `source` that can still gain. Returns what they gain already."""
    _bar(visits, sets, level == visits.longest)
    count, total = 0, 0.0
    for place in range(sets.alive_count[source]):
        item = sets.alive[source, place]
        gain, reach, room = duals.alone[item], 0.0, visits.longest - level
        for visit in range(visits.first[item], visits.first[item + 1]):
            state = sets.state[visits.machine[visit]]
            fits = (state == OPEN) & (room > 0)
            gain += (state == _TAKEN) * visits.outside_cost[visit]
            reach += fits * visits.outside_cost[visit]
            room -= fits
        sets.alive[level, count], sets.gain[count], sets.reach[count] = item, gain, reach
        # An item that cannot gain even with its best machines adds nothing to any bound.
        if gain + reach > 0 and not sets.barred[item]:
            count += 1
            total += max(0.0, gain)
    sets.alive_count[level] = count
    return total


@helper
def _score(
    visits: Visits,
    duals: PricingInput,
    sets: Sets,
    families: Families,
    level: int,
    multiplier: float,
) -> float:
    """Score the open machines by what items may gain from them. Returns what is gained anyway.

    `multiplier` relaxes the size of the family.
    """
    total = multiplier * families.most_parts
    for machine in range(len(sets.state)):
        sets.score[machine] = -duals.machine_cost[machine]
    for place in range(sets.alive_count[level]):
        item, reach = sets.alive[level, place], sets.reach[place]
        gain = sets.gain[place] - multiplier * families.size[item]
        total += max(0.0, gain)
        if gain + reach > 0:
            slope = 1.0 if gain >= 0 else (gain + reach) / reach
            for visit in range(visits.first[item], visits.first[item + 1]):
                sets.score[visits.machine[visit]] += slope * visits.outside_cost[visit]
    return total


@helper
def _best_scores(sets: Sets, room: int) -> tuple[float, float]:
    """The most that one to `room` open machines score, and what that gives up for another one."""
    ranked, total = 0, 0.0
    for machine in range(len(sets.state)):
        score = sets.score[machine]
        if sets.state[machine] == OPEN and (ranked < room or score > sets.top[room - 1]):
            place = min(ranked, room - 1)
            while place > 0 and sets.top[place - 1] < score:
                sets.top[place] = sets.top[place - 1]
                place -= 1
            sets.top[place], ranked = score, min(ranked + 1, room)
    if ranked == 0:
        return -math.inf, 0.0
    if sets.top[0] <= 0:  # A larger set has one more machine, even if that loses.
        return sets.top[0], sets.top[0]
    for place in range(ranked):
        total += max(0.0, sets.top[place])
    return total, max(0.0, sets.top[room - 1]) if ranked == room else 0.0


@helper
def _bound(
    visits: Visits, duals: PricingInput, sets: Sets, families: Families, level: int, least: float
) -> tuple[float, float]:
    """Bound what any larger set gains over the cost of this one, trying to get down to `least`.

    Also returns the score that the bound gives up to make room for another machine. If the level's
    multiplier does not prune, the next one up or down is tried, and kept if it is better.
    """
    room, multiplier = visits.longest - level, sets.multiplier[level]
    first = _score(visits, duals, sets, families, level, multiplier)
    scored, weakest = _best_scores(sets, room)
    first += scored
    if first <= least or (multiplier == 0 and sets.alive_count[level] <= families.most_parts):
        return first, weakest
    multiplier = max(0.0, multiplier + sets.multiplier_step[0])
    second = _score(visits, duals, sets, families, level, multiplier)
    scored, weakest = _best_scores(sets, room)
    if second + scored < first:
        sets.multiplier[level] = multiplier
    else:
        sets.multiplier_step[0] = -sets.multiplier_step[0]
    return second + scored, weakest


@helper
def _threshold(duals: PricingInput, orders: Orders, pool: LinePool) -> float:
    """The least reduced cost to look for. The longer the search, the nearer it is to the best.

    It never exceeds the best one found, so a cell that it hides cannot raise the bound.
    """
    share = min(1.0, duals.share_of_best + orders.effort[0] / duals.patience)
    return float(max(duals.least, share * pool.figures[BEST]))


@helper
def _list_candidates(
    visits: Visits,
    duals: PricingInput,
    sets: Sets,
    orders: Orders,
    families: Families,
    level: int,
    least: float,
) -> int:
    """List the items that may be in a family that gains more than `least` on this set."""
    _bar(visits, sets, True)
    for rule in range(len(families.filters)):
        families.spare[0, rule] = families.filters[rule, -1]
        for slot in range(level):
            families.spare[0, rule] -= families.filters[
                rule, len(duals.alone) + orders.machine[slot]
            ]
    if families.needs_losers:
        least = -math.inf
    count = 0
    # If a loss is good enough, an item that gains nothing may still be the cell's only one.
    for place in range(len(duals.alone) if least < 0 else sets.alive_count[level]):
        item = place if least < 0 else sets.alive[level, place]
        gain = duals.alone[item]
        for visit in range(visits.first[item], visits.first[item + 1]):
            gain += (sets.state[visits.machine[visit]] == _TAKEN) * visits.outside_cost[visit]
        if gain > min(0.0, least) and not sets.barred[item]:
            families.item[count], orders.left[0, count] = item, gain
            count += 1
    return count


@helper
def _value_to_beat(duals: PricingInput, orders: Orders, pool: LinePool, level: int) -> float:
    """A cell is of use if it is the best one of some machine that it has."""
    lowest = pool.value[-1] if level == 0 else math.inf
    for slot in range(level):
        lowest = min(lowest, pool.value[orders.machine[slot]])
    return float(max(lowest, _threshold(duals, orders, pool)))


@helper
def _record(orders: Orders, pool: LinePool, level: int, value: float) -> None:
    pool.figures[BEST] = max(pool.figures[BEST], value)
    for place in range(max(1, level)):
        slot = orders.machine[place] if level else len(pool.value) - 1
        if value > pool.value[slot]:
            pool.value[slot], pool.length[slot] = value, level
            for index in range(level):
                pool.line[slot, index] = orders.line[index]
            for index in range(orders.family[0] + 1):
                pool.family[slot, index] = orders.family[index]


@helper
def _next_machine(sets: Sets, level: int, too_low: float) -> int:
    """Drop the open machines whose score is too low, and return the one with the best.

    A set with such a machine has it in place of the weakest that the bound counts, and that
    exchange brings the bound down to the threshold or below.
    """
    best = -1
    for machine in range(len(sets.state)):
        if sets.state[machine] != OPEN:
            continue
        if best < 0 and sets.score[machine] == sets.top[0]:
            best = machine
        elif sets.score[machine] <= too_low:
            sets.state[machine] = level
    return best


@kernel
def price(
    visits: Visits,
    moves: Moves,
    duals: PricingInput,
    sets: Sets,
    orders: Orders,
    families: Families,
    pool: LinePool,
) -> None:
    """Fill `pool`. Wherever the search ends, no cell beats both of its figures."""
    visits, moves, duals = by_address(visits), by_address(moves), by_address(duals)
    sets, orders = by_address(sets), by_address(orders)
    families, pool = by_address(families), by_address(pool)
    level, fresh = 0, True
    while level >= 0:
        source = max(0, level - fresh)
        orders.effort[0] += 4 + sets.alive_count[source]
        gained, cost = _sift(visits, duals, sets, level, source), duals.cell_cost
        for slot in range(level):
            cost += duals.machine_cost[orders.machine[slot]]
        if fresh and level >= visits.shortest:
            least = _value_to_beat(duals, orders, pool, level) + cost
            # No order and no family gains more than all items do without backtracking.
            if gained > least:
                count = _list_candidates(visits, duals, sets, orders, families, level, least)
                gain, untried = choose_line(moves, orders, families, level, count, least)
                pool.figures[UNSEARCHED] = max(pool.figures[UNSEARCHED], untried - cost)
                if gain > least:
                    _record(orders, pool, level, gain - cost)

        spare, weakest = -math.inf, 0.0
        if level < visits.longest:
            least = _threshold(duals, orders, pool) + cost
            sets.multiplier[level] = sets.multiplier[source]
            bound, weakest = _bound(visits, duals, sets, families, level, least)
            spare, sets.ceiling[level] = bound - least, bound - cost
        else:
            sets.ceiling[level] = -math.inf
        enough = orders.effort[0] > duals.most_work and pool.figures[BEST] > duals.least
        if enough or orders.stop[0]:
            # All that is left to search lies below one of the levels that are open.
            for above in range(level + 1):
                pool.figures[UNSEARCHED] = max(pool.figures[UNSEARCHED], sets.ceiling[above])
            return

        fresh = spare > 0
        if fresh:
            machine = _next_machine(sets, level, weakest - spare)
            sets.state[machine], orders.slot[machine] = _TAKEN, level
            orders.machine[level] = machine
            level += 1
            continue
        for machine in range(len(sets.state)):
            if sets.state[machine] == level:
                sets.state[machine] = OPEN
        level -= 1
        if level >= 0:
            sets.state[orders.machine[level]], orders.slot[orders.machine[level]] = level, -1
