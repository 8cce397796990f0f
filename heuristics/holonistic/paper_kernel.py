"""The moves of the paper's stages 2 and 3: list the alternatives, and take a good one at random."""

import math
from typing import NamedTuple

from cellmodels.heuristics.holonistic.arrays import BROKEN, NONE, PROFIT, Data, State
from cellmodels.heuristics.holonistic.ledger import (
    ADD,
    NOISE,
    book,
    keep_if_best,
    lift,
    link,
    settle,
    undo,
)
from cellmodels.heuristics.kernels import Floats, Random, below, constant, helper, kernel
from cellmodels.heuristics.reference import by_address

REPAIR, IMPROVE, VISIT = constant(0), constant(1), constant(2)
"""Steps 2.4, 2.5 and 3.2 to 3.4."""


class Rules(NamedTuple):
    phase: int
    theta: float
    mu: float
    gains: Floats
    """The change in profit of each alternative, by route, cell and visited cell; else -inf."""


@helper
def _lacks(d: Data, s: State, step: int, cell: int) -> bool:
    """Whether a cell would need one more machine for a step."""
    machine = d.machine[step]
    copies = s.copies[cell, machine]
    return bool(copies == 0 or s.load[cell, machine] + d.load[step] > copies + NOISE)


@helper
def _is_promising(d: Data, s: State, r: Rules, route: int, cell: int, away: int) -> bool:
    """Step 2.4.1. In stage 3, `away` must have room for some operations that `cell` has not."""
    steps, lacking = d.first_step[route + 1] - d.first_step[route], 0
    for step in range(d.first_step[route], d.first_step[route + 1]):
        if _lacks(d, s, step, cell):
            lacking += 1
            if away != NONE and _lacks(d, s, step, away):
                return False
    return bool((steps - lacking) / steps >= r.theta and (away == NONE or 0 < lacking < steps))


@helper
def _is_candidate(d: Data, s: State, r: Rules, part: int) -> bool:
    """In stage 3: a part that stays in its cell, and uses a type of which some are bought."""
    route, bought = s.now.route[part], False
    for step in range(d.first_step[route], d.first_step[route + 1]):
        if s.now.place[step] != s.now.home[part]:
            return False
        bought |= s.placed[d.machine[step]] > d.available[d.machine[step]]
    return bought or r.phase != VISIT


@helper
def _is_needed(d: Data, s: State, part: int) -> bool:
    """Whether the part's cell earns too little, or it uses a machine that is too idle there."""
    home, route = s.now.home[part], s.now.route[part]
    for step in range(d.first_step[route], d.first_step[route + 1]):
        if s.idle[home, d.machine[step]] > 0:
            return True
    return bool(s.cell_profit[home] < d.min_profit[home])


@helper
def _would_help(d: Data, s: State, route: int, cell: int) -> bool:
    """Whether a route brings work to a machine that is too idle, or the cell earns too little."""
    for step in range(d.first_step[route], d.first_step[route + 1]):
        if s.idle[cell, d.machine[step]] > 0:
            return True
    return bool(s.cell_size[cell] > 0 and s.cell_profit[cell] < d.min_profit[cell])


@helper
def _take_out(d: Data, s: State, part: int) -> None:
    """Lift a part, and lay its cell out again around the machines that it used (step 2.4.2)."""
    home, route = s.now.home[part], s.now.route[part]
    lift(d, s, part)
    for step in range(d.first_step[route], d.first_step[route + 1]):
        for other in range(len(d.price)):
            if s.steps[home, other] > 0:
                link(d, s, home, d.machine[step], other, NOISE * d.scale)
                link(d, s, home, other, d.machine[step], NOISE * d.scale)


@helper
def _put_in(d: Data, s: State, part: int, route: int, cell: int, away: int) -> None:
    s.now.home[part], s.now.route[part] = cell, route
    for step in range(d.first_step[route], d.first_step[route + 1]):
        s.now.place[step] = away if away != NONE and _lacks(d, s, step, cell) else cell
    settle(d, s, part)


@helper
def _is_allowed(d: Data, s: State, r: Rules, cell: int, profit_before: float) -> bool:
    """While repairing, a cell may still be idle, and stay under its floor if it was already."""
    if r.phase != REPAIR:
        return bool(s.totals[BROKEN] == 0)
    floor = d.min_profit[cell]
    earns = s.cell_size[cell] == 0 or s.cell_profit[cell] >= floor or profit_before < floor
    return bool(earns and s.cell_size[cell] <= d.max_machines[cell])


@helper
def _list_alternatives(d: Data, s: State, r: Rules, part: int) -> None:
    home, old_route, old = s.now.home[part], s.now.route[part], s.totals[PROFIT]
    home_profit, needed = s.cell_profit[home], r.phase != REPAIR or _is_needed(d, s, part)
    for route in range(d.first_route[part], d.first_route[part + 1]):
        for cell in range(len(s.cell_size)):
            if not (needed or (cell != home and _would_help(d, s, route, cell))):
                continue
            if r.phase != VISIT and cell == home and route == old_route:
                continue
            profit = s.cell_profit[cell] if s.cell_size[cell] else math.inf
            for column in range(r.gains.shape[2]):
                away = column if r.phase == VISIT else NONE
                # What the part leaves behind counts, so its own cell is judged once it is out.
                own = cell == home or away == home
                if away == cell or not (own or _is_promising(d, s, r, route, cell, away)):
                    continue
                _take_out(d, s, part)
                if _is_promising(d, s, r, route, cell, away):
                    _put_in(d, s, part, route, cell, away)
                    if _is_allowed(d, s, r, cell, profit) and _is_allowed(
                        d, s, r, home, home_profit
                    ):
                        r.gains[route, cell, column] = s.totals[PROFIT] - old
                else:
                    book(d, s, part, ADD)
                undo(d, s)


@helper
def _step(d: Data, s: State, r: Rules, random: Random) -> bool:
    """Make one move from the restricted candidate list (step 2.4.3), if that has any."""
    gains = r.gains
    routes, cells, columns = gains.shape
    for index in range(gains.size):
        gains.flat[index] = -math.inf
    s.log[0] = 0
    for part in range(len(s.now.home)):
        if _is_candidate(d, s, r, part):
            _list_alternatives(d, s, r, part)
    best = -math.inf
    for index in range(gains.size):
        best = max(best, gains.flat[index])
    least = best - r.mu * abs(s.totals[PROFIT])
    if r.phase == IMPROVE:
        least = max(least, 100 * NOISE * d.scale)
    if best == -math.inf or best < least:
        return False
    chosen, listed = 0, 0
    for index in range(routes * cells * columns):
        if gains.flat[index] >= least:
            listed += 1
            chosen = index if below(random, listed) == 0 else chosen
    route, part = chosen // (cells * columns), 0
    while d.first_route[part + 1] <= route:
        part += 1
    away = chosen % columns if r.phase == VISIT else NONE
    _take_out(d, s, part)
    _put_in(d, s, part, route, chosen // columns % cells, away)
    return True


@kernel
def walk(data: Data, state: State, rules: Rules, random: Random, steps: int) -> bool:
    """Make up to so many moves. Returns whether the phase has come to its end."""
    d, s, r = by_address(data), by_address(state), by_address(rules)
    for _ in range(steps):
        if (r.phase == REPAIR and s.totals[BROKEN] == 0) or not _step(d, s, r, random):
            return True
        keep_if_best(d, s)
    return False
