"""The search's random moves. `slack` is the loss that the chain would accept."""

import math

from cellmodels.heuristics.holonistic.arrays import (
    NONE,
    Data,
    State,
)
from cellmodels.heuristics.holonistic.forecast import NOBODY, entering, leaving
from cellmodels.heuristics.holonistic.ledger import (
    ZERO,
    lift,
    link,
    put,
    settle,
    uses,
)
from cellmodels.heuristics.kernels import Ints, Random, below, helper, uniform


@helper
def _any_between(first: Ints, owner: int, random: Random) -> int:
    return int(first[owner]) + below(random, first[owner + 1] - first[owner])


@helper
def _kindred(d: Data, route: int, random: Random) -> int:
    """A part that can use one of a route's machines."""
    machine = d.machine[_any_between(d.first_step, route, random)]
    return int(d.user[_any_between(d.first_user, machine, random)])


@helper
def _fit(d: Data, s: State, route: int, cell: int) -> int:
    """How many of a route's steps find their machine in a cell, and how many find it linked."""
    fit = 0
    for step in range(d.first_step[route], d.first_step[route + 1]):
        if s.steps[cell, d.machine[step]] == 0:
            fit -= 2
        elif step > d.first_step[route]:
            fit += s.now.after[cell, d.machine[step - 1]] == d.machine[step]
    return fit


@helper
def _pick_route(d: Data, s: State, part: int, cell: int, random: Random) -> int:
    """The better fitting of two random routes."""
    one = _any_between(d.first_route, part, random)
    other = _any_between(d.first_route, part, random)
    return other if one != other and _fit(d, s, other, cell) > _fit(d, s, one, cell) else one


@helper
def _pick_cell(d: Data, s: State, route: int, home: int, random: Random) -> int:
    """Now and then any cell. Mostly the best fitting of a few, more where there are many."""
    cells = len(s.cell_size)
    if uniform(random) < 0.1:
        return below(random, cells)
    best, best_fit = home, -(1 << 30)
    for _ in range(1 + below(random, min(2 + cells // 6, 12))):
        cell = s.now.home[_kindred(d, route, random)]
        fit = _fit(d, s, route, cell)
        if cell != home and fit > best_fit:
            best, best_fit = cell, fit
    return best


@helper
def move_part(d: Data, s: State, part: int, random: Random, slack: float) -> None:
    route, home = _any_between(d.first_route, part, random), s.now.home[part]
    cell, away = _pick_cell(d, s, route, home, random), NONE
    if d.intercell and uniform(random) < 0.3:
        away = _pick_cell(d, s, route, cell, random)
    elif cell == home and route == s.now.route[part] and not d.intercell:
        return
    else:
        hope, gone = leaving(d, s, part)
        if hope + entering(d, s, part, route, cell, gone, NOBODY) + slack < 0:
            return
    lift(d, s, part)
    put(d, s, part, route, cell, away)


@helper
def swap_parts(d: Data, s: State, part: int, random: Random, slack: float) -> None:
    """The part takes another's place, and that one goes to the part's cell or elsewhere."""
    route, home = _any_between(d.first_route, part, random), s.now.home[part]
    other = _kindred(d, route, random)
    cell = s.now.home[other]
    for _ in range(min(len(s.cell_size) // 6, 8)):
        rival = _kindred(d, route, random)
        if cell == home or _fit(d, s, route, s.now.home[rival]) > _fit(d, s, route, cell):
            other, cell = rival, s.now.home[rival]
    if other == part:
        return
    other_route = _any_between(d.first_route, other, random)
    if uniform(random) < 0.5:
        home = _pick_cell(d, s, other_route, cell, random)
    (hope, gone), (other_hope, other_gone) = leaving(d, s, part), leaving(d, s, other)
    hope += other_hope + entering(d, s, part, route, cell, gone, other_gone)
    if hope + entering(d, s, other, other_route, home, gone, other_gone) + slack < 0:
        return
    lift(d, s, part)
    lift(d, s, other)
    put(d, s, part, route, cell, NONE)
    put(d, s, other, other_route, home, NONE)


@helper
def make_neighbours(d: Data, s: State, part: int, random: Random) -> None:
    """Link two machines that the part visits in turn, then mend the two loose ends."""
    route = s.now.route[part]
    step = _any_between(d.first_step, route, random)
    step = max(step, d.first_step[route] + 1)
    if step == d.first_step[route + 1] or s.now.place[step] != s.now.place[step - 1]:
        return
    cell, a, b = s.now.place[step], d.machine[step - 1], d.machine[step]
    tail, head = s.before[cell, b], s.now.after[cell, a]
    link(d, s, cell, a, b, -math.inf)
    if tail != NONE and head != NONE and tail != a:
        link(d, s, cell, tail, head, 0.0)


@helper
def _send_steps(d: Data, s: State, part: int, first: int, last: int, only: int, to: int) -> None:
    """Do some steps, if on machine `only` or that is NONE, in another cell.

    A part uses two cells at most, so steps that were in a third cell come along.
    """
    route, home = s.now.route[part], s.now.home[part]
    lift(d, s, part)
    s.now.home[part] = to
    for step in range(d.first_step[route], d.first_step[route + 1]):
        chosen = first <= step <= last and (only == NONE or d.machine[step] == only)
        if chosen or (to != home and s.now.place[step] != home):
            s.now.place[step] = to
        if s.now.place[step] == home:
            s.now.home[part] = home
    settle(d, s, part)


@helper
def free_machine(d: Data, s: State, part: int, random: Random) -> None:
    """Move all of a cell's work on one machine type out, which may spare a purchase."""
    step = _any_between(d.first_step, s.now.route[part], random)
    machine, cell = d.machine[step], s.now.place[step]
    if s.steps[cell, machine] > 4:
        return
    target = _pick_cell(d, s, s.now.route[part], cell, random)
    together, steps_only = uniform(random) < 0.4, d.intercell and uniform(random) < 0.4
    for index in range(d.first_user[machine], d.first_user[machine + 1]):
        user = d.user[index]
        if (s.now.home[user] == cell or d.intercell) and uses(d, s, user, machine, cell):
            if steps_only:
                _send_steps(d, s, user, ZERO, len(d.machine), machine, target)
                continue
            route = _pick_route(d, s, user, target, random)
            if not together:
                route = _any_between(d.first_route, user, random)
                target = _pick_cell(d, s, route, cell, random)
            lift(d, s, user)
            put(d, s, user, route, target, NONE)


@helper
def visit(d: Data, s: State, part: int, random: Random) -> None:
    """Move a stretch of a route to another cell or home again, or let that cell be the home."""
    route, home = s.now.route[part], s.now.home[part]
    first, last = (
        _any_between(d.first_step, route, random),
        _any_between(d.first_step, route, random),
    )
    if s.now.place[first] == home:
        target = _pick_cell(d, s, route, home, random)
        _send_steps(d, s, part, first, max(first, last), NONE, target)
    elif uniform(random) < 0.7:
        _send_steps(d, s, part, first, max(first, last), NONE, home)
    else:
        lift(d, s, part)
        s.now.home[part] = s.now.place[first]
        settle(d, s, part)
