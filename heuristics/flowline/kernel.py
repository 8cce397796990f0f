"""Simulated annealing on families and lines. Every state is a feasible design."""

import numpy as np

from cellmodels.heuristics.flowline.state import (
    BEST,
    COST,
    NONE,
    SPENT,
    Data,
    State,
    book,
    insert,
    part_cost,
    remove,
)
from cellmodels.heuristics.kernels import Random, below, constant, helper, kernel, uniform
from cellmodels.heuristics.reference import by_address

_ADD, _TAKE, _BEST_PLACE = constant(1), constant(-1), constant(NONE)


@helper
def _rehouse(d: Data, s: State, part: int, cell: int) -> None:
    book(d, s, part, _TAKE)
    s.home[part] = cell
    book(d, s, part, _ADD)


@helper
def _move_parts(d: Data, s: State, random: Random, slack: float) -> None:
    """A part goes to another cell, and one of that cell's comes back if the limits demand it."""
    part, other = below(random, len(s.home)), below(random, len(s.home))
    here, there = s.home[part], s.home[other]
    trade = s.size[there] == d.largest_family or s.size[here] == 1
    if here == there:
        return
    change = part_cost(d, s, part, there) - part_cost(d, s, part, here)
    if trade:
        change += part_cost(d, s, other, here) - part_cost(d, s, other, there)
    if change <= slack:
        _rehouse(d, s, part, there)
        if trade:
            _rehouse(d, s, other, here)


@helper
def _reorder(d: Data, s: State, random: Random, slack: float) -> None:
    cell = below(random, len(s.size))
    if s.length[cell] < 2:
        return
    machine, limit = s.line[cell, below(random, s.length[cell])], s.totals[COST] + slack
    old = remove(d, s, cell, machine)
    wanted = below(random, s.length[cell] + 1) if uniform(random) < 0.5 else _BEST_PLACE
    insert(d, s, cell, machine, wanted)
    if s.totals[COST] > limit:
        remove(d, s, cell, machine)
        insert(d, s, cell, machine, old)


@helper
def _holder(s: State, random: Random, machine: int) -> int:
    cell = below(random, len(s.size))
    while s.place[cell, machine] == NONE:
        cell = (cell + 1) % len(s.size)
    return cell


@helper
def _move_machines(d: Data, s: State, random: Random, slack: float) -> None:
    """A cell gains a machine that a part wants, or loses one, or both.

    The one gained is bought or taken from another cell. The one lost is sold or given to that cell.
    """
    part, longest = below(random, len(s.home)), s.line.shape[1]
    cell, steps = s.home[part], d.first_step[part + 1] - d.first_step[part]
    gained, lost = d.machine[d.first_step[part] + below(random, steps)], _BEST_PLACE
    if uniform(random) < 0.05:
        gained = below(random, len(d.price))
    if s.place[cell, gained] != NONE:
        gained = NONE
    if s.length[cell] and (gained == NONE or s.length[cell] == longest or uniform(random) < 0.3):
        lost = s.line[cell, below(random, s.length[cell])]
    taken = gained != NONE and uniform(random) < 0.5
    given = lost != NONE and (s.copies[lost] == 1 or uniform(random) < 0.2)
    other = _holder(s, random, gained) if taken else below(random, len(s.size))
    if given and (s.place[other, lost] != NONE or s.length[other] - taken == longest):
        return
    bought = d.price[gained] if gained != NONE and not taken else 0.0
    sold = d.price[lost] if lost != NONE and not given else 0.0
    if bought > sold and s.totals[SPENT] + bought - sold > d.budget:
        return

    limit = s.totals[COST] + slack
    lost_place = remove(d, s, cell, lost) if lost != NONE else 0
    taken_place = remove(d, s, other, gained) if taken else 0
    if gained != NONE:
        insert(d, s, cell, gained, _BEST_PLACE)
    if given:
        insert(d, s, other, lost, _BEST_PLACE)
    if s.totals[COST] <= limit:
        return
    if given:
        remove(d, s, other, lost)
    if gained != NONE:
        remove(d, s, cell, gained)
    if taken:
        insert(d, s, other, gained, taken_place)
    if lost != NONE:
        insert(d, s, cell, lost, lost_place)


@helper
def _keep_if_best(s: State) -> None:
    if s.totals[COST] < s.totals[BEST] * (1 - 1e-10):
        s.totals[BEST] = s.totals[COST]
        for part in range(len(s.home)):
            s.best_home[part] = s.home[part]
        for cell in range(len(s.size)):
            for machine in range(len(s.copies)):
                s.best_place[cell, machine] = s.place[cell, machine]


@kernel
def book_all(data: Data, state: State) -> None:
    d, s = by_address(data), by_address(state)
    for part in range(len(s.home)):
        book(d, s, part, _ADD)
    _keep_if_best(s)


@kernel
def anneal(data: Data, state: State, random: Random, moves: int, heat: float) -> None:
    d, s = by_address(data), by_address(state)
    for _ in range(moves):
        kind, slack = uniform(random), -heat * np.log(1 - uniform(random))
        if kind < 0.65:
            _move_parts(d, s, random, slack)
        elif kind < 0.92:
            _move_machines(d, s, random, slack)
        else:
            _reorder(d, s, random, slack)
        _keep_if_best(s)
