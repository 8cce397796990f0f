"""Incremental evaluation: changes to a design that update its running sums, and can be undone.

Each takes time in proportion to the route that it touches, whatever the plant's size.
"""

import math

from cellmodels.heuristics.common.side_rows import SIDE_BROKEN
from cellmodels.heuristics.compiled.kernels import Ints, constant, helper
from cellmodels.heuristics.holonistic.arrays import (
    BEST,
    BROKEN,
    NONE,
    PENALTY,
    PROFIT,
    Data,
    State,
)
from cellmodels.heuristics.holonistic.search.slots import shift_copies, shift_route

NOISE = 1e-9
# Plain constants would make Numba compile a helper once for each value.
ADD, _REMOVE, ZERO = constant(1), constant(-1), constant(0)
_LINK, _PART = constant(0), constant(1)  # kinds of entry in the log


@helper
def _earn(state: State, cell: int, amount: float) -> None:
    state.cell_profit[cell] += amount
    state.totals[PROFIT] += amount


@helper
def _review(data: Data, state: State, cell: int) -> None:
    """Update a cell's violation of its limits, and the total penalty."""
    excess = 0.0
    if state.cell_size[cell] > 0:
        excess = max(0, state.cell_size[cell] - data.max_machines[cell])
        if state.cell_idle[cell] > NOISE:
            excess += state.cell_idle[cell]
        shortfall = (data.min_profit[cell] - state.cell_profit[cell]) / data.scale
        if shortfall > NOISE:
            excess += 0.05 + 0.3 * shortfall
    old = state.cell_excess[cell]
    if excess != old:
        state.totals[PENALTY] += state.weight[cell] * (excess - old)
        state.totals[BROKEN] += int(excess > 0) - int(old > 0)
        state.cell_excess[cell] = excess


@helper
def _load_machine(
    data: Data, state: State, cell: int, machine: int, load: float, sign: int
) -> None:
    steps = state.steps[cell, machine] + sign
    total, copies, idle = 0.0, 0, 0.0
    if steps > 0:
        # Taking loads off can leave -1e-16, which would fail a floor of zero.
        total = max(0.0, state.load[cell, machine] + sign * load)
        copies = 1 if total <= 1 else math.ceil(total * (1 - NOISE))
        if total < data.min_load[cell, machine] * (1 - NOISE):
            idle = 1 - 0.5 * total / data.min_load[cell, machine]
    state.steps[cell, machine], state.load[cell, machine] = steps, total
    if idle != state.idle[cell, machine]:
        state.cell_idle[cell] += idle - state.idle[cell, machine]
        state.idle[cell, machine] = idle
    more = copies - state.copies[cell, machine]
    if more:
        state.copies[cell, machine] = copies
        bit = machine % 63
        state.held[cell] &= ~(1 << bit)
        for alike in range(bit, len(data.price), 63):
            state.held[cell] |= int(state.copies[cell, alike] > 0) << bit
        state.cell_size[cell] += more
        short = state.placed[machine] - data.available[machine]
        state.placed[machine] += more
        state.totals[PROFIT] -= data.price[machine] * (max(0, short + more) - max(0, short))
        if len(state.side.row):
            shift_copies(data, state, cell, machine, more)


@helper
def book(data: Data, state: State, part: int, sign: int) -> None:
    """Add a part to the sums of the cells that work on it, or take it out."""
    home, route = state.now.home[part], state.now.route[part]
    away, last_cell, last_machine = NONE, NONE, NONE
    for step in range(data.first_step[route], data.first_step[route + 1]):
        cell, machine = state.now.place[step], data.machine[step]
        _load_machine(data, state, cell, machine, data.load[step], sign)
        amount = data.gain[step]
        if cell == last_cell:
            if machine != last_machine:
                state.flow[cell, data.pair[last_machine, machine]] += sign * data.intra_cost[part]
                if state.now.after[cell, last_machine] != machine:
                    amount -= data.intra_cost[part]
        elif last_cell != NONE:
            _earn(state, home, -sign * data.inter_cost[part])
        _earn(state, cell, sign * amount)
        if cell != home:
            away = cell
        last_cell, last_machine = cell, machine
    if len(state.side.row):
        shift_route(data, state, home, route, sign)
    _review(data, state, home)
    if away != NONE:
        _review(data, state, away)


@helper
def _point(data: Data, state: State, cell: int, machine: int, target: int) -> None:
    """Set the type just after a machine. A target other than NONE must have none before it."""
    old = state.now.after[cell, machine]
    _earn(
        state,
        cell,
        state.flow[cell, data.pair[machine, target]] - state.flow[cell, data.pair[machine, old]],
    )
    if old != NONE:
        state.before[cell, old] = NONE
    if target != NONE:
        state.before[cell, target] = machine
    state.now.after[cell, machine] = target
    _review(data, state, cell)


@helper
def _push(log: Ints, value: int) -> None:
    log[0] += 1
    log[log[0]] = value


@helper
def _pop(log: Ints) -> int:
    log[0] -= 1
    return int(log[log[0] + 1])


@helper
def _relink(data: Data, state: State, cell: int, machine: int, target: int) -> None:
    for value in (state.now.after[cell, machine], machine, cell, _LINK):
        _push(state.log, value)
    _point(data, state, cell, machine, target)


@helper
def lift(data: Data, state: State, part: int) -> None:
    """Take a part out. The caller then changes its choices and books it again."""
    route = state.now.route[part]
    for step in range(data.first_step[route], data.first_step[route + 1]):
        _push(state.log, state.now.place[step])
    for value in (route, state.now.home[part], part, _PART):
        _push(state.log, value)
    book(data, state, part, _REMOVE)


@helper
def undo(data: Data, state: State) -> None:
    while state.log[0] > 0:
        if _pop(state.log) == _LINK:
            cell, machine = _pop(state.log), _pop(state.log)
            _point(data, state, cell, machine, _pop(state.log))
            continue
        part = _pop(state.log)
        book(data, state, part, _REMOVE)
        state.now.home[part] = _pop(state.log)
        state.now.route[part] = route = _pop(state.log)
        for step in range(data.first_step[route + 1] - 1, data.first_step[route] - 1, -1):
            state.now.place[step] = _pop(state.log)
        book(data, state, part, ADD)


@helper
def link(data: Data, state: State, cell: int, a: int, b: int, least_gain: float) -> None:
    """Put b just after a if that gains enough. A cycle loses its weakest other link."""
    if a == b or state.now.after[cell, a] == b:
        return
    flow, rival = state.flow[cell], state.before[cell, b]
    gain = (
        flow[data.pair[a, b]]
        - flow[data.pair[a, state.now.after[cell, a]]]
        - flow[data.pair[rival, b]]
    )
    if gain <= least_gain:
        return
    machine, weakest, least = b, NONE, math.inf
    while machine != a and machine != NONE:
        following = state.now.after[cell, machine]
        if flow[data.pair[machine, following]] < least:
            weakest, least = machine, flow[data.pair[machine, following]]
        machine = following
    if machine == a:
        if gain - least <= least_gain:
            return
        _relink(data, state, cell, weakest, NONE)
    if rival != NONE:
        _relink(data, state, cell, rival, NONE)
    _relink(data, state, cell, a, b)


@helper
def settle(data: Data, state: State, part: int) -> None:
    """Book a lifted part, and link its machines wherever that pays."""
    book(data, state, part, ADD)
    route = state.now.route[part]
    for step in range(data.first_step[route] + 1, data.first_step[route + 1]):
        if state.now.place[step] == state.now.place[step - 1]:
            link(
                data, state, state.now.place[step], data.machine[step - 1], data.machine[step], 0.0
            )


@helper
def put(data: Data, state: State, part: int, route: int, cell: int, away: int) -> None:
    """Put a lifted part in a cell. It goes `away`, unless NONE, for machines the cell lacks."""
    state.now.home[part], state.now.route[part] = away, route
    for step in range(data.first_step[route], data.first_step[route + 1]):
        stays = away == NONE or state.steps[cell, data.machine[step]] > 0
        state.now.place[step] = cell if stays else away
        if stays:
            state.now.home[part] = cell
    settle(data, state, part)


@helper
def keep_if_best(data: Data, state: State) -> None:
    if state.totals[BROKEN] > 0 or state.totals[PROFIT] <= state.totals[BEST] + NOISE * data.scale:
        return
    if state.side.totals[SIDE_BROKEN] > 0:
        return
    state.totals[BEST] = state.totals[PROFIT]
    for part in range(len(state.now.home)):
        state.best.home[part], state.best.route[part] = state.now.home[part], state.now.route[part]
    for step in range(len(state.now.place)):
        state.best.place[step] = state.now.place[step]
    for cell in range(state.before.shape[0]):
        for machine in range(state.before.shape[1]):
            state.best.after[cell, machine] = state.now.after[cell, machine]


@helper
def uses(data: Data, state: State, part: int, machine: int, cell: int) -> bool:
    route = state.now.route[part]
    for step in range(data.first_step[route], data.first_step[route + 1]):
        if data.machine[step] == machine and state.now.place[step] == cell:
            return True
    return False
