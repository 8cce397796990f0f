"""The search's arrays, and the changes to them that keep their sums right."""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.kernels import Floats, Ints, helper

NONE = -1
# Entries of `State.totals`.
COST, BEST, SPENT = range(3)


class Data(NamedTuple):
    first_step: Ints
    machine: Ints
    """Of each step of all routes, end to end."""
    visit_cost: Floats
    back_cost: Floats
    price: Floats
    largest_family: int
    budget: float


class State(NamedTuple):
    home: Ints
    size: Ints
    line: Ints
    length: Ints
    place: Ints
    """By cell and machine: its place in the line, or NONE."""
    copies: Ints
    stake: Floats
    """By cell and machine: what the cell's parts pay if the line lacks it."""
    flow: Floats
    """By cell and pair of machines: what each place of backtracking from one to the other costs."""
    totals: Floats
    best_home: Ints
    best_place: Ints


@helper
def part_cost(d: Data, s: State, part: int, cell: int) -> float:
    cost, previous = 0.0, NONE
    for step in range(d.first_step[part], d.first_step[part + 1]):
        place = s.place[cell, d.machine[step]]
        if place == NONE:
            cost += d.visit_cost[part]
        elif place < previous:
            cost += d.back_cost[part] * (previous - place)
        previous = place
    return cost


@helper
def book(d: Data, s: State, part: int, sign: int) -> None:
    """Add a part to the sums of its cell, or with a sign of -1 take it out."""
    cell = s.home[part]
    s.size[cell] += sign
    s.totals[COST] += sign * part_cost(d, s, part, cell)
    for step in range(d.first_step[part], d.first_step[part + 1]):
        s.stake[cell, d.machine[step]] += sign * d.visit_cost[part]
        if step > d.first_step[part]:
            s.flow[cell, d.machine[step - 1], d.machine[step]] += sign * d.back_cost[part]


@helper
def _backtracking_added(s: State, cell: int, machine: int, wanted: int) -> tuple[int, float]:
    """What a machine adds to a line at the wanted place or, if that is NONE, at the best."""
    line, flow, length = s.line[cell], s.flow[cell], s.length[cell]
    added, sent, received = 0.0, 0.0, 0.0
    for place in range(length):
        added += flow[line[place], machine] * (place + 1)
        received += flow[line[place], machine]
    best, least = 0, added
    for place in range(length if wanted == NONE else wanted):  # it passes one machine at a time
        passed = line[place]
        sent += flow[machine, passed]
        added += sent - received
        received -= flow[passed, machine]
        for other in range(place):
            added -= flow[passed, line[other]]
        for other in range(place + 1, length):
            added += flow[line[other], passed]
        if added < least or wanted != NONE:
            best, least = place + 1, added
    return best, least


@helper
def insert(d: Data, s: State, cell: int, machine: int, wanted: int) -> None:
    at, backtracking = _backtracking_added(s, cell, machine, wanted)
    for place in range(s.length[cell], at, -1):
        s.line[cell, place] = s.line[cell, place - 1]
        s.place[cell, s.line[cell, place]] = place
    s.line[cell, at], s.place[cell, machine] = machine, at
    s.length[cell] += 1
    s.copies[machine] += 1
    s.totals[SPENT] += d.price[machine]
    s.totals[COST] += d.price[machine] - s.stake[cell, machine] + backtracking


@helper
def remove(d: Data, s: State, cell: int, machine: int) -> int:
    """Returns the place that it had."""
    at: int = s.place[cell, machine]
    s.length[cell] -= 1
    for place in range(at, s.length[cell]):
        s.line[cell, place] = s.line[cell, place + 1]
        s.place[cell, s.line[cell, place]] = place
    s.place[cell, machine] = NONE
    s.copies[machine] -= 1
    s.totals[SPENT] -= d.price[machine]
    _, backtracking = _backtracking_added(s, cell, machine, at)
    s.totals[COST] -= d.price[machine] - s.stake[cell, machine] + backtracking
    return at


def make_state(data: Data, home: list[int], lines: list[list[int]], longest: int) -> State:
    """With the lines in place, and no part booked yet."""
    cells, types = len(lines), len(data.price)
    line, place = np.full((cells, longest), NONE), np.full((cells, types), NONE)
    for cell, machines in enumerate(lines):
        line[cell, : len(machines)], place[cell, machines] = machines, range(len(machines))
    copies = (place != NONE).sum(axis=0)
    return State(
        home=np.array(home),
        size=np.zeros(cells, dtype=np.int64),
        line=line,
        length=np.array([len(machines) for machines in lines]),
        place=place,
        copies=copies,
        stake=np.zeros((cells, types)),
        flow=np.zeros((cells, types, types)),
        totals=np.array([data.price @ copies, np.inf, data.price @ (copies - 1)]),
        best_home=np.array(home),
        best_place=place.copy(),
    )
