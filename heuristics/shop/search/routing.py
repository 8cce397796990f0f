"""The state of the shop's annealing, and how jobs and machines enter and leave it.

A move *lifts* some jobs, which takes their loads off the machines. It routes them again, and then
either *settles* on that or *restores* what was.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellmodels.heuristics.common.side_rows import SIDE_PENALTY, SideRows, clear_rows, shift
from cellmodels.heuristics.compiled.kernels import Floats, Ints, Random, constant, helper, uniform

NOWHERE = constant(-1)
TRAFFIC, EXCESS, SPENDING, BEST_TRAFFIC, BEST_SPENDING, PENALTY, FINE = map(constant, range(7))
"""The entries of `State.totals`. EXCESS is all overloads, each times its centre's `worth`. PENALTY
is the weight of that, and FINE is the weight of a broken rule."""
OVERLOADS, BREACHES, CELLS = map(constant, range(3))
"""The entries of `State.counts`. A job without a route counts as a breach."""
_ONE, _MINUS_ONE = constant(1), constant(-1)
_NOISE = 1e-12
# Any overload counts as at least this much of a machine, so that none is too small to be mended.
_LEAST_OVERLOAD = 0.01
# Of equally short ways, a job tends to take the one with most room, by this share of a move.
_TIE_BREAK = 1e-6


class Data(NamedTuple):
    """The arrays of `problems/shop/network.py`, and the limits."""

    centre: Ints
    load: Floats
    link: Floats
    job: Ints
    first_operation: Ints
    first_route: Ints
    first_of: Ints
    by_centre: Ints
    """Each centre's operations, those first that keep most traffic inside for their load."""
    lottery: Ints
    """Operations to draw from. The heavier their moves, the more often they stand in it."""
    worth: Floats
    """By centre: the weight of its moves for each machine of load."""
    needed: Ints
    owned: Ints
    limit: Ints
    price: Floats
    budget: float
    apart: Ints
    together: Ints
    """Each row of these two is a pair of centres."""
    least_size: int
    most_size: int
    least_cells: int


class State(NamedTuple):
    copies: Ints
    used: Floats
    inside: Floats
    """By cell and centre: the machines, their load, and the weight of their moves in the cell."""
    size: Ints
    placed: Ints
    hosts: Ints
    host_count: Ints
    """By centre: the cells that have it, and how many those are."""
    cell: Ints
    route: Ints
    crossing: Floats
    """By job: its route, and the weight of its moves between cells."""
    lifted: Ints
    """The number of lifted jobs, and then those jobs."""
    is_lifted: NDArray[np.bool_]
    wanted: NDArray[np.bool_]
    old_cell: Ints
    old_route: Ints
    distance: Floats
    """By the parity of a step and by cell: the cost of the shortest way there, or infinity."""
    came_from: Ints
    """By step and cell."""
    row: Ints
    """Room for one cell's copies."""
    best_copies: Ints
    best_cell: Ints
    totals: Floats
    counts: Ints
    credit: Floats
    """How much work the machines' moves are behind their share."""
    side: SideRows
    """A user's constraints. There is a slot for each centre's purchases. Each cell then has one for
    each centre's presence, one for each centre's machines, and one for being open."""


@helper
def energy(state: State) -> float:
    penalties = state.totals[PENALTY] * state.totals[EXCESS] + state.side.totals[SIDE_PENALTY]
    return float(state.totals[TRAFFIC] + penalties + state.totals[FINE] * state.counts[BREACHES])


@helper
def _overload(used: float, copies: int) -> float:
    return used - copies + _LEAST_OVERLOAD if used > copies + _NOISE else 0.0


@helper
def _count_overload(data: Data, state: State, cell: int, centre: int, sign: int) -> None:
    overload = _overload(state.used[cell, centre], state.copies[cell, centre])
    if overload > 0:
        state.totals[EXCESS] += sign * overload * data.worth[centre]
        state.counts[OVERLOADS] += sign


@helper
def _breaches(data: Data, state: State, cell: int) -> int:
    """How far a cell is from obeying `min_machines` and the rules on machines."""
    size, copies = state.size[cell], state.copies[cell]
    breaches = min(size, max(0, data.least_size - size))
    for row in range(len(data.apart)):
        breaches += min(copies[data.apart[row, 0]], copies[data.apart[row, 1]])
    for row in range(len(data.together)):
        breaches += (copies[data.together[row, 0]] > 0) != (copies[data.together[row, 1]] > 0)
    return int(breaches)


@helper
def _count_machines(data: Data, state: State, cell: int, centre: int, sign: int) -> None:
    """Add to the totals, or take from them, all that depends on a station's machines."""
    _count_overload(data, state, cell, centre, sign)
    lacking_cells = max(0, data.least_cells - state.counts[CELLS])
    state.counts[BREACHES] += sign * (_breaches(data, state, cell) + lacking_cells)
    bought = max(0, state.placed[centre] - data.owned[centre])
    state.totals[SPENDING] += sign * bought * data.price[centre]


@helper
def _shift_copies(data: Data, state: State, cell: int, centre: int, change: int) -> None:
    """Tell a user's constraints all that has changed with a station's machines."""
    centres = len(state.placed)
    first = centres + cell * (2 * centres + 1)
    copies = state.copies[cell, centre]
    size = state.size[cell]
    short = state.placed[centre] - data.owned[centre]
    shift(state.side, centre, max(0, short) - max(0, short - change))
    shift(state.side, first + centre, int(copies > 0) - int(copies > change))
    shift(state.side, first + centres + centre, change)
    shift(state.side, first + 2 * centres, int(size > 0) - int(size > change))


@helper
def change_copies(data: Data, state: State, cell: int, centre: int, change: int) -> None:
    _count_machines(data, state, cell, centre, _MINUS_ONE)
    had_centre, had_machines = state.copies[cell, centre] > 0, state.size[cell] > 0
    state.copies[cell, centre] += change
    state.size[cell] += change
    state.placed[centre] += change
    state.counts[CELLS] += int(state.size[cell] > 0) - int(had_machines)
    _count_machines(data, state, cell, centre, _ONE)
    if len(state.side.row):
        _shift_copies(data, state, cell, centre, change)
    hosts = state.hosts[centre]
    if not had_centre:
        hosts[state.host_count[centre]] = cell
        state.host_count[centre] += 1
    elif not state.copies[cell, centre]:
        state.host_count[centre] -= 1
        for place in range(state.host_count[centre]):
            if hosts[place] == cell:
                hosts[place] = hosts[state.host_count[centre]]


@helper
def _book(data: Data, state: State, job: int, sign: int) -> None:
    """Add a job's loads and moves to the totals, or take them off."""
    route = state.route[job]
    if route == NOWHERE:
        state.counts[BREACHES] += sign
        return
    crossing = 0.0
    for operation in range(data.first_operation[route], data.first_operation[route + 1]):
        cell, centre, link = state.cell[operation], data.centre[operation], data.link[operation]
        if data.load[operation] > 0:
            _count_overload(data, state, cell, centre, _MINUS_ONE)
            state.used[cell, centre] += sign * data.load[operation]
            _count_overload(data, state, cell, centre, _ONE)
        if link > 0 and state.cell[operation - 1] == cell:
            state.inside[cell, centre] += sign * link
            state.inside[cell, data.centre[operation - 1]] += sign * link
        else:
            crossing += link
    state.crossing[job] = crossing
    state.totals[TRAFFIC] += sign * crossing


@helper
def recount(data: Data, state: State) -> None:
    """Work out all totals afresh from the machines and the routes, so that no rounding builds up.

    Jobs without a route are lifted.
    """
    clear_rows(state.side)
    for entry in (TRAFFIC, EXCESS, SPENDING):
        state.totals[entry] = 0.0
    state.counts[OVERLOADS] = state.counts[CELLS] = 0
    state.counts[BREACHES] = data.least_cells
    for centre in range(len(state.placed)):
        state.placed[centre] = state.host_count[centre] = 0
    for cell in range(len(state.size)):
        state.size[cell] = 0
        for centre in range(len(state.placed)):
            state.used[cell, centre] = state.inside[cell, centre] = 0.0
            state.row[centre] = state.copies[cell, centre]
            state.copies[cell, centre] = 0
        for centre in range(len(state.placed)):
            if state.row[centre]:
                change_copies(data, state, cell, centre, state.row[centre])
    for job in range(len(state.route)):
        _book(data, state, job, _ONE)
        if state.route[job] == NOWHERE:
            lift(data, state, job)


@helper
def lift(data: Data, state: State, job: int) -> None:
    if state.is_lifted[job]:
        return
    state.is_lifted[job] = True
    state.lifted[0] += 1
    state.lifted[state.lifted[0]] = job
    route = state.route[job]
    state.old_route[job] = route
    _book(data, state, job, _MINUS_ONE)
    if route != NOWHERE:
        for operation in range(data.first_operation[route], data.first_operation[route + 1]):
            state.old_cell[operation] = state.cell[operation]
            state.cell[operation] = NOWHERE


@helper
def route_lifted(data: Data, state: State, random: Random, ceiling: float) -> bool:
    """Route the lifted jobs in turn. Gives up, with False, once the energy is above the ceiling."""
    for job in state.lifted[1 : state.lifted[0] + 1]:
        if energy(state) > ceiling:
            return False
        first, end = data.first_route[job], data.first_route[job + 1]
        best = first
        if end - first > 1:
            least = np.inf
            for route in range(first, end):
                cost, _ = _shortest_way(data, state, random, route)
                if cost < least:
                    best, least = route, cost
        cost, cell = _shortest_way(data, state, random, best)
        state.route[job] = best if cost < np.inf else NOWHERE
        start = data.first_operation[best]
        for operation in range(data.first_operation[best + 1] - 1, start - 1, -1):
            if cost < np.inf:
                state.cell[operation] = cell
                cell = state.came_from[operation - start, cell]
        _book(data, state, job, _ONE)
        state.is_lifted[job] = False
    return energy(state) <= ceiling


@helper
def _shortest_way(data: Data, state: State, random: Random, route: int) -> tuple[float, int]:
    """The least that a route adds to the energy, and its last cell. `came_from` has the others."""
    start, end = data.first_operation[route], data.first_operation[route + 1]
    least, nearest = 0.0, NOWHERE
    for operation in range(start, end):
        step, centre, load = operation - start, data.centre[operation], data.load[operation]
        here, before = state.distance[step & 1], state.distance[1 - (step & 1)]
        arriving, previous = least + data.link[operation], nearest
        weight = state.totals[PENALTY] * data.worth[centre]
        tie_break = _TIE_BREAK * (data.link[operation] + data.link[operation + 1] + _TIE_BREAK)
        least = np.inf
        for cell in state.hosts[centre, : state.host_count[centre]]:
            used, copies = state.used[cell, centre], state.copies[cell, centre]
            stays = before[cell] <= arriving
            cost = before[cell] if stays else arriving
            cost += weight * (_overload(used + load, copies) - _overload(used, copies))
            cost += tie_break * (used / copies + 0.5 * uniform(random))
            here[cell] = cost
            state.came_from[step, cell] = cell if stays else previous
            if cost < least:
                least, nearest = cost, cell
        if step:
            _forget(data, state, before, operation - 1)
    if end > start:
        _forget(data, state, state.distance[(end - start - 1) & 1], end - 1)
    return least, nearest


@helper
def _forget(data: Data, state: State, distance: Floats, operation: int) -> None:
    centre = data.centre[operation]
    for cell in state.hosts[centre, : state.host_count[centre]]:
        distance[cell] = np.inf


@helper
def settle(state: State) -> None:
    state.lifted[0] = 0


@helper
def restore(data: Data, state: State) -> None:
    """Put the lifted jobs back on their old ways, whether or not they have been routed since."""
    for job in state.lifted[1 : state.lifted[0] + 1]:
        if not state.is_lifted[job]:
            _book(data, state, job, _MINUS_ONE)
            route = state.route[job]
            if route != NOWHERE:
                for operation in range(
                    data.first_operation[route], data.first_operation[route + 1]
                ):
                    state.cell[operation] = NOWHERE
        state.is_lifted[job] = False
        route = state.old_route[job]
        state.route[job] = route
        if route != NOWHERE:
            for operation in range(data.first_operation[route], data.first_operation[route + 1]):
                state.cell[operation] = state.old_cell[operation]
        _book(data, state, job, _ONE)
    state.lifted[0] = 0
