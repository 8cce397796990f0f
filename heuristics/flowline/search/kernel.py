"""Simulated annealing on families and lines.

Every state is a feasible design. Only a user's constraints may be broken, at a penalty.
"""

import numpy as np

from cellmodels.heuristics.common.side_rows import SIDE_BROKEN, SIDE_PENALTY, reweigh_rows
from cellmodels.heuristics.compiled.kernels import Random, below, constant, helper, kernel, uniform
from cellmodels.heuristics.compiled.reference import by_address
from cellmodels.heuristics.flowline.search.state import (
    ADD,
    BEST,
    COST,
    NONE,
    SPENT,
    TAKE,
    Data,
    State,
    book,
    insert,
    part_cost,
    remove,
    shift_machine,
    shift_part,
)

_BEST_PLACE = constant(NONE)
# Under a user's constraints, this share of a part's moves are trades even where there is room.
_TRADE_SHARE = 0.3
# The weights of those constraints change after so many moves for each part.
_PERIOD = 4


@helper
def _penalised_cost(state: State) -> float:
    return float(state.totals[COST] + state.side.totals[SIDE_PENALTY])


@helper
def _shift_move(state: State, part: int, other: int, source: int, target: int, trade: bool) -> None:
    """Tell only the user's constraints that a part moves, and in a trade that another returns."""
    shift_part(state, source, part, TAKE)
    shift_part(state, target, part, ADD)
    if trade:
        shift_part(state, target, other, TAKE)
        shift_part(state, source, other, ADD)


@helper
def _rehouse(data: Data, state: State, part: int, cell: int) -> None:
    book(data, state, part, TAKE)
    state.home[part] = cell
    book(data, state, part, ADD)


@helper
def _move_parts(data: Data, state: State, random: Random, accepted_loss: float) -> None:
    """A part goes to another cell, and one of that cell's comes back if the limits demand it."""
    part, other = below(random, len(state.home)), below(random, len(state.home))
    here, there = state.home[part], state.home[other]
    trade = state.size[there] == data.largest_family or state.size[here] == 1
    if here == there:
        return
    change = part_cost(data, state, part, there) - part_cost(data, state, part, here)
    if len(state.side.row):
        trade = trade or uniform(random) < _TRADE_SHARE
        change -= state.side.totals[SIDE_PENALTY]
        _shift_move(state, part, other, here, there, trade)
        change += state.side.totals[SIDE_PENALTY]
        _shift_move(state, part, other, there, here, trade)
    if trade:
        change += part_cost(data, state, other, here) - part_cost(data, state, other, there)
    if change <= accepted_loss:
        _rehouse(data, state, part, there)
        if trade:
            _rehouse(data, state, other, here)


@helper
def _reorder(data: Data, state: State, random: Random, accepted_loss: float) -> None:
    cell = below(random, len(state.size))
    if state.length[cell] < 2:
        return
    machine, limit = (
        state.line[cell, below(random, state.length[cell])],
        state.totals[COST] + accepted_loss,
    )
    old = remove(data, state, cell, machine)
    wanted = below(random, state.length[cell] + 1) if uniform(random) < 0.5 else _BEST_PLACE
    insert(data, state, cell, machine, wanted)
    if state.totals[COST] > limit:
        remove(data, state, cell, machine)
        insert(data, state, cell, machine, old)


@helper
def _holder(state: State, random: Random, machine: int) -> int:
    cell = below(random, len(state.size))
    while state.place[cell, machine] == NONE:
        cell = (cell + 1) % len(state.size)
    return cell


@helper
def _move_machines(data: Data, state: State, random: Random, accepted_loss: float) -> None:
    """A cell gains a machine that a part wants, or loses one, or both.

    The one gained is bought or taken from another cell. The one lost is sold or given to that cell.
    """
    part, longest = below(random, len(state.home)), state.line.shape[1]
    cell, steps = state.home[part], data.first_step[part + 1] - data.first_step[part]
    gained, lost = data.machine[data.first_step[part] + below(random, steps)], _BEST_PLACE
    if uniform(random) < 0.05:
        gained = below(random, len(data.price))
    if state.place[cell, gained] != NONE:
        gained = NONE
    if state.length[cell] and (
        gained == NONE or state.length[cell] == longest or uniform(random) < 0.3
    ):
        lost = state.line[cell, below(random, state.length[cell])]
    taken = gained != NONE and uniform(random) < 0.5
    given = lost != NONE and (state.copies[lost] == 1 or uniform(random) < 0.2)
    other = _holder(state, random, gained) if taken else below(random, len(state.size))
    if given and (state.place[other, lost] != NONE or state.length[other] - taken == longest):
        return
    length = state.length[cell] + (gained != NONE) - (lost != NONE)
    if length < data.shortest_line or state.length[other] - taken + given < data.shortest_line:
        return
    bought = data.price[gained] if gained != NONE and not taken else 0.0
    sold = data.price[lost] if lost != NONE and not given else 0.0
    if bought > sold and state.totals[SPENT] + bought - sold > data.budget:
        return

    limit = _penalised_cost(state) + accepted_loss
    lost_place = remove(data, state, cell, lost) if lost != NONE else 0
    taken_place = remove(data, state, other, gained) if taken else 0
    if gained != NONE:
        insert(data, state, cell, gained, _BEST_PLACE)
    if given:
        insert(data, state, other, lost, _BEST_PLACE)
    if _penalised_cost(state) <= limit:
        return
    if given:
        remove(data, state, other, lost)
    if gained != NONE:
        remove(data, state, cell, gained)
    if taken:
        insert(data, state, other, gained, taken_place)
    if lost != NONE:
        insert(data, state, cell, lost, lost_place)


@helper
def _keep_if_best(state: State) -> None:
    if state.totals[COST] < state.totals[BEST] * (1 - 1e-10) and not state.side.totals[SIDE_BROKEN]:
        state.totals[BEST] = state.totals[COST]
        for part in range(len(state.home)):
            state.best_home[part] = state.home[part]
        for cell in range(len(state.size)):
            for machine in range(len(state.copies)):
                state.best_place[cell, machine] = state.place[cell, machine]


@kernel
def book_all(data: Data, state: State) -> None:
    data, state = by_address(data), by_address(state)
    for part in range(len(state.home)):
        book(data, state, part, ADD)
    for cell in range(len(state.size)):
        for place in range(state.length[cell]):
            shift_machine(state, cell, state.line[cell, place], ADD)
    _keep_if_best(state)


@kernel
def anneal(data: Data, state: State, random: Random, moves: int, temperature: float) -> None:
    data, state = by_address(data), by_address(state)
    for move in range(moves):
        if len(state.side.row) and move % (_PERIOD * len(state.home)) == 0:
            reweigh_rows(state.side)
        kind, accepted_loss = uniform(random), -temperature * np.log(1 - uniform(random))
        if kind < 0.65:
            _move_parts(data, state, random, accepted_loss)
        elif kind < 0.92:
            _move_machines(data, state, random, accepted_loss)
        else:
            _reorder(data, state, random, accepted_loss)
        _keep_if_best(state)
