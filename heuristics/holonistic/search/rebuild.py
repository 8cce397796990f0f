"""Ruin and recreate under the Metropolis rule, for independent cells.

On a large plant, hardly any single part can move without a new machine. So a move takes out a few
parts that stand in each other's way, and puts each back where it gains most.

A type's copies truly cost nothing up to the number owned, and their price from there. That step
freezes a chain, since no copy is ever left spare. So the chain charges a Lagrange multiplier for
each copy, less a margin if it is owned and plus that margin if not. As the margin grows, the
charges become the true ones. The best design is always chosen by its true profit.
"""

import math
from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.compiled.kernels import (
    Floats,
    Ints,
    Random,
    below,
    helper,
    kernel,
    uniform,
)
from cellmodels.heuristics.compiled.reference import by_address
from cellmodels.heuristics.holonistic.arrays import NONE, Data, State
from cellmodels.heuristics.holonistic.search.kernel import Cooling, penalised_profit, reweigh
from cellmodels.heuristics.holonistic.search.ledger import (
    NOISE,
    keep_if_best,
    lift,
    put,
    undo,
    uses,
)
from cellmodels.heuristics.holonistic.search.moves import any_between, single_move

_REBUILD_SHARE, _MOST_LIFTED, _LEAST_NEAR = 0.5, 12, 3
# The chances that a rebuild also clears a type in the part's own cell, makes room for a second
# part, and puts the first part in its target whatever that gains.
_CLEAR_HOME, _SECOND_PART, _FORCE = 0.3, 0.5, 0.4
# The chances that making room attracts other users of a new type, frees a copy of it elsewhere,
# evicts a user of a full machine, and frees a place in a cell that is not full.
_ATTRACT, _FREE_COPY, _EVICT, _FREE_PLACE = 0.9, 0.1, 0.4, 0.1
_ANY_CELL = 0.02
# These are multiples of the instance's scale.
_FIRST_MULTIPLIER, _MULTIPLIER_STEP, _INSERTION_NOISE, _OVERSIZE_PENALTY = 1.5, 0.003, 0.15, 4.0
# A part that opens a copy counts only this share of its charge, since later ones may use it too.
_OPENING_SHARE = 0.6


class Workspace(NamedTuple):
    route_bits: Ints
    route_gain: Floats
    multiplier: Floats
    owned_charge: Floats
    """By machine: what the chain charges for a copy that the plant owns."""
    bought_charge: Floats
    lifted: Ints
    """The parts that the current move has taken out. Entry 0 is their number."""
    near: Ints
    """The cells that `_list_near` has found."""


def make_workspace(data: Data) -> Workspace:
    return Workspace(
        route_bits=np.bitwise_or.reduceat(data.bit, data.first_step[:-1]),
        route_gain=np.add.reduceat(data.gain, data.first_step[:-1]),
        multiplier=np.minimum(data.price, _FIRST_MULTIPLIER * data.scale),
        owned_charge=np.zeros(len(data.price)),
        bought_charge=data.price.copy(),
        lifted=np.zeros(1 + _MOST_LIFTED, dtype=np.int64),
        near=np.zeros(len(data.min_profit), dtype=np.int64),
    )


@helper
def _recharge(data: Data, state: State, work: Workspace, margin: float) -> None:
    """Take a subgradient step on each type's multiplier, and set its two charges."""
    for machine in range(len(data.price)):
        price, short = data.price[machine], state.placed[machine] - data.available[machine]
        multiplier = work.multiplier[machine]
        multiplier += _MULTIPLIER_STEP * data.scale * min(max(short, -2), 2)
        work.multiplier[machine] = multiplier = min(max(multiplier, 0.0), price)
        work.owned_charge[machine] = max(0.0, multiplier - margin * data.scale)
        work.bought_charge[machine] = min(price, multiplier + margin * data.scale)


@helper
def _merit(data: Data, state: State, work: Workspace) -> float:
    """The profit with the charges in place of the purchases, less the penalties."""
    merit = penalised_profit(data, state)
    for machine in range(len(data.price)):
        bought = max(0, state.placed[machine] - data.available[machine])
        merit += (data.price[machine] - work.bought_charge[machine]) * bought
        merit -= work.owned_charge[machine] * (state.placed[machine] - bought)
    # A cell that grows far beyond its size could later be mended only by wrecking it.
    for cell in range(len(state.weight)):
        beyond = max(0, state.cell_size[cell] - data.max_machines[cell] - 1)
        merit -= _OVERSIZE_PENALTY * data.scale * beyond * beyond
    return float(merit)


@helper
def _opening_cost(data: Data, state: State, work: Workspace, machine: int) -> float:
    spare = state.placed[machine] < data.available[machine]
    return float(_OPENING_SHARE * (work.owned_charge if spare else work.bought_charge)[machine])


@helper
def _gain(data: Data, state: State, work: Workspace, part: int, route: int, cell: int) -> float:
    """An estimate of what a lifted part gains in a cell."""
    gain, size, flow = work.route_gain[route], state.cell_size[cell], state.flow[cell]
    for step in range(data.first_step[route], data.first_step[route + 1]):
        b = data.machine[step]
        if state.load[cell, b] + data.load[step] - NOISE > state.copies[cell, b]:
            size += 1
            gain -= _opening_cost(data, state, work, b)
            gain -= state.weight[cell] * data.scale * (size > data.max_machines[cell])
        a = data.machine[step - 1] if step > data.first_step[route] else b
        if a != b and state.now.after[cell, a] != b:
            lost = flow[data.pair[a, state.now.after[cell, a]]]
            lost += flow[data.pair[state.before[cell, b], b]]
            gain -= min(data.intra_cost[part], lost - flow[data.pair[a, b]])
    return float(gain)


@helper
def _list_near(state: State, work: Workspace, route: int) -> int:
    """List the cells that lack at most one of a route's types, and count them.

    If those are too few, the cells may lack more.
    """
    count, allowed, bits = 0, 0, work.route_bits[route]
    while count < min(_LEAST_NEAR, len(state.held)):
        count = 0
        for cell in range(len(state.held)):
            missing = bits & ~state.held[cell]
            for _ in range(allowed):
                missing &= missing - 1
            work.near[count] = cell
            count += missing & (missing - 1) == 0
        allowed += 1
    return count


@helper
def _insert(data: Data, state: State, work: Workspace, part: int, random: Random) -> None:
    """Put a lifted part where it gains most, give or take some noise."""
    route, cell = state.now.route[part], state.now.home[part]
    noise = _INSERTION_NOISE * data.scale
    best = _gain(data, state, work, part, route, cell) + noise * uniform(random)
    # Cells that have all the types come first, since they mostly make the others needless.
    for lacking in range(2):
        for option in range(data.first_route[part], data.first_route[part + 1]):
            opening = math.inf if lacking else 0.0
            for step in range(data.first_step[option], data.first_step[option + 1]):
                opening = min(opening, _opening_cost(data, state, work, data.machine[step]))
            if work.route_gain[option] - opening + noise <= best:
                continue
            bits = work.route_bits[option]
            for index in range(_list_near(state, work, option) if lacking else len(state.held)):
                other = work.near[index] if lacking else index
                if (bits & ~state.held[other] != 0) == lacking:
                    gain = _gain(data, state, work, part, option, other) + noise * uniform(random)
                    if gain > best:
                        best, route, cell = gain, option, other
    put(data, state, part, route, cell, NONE)


@helper
def _take_out(data: Data, state: State, work: Workspace, part: int) -> None:
    for index in range(1, work.lifted[0] + 1):
        if work.lifted[index] == part:
            return
    if work.lifted[0] < _MOST_LIFTED:
        work.lifted[0] += 1
        work.lifted[work.lifted[0]] = part
        lift(data, state, part)


@helper
def _clear(
    data: Data, state: State, work: Workspace, cell: int, machine: int, share: float, random: Random
) -> None:
    """Take out about this share of the parts that use a type in a cell."""
    for index in range(data.first_user[machine], data.first_user[machine + 1]):
        user = data.user[index]
        if (
            state.now.home[user] == cell
            and uses(data, state, user, machine, cell)
            and uniform(random) < share
        ):
            _take_out(data, state, work, user)


@helper
def _attract(data: Data, state: State, work: Workspace, machine: int, held: int) -> None:
    """Take out the parts that could use a type in a cell with the types `held`."""
    for index in range(data.first_user[machine], data.first_user[machine + 1]):
        user = data.user[index]
        for route in range(data.first_route[user], data.first_route[user + 1]):
            if work.route_bits[route] & ~held == 0 and work.route_bits[route] >> machine % 63 & 1:
                _take_out(data, state, work, user)


@helper
def _free_copy(data: Data, state: State, work: Workspace, machine: int, random: Random) -> None:
    """Clear a type in the cell that uses it least, of three."""
    cell = NONE
    for _ in range(3):
        other = state.now.home[data.user[any_between(data.first_user, machine, random)]]
        steps = state.steps[other, machine]
        if steps > 0 and (cell == NONE or steps < state.steps[cell, machine]):
            cell = other
    if cell != NONE:
        _clear(data, state, work, cell, machine, 1.0, random)


@helper
def _free_place(data: Data, state: State, work: Workspace, cell: int, random: Random) -> None:
    """Clear one of a cell's types, mostly one with few operations."""
    machine, least = NONE, math.inf
    for other in range(len(data.price)):
        if state.steps[cell, other] > 0:
            steps = state.steps[cell, other] + 4 * uniform(random)
            if steps < least:
                machine, least = other, steps
    if machine != NONE:
        _clear(data, state, work, cell, machine, 1.0, random)


@helper
def _make_room(
    data: Data, state: State, work: Workspace, route: int, cell: int, random: Random
) -> None:
    """Take out parts that keep a route from a cell, and those that could share its new machines."""
    held, new = state.held[cell] | work.route_bits[route], 0
    for step in range(data.first_step[route], data.first_step[route + 1]):
        machine = data.machine[step]
        if state.steps[cell, machine] == 0:
            new += 1
            if uniform(random) < _ATTRACT:
                _attract(data, state, work, machine, held)
            if state.placed[machine] >= data.available[machine] and uniform(random) < _FREE_COPY:
                _free_copy(data, state, work, machine, random)
        elif state.load[cell, machine] + data.load[step] > state.copies[cell, machine]:
            _clear(data, state, work, cell, machine, _EVICT, random)
    if state.cell_size[cell] + new > data.max_machines[cell] or uniform(random) < _FREE_PLACE:
        _free_place(data, state, work, cell, random)


@helper
def _target(
    data: Data, state: State, work: Workspace, part: int, route: int, random: Random
) -> int:
    """The best of three cells that nearly fit a route, and now and then any cell."""
    if uniform(random) < _ANY_CELL:
        return below(random, len(state.held))
    count, cell, best = _list_near(state, work, route), state.now.home[part], -math.inf
    for _ in range(3):
        other = work.near[below(random, count)]
        gain = _gain(data, state, work, part, route, other)
        if other != state.now.home[part] and gain > best:
            cell, best = other, gain
    return int(cell)


@helper
def _rebuild(data: Data, state: State, work: Workspace, part: int, random: Random) -> None:
    """Make room for a part in another cell, and put back all parts that this took out."""
    lifted, home = work.lifted, state.now.home[part]
    lifted[0] = 0
    _take_out(data, state, work, part)
    if uniform(random) < _CLEAR_HOME:
        machine = data.machine[any_between(data.first_step, state.now.route[part], random)]
        _clear(data, state, work, home, machine, 1.0, random)
    route = any_between(data.first_route, part, random)
    cell = _target(data, state, work, part, route, random)
    _make_room(data, state, work, route, cell, random)
    if uniform(random) < _SECOND_PART:
        other = lifted[1 + below(random, lifted[0])]
        option = any_between(data.first_route, other, random)
        target = _target(data, state, work, other, option, random)
        _make_room(data, state, work, option, target, random)
    forced = uniform(random) < _FORCE
    if forced:
        put(data, state, part, route, cell, NONE)
    for index in range(1 + forced, lifted[0] + 1):
        # Of two parts, the one with the longer route goes first, since fewer cells suit it.
        pick, longest = index, 0
        for _ in range(2):
            drawn = index + below(random, lifted[0] + 1 - index)
            taken = state.now.route[lifted[drawn]]
            if data.first_step[taken + 1] - data.first_step[taken] > longest:
                pick, longest = drawn, data.first_step[taken + 1] - data.first_step[taken]
        lifted[index], lifted[pick] = lifted[pick], lifted[index]
        _insert(data, state, work, lifted[index], random)


@kernel
def anneal(
    data: Data,
    state: State,
    work: Workspace,
    random: Random,
    moves: int,
    cooling: Cooling,
    margin: float,
) -> None:
    data, state, work = by_address(data), by_address(state), by_address(work)
    merit = 0.0
    for move in range(moves):
        if move % cooling.period == 0:
            reweigh(state, cooling)
            _recharge(data, state, work, margin)
            merit = _merit(data, state, work)
        part = below(random, len(state.now.home))
        state.log[0] = 0
        accepted_loss = -cooling.temperature * data.scale * math.log(1 - uniform(random))
        if uniform(random) < _REBUILD_SHARE:
            _rebuild(data, state, work, part, random)
        else:
            single_move(data, state, part, uniform(random), random, accepted_loss)
        if state.log[0] == 0:
            continue
        offered = _merit(data, state, work)
        if offered < merit - accepted_loss:
            undo(data, state)
        else:
            merit = offered
            keep_if_best(data, state)
