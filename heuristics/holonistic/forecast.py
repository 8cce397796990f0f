"""Hopeful guesses at a move's gain, which change nothing. Most moves are refused on these."""

from typing import NamedTuple

from cellmodels.heuristics.holonistic.arrays import (
    NONE,
    Data,
    State,
)
from cellmodels.heuristics.holonistic.ledger import (
    NOISE,
    ZERO,
)
from cellmodels.heuristics.kernels import helper


class _Gone(NamedTuple):
    """What a part would leave behind. Machines are bits, modulo 63."""

    cell: int
    eased: int
    """The machines that lose load."""
    freed: int
    """The machines that lose a copy."""
    room: int


NOBODY = _Gone(NONE, ZERO, ZERO, ZERO)


@helper
def leaving(d: Data, s: State, part: int) -> tuple[float, _Gone]:
    """The most that taking a part out could gain."""
    home, route = s.now.home[part], s.now.route[part]
    hope = s.weight[home] * d.scale * s.cell_excess[home]
    eased, freed, room = 0, 0, 0
    for step in range(d.first_step[route], d.first_step[route + 1]):
        cell, machine = s.now.place[step], d.machine[step]
        hope -= d.gain[step]
        eased |= d.bit[step]
        if s.steps[cell, machine] == 1 or (
            0 < s.copies[cell, machine] - 1 >= s.load[cell, machine] - d.load[step] - NOISE
        ):
            freed |= d.bit[step]
            room += 1
            hope += d.price[machine] * (s.placed[machine] > d.available[machine])
        if step > d.first_step[route]:
            if s.now.place[step - 1] != cell:
                hope += d.inter_cost[part]
            elif s.now.after[cell, d.machine[step - 1]] != machine:
                hope += d.intra_cost[part]
    return hope, _Gone(home, eased, freed, room)


@helper
def entering(d: Data, s: State, part: int, route: int, cell: int, one: _Gone, two: _Gone) -> float:
    """Roughly the most that putting a part in a cell could gain, once one or two have left."""
    eased = one.eased * (one.cell == cell) | two.eased * (two.cell == cell)
    room = one.room * (one.cell == cell) + two.room * (two.cell == cell)
    room += max(0, d.max_machines[cell] - s.cell_size[cell])
    hope, flow = 0.0, s.flow[cell]
    for step in range(d.first_step[route], d.first_step[route + 1]):
        b, bit = d.machine[step], d.bit[step]
        hope += d.gain[step]
        if not eased & bit and s.load[cell, b] + d.load[step] - NOISE > s.copies[cell, b]:
            room -= 1
            spare = d.available[b] - s.placed[b]
            hope -= d.price[b] * (spare < 0 or (spare == 0 and not (one.freed | two.freed) & bit))
        if step > d.first_step[route] and not eased & (bit | d.bit[step - 1]):
            a = d.machine[step - 1]
            if a != b and s.now.after[cell, a] != b:
                lost = flow[d.pair[a, s.now.after[cell, a]]] + flow[d.pair[s.before[cell, b], b]]
                hope -= min(d.intra_cost[part], lost - flow[d.pair[a, b]])
    return float(hope + s.weight[cell] * d.scale * min(0, room))
