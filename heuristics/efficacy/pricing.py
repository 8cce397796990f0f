"""Exact pricing: the best set of machines, given which each part decides for itself.

For each size of cell, a depth-first search takes or drops one machine at a time. A part's worth is
convex in the number of its machines that are taken, so the chord over the range that is still
open lies above it. Chords are linear in the machines, which makes their best choice a bound.
"""

import math
from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.efficacy.graph import Graph
from cellmodels.heuristics.kernels import Floats, Ints, constant, helper, kernel
from cellmodels.heuristics.pricing import Finds, empty_finds, keep, should_stop
from cellmodels.heuristics.reference import by_address

_OPEN, _TAKEN, _DROPPED = constant(0), constant(1), constant(2)
_SLOTS = 30


class Offer(NamedTuple):
    trial: float
    """Dinkelbach's parameter: what a void costs."""
    price: Floats
    """By node."""
    cell_price: float
    apart: Ints
    together: Ints


class Scratch(NamedTuple):
    state: Ints
    trail: Ints
    """The machines that are decided, in order."""
    counts: Ints
    """How many machines are in each state."""
    taken: Ints
    """By part: how many of its machines are taken."""
    open: Ints
    slope: Floats
    score: Floats
    top: Floats


@helper
def _set(g: Graph, w: Scratch, machine: int, state: int) -> None:
    old, w.state[machine] = w.state[machine], state
    w.counts[old] -= 1
    w.counts[state] += 1
    taken, opened = (
        int(state == _TAKEN) - int(old == _TAKEN),
        int(state == _OPEN) - int(old == _OPEN),
    )
    for index in range(g.first[machine], g.first[machine + 1]):
        w.taken[g.neighbour[index]] += taken
        w.open[g.neighbour[index]] += opened


@helper
def _breaks_rule(o: Offer, w: Scratch, full: bool) -> bool:
    for rule in range(len(o.apart)):
        if w.state[o.apart[rule, 0]] == _TAKEN == w.state[o.apart[rule, 1]]:
            return True
    for rule in range(len(o.together)):
        a, b = w.state[o.together[rule, 0]], w.state[o.together[rule, 1]]
        if (a == _TAKEN) != (b == _TAKEN) and (full or a == _DROPPED or b == _DROPPED):
            return True
    return False


@helper
def _worth(g: Graph, o: Offer, w: Scratch, part: int, size: int) -> float:
    """If none of the machines that are still to be taken is the part's."""
    return float(g.weight[part] * ((1 + o.trial) * w.taken[part] - o.trial * size) - o.price[part])


@helper
def _bound(g: Graph, o: Offer, w: Scratch, size: int) -> float:
    """Also leaves each open machine's score, and the best scores in `top`, descending."""
    need, undecided = size - w.counts[_TAKEN], w.counts[_OPEN]
    total = -o.cell_price
    for part in range(g.machines, len(o.price)):
        base, per_one = _worth(g, o, w, part, size), g.weight[part] * (1 + o.trial)
        low, high = max(0, need - undecided + w.open[part]), min(need, w.open[part])
        at_low, at_high = max(0.0, base + per_one * low), max(0.0, base + per_one * high)
        w.slope[part] = (at_high - at_low) / max(1, high - low)
        total += at_low - w.slope[part] * low
    for place in range(need):
        w.top[place] = -math.inf
    for machine in range(g.machines):
        if w.state[machine] == _TAKEN:
            total -= o.price[machine]
        elif w.state[machine] == _OPEN and need:
            score = -o.price[machine]
            for index in range(g.first[machine], g.first[machine + 1]):
                score += w.slope[g.neighbour[index]]
            w.score[machine], place = score, need
            while place > 0 and w.top[place - 1] < score:
                w.top[place] = w.top[place - 1]
                place -= 1
            w.top[place] = score
    for place in range(need):
        total += w.top[place]
    return total


@helper
def _record(g: Graph, o: Offer, w: Scratch, f: Finds, size: int, value: float) -> None:
    """Keep the taken machines with the parts that gain there; if one is needed, the least loss."""
    best, most = g.machines, -math.inf
    for part in range(g.machines, len(o.price)):
        w.slope[part] = _worth(g, o, w, part, size)
        if w.slope[part] > most:
            best, most = part, w.slope[part]
    value += 0.0 if g.residual else min(0.0, most)
    if value > f.bar[0]:
        cell = f.cell[keep(f, value)]
        cell[0] = 1
        for node in range(len(o.price)):
            if node < g.machines:
                cell[1 + node] = w.state[node] == _TAKEN
            else:
                cell[1 + node] = w.slope[node] > 0 or (node == best and not g.residual)


@helper
def _search_size(g: Graph, o: Offer, w: Scratch, f: Finds, size: int) -> bool:
    depth = 0
    while not should_stop(f):
        f.work[0] += 1 + len(g.neighbour) // 24
        need, bound = size - w.counts[_TAKEN], -math.inf
        if need <= w.counts[_OPEN] and not _breaks_rule(o, w, need == 0):
            bound = _bound(g, o, w, size)
        if bound > f.bar[0] and need > 0:
            # A machine that would cost more than the bound can spare is dropped. Take the best.
            best, hopeless = -1, w.top[need - 1] - (bound - f.bar[0])
            for machine in range(g.machines):
                if w.state[machine] == _OPEN and w.score[machine] < hopeless:
                    _set(g, w, machine, _DROPPED)
                    w.trail[depth] = machine
                    depth += 1
                elif w.state[machine] == _OPEN and w.score[machine] == w.top[0]:
                    best = machine
            _set(g, w, best, _TAKEN)
            w.trail[depth] = best
            depth += 1
            continue
        if bound > f.bar[0]:
            _record(g, o, w, f, size, bound)
        while depth > 0 and w.state[w.trail[depth - 1]] == _DROPPED:
            depth -= 1
            _set(g, w, w.trail[depth], _OPEN)
        if depth == 0:
            return True
        _set(g, w, w.trail[depth - 1], _DROPPED)
    return False


@kernel
def _search(graph: Graph, offer: Offer, scratch: Scratch, finds: Finds) -> bool:
    g, o, w, f = by_address(graph), by_address(offer), by_address(scratch), by_address(finds)
    size = max(1, g.least_size)
    while size <= g.most_size and _search_size(g, o, w, f, size):
        size += 1
    return size > g.most_size


def price(
    graph: Graph, offer: Offer, least: float, enough_work: int, stop: Ints
) -> tuple[list[list[int]], float]:
    """Cells, as nodes, whose reduced value is above `least`, and a bound on the best such value."""
    nodes, machines = len(offer.price), graph.machines
    finds = empty_finds(_SLOTS, 1 + nodes, least, enough_work, stop)
    scratch = Scratch(
        state=np.zeros(machines, dtype=np.int64),
        trail=np.zeros(machines, dtype=np.int64),
        counts=np.array([machines, 0, 0], dtype=np.int64),
        taken=np.zeros(nodes, dtype=np.int64),
        open=np.diff(graph.first),
        slope=np.zeros(nodes),
        score=np.zeros(machines),
        top=np.zeros(machines + 1),
    )
    complete = _search(graph, offer, scratch, finds)
    cells = [np.flatnonzero(code[1:]).tolist() for code in finds.cell if code[0]]
    best = float(finds.value.max()) if complete else math.inf
    if graph.least_size == 0:  # a cell without machines suits the parts whose price is negative
        parts = machines + np.flatnonzero(offer.price[machines:] < 0)
        value = float(-offer.price[parts].sum() - offer.cell_price)
        best = max(best, value)
        if value > least:  # even with no part it is a cell that a branch can count
            cells.append(parts.tolist())
    return cells, best
