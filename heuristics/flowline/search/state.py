"""The search's arrays, and the changes that update their running sums incrementally."""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.common.side_rows import SideRows, shift
from cellmodels.heuristics.compiled.kernels import Floats, Ints, constant, helper

NONE = -1
ADD, TAKE = constant(1), constant(-1)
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
    shortest_line: int
    budget: float


class State(NamedTuple):
    home: Ints
    size: Ints
    line: Ints
    length: Ints
    place: Ints
    """By cell and machine: its place in the line, or NONE."""
    copies: Ints
    outside_cost: Floats
    """By cell and machine: what the cell's parts pay if the line lacks it."""
    flow: Floats
    """By cell and pair of machines: what each place of backtracking from one to the other costs."""
    totals: Floats
    best_home: Ints
    best_place: Ints
    side: SideRows
    """A user's constraints. Each cell has a slot for each part, and then for each machine."""


@helper
def shift_part(state: State, cell: int, part: int, sign: int) -> None:
    if len(state.side.row):
        shift(state.side, cell * (len(state.home) + len(state.copies)) + part, sign)


@helper
def shift_machine(state: State, cell: int, machine: int, sign: int) -> None:
    shift_part(state, cell, len(state.home) + machine, sign)


@helper
def part_cost(data: Data, state: State, part: int, cell: int) -> float:
    cost, previous = 0.0, NONE
    for step in range(data.first_step[part], data.first_step[part + 1]):
        place = state.place[cell, data.machine[step]]
        if place == NONE:
            cost += data.visit_cost[part]
        elif place < previous:
            cost += data.back_cost[part] * (previous - place)
        previous = place
    return cost


@helper
def book(data: Data, state: State, part: int, sign: int) -> None:
    """Add a part to the sums of its cell, or with a sign of -1 take it out."""
    cell = state.home[part]
    state.size[cell] += sign
    shift_part(state, cell, part, sign)
    state.totals[COST] += sign * part_cost(data, state, part, cell)
    for step in range(data.first_step[part], data.first_step[part + 1]):
        state.outside_cost[cell, data.machine[step]] += sign * data.visit_cost[part]
        if step > data.first_step[part]:
            state.flow[cell, data.machine[step - 1], data.machine[step]] += (
                sign * data.back_cost[part]
            )


@helper
def _backtracking_added(state: State, cell: int, machine: int, wanted: int) -> tuple[int, float]:
    """What a machine adds to a line at the wanted place or, if that is NONE, at the best."""
    line, flow, length = state.line[cell], state.flow[cell], state.length[cell]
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
def insert(data: Data, state: State, cell: int, machine: int, wanted: int) -> None:
    at, backtracking = _backtracking_added(state, cell, machine, wanted)
    for place in range(state.length[cell], at, -1):
        state.line[cell, place] = state.line[cell, place - 1]
        state.place[cell, state.line[cell, place]] = place
    state.line[cell, at], state.place[cell, machine] = machine, at
    state.length[cell] += 1
    state.copies[machine] += 1
    shift_machine(state, cell, machine, ADD)
    state.totals[SPENT] += data.price[machine]
    state.totals[COST] += data.price[machine] - state.outside_cost[cell, machine] + backtracking


@helper
def remove(data: Data, state: State, cell: int, machine: int) -> int:
    """Returns the place that it had."""
    at: int = state.place[cell, machine]
    state.length[cell] -= 1
    for place in range(at, state.length[cell]):
        state.line[cell, place] = state.line[cell, place + 1]
        state.place[cell, state.line[cell, place]] = place
    state.place[cell, machine] = NONE
    state.copies[machine] -= 1
    shift_machine(state, cell, machine, TAKE)
    state.totals[SPENT] -= data.price[machine]
    _, backtracking = _backtracking_added(state, cell, machine, at)
    state.totals[COST] -= data.price[machine] - state.outside_cost[cell, machine] + backtracking
    return at


def make_state(
    data: Data, home: list[int], lines: list[list[int]], longest: int, side: SideRows
) -> State:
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
        outside_cost=np.zeros((cells, types)),
        flow=np.zeros((cells, types, types)),
        totals=np.array([data.price @ copies, np.inf, data.price @ (copies - 1)]),
        best_home=np.array(home),
        best_place=place.copy(),
        side=side.fresh(),
    )
