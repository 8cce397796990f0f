"""Simulated annealing on a graph partition, by moves and swaps. Judging one takes constant time.

A table holds each node's pull to each cell. Alternative routes are part of the state: a change of
route changes the weights of its edges.
"""

import math
from typing import NamedTuple

from cellmodels.heuristics.common.side_rows import (
    SIDE_BROKEN,
    SIDE_PENALTY,
    SideRows,
    reweigh_rows,
    shift,
)
from cellmodels.heuristics.compiled.kernels import (
    Floats,
    Ints,
    Random,
    below,
    constant,
    helper,
    kernel,
    uniform,
)
from cellmodels.heuristics.compiled.reference import by_address

_TRAFFIC, BEST = range(2)
_EXCESS, _CELLS = range(2)
_IN, _OUT = constant(1), constant(-1)
_NONE = constant(-1)
_HOPELESS = 14.0
"""A move that loses this many times the temperature is refused without a draw."""
_PERIOD = 8
"""The weights of a user's constraints change after so many moves for each node."""


class Data(NamedTuple):
    size: Ints
    near: Ints
    """By node: the nodes that it has most traffic with, the strongest first."""
    apart: Ints
    """By two nodes: 1 if they must not share a cell. It is empty if there is no such rule."""
    first_route: Ints
    """The routes of a choice are those from its entry up to the next choice's."""
    first_edge: Ints
    """The edges of a route are those from its entry up to the next route's."""
    ends: Ints
    edge_weight: Floats
    least_size: int
    most_size: int
    least_cells: int


class State(NamedTuple):
    cell: Ints
    best: Ints
    route: Ints
    """By choice."""
    weight: Floats
    """By two nodes: their traffic on the routes that are taken."""
    pull: Floats
    """By cell and node: the node's traffic with that cell's nodes."""
    conflicts: Ints
    """By cell and node: how many of that cell's nodes it must be apart from."""
    members: Ints
    """By cell: its nodes, of which the first `length` are valid."""
    length: Ints
    place: Ints
    """By node: where it stands among its cell's members."""
    filled: Ints
    """By cell: its number of machines."""
    totals: Ints
    traffic: Floats
    side: SideRows
    """A user's constraints. There is a slot for each two nodes, the lower first, and then each cell
    has one for each node and one for being open."""


@helper
def _shift_node(state: State, node: int, cell: int, step: int) -> None:
    """Report that a node, which is now among a cell's members, has joined or is about to leave."""
    nodes = len(state.cell)
    for place in range(state.length[cell]):
        other = state.members[cell, place]
        shift(state.side, min(node, other) * nodes + max(node, other), step)
    first = nodes * nodes + cell * (nodes + 1)
    shift(state.side, first + node, step)
    if state.length[cell] == 1:
        shift(state.side, first + nodes, step)


@helper
def _excess(data: Data, machines: int) -> int:
    """How many machines a cell is from its limits."""
    return max(0, machines - data.most_size, min(machines, data.least_size - machines))


@helper
def _shortfall(data: Data, cells: int) -> int:
    return max(0, data.least_cells - cells) * data.least_size


@helper
def _book(data: Data, state: State, node: int, cell: int, step: int) -> None:
    """Add a node to a cell, or with a step of -1 take it out."""
    if step < 0 and len(state.side.row):
        _shift_node(state, node, cell, step)
    before = state.filled[cell]
    after = state.filled[cell] = before + step * data.size[node]
    state.totals[_EXCESS] += _excess(data, after) - _excess(data, before)
    state.totals[_CELLS] += int(after > 0) - int(before > 0)
    state.traffic[_TRAFFIC] -= step * state.pull[cell, node]
    for other in range(len(state.cell)):
        state.pull[cell, other] += step * state.weight[node, other]
    state.totals[_EXCESS] += step * state.conflicts[cell, node]
    for other in range(len(data.apart)):
        state.conflicts[cell, other] += step * data.apart[node, other]
    if step > 0:
        state.cell[node], state.place[node] = cell, state.length[cell]
        state.members[cell, state.length[cell]] = node
    else:
        last = state.members[cell, state.length[cell] - 1]
        state.members[cell, state.place[node]], state.place[last] = last, state.place[node]
    state.length[cell] += step
    if step > 0 and len(state.side.row):
        _shift_node(state, node, cell, step)


@helper
def _exchange(data: Data, state: State, node: int, other: int, old: int, new: int) -> None:
    """Move a node from one cell to another, and the other node, if there is one, the other way."""
    _book(data, state, node, old, _OUT)
    _book(data, state, node, new, _IN)
    if other >= 0:
        _book(data, state, other, new, _OUT)
        _book(data, state, other, old, _IN)


@helper
def _crossing(data: Data, state: State, route: int) -> float:
    total = 0.0
    for edge in range(data.first_edge[route], data.first_edge[route + 1]):
        if state.cell[data.ends[edge, 0]] != state.cell[data.ends[edge, 1]]:
            total += data.edge_weight[edge]
    return total


@helper
def _book_route(data: Data, state: State, route: int, step: int) -> None:
    """Add a route's edges to the weights, or with a step of -1 take them out."""
    state.traffic[_TRAFFIC] += step * _crossing(data, state, route)
    for edge in range(data.first_edge[route], data.first_edge[route + 1]):
        a, b, weight = data.ends[edge, 0], data.ends[edge, 1], step * data.edge_weight[edge]
        state.weight[a, b] += weight
        state.weight[b, a] += weight
        state.pull[state.cell[a], b] += weight
        state.pull[state.cell[b], a] += weight


@helper
def _is_feasible(data: Data, state: State) -> bool:
    return bool(state.totals[_EXCESS] == 0 and state.totals[_CELLS] >= data.least_cells)


@helper
def _keep_if_best(data: Data, state: State) -> None:
    is_better = state.traffic[_TRAFFIC] < state.traffic[BEST] - 1e-13
    if is_better and _is_feasible(data, state) and not state.side.totals[SIDE_BROKEN]:
        state.traffic[BEST] = state.traffic[_TRAFFIC]
        for node in range(len(state.cell)):
            state.best[node] = state.cell[node]


@helper
def _accepts(random: Random, loss: float) -> bool:
    """The Metropolis rule, for a loss in units of the temperature."""
    return loss <= 0 or (loss < _HOPELESS and uniform(random) < math.exp(-loss))


@helper
def _try_route(data: Data, state: State, random: Random, temperature: float) -> None:
    choice = below(random, len(state.route))
    first, old = data.first_route[choice], state.route[choice]
    new = first + below(random, data.first_route[choice + 1] - first - 1)
    new += new >= old
    if _accepts(random, (_crossing(data, state, new) - _crossing(data, state, old)) / temperature):
        _book_route(data, state, old, _OUT)
        _book_route(data, state, new, _IN)
        state.route[choice] = new
        _keep_if_best(data, state)


@helper
def _try_node(data: Data, state: State, random: Random, temperature: float, penalty: float) -> None:
    """Move a node to another cell, mostly a neighbour's, alone or in exchange for one there."""
    node = below(random, len(state.cell))
    if below(random, 5):
        new = state.cell[data.near[node, below(random, 1 + below(random, data.near.shape[1]))]]
    else:
        new = below(random, len(state.length))
    old = state.cell[node]
    if new == old:
        return
    loss, moved = state.pull[old, node] - state.pull[new, node], data.size[node]
    excess = state.conflicts[new, node] - state.conflicts[old, node]
    other = _NONE
    fits = state.filled[new] + moved <= data.most_size
    if state.length[new] > 0 and uniform(random) < (0.5 if fits else 0.9):
        other = state.members[new, below(random, state.length[new])]
        loss += state.pull[new, other] - state.pull[old, other] + 2 * state.weight[node, other]
        moved -= data.size[other]
        if len(data.apart):
            excess += state.conflicts[old, other] - state.conflicts[new, other]
            excess -= 2 * data.apart[node, other]
    source, target, cells = state.filled[old], state.filled[new], state.totals[_CELLS]
    excess += _excess(data, source - moved) - _excess(data, source)
    excess += _excess(data, target + moved) - _excess(data, target)
    excess += _shortfall(data, cells + int(target == 0) - int(source == moved))
    loss += penalty * (excess - _shortfall(data, cells))
    if len(state.side.row):
        # The move is made to learn its penalty, unless it fails even if it mends every row.
        accepted_loss = -temperature * math.log(1 - uniform(random))
        loss -= state.side.totals[SIDE_PENALTY]
        if loss <= accepted_loss:
            _exchange(data, state, node, other, old, new)
            if loss + state.side.totals[SIDE_PENALTY] > accepted_loss:
                _exchange(data, state, node, other, new, old)
            _keep_if_best(data, state)
    elif _accepts(random, loss / temperature):
        _exchange(data, state, node, other, old, new)
        _keep_if_best(data, state)


@kernel
def book_all(data: Data, state: State) -> None:
    """Fill an empty state from `cell`, with each choice on its best route."""
    data, state = by_address(data), by_address(state)
    for node in range(len(state.cell)):
        _book(data, state, node, state.cell[node], _IN)
    for choice in range(len(state.route)):
        best = data.first_route[choice]
        for route in range(best + 1, data.first_route[choice + 1]):
            if _crossing(data, state, route) < _crossing(data, state, best):
                best = route
        state.route[choice] = best
        _book_route(data, state, best, _IN)
    _keep_if_best(data, state)


@kernel
def anneal(
    data: Data,
    state: State,
    random: Random,
    moves: int,
    temperature: float,
    route_temperature: float,
    penalty: float,
) -> int:
    """Try some moves, and return how many of them began in a feasible state."""
    data, state = by_address(data), by_address(state)
    feasible = 0
    for move in range(moves):
        if len(state.side.row) and move % (_PERIOD * len(state.cell)) == 0:
            reweigh_rows(state.side)
        feasible += _is_feasible(data, state)
        _try_node(data, state, random, temperature, penalty)
        if len(state.route):
            _try_route(data, state, random, route_temperature)
    return feasible
