"""The moves of the shop's annealing.

Moving one operation cannot move a machine, so there are two kinds. One moves or trades machines,
and then routes again each job that this concerns. The other routes a few jobs again, which compete
for one station: a work centre in a cell. A job is routed by a shortest path over its operations and
the cells. Overloads and broken rules are allowed, at a penalty.
"""

import math

import numpy as np

from cellmodels.heuristics.common.side_rows import SIDE_BROKEN, reweigh_rows
from cellmodels.heuristics.compiled.kernels import Random, below, constant, helper, kernel, uniform
from cellmodels.heuristics.compiled.reference import by_address
from cellmodels.heuristics.shop.search.routing import (
    BEST_SPENDING,
    BEST_TRAFFIC,
    BREACHES,
    NOWHERE,
    OVERLOADS,
    SPENDING,
    TRAFFIC,
    Data,
    State,
    change_copies,
    energy,
    lift,
    recount,
    restore,
    route_lifted,
    settle,
)

SPARE = constant(-1)
"""In place of a cell: the machines that are in none, or are yet to be bought."""
_ONE, _MINUS_ONE = constant(1), constant(-1)
# So many draws look for an operation with a move between cells, or for one at a given station.
_DRAWS = 8
_MOST_RIVALS = 4
# Before a move, the weights of a user's constraints change with this chance.
_REWEIGHING = 0.02
# The chances that a move is drawn blindly and not from a crossing, that it only sets a machine
# aside, and that a machine makes way in a cell that is not full.
_BLIND, _SETS_ASIDE, _TRADES = 0.25, 0.04, 0.15


@kernel
def anneal(
    data: Data, state: State, random: Random, work: int, hot: float, warm: float, share: float
) -> float:
    """Route about `work` jobs. Returns the share of that work after which the design was feasible.

    `hot` is the temperature for machines, and `warm` for jobs. Machines get `share` of the work.
    """
    data, state = by_address(data), by_address(state)
    recount(data, state)
    route_lifted(data, state, random, np.inf)
    settle(state)
    _keep_if_best(state)
    done = feasible = 0
    while done < work:
        if len(state.side.row) and uniform(random) < _REWEIGHING:
            reweigh_rows(state.side)
        is_machine = state.credit[0] >= 0
        rise = -(hot if is_machine else warm) * math.log(1.0 - uniform(random))
        ceiling = energy(state) + rise + 1e-9
        if is_machine:
            cost = _move_machines(data, state, random, ceiling)
        else:
            cost = _move_jobs(data, state, random, ceiling)
        state.credit[0] += cost * (share - is_machine)
        done += cost
        feasible += cost * _keep_if_best(state)
    return feasible / max(done, 1)


@helper
def _keep_if_best(state: State) -> bool:
    """Returns whether the design is feasible."""
    if state.counts[OVERLOADS] or state.counts[BREACHES]:
        return False
    if state.side.totals[SIDE_BROKEN]:
        return True  # A user's constraints have weights of their own.
    lead = state.totals[BEST_TRAFFIC] - state.totals[TRAFFIC]
    is_cheaper = state.totals[SPENDING] < state.totals[BEST_SPENDING] * (1 - 1e-9)
    if lead > 1e-9 or (lead > -1e-9 and is_cheaper):
        state.totals[BEST_TRAFFIC] = state.totals[TRAFFIC]
        state.totals[BEST_SPENDING] = state.totals[SPENDING]
        for operation in range(len(state.cell)):
            state.best_cell[operation] = state.cell[operation]
        for cell in range(len(state.size)):
            for centre in range(len(state.placed)):
                state.best_copies[cell, centre] = state.copies[cell, centre]
    return True


@helper
def _crossing_end(data: Data, state: State, random: Random) -> tuple[int, int]:
    """An operation, and the other cell that a neighbour is in. Failing that, any and NOWHERE."""
    operation = 0
    for _ in range(_DRAWS):
        operation = data.lottery[below(random, len(data.lottery))]
        after = below(random, 2)
        if data.link[operation + after] > 0:
            other = state.cell[operation + 2 * after - 1]
            if other != state.cell[operation]:
                return operation, other
    return operation, NOWHERE


@helper
def _move_jobs(data: Data, state: State, random: Random, ceiling: float) -> int:
    """Give a job the first claim on a station, and route some of its rivals there after it."""
    operation, cell = _crossing_end(data, state, random)
    if uniform(random) < _BLIND:
        operation, cell = below(random, len(data.centre)), NOWHERE
    centre = data.centre[operation]
    if (cell == NOWHERE or not state.copies[cell, centre]) and state.host_count[centre]:
        cell = state.hosts[centre, below(random, state.host_count[centre])]
    lift(data, state, data.job[operation])
    first, count = data.first_of[centre], data.first_of[centre + 1] - data.first_of[centre]
    rivals = below(random, _MOST_RIVALS + 1)
    for _ in range(_DRAWS * rivals):
        rival = data.by_centre[first + below(random, count)]
        if rivals and state.cell[rival] == cell:
            lift(data, state, data.job[rival])
            rivals -= 1
    work = state.lifted[0]
    if route_lifted(data, state, random, ceiling):
        settle(state)
    else:
        restore(data, state)
    return int(work)


@helper
def _move_machines(data: Data, state: State, random: Random, ceiling: float) -> int:
    """Bring a machine to a cell, from which another makes way if it is full. Or set one aside."""
    operation, target = _crossing_end(data, state, random)
    centre, chance = data.centre[operation], uniform(random)
    if target == NOWHERE or chance < _BLIND:
        centre = below(random, len(state.placed))
        target = SPARE if chance < _SETS_ASIDE else _any_cell(state, random)
    source = _source(data, state, random, centre)
    if source == target or (source == SPARE and not _can_add(data, state, centre)):
        return 1
    if target == SPARE and state.placed[centre] <= data.needed[centre]:
        return 1
    leaver, refuge = -1, SPARE
    size = 0 if target == SPARE else state.size[target]
    if size >= data.most_size or (size and uniform(random) < _TRADES):
        leaver = _leaver(data, state, random, target)
        refuge = _refuge(data, state, random, leaver, source, target)
        if leaver == centre or refuge == target:
            return 1

    _transfer(data, state, leaver, target, refuge)
    _transfer(data, state, centre, source, target)
    _lift_concerned(data, state, centre, source, target)
    _lift_concerned(data, state, leaver, target, refuge)
    work = 1 + state.lifted[0]
    if route_lifted(data, state, random, ceiling):
        settle(state)
    else:
        restore(data, state)
        _transfer(data, state, centre, target, source)
        _transfer(data, state, leaver, refuge, target)
    return int(work)


@helper
def _any_cell(state: State, random: Random) -> int:
    """Any cell, with those that have machines favoured."""
    cell = 0
    for _ in range(1 + below(random, 6)):
        cell = below(random, len(state.size))
        if state.size[cell]:
            break
    return cell


@helper
def _can_add(data: Data, state: State, centre: int) -> bool:
    """Whether one more machine is spare, or within the budget."""
    if state.placed[centre] >= data.limit[centre]:
        return False
    is_spare = state.placed[centre] < data.owned[centre]
    return bool(is_spare or state.totals[SPENDING] + data.price[centre] <= data.budget)


@helper
def _source(data: Data, state: State, random: Random, centre: int) -> int:
    hosts = state.host_count[centre]
    if not hosts or (_can_add(data, state, centre) and uniform(random) < 0.6):
        return SPARE
    one, other = (
        state.hosts[centre, below(random, hosts)],
        state.hosts[centre, below(random, hosts)],
    )
    return int(one if _loss(state, one, centre) <= _loss(state, other, centre) else other)


@helper
def _loss(state: State, cell: int, centre: int) -> float:
    """Roughly the traffic that a cell loses with one machine, if the work goes to no twin cell."""
    copies, used = state.copies[cell, centre], state.used[cell, centre]
    if copies == 1:
        return float(state.inside[cell, centre])
    return float(state.inside[cell, centre] * max(0.0, used - copies + 1) / max(used, 1.0))


@helper
def _leaver(data: Data, state: State, random: Random, cell: int) -> int:
    """The centre that a cell would miss least, of up to three of its machines."""
    leaver = -1
    for _ in range(1 + below(random, 3)):
        centre, place = 0, below(random, state.size[cell])
        while place >= state.copies[cell, centre]:
            place -= state.copies[cell, centre]
            centre += 1
        if leaver < 0 or _loss(state, cell, centre) < _loss(state, cell, leaver):
            leaver = centre
    return leaver


@helper
def _refuge(data: Data, state: State, random: Random, centre: int, source: int, full: int) -> int:
    """Where a machine goes that must leave a cell. That cell itself means there is no place."""
    chance = uniform(random)
    if chance < 0.35 and state.placed[centre] > data.needed[centre]:
        return SPARE
    if chance < 0.7 and source != SPARE:
        return source
    # A cell that has a neighbour of one of its operations is a better guess than any.
    first, count = data.first_of[centre], data.first_of[centre + 1] - data.first_of[centre]
    for draw in range(2 * _DRAWS):
        cell = below(random, len(state.size))
        if count and draw < _DRAWS:
            operation, after = data.by_centre[first + below(random, count)], below(random, 2)
            if data.link[operation + after] > 0:
                cell = state.cell[operation + 2 * after - 1]
        if cell not in (NOWHERE, full) and (cell == source or state.size[cell] < data.most_size):
            return cell
    return full if source == SPARE else source


@helper
def _transfer(data: Data, state: State, centre: int, source: int, target: int) -> None:
    if centre >= 0 and source != SPARE:
        change_copies(data, state, source, centre, _MINUS_ONE)
    if centre >= 0 and target != SPARE:
        change_copies(data, state, target, centre, _ONE)


@helper
def _lift_concerned(data: Data, state: State, centre: int, source: int, target: int) -> None:
    """Lift the jobs that have lost their machine or its capacity, and those that may gain."""
    if centre < 0:
        return
    is_short = source != SPARE and (
        state.copies[source, centre] == 0
        or state.used[source, centre] > state.copies[source, centre]
    )
    is_relief = False
    for cell in state.hosts[centre, : state.host_count[centre]]:
        is_relief |= state.used[cell, centre] > state.copies[cell, centre]
    for operation in data.by_centre[data.first_of[centre] : data.first_of[centre + 1]]:
        job, cell = data.job[operation], state.cell[operation]
        is_concerned = is_short and cell == source
        if target != SPARE and not is_concerned:
            if state.route[job] == NOWHERE:
                is_concerned = True
            elif state.crossing[job] > 0:
                is_concerned = cell == NOWHERE or _has_neighbour(data, state, operation, target)
            if is_relief and cell != NOWHERE:
                is_concerned |= state.used[cell, centre] > state.copies[cell, centre]
        if is_concerned:
            state.wanted[job] = True
    for operation in data.by_centre[data.first_of[centre] : data.first_of[centre + 1]]:
        if state.wanted[data.job[operation]]:
            state.wanted[data.job[operation]] = False
            lift(data, state, data.job[operation])


@helper
def _has_neighbour(data: Data, state: State, operation: int, cell: int) -> bool:
    """Whether a cell has the centre of the operation before this one, or of the one after it."""
    if data.link[operation] > 0 and state.copies[cell, data.centre[operation - 1]]:
        return True
    return bool(data.link[operation + 1] > 0 and state.copies[cell, data.centre[operation + 1]] > 0)
