"""Changes to a design that keep its sums up to date, and can be undone.

Each takes time in proportion to the route that it touches, whatever the plant's size.
"""

import math

from cellmodels.heuristics.holonistic.arrays import (
    BEST,
    BROKEN,
    NONE,
    PENALTY,
    PROFIT,
    Data,
    State,
)
from cellmodels.heuristics.kernels import Ints, constant, helper

NOISE = 1e-9
# Plain constants would make Numba compile a helper once for each value.
ADD, _REMOVE, ZERO = constant(1), constant(-1), constant(0)
_LINK, _PART = constant(0), constant(1)  # kinds of entry in the log


@helper
def _earn(s: State, cell: int, amount: float) -> None:
    s.cell_profit[cell] += amount
    s.totals[PROFIT] += amount


@helper
def _review(d: Data, s: State, cell: int) -> None:
    """Measure again how far a cell is from its limits."""
    excess = 0.0
    if s.cell_size[cell] > 0:
        excess = max(0, s.cell_size[cell] - d.max_machines[cell])
        if s.cell_idle[cell] > NOISE:
            excess += s.cell_idle[cell]
        shortfall = (d.min_profit[cell] - s.cell_profit[cell]) / d.scale
        if shortfall > NOISE:
            excess += 0.05 + 0.3 * shortfall
    old = s.cell_excess[cell]
    if excess != old:
        s.totals[PENALTY] += s.weight[cell] * (excess - old)
        s.totals[BROKEN] += int(excess > 0) - int(old > 0)
        s.cell_excess[cell] = excess


@helper
def _load_machine(d: Data, s: State, cell: int, machine: int, load: float, sign: int) -> None:
    steps = s.steps[cell, machine] + sign
    total, copies, idle = 0.0, 0, 0.0
    if steps > 0:
        total = s.load[cell, machine] + sign * load
        copies = 1 if total <= 1 else math.ceil(total * (1 - NOISE))
        if total < d.min_load[cell, machine] * (1 - NOISE):
            idle = 1 - 0.5 * total / d.min_load[cell, machine]
    s.steps[cell, machine], s.load[cell, machine] = steps, total
    if idle != s.idle[cell, machine]:
        s.cell_idle[cell] += idle - s.idle[cell, machine]
        s.idle[cell, machine] = idle
    more = copies - s.copies[cell, machine]
    if more:
        s.copies[cell, machine] = copies
        s.cell_size[cell] += more
        short = s.placed[machine] - d.available[machine]
        s.placed[machine] += more
        s.totals[PROFIT] -= d.price[machine] * (max(0, short + more) - max(0, short))


@helper
def book(d: Data, s: State, part: int, sign: int) -> None:
    """Add a part to the sums of the cells that work on it, or take it out."""
    home, route = s.now.home[part], s.now.route[part]
    away, last_cell, last_machine = NONE, NONE, NONE
    for step in range(d.first_step[route], d.first_step[route + 1]):
        cell, machine = s.now.place[step], d.machine[step]
        _load_machine(d, s, cell, machine, d.load[step], sign)
        amount = d.gain[step]
        if cell == last_cell:
            if machine != last_machine:
                s.flow[cell, d.pair[last_machine, machine]] += sign * d.intra_cost[part]
                if s.now.after[cell, last_machine] != machine:
                    amount -= d.intra_cost[part]
        elif last_cell != NONE:
            _earn(s, home, -sign * d.inter_cost[part])
        _earn(s, cell, sign * amount)
        if cell != home:
            away = cell
        last_cell, last_machine = cell, machine
    _review(d, s, home)
    if away != NONE:
        _review(d, s, away)


@helper
def _point(d: Data, s: State, cell: int, machine: int, target: int) -> None:
    """Set the type just after a machine. A target other than NONE must have none before it."""
    old = s.now.after[cell, machine]
    _earn(s, cell, s.flow[cell, d.pair[machine, target]] - s.flow[cell, d.pair[machine, old]])
    if old != NONE:
        s.before[cell, old] = NONE
    if target != NONE:
        s.before[cell, target] = machine
    s.now.after[cell, machine] = target
    _review(d, s, cell)


@helper
def _push(log: Ints, value: int) -> None:
    log[0] += 1
    log[log[0]] = value


@helper
def _pop(log: Ints) -> int:
    log[0] -= 1
    return int(log[log[0] + 1])


@helper
def _relink(d: Data, s: State, cell: int, machine: int, target: int) -> None:
    for value in (s.now.after[cell, machine], machine, cell, _LINK):
        _push(s.log, value)
    _point(d, s, cell, machine, target)


@helper
def lift(d: Data, s: State, part: int) -> None:
    """Take a part out. The caller then changes its choices and books it again."""
    route = s.now.route[part]
    for step in range(d.first_step[route], d.first_step[route + 1]):
        _push(s.log, s.now.place[step])
    for value in (route, s.now.home[part], part, _PART):
        _push(s.log, value)
    book(d, s, part, _REMOVE)


@helper
def undo(d: Data, s: State) -> None:
    while s.log[0] > 0:
        if _pop(s.log) == _LINK:
            cell, machine = _pop(s.log), _pop(s.log)
            _point(d, s, cell, machine, _pop(s.log))
            continue
        part = _pop(s.log)
        book(d, s, part, _REMOVE)
        s.now.home[part] = _pop(s.log)
        s.now.route[part] = route = _pop(s.log)
        for step in range(d.first_step[route + 1] - 1, d.first_step[route] - 1, -1):
            s.now.place[step] = _pop(s.log)
        book(d, s, part, ADD)


@helper
def link(d: Data, s: State, cell: int, a: int, b: int, least_gain: float) -> None:
    """Put b just after a if that gains enough. A cycle loses its weakest other link."""
    if a == b or s.now.after[cell, a] == b:
        return
    flow, rival = s.flow[cell], s.before[cell, b]
    gain = flow[d.pair[a, b]] - flow[d.pair[a, s.now.after[cell, a]]] - flow[d.pair[rival, b]]
    if gain <= least_gain:
        return
    machine, weakest, least = b, NONE, math.inf
    while machine != a and machine != NONE:
        following = s.now.after[cell, machine]
        if flow[d.pair[machine, following]] < least:
            weakest, least = machine, flow[d.pair[machine, following]]
        machine = following
    if machine == a:
        if gain - least <= least_gain:
            return
        _relink(d, s, cell, weakest, NONE)
    if rival != NONE:
        _relink(d, s, cell, rival, NONE)
    _relink(d, s, cell, a, b)


@helper
def settle(d: Data, s: State, part: int) -> None:
    """Book a lifted part, and link its machines wherever that pays."""
    book(d, s, part, ADD)
    route = s.now.route[part]
    for step in range(d.first_step[route] + 1, d.first_step[route + 1]):
        if s.now.place[step] == s.now.place[step - 1]:
            link(d, s, s.now.place[step], d.machine[step - 1], d.machine[step], 0.0)


@helper
def put(d: Data, s: State, part: int, route: int, cell: int, away: int) -> None:
    """Put a lifted part in a cell. It goes `away`, unless NONE, for machines the cell lacks."""
    s.now.home[part], s.now.route[part] = away, route
    for step in range(d.first_step[route], d.first_step[route + 1]):
        stays = away == NONE or s.steps[cell, d.machine[step]] > 0
        s.now.place[step] = cell if stays else away
        if stays:
            s.now.home[part] = cell
    settle(d, s, part)


@helper
def keep_if_best(d: Data, s: State) -> None:
    if s.totals[BROKEN] > 0 or s.totals[PROFIT] <= s.totals[BEST] + NOISE * d.scale:
        return
    s.totals[BEST] = s.totals[PROFIT]
    for part in range(len(s.now.home)):
        s.best.home[part], s.best.route[part] = s.now.home[part], s.now.route[part]
    for step in range(len(s.now.place)):
        s.best.place[step] = s.now.place[step]
    for cell in range(s.before.shape[0]):
        for machine in range(s.before.shape[1]):
            s.best.after[cell, machine] = s.now.after[cell, machine]


@helper
def uses(d: Data, s: State, part: int, machine: int, cell: int) -> bool:
    route = s.now.route[part]
    for step in range(d.first_step[route], d.first_step[route + 1]):
        if d.machine[step] == machine and s.now.place[step] == cell:
            return True
    return False
