"""Pricing for the traffic problem: the set of nodes whose edges most exceed their duals.

A local search from every node finds good sets quickly, and a depth-first search then proves a
bound. Split each edge's weight into two shares, one for each end. If the nodes T are taken and a
set J of candidates joins them, then

    reduced cost(T + J)  <=  reduced cost(T)  +  the sum over j in J of score(j),
    score(j)  =  j's edges to T  -  j's dual  +  j's claim,

where j's claim is the sum of its largest shares with as many other candidates as could join with
it. Duals and scores may have either sign. A cell that is still too small must take candidates even
if their scores are negative. A user's filters only remove cells.
"""

import math
from typing import NamedTuple

from cellmodels.heuristics.common.column_pool import ColumnPool, claim_slot, should_stop
from cellmodels.heuristics.compiled.kernels import Floats, Ints, constant, helper, kernel
from cellmodels.heuristics.compiled.reference import by_address

_ROOT, _NONE = constant(0), constant(-1)
_IMPROVEMENTS = 30
_LEAST_IMPROVEMENT = 1e-9
"""The local search ignores a smaller gain, so that rounding errors cannot make it cycle."""
_STALE = 0.85
"""Claims are worked out again once only this share of their candidates is left. Fresh claims prune
more, and stale ones are still valid, since fewer candidates can only lower a claim."""


class Duals(NamedTuple):
    """The master's duals, with the graph as the branching rules leave it."""

    weight: Floats
    """By two nodes. It is forbiddingly negative if they must be apart."""
    share: Floats
    """By two nodes: the part of their edge that the first may claim. The two parts add up."""
    neighbours: Ints
    """By node: all nodes, by falling share."""
    size: Ints
    node_dual: Floats
    cell_dual: float
    least_size: int
    most_size: int
    factor: Floats
    """By node and filter."""
    most: Floats
    """By filter: the most that a cell's factors may add up to."""
    relief: Floats
    """By filter: the sum of its negative factors, which is the most that further nodes take off."""


class Workspace(NamedTuple):
    """A level is the number of nodes that are taken."""

    taken: Ints
    gain: Floats
    """By level and node: its pull to the taken nodes, less its dual."""
    candidates: Ints
    """By level: the nodes that may still join, of which the first `length` are valid."""
    length: Ints
    value: Floats
    """By level: the reduced cost of the taken nodes."""
    filled: Ints
    """By level: their number of machines."""
    used: Floats
    """By level and filter: the sum of their factors."""
    claim: Floats
    """By level and candidate: at least its shares of the edges to those that join with it."""
    weakest: Floats
    """By level and candidate: what its claim falls by, at least, with room for one fewer."""
    claimed_among: Ints
    """By level: how many candidates there were when the claims were worked out."""
    is_marked: Ints
    top: Floats


@helper
def _take(duals: Duals, work: Workspace, level: int, node: int) -> None:
    work.taken[level] = node
    work.value[level + 1] = work.value[level] + work.gain[level, node]
    work.filled[level + 1] = work.filled[level] + duals.size[node]
    for rule in range(len(duals.most)):
        work.used[level + 1, rule] = work.used[level, rule] + duals.factor[node, rule]


@helper
def _passes(duals: Duals, work: Workspace, level: int, leaving: int, joining: int) -> bool:
    """Whether the taken nodes pass the filters, once one has left and one joined. -1 is no node."""
    for rule in range(len(duals.most)):
        used = work.used[level, rule]
        used -= duals.factor[leaving, rule] if leaving >= 0 else 0.0
        used += duals.factor[joining, rule] if joining >= 0 else 0.0
        if used > duals.most[rule]:
            return False
    return True


@helper
def _may_pass(duals: Duals, work: Workspace, level: int, joining: int) -> bool:
    """Whether some cell with the taken nodes and another might pass the filters."""
    for rule in range(len(duals.most)):
        least = work.used[level, rule] + duals.factor[joining, rule] + duals.relief[rule]
        if least > duals.most[rule]:
            return False
    return True


@helper
def _is_cell(duals: Duals, work: Workspace, level: int) -> bool:
    large_enough = work.filled[level] >= duals.least_size
    return bool(large_enough and _passes(duals, work, level, _NONE, _NONE))


@helper
def _take_in_full(duals: Duals, work: Workspace, level: int, node: int) -> None:
    """Take a node, mark it, and give every node its gain at the next level."""
    _take(duals, work, level, node)
    work.is_marked[node] = 1
    for other in range(len(duals.size)):
        work.gain[level + 1, other] = work.gain[level, other] + duals.weight[node, other]


@helper
def _grow(duals: Duals, work: Workspace, seed: int) -> int:
    """Fill a cell greedily. A newcomer need only cover the share of its dual that is full."""
    level, node = 0, seed
    while node >= 0:
        _take_in_full(duals, work, level, node)
        level, node, most = level + 1, -1, -math.inf
        forgiven = 1 - work.filled[level] / max(1, duals.most_size - 1)
        for other in range(len(duals.size)):
            promise = work.gain[level, other] + forgiven * duals.node_dual[other]
            fits = work.filled[level] + duals.size[other] <= duals.most_size
            if (
                promise > most
                and fits
                and not work.is_marked[other]
                and _may_pass(duals, work, level, other)
            ):
                node, most = other, promise
    return level


@helper
def _improve(duals: Duals, work: Workspace, level: int) -> int:
    """Make the best addition, removal or exchange that keeps the first node. Returns the new level,
    or -1 if none helps.
    """
    most, leaving, joining = _LEAST_IMPROVEMENT, level, -1
    for place in range(1, level + 1):
        old = work.taken[place] if place < level else -1
        lost = work.gain[level, old] if old >= 0 else 0.0
        rest = work.filled[level] - (duals.size[old] if old >= 0 else 0)
        if -lost > most and rest >= duals.least_size and _passes(duals, work, level, old, _NONE):
            most, leaving, joining = -lost, place, -1
        for new in range(len(duals.size)):
            change = work.gain[level, new] - lost - (duals.weight[old, new] if old >= 0 else 0.0)
            fits = duals.least_size <= rest + duals.size[new] <= duals.most_size
            if (
                change > most
                and fits
                and not work.is_marked[new]
                and _passes(duals, work, level, old, new)
            ):
                most, leaving, joining = change, place, new
    if most == _LEAST_IMPROVEMENT:
        return -1
    if leaving < level:
        work.is_marked[work.taken[leaving]] = 0
        level -= 1
        for place in range(leaving, level):
            _take_in_full(duals, work, place, work.taken[place + 1])
    if joining >= 0:
        _take_in_full(duals, work, level, joining)
    return level + (joining >= 0)


@helper
def _write_cell(work: Workspace, level: int, cell: Ints) -> None:
    cell[0] = level
    for place in range(level):
        cell[1 + place] = work.taken[place]


@kernel
def search_locally(duals: Duals, work: Workspace, pool: ColumnPool) -> None:
    """Give each node's slot of the pool a good cell with that node, if it beats the threshold."""
    duals, work, pool = by_address(duals), by_address(work), by_address(pool)
    for seed in range(len(duals.size)):
        if pool.stop[0] or duals.size[seed] > duals.most_size:
            continue
        level = _grow(duals, work, seed)
        for _ in range(_IMPROVEMENTS):
            better = _improve(duals, work, level)
            if better < 0:
                break
            level = better
        if work.value[level] > pool.value[seed] and _is_cell(duals, work, level):
            pool.value[seed] = work.value[level]
            _write_cell(work, level, pool.cell[seed])
        for place in range(level):
            work.is_marked[work.taken[place]] = 0


@helper
def _insert(top: Floats, length: int, value: float) -> None:
    """Keep the `length` highest values in falling order."""
    place = length
    while place > 0 and top[place - 1] < value:
        top[place] = top[place - 1]
        place -= 1
    top[place] = value


@helper
def _claim(duals: Duals, work: Workspace, level: int, node: int, wanted: int) -> int:
    """Sum a candidate's `wanted` largest shares with other candidates. Returns the work done."""
    total, last, count, place = 0.0, 0.0, work.length[level], 0
    if count * count < wanted * len(duals.size):  # Few candidates are quicker to look through.
        for rank in range(wanted):
            work.top[rank] = 0.0
        for place in range(count):
            _insert(work.top, wanted, duals.share[node, work.candidates[level, place]])
        for rank in range(wanted):
            last = work.top[rank]
            total += last
    else:
        while wanted:  # The scan ends at the latest at the node itself, whose share is 0.
            other = duals.neighbours[node, place]
            last = duals.share[node, other]
            if last <= 0:
                break
            total += work.is_marked[other] * last
            wanted -= work.is_marked[other]
            place += 1
    work.claim[level, node], work.weakest[level, node] = total, last
    return 1 + place // 8


@helper
def _claim_all(duals: Duals, work: Workspace, pool: ColumnPool, level: int) -> None:
    room, count = duals.most_size - work.filled[level], work.length[level]
    for place in range(count):
        work.is_marked[work.candidates[level, place]] = 1
    for place in range(count):
        node = work.candidates[level, place]
        pool.effort[0] += _claim(duals, work, level, node, room - duals.size[node])
    for place in range(count):
        work.is_marked[work.candidates[level, place]] = 0
    work.claimed_among[level] = count


@helper
def _prune(duals: Duals, work: Workspace, pool: ColumnPool, level: int) -> None:
    """Drop the candidates that cannot be in a cell that beats the threshold."""
    room = duals.most_size - work.filled[level]
    count = work.length[level]
    pool.effort[0] += 1 + count // 4
    for place in range(room):
        work.top[place] = -math.inf
    largest = 1
    for place in range(count):
        node = work.candidates[level, place]
        _insert(work.top, room, work.gain[level, node] + work.claim[level, node])
        largest = max(largest, duals.size[node])

    # At least `needed` and at most `room` candidates join. No such choice beats the best `needed`
    # scores, whatever their signs, together with the positive ones among the next.
    needed = max(1, (duals.least_size - work.filled[level] + largest - 1) // largest)
    surplus = work.value[level] - pool.threshold[0]
    displaced = math.inf
    for place in range(room):
        counted = work.top[place] if place < needed else max(0.0, work.top[place])
        surplus += counted
        displaced = min(displaced, counted)

    # To force another candidate into that choice, give it the place that counts least. That may be
    # a needed place with a negative score, or an empty one, which counts zero.
    kept = 0
    for place in range(count if surplus > 0 else 0):
        node = work.candidates[level, place]
        if work.gain[level, node] + work.claim[level, node] >= displaced - surplus:
            work.candidates[level, kept] = node
            kept += 1
    work.length[level] = kept


@helper
def _pop_busiest(duals: Duals, work: Workspace, level: int) -> int:
    """Remove and return the candidate to take next: a promising one, and rather a busy one."""
    best, most = 0, -math.inf
    for place in range(work.length[level]):
        node = work.candidates[level, place]
        traffic = work.gain[level, node] + duals.node_dual[node] / 2 + work.claim[level, node]
        if traffic > most:
            best, most = place, traffic
    node = work.candidates[level, best]
    work.length[level] -= 1
    work.candidates[level, best] = work.candidates[level, work.length[level]]
    return int(node)


@helper
def _descend(duals: Duals, work: Workspace, level: int, node: int) -> None:
    """Take a node, and hand the candidates that still fit down to the next level."""
    _take(duals, work, level, node)
    room, count = duals.most_size - work.filled[level + 1], 0
    for place in range(work.length[level]):
        other = work.candidates[level, place]
        if duals.size[other] <= room and _may_pass(duals, work, level + 1, other):
            work.candidates[level + 1, count] = other
            work.gain[level + 1, other] = work.gain[level, other] + duals.weight[node, other]
            # With room for one partner fewer, the candidate loses at least its weakest share.
            work.claim[level + 1, other] = work.claim[level, other] - work.weakest[level, other]
            count += 1
    work.length[level + 1], work.claimed_among[level + 1] = count, 2 * len(duals.size)


@kernel
def search_exactly(duals: Duals, work: Workspace, pool: ColumnPool) -> bool:
    """Pool the best cell, if it beats the threshold. Returns whether the search was finished.

    A candidate leaves its level once all cells with it have been searched, so each set is met once.
    """
    duals, work, pool = by_address(duals), by_address(work), by_address(pool)
    level = _ROOT
    _claim_all(duals, work, pool, level)
    while not should_stop(pool):
        _prune(duals, work, pool, level)
        if work.length[level] == 0:
            if level == 0:
                return True
            level -= 1
        elif work.length[level] < _STALE * work.claimed_among[level]:
            _claim_all(duals, work, pool, level)
        else:
            _descend(duals, work, level, _pop_busiest(duals, work, level))
            level += 1
            if work.value[level] > pool.threshold[0] and _is_cell(duals, work, level):
                _write_cell(work, level, pool.cell[claim_slot(pool, work.value[level])])
    return False
