"""Exact pricing for the holonistic problem: the cell with the highest reduced cost.

There are three nested searches: over sets of machine types, over the orders of a set, and over the
routes to take on that line. A route's value is its gain less its part's dual and its handling. All
three searches rely on two inequalities, for any cell made of some candidate routes:

    reduced cost  <=  sum of max(0, value)  -  the duals of the machines it has  -  the cell's dual
    reduced cost  <=  sum of max(0, value - load cost)  +  space value  -  the cell's dual

The first holds since further copies cannot pay: a machine's row is an upper limit, so its dual is
not negative. The second holds since a cell's copies are at least its load and at most its size
limit. The duals of parts and cells may have either sign. Floors on profit and load only remove
cells, so leaving them out of a bound is safe, but they may force a cell to take a losing route.

The same goes for a user's filters. A user's rows in the master may also charge a cell for having a
type, with either sign. That is the same for all cells of a set, and counts with the cell's dual.
"""

import math
from typing import NamedTuple

from cellmodels.heuristics.common.column_pool import ColumnPool, claim_slot, should_stop
from cellmodels.heuristics.compiled.kernels import Floats, Ints, helper, kernel
from cellmodels.heuristics.compiled.reference import by_address
from cellmodels.heuristics.holonistic.arrays import Data
from cellmodels.problems.base import TOLERANCE

FORGIVEN = 2 * TOLERANCE
"""Pricing must admit every cell that `evaluate` does. It adds loads up in another order, so it
forgives a limit twice as much."""
# The columns of `Workspace.optimistic`, and of `Workspace.sums`.
_VALUE, _VALUE_LESS_LOAD, _PROFIT = range(3)
# The entries of `Workspace.set_cost`.
_FIRST_COPIES, _CELL = range(2)


class PricingInput(NamedTuple):
    """The master's duals, and the node's branching rules."""

    cell: int
    """A cell that has the limits in question."""
    part: Ints
    """By route, as are the next four."""
    machines: Ints
    """The route's machine types, as bits."""
    value: Floats
    """The route's gain less its part's dual, or -inf if it is banned."""
    profit: Floats
    """The route's gain, and what `evaluate` forgives a floor on profit for its margin."""
    load_cost: Floats
    """The route's load in fractional machines, charged their duals and the size limit's multiplier.
    """
    space_value: float
    """The size limit times its multiplier. A cell's machines cost at least its load costs less
    this.
    """
    machine_dual: Floats
    cell_dual: float
    type_dual: Floats
    """What a cell pays for having a type, however many copies."""
    filters: Floats
    """By filter: the factors of the routes, of the types, and of their copies, and then the most
    that they may add up to. No factor of a copy is negative."""
    apart: Ints
    """Pairs of parts."""
    together: Ints


class Workspace(NamedTuple):
    chosen: Ints
    """The set of types, ascending."""
    line: Ints
    tried: Ints
    """By depth: the place in `chosen` of the type that is tried there."""
    fitting: Ints
    """The routes that use only the chosen types."""
    left: Floats
    """By depth and fitting route: its value less the handling that the line so far costs it."""
    load_cost: Floats
    move_cost: Floats
    profit: Floats
    """By fitting route: its profit on the whole line."""
    sources: Ints
    """By machine and fitting route: the types, as bits, from which the route moves to it."""
    targets: Ints
    after: Ints
    set_cost: Floats
    """Two entries: the duals of one copy of each type, and what any cell of the set pays."""
    order: Ints
    optimistic: Floats
    """By place in `order`: the most that the later routes can add to the value, to the value less
    load cost, and to the profit.
    """
    sums: Floats
    """By number of routes taken: the same three figures for those routes, less the cell's dual in
    the first two.
    """
    taken: Ints
    has_part: Ints
    load: Floats
    load_before: Floats
    """By step of a route that is taken: its machine's load before the step was added."""
    steps: Ints
    best: Ints
    """The set's best cell, coded as in the pool: its numbers of types and routes, line, routes."""
    best_value: Floats


@helper
def _copies(load: float) -> int:
    return 1 if load <= 1 else math.ceil(load * (1 - FORGIVEN))


@helper
def _take(data: Data, duals: PricingInput, work: Workspace, types: int, depth: int) -> None:
    """Add the route at `taken[depth]` to the cell."""
    item = work.order[work.taken[depth]]
    route = work.fitting[item]
    for step in range(data.first_step[route], data.first_step[route + 1]):
        work.load_before[step] = work.load[data.machine[step]]
        work.load[data.machine[step]] += data.load[step]
        work.steps[data.machine[step]] += 1
    work.has_part[duals.part[route]] = 1
    value = work.left[types, item]
    work.sums[depth + 1, _VALUE] = work.sums[depth, _VALUE] + value
    work.sums[depth + 1, _VALUE_LESS_LOAD] = (
        work.sums[depth, _VALUE_LESS_LOAD] + value - work.load_cost[item]
    )
    work.sums[depth + 1, _PROFIT] = work.sums[depth, _PROFIT] + work.profit[item]


@helper
def _put_back(data: Data, duals: PricingInput, work: Workspace, depth: int) -> None:
    """Undo `_take` from the saved loads.

    Subtracting would leave rounding errors behind, and a load of -1e-16 fails a floor of zero.
    """
    route = work.fitting[work.order[work.taken[depth]]]
    for step in range(data.first_step[route + 1] - 1, data.first_step[route] - 1, -1):
        work.load[data.machine[step]] = work.load_before[step]
        work.steps[data.machine[step]] -= 1
    work.has_part[duals.part[route]] = 0


@helper
def _clashes(duals: PricingInput, work: Workspace, part: int) -> bool:
    for rule in range(len(duals.apart)):
        a, b = duals.apart[rule, 0], duals.apart[rule, 1]
        if (a == part and work.has_part[b]) or (b == part and work.has_part[a]):
            return True
    return bool(work.has_part[part])


@helper
def _earns(data: Data, duals: PricingInput, profit: float) -> bool:
    floor = data.min_profit[duals.cell]
    return bool(profit >= floor - FORGIVEN * abs(floor))


@helper
def _is_cell(data: Data, duals: PricingInput, work: Workspace, types: int, profit: float) -> bool:
    """Whether the routes taken use every type, and meet the floors and the branch's rules.

    A cell with an idle type is no better than the same cell without it, which another set holds.
    """
    for place in range(types):
        machine = work.line[place]
        least_load = data.min_load[duals.cell, machine] * (1 - FORGIVEN)
        if work.steps[machine] == 0 or work.load[machine] < least_load:
            return False
    for rule in range(len(duals.together)):
        if work.has_part[duals.together[rule, 0]] != work.has_part[duals.together[rule, 1]]:
            return False
    return _earns(data, duals, profit)


@helper
def _passes(
    duals: PricingInput, work: Workspace, types: int, depth: int, later: int, count: int
) -> bool:
    """Whether the routes taken can pass each filter, with any of those from place `later` on.

    Further routes can only add copies, so a filter's sum falls by no more than their negative
    factors.
    """
    routes = len(duals.part)
    for rule in range(len(duals.filters)):
        total = 0.0
        for index in range(depth):
            total += duals.filters[rule, work.fitting[work.order[work.taken[index]]]]
        for place in range(later, count):
            total += min(0.0, duals.filters[rule, work.fitting[work.order[place]]])
        for index in range(types):
            machine = work.line[index]
            total += duals.filters[rule, routes + machine]
            per_copy = duals.filters[rule, routes + len(work.load) + machine]
            total += per_copy * _copies(work.load[machine])
        if total > duals.filters[rule, -1]:
            return False
    return True


@helper
def _rank_routes(work: Workspace, types: int, count: int) -> None:
    """Sort the fitting routes by falling value, and fill in `optimistic`."""
    value = work.left[types]
    for item in range(count):
        place = item
        while place > 0 and value[work.order[place - 1]] < value[item]:
            work.order[place] = work.order[place - 1]
            place -= 1
        work.order[place] = item
    later = work.optimistic
    for figure in range(3):
        later[count, figure] = 0.0
    for place in range(count - 1, -1, -1):
        item = work.order[place]
        less_load = value[item] - work.load_cost[item]
        later[place, _VALUE] = later[place + 1, _VALUE] + max(0.0, value[item])
        later[place, _VALUE_LESS_LOAD] = later[place + 1, _VALUE_LESS_LOAD] + max(0.0, less_load)
        later[place, _PROFIT] = later[place + 1, _PROFIT] + max(0.0, work.profit[item])


@helper
def _keep_as_best(work: Workspace, types: int, depth: int, reduced_cost: float) -> None:
    work.best_value[0] = reduced_cost
    work.best[0] = types
    work.best[1] = depth
    for index in range(types):
        work.best[2 + index] = work.line[index]
    for index in range(depth):
        work.best[2 + types + index] = work.fitting[work.order[work.taken[index]]]


@helper
def _fill_line(
    data: Data,
    duals: PricingInput,
    work: Workspace,
    pool: ColumnPool,
    types: int,
    count: int,
    only_ask: bool,
) -> bool:
    """Choose the routes for a line: a knapsack, solved by depth-first search.

    Returns whether some choice beats the set's best cell. It becomes that cell, unless `only_ask`.
    A route with a negative value is taken only to meet a floor, or to stay with another part.
    """
    _rank_routes(work, types, count)
    work.sums[0, _VALUE] = work.sums[0, _VALUE_LESS_LOAD] = -work.set_cost[_CELL]
    work.sums[0, _PROFIT] = 0.0
    depth = place = 0
    beaten, is_new = False, True
    while True:
        pool.effort[0] += 1
        size = 0
        reduced_cost = work.sums[depth, _VALUE]
        for index in range(types):
            copies = _copies(work.load[work.line[index]])
            size += copies
            reduced_cost -= copies * duals.machine_dual[work.line[index]]
        # Further routes only add load, so nothing below a cell that is too large can fit.
        fits = size <= data.max_machines[duals.cell]
        better = is_new and fits and reduced_cost > work.best_value[0]
        if len(duals.filters):
            better = better and _passes(duals, work, types, depth, count, count)
            fits = fits and _passes(duals, work, types, depth, place, count)
        if better and _is_cell(data, duals, work, types, work.sums[depth, _PROFIT]):
            beaten = True
            if not only_ask:
                _keep_as_best(work, types, depth, reduced_cost)

        while (
            fits
            and place < count
            and _clashes(duals, work, duals.part[work.fitting[work.order[place]]])
        ):
            place += 1
        is_new = False
        if fits and place < count and not (should_stop(pool) or (beaten and only_ask)):
            # These are the two inequalities, for the routes from `place` on.
            by_value = reduced_cost + work.optimistic[place, _VALUE]
            by_load = work.sums[depth, _VALUE_LESS_LOAD] + duals.space_value
            by_load += work.optimistic[place, _VALUE_LESS_LOAD]
            # A larger cell takes one of them. If the best loses, so do all, and by no less.
            least_loss = min(0.0, work.left[types, work.order[place]])
            is_new = min(by_value, by_load) + least_loss > work.best_value[0]
            # No larger cell meets the floor if all profitable routes together fall short of it.
            most_profit = work.sums[depth, _PROFIT] + work.optimistic[place, _PROFIT]
            is_new &= _earns(data, duals, most_profit)
        if is_new:
            work.taken[depth] = place
            _take(data, duals, work, types, depth)
            depth += 1
        elif depth == 0:
            return beaten
        else:
            depth -= 1
            place = work.taken[depth]
            _put_back(data, duals, work, depth)
        place += 1


@helper
def _extend_line(
    duals: PricingInput, work: Workspace, depth: int, count: int, placed: int
) -> float:
    """Charge the moves that the type at `depth` makes paid, and return an optimistic bound.

    A move is paid if it comes into this type from one that will stand later, or if it goes from the
    last type to a later one than this. No move is of both kinds. To keep the loop free of branches,
    a route is charged at most one move of each kind, which can only raise the bound.
    """
    b, a = work.line[depth], work.line[max(depth - 1, 0)]
    later = ~(placed | 1 << b)
    skipped = later if depth else 0
    plain, with_load_cost = 0.0, 0.0
    for item in range(count):
        paid = int(work.sources[b, item] & later != 0) + int(work.targets[a, item] & skipped != 0)
        value = work.left[depth, item] - paid * work.move_cost[item]
        work.left[depth + 1, item] = value
        plain += max(0.0, value)
        with_load_cost += max(0.0, value - work.load_cost[item])
    best = min(plain - work.set_cost[_FIRST_COPIES], with_load_cost + duals.space_value)
    return float(best - work.set_cost[_CELL])


@helper
def _charge_line(data: Data, duals: PricingInput, work: Workspace, types: int, count: int) -> None:
    """Each fitting route's exact value on the whole line."""
    for place in range(types):
        work.after[work.line[place]] = work.line[place + 1] if place + 1 < types else -1
    for item in range(count):
        route, paid = work.fitting[item], 0
        for step in range(data.first_step[route] + 1, data.first_step[route + 1]):
            a, b = data.machine[step - 1], data.machine[step]
            paid += (a != b) & (work.after[a] != b)
        work.left[types, item] = duals.value[route] - paid * work.move_cost[item]
        work.profit[item] = duals.profit[route] - paid * work.move_cost[item]


@helper
def _drop_unpartnered(duals: PricingInput, work: Workspace, count: int) -> int:
    """Drop the fitting routes of a part that must be with one that has none. Returns the rest."""
    for item in range(count):
        work.has_part[duals.part[work.fitting[item]]] = 1
    for rule in range(len(duals.together)):
        a, b = duals.together[rule, 0], duals.together[rule, 1]
        if work.has_part[a] != work.has_part[b]:
            work.has_part[a] = work.has_part[b] = 0
    kept = 0
    for item in range(count):
        route = work.fitting[item]
        if work.has_part[duals.part[route]]:
            work.fitting[kept], work.left[0, kept] = route, duals.value[route]
            kept += 1
    for item in range(kept):
        work.has_part[duals.part[work.fitting[item]]] = 0
    return kept


@helper
def _price_set(
    data: Data, duals: PricingInput, work: Workspace, pool: ColumnPool, types: int, bits: int
) -> None:
    count, used, optimistic = 0, 0, -duals.cell_dual
    for route in range(len(duals.machines)):
        if duals.machines[route] & ~bits == 0 and duals.value[route] > -math.inf:
            work.fitting[count], work.left[0, count] = route, duals.value[route]
            used |= duals.machines[route]
            optimistic += max(0.0, duals.value[route])
            count += 1
    pool.effort[0] += 1 + len(duals.machines) // 16
    work.best_value[0], work.best[0] = pool.threshold[0], 0
    work.set_cost[_FIRST_COPIES] = 0.0
    work.set_cost[_CELL] = duals.cell_dual
    for index in range(types):
        work.set_cost[_FIRST_COPIES] += duals.machine_dual[work.chosen[index]]
        work.set_cost[_CELL] += duals.type_dual[work.chosen[index]]
        optimistic -= duals.type_dual[work.chosen[index]]
    # A set with a type that no route uses loses to a smaller one. The second test is the first
    # inequality, with all handling free.
    if used != bits or optimistic - work.set_cost[_FIRST_COPIES] <= pool.threshold[0]:
        return
    if len(duals.together):
        count = _drop_unpartnered(duals, work, count)
    for item in range(count):
        route = work.fitting[item]
        work.load_cost[item], work.move_cost[item] = (
            duals.load_cost[route],
            data.intra_cost[duals.part[route]],
        )
        for index in range(types):
            work.sources[work.chosen[index], item] = work.targets[work.chosen[index], item] = 0
        for step in range(data.first_step[route] + 1, data.first_step[route + 1]):
            work.sources[data.machine[step], item] |= data.bit[step - 1]
            work.targets[data.machine[step - 1], item] |= data.bit[step]

    depth, placed, work.tried[0], untested = 0, 0, -1, True
    while depth >= 0 and not should_stop(pool):
        work.tried[depth] += 1
        if work.tried[depth] == types:
            depth -= 1
            placed &= ~(1 << work.line[max(depth, 0)])
            continue
        machine = work.chosen[work.tried[depth]]
        if placed >> machine & 1:
            continue
        work.line[depth] = machine
        pool.effort[0] += 1 + count // 8
        # The rest of the line can only add handling to what its beginning has fixed.
        if _extend_line(duals, work, depth, count, placed) <= work.best_value[0]:
            continue
        if depth == types - 1:
            # Where the limits and not the handling hold a set back, its orders prune badly. So
            # the knapsack is first tried without any handling. Handling only lowers a cell's value
            # and its profit, so if that finds nothing, no order can.
            if untested:
                for item in range(count):
                    work.left[types, item] = work.left[0, item]
                    work.profit[item] = duals.profit[work.fitting[item]]
                if not _fill_line(data, duals, work, pool, types, count, untested):
                    return
                untested = False
            _charge_line(data, duals, work, types, count)
            _fill_line(data, duals, work, pool, types, count, untested)
        else:
            placed |= 1 << machine
            depth += 1
            work.tried[depth] = -1
    if work.best[0]:
        slot = claim_slot(pool, work.best_value[0])
        for index in range(2 + work.best[0] + work.best[1]):
            pool.cell[slot, index] = work.best[index]


@kernel
def price(data: Data, duals: PricingInput, work: Workspace, pool: ColumnPool) -> bool:
    """Find the best cell of each set of types, and keep the best. False if it stopped early."""
    data, duals, work, pool = (
        by_address(data),
        by_address(duals),
        by_address(work),
        by_address(pool),
    )
    machines = len(data.price)
    for types in range(1, min(machines, data.max_machines[duals.cell]) + 1):
        for index in range(types):
            work.chosen[index] = index
        while True:
            bits = 0
            for index in range(types):
                bits |= 1 << work.chosen[index]
            _price_set(data, duals, work, pool, types, bits)
            if should_stop(pool):
                return False
            index = types - 1
            while index >= 0 and work.chosen[index] == machines - types + index:
                index -= 1
            if index < 0:
                break
            work.chosen[index] += 1
            for later in range(index + 1, types):
                work.chosen[later] = work.chosen[later - 1] + 1
    return True
