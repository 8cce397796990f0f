"""Optimistic estimates of a move's gain. Most moves are rejected on these, without being made."""

from typing import NamedTuple

from cellmodels.heuristics.common.side_rows import SIDE_PENALTY
from cellmodels.heuristics.compiled.kernels import helper
from cellmodels.heuristics.holonistic.arrays import (
    NONE,
    Data,
    State,
)
from cellmodels.heuristics.holonistic.search.ledger import (
    NOISE,
    ZERO,
)


class _Vacancy(NamedTuple):
    """The capacity that a part would free in its cell. Sets of machines are bits, modulo 63."""

    cell: int
    eased: int
    """The machines that lose load."""
    freed: int
    """The machines that lose a copy."""
    room: int


NO_VACANCY = _Vacancy(NONE, ZERO, ZERO, ZERO)


@helper
def gain_of_leaving(data: Data, state: State, part: int) -> tuple[float, _Vacancy]:
    """An optimistic gain from taking a part out, and the capacity that this frees."""
    home, route = state.now.home[part], state.now.route[part]
    optimistic = state.weight[home] * data.scale * state.cell_excess[home]
    optimistic += state.side.totals[SIDE_PENALTY]
    eased, freed, room = 0, 0, 0
    for step in range(data.first_step[route], data.first_step[route + 1]):
        cell, machine = state.now.place[step], data.machine[step]
        optimistic -= data.gain[step]
        eased |= data.bit[step]
        if state.steps[cell, machine] == 1 or (
            0
            < state.copies[cell, machine] - 1
            >= state.load[cell, machine] - data.load[step] - NOISE
        ):
            freed |= data.bit[step]
            room += 1
            optimistic += data.price[machine] * (state.placed[machine] > data.available[machine])
        if step > data.first_step[route]:
            if state.now.place[step - 1] != cell:
                optimistic += data.inter_cost[part]
            elif state.now.after[cell, data.machine[step - 1]] != machine:
                optimistic += data.intra_cost[part]
    return optimistic, _Vacancy(home, eased, freed, room)


@helper
def gain_of_entering(
    data: Data, state: State, part: int, route: int, cell: int, one: _Vacancy, two: _Vacancy
) -> float:
    """An optimistic gain from putting a part in a cell, after up to two have left."""
    eased = one.eased * (one.cell == cell) | two.eased * (two.cell == cell)
    room = one.room * (one.cell == cell) + two.room * (two.cell == cell)
    room += max(0, data.max_machines[cell] - state.cell_size[cell])
    optimistic, flow = 0.0, state.flow[cell]
    for step in range(data.first_step[route], data.first_step[route + 1]):
        b, bit = data.machine[step], data.bit[step]
        optimistic += data.gain[step]
        if (
            not eased & bit
            and state.load[cell, b] + data.load[step] - NOISE > state.copies[cell, b]
        ):
            room -= 1
            spare = data.available[b] - state.placed[b]
            optimistic -= data.price[b] * (
                spare < 0 or (spare == 0 and not (one.freed | two.freed) & bit)
            )
        if step > data.first_step[route] and not eased & (bit | data.bit[step - 1]):
            a = data.machine[step - 1]
            if a != b and state.now.after[cell, a] != b:
                lost = (
                    flow[data.pair[a, state.now.after[cell, a]]]
                    + flow[data.pair[state.before[cell, b], b]]
                )
                optimistic -= min(data.intra_cost[part], lost - flow[data.pair[a, b]])
    return float(optimistic + state.weight[cell] * data.scale * min(0, room))
