"""Exact pricing: the cell with the most profit, once parts and machines are paid their prices.

Three nested searches: over sets of machine types, over the orders of a set, and over the routes
to take on that line. Each is cut off by what all routes that still pay could bring at most.
"""

import math
from typing import NamedTuple

from cellmodels.heuristics.holonistic.arrays import Data
from cellmodels.heuristics.holonistic.ledger import NOISE
from cellmodels.heuristics.kernels import Floats, Ints, helper, kernel
from cellmodels.heuristics.pricing import Finds, keep, should_stop
from cellmodels.heuristics.reference import by_address


class Offer(NamedTuple):
    """The prices, and the rules of a branch."""

    cell: int
    """A cell that has the limits in question."""
    part: Ints
    """By route, as are the next four."""
    machines: Ints
    """As bits."""
    value: Floats
    """The gain less the part's price; -inf for a route that is banned."""
    part_price: Floats
    rent: Floats
    """The route's load at the price of machines and of the space that they take in a cell."""
    space_value: float
    """The price of all the space in a cell. A cell pays at least its routes' rent less this."""
    machine_price: Floats
    cell_price: float
    apart: Ints
    """Pairs of parts."""
    together: Ints


class Scratch(NamedTuple):
    chosen: Ints
    """The set of types, ascending."""
    line: Ints
    tried: Ints
    """By depth: the place in `chosen` of the type that is tried there."""
    fitting: Ints
    """The routes that use only the chosen types."""
    left: Floats
    """By depth and fitting route: its value less the handling that the line so far costs it."""
    rent: Floats
    move_cost: Floats
    sources: Ints
    """By machine and fitting route: the types, as bits, from which the route moves to it."""
    targets: Ints
    after: Ints
    set_price: Floats
    order: Ints
    hope: Floats
    """By place in `order`: what the later routes can add: in value, less rent, and in profit."""
    taken: Ints
    has_part: Ints
    load: Floats
    steps: Ints
    best: Ints
    """The set's best cell, coded as in Finds: its numbers of types and routes, line, routes."""
    best_value: Floats


@helper
def _copies(load: float) -> int:
    return 1 if load <= 1 else math.ceil(load * (1 - NOISE))


@helper
def _add(d: Data, w: Scratch, route: int, sign: float) -> None:
    for step in range(d.first_step[route], d.first_step[route + 1]):
        w.load[d.machine[step]] += sign * d.load[step]
        w.steps[d.machine[step]] += int(sign)


@helper
def _clashes(o: Offer, w: Scratch, part: int) -> bool:
    for rule in range(len(o.apart)):
        a, b = o.apart[rule, 0], o.apart[rule, 1]
        if (a == part and w.has_part[b]) or (b == part and w.has_part[a]):
            return True
    return bool(w.has_part[part])


@helper
def _earns(d: Data, o: Offer, profit: float) -> bool:
    floor = d.min_profit[o.cell]
    return bool(profit >= floor - 2 * NOISE * (abs(floor) + d.scale))


@helper
def _is_cell(d: Data, o: Offer, w: Scratch, types: int, profit: float) -> bool:
    """Whether the routes taken use every type, and meet the floors and the branch's rules."""
    for place in range(types):
        machine = w.line[place]
        if w.steps[machine] == 0 or w.load[machine] < d.min_load[o.cell, machine] * (1 - 2 * NOISE):
            return False
    for rule in range(len(o.together)):
        if w.has_part[o.together[rule, 0]] != w.has_part[o.together[rule, 1]]:
            return False
    return _earns(d, o, profit)


@helper
def _rank_routes(o: Offer, w: Scratch, types: int, count: int) -> None:
    value = w.left[types]
    for item in range(count):
        place = item
        while place > 0 and value[w.order[place - 1]] < value[item]:
            w.order[place] = w.order[place - 1]
            place -= 1
        w.order[place] = item
    w.hope[count, 0] = w.hope[count, 1] = w.hope[count, 2] = 0.0
    for place in range(count - 1, -1, -1):
        item = w.order[place]
        w.hope[place, 0] = w.hope[place + 1, 0] + max(0.0, value[item])
        w.hope[place, 1] = w.hope[place + 1, 1] + max(0.0, value[item] - w.rent[item])
        profit = value[item] + o.part_price[w.fitting[item]]
        w.hope[place, 2] = w.hope[place + 1, 2] + max(0.0, profit)


@helper
def _fill_line(d: Data, o: Offer, w: Scratch, f: Finds, types: int, count: int) -> None:
    """A knapsack by depth-first search. Routes that lose money are reached only to meet a floor."""
    _rank_routes(o, w, types, count)
    depth, place, total, rent, prices, fresh = 0, 0, -o.cell_price, 0.0, 0.0, True
    while True:
        f.work[0] += 1
        size, net = 0, total
        for index in range(types):
            copies = _copies(w.load[w.line[index]])
            size += copies
            net -= copies * o.machine_price[w.line[index]]
        fits = size <= d.max_machines[o.cell]
        better = fresh and fits and net > w.best_value[0]
        if better and _is_cell(d, o, w, types, total + prices + o.cell_price):
            w.best_value[0], w.best[0], w.best[1] = net, types, depth
            for index in range(types):
                w.best[2 + index] = w.line[index]
            for index in range(depth):
                w.best[2 + types + index] = w.fitting[w.order[w.taken[index]]]
        fresh = False
        while fits and place < count and _clashes(o, w, o.part[w.fitting[w.order[place]]]):
            place += 1
        if fits and place < count and not should_stop(f):
            item = w.order[place]
            most = min(net + w.hope[place, 0], total - rent + o.space_value + w.hope[place, 1])
            fresh = most + min(0.0, w.left[types, item]) > w.best_value[0]
            fresh &= _earns(d, o, total + prices + o.cell_price + w.hope[place, 2])
        if fresh:
            w.taken[depth], sign = place, 1.0
            depth += 1
        elif depth == 0:
            return
        else:
            depth -= 1
            place, sign = w.taken[depth], -1.0
        item = w.order[place]
        route = w.fitting[item]
        _add(d, w, route, sign)
        w.has_part[o.part[route]] = sign > 0
        total += sign * w.left[types, item]
        rent += sign * w.rent[item]
        prices += sign * o.part_price[route]
        place += 1


@helper
def _extend_line(o: Offer, w: Scratch, depth: int, count: int, placed: int) -> float:
    """Charge moves that the type at `depth` has just made unfree. Returns the most that is left.

    To do without branches, a route pays for at most one move into this type and one out of the
    last. That can only flatter it.
    """
    b, a = w.line[depth], w.line[max(depth - 1, 0)]
    later = ~(placed | 1 << b)
    skipped = later if depth else 0
    plain, rented = 0.0, 0.0
    for item in range(count):
        paid = int(w.sources[b, item] & later != 0) + int(w.targets[a, item] & skipped != 0)
        value = w.left[depth, item] - paid * w.move_cost[item]
        w.left[depth + 1, item] = value
        plain += max(0.0, value)
        rented += max(0.0, value - w.rent[item])
    return float(min(plain - w.set_price[0], rented + o.space_value) - o.cell_price)


@helper
def _charge_line(d: Data, o: Offer, w: Scratch, types: int, count: int) -> None:
    """Each fitting route's exact value on the whole line."""
    for place in range(types):
        w.after[w.line[place]] = w.line[place + 1] if place + 1 < types else -1
    for item in range(count):
        route, paid = w.fitting[item], 0
        for step in range(d.first_step[route] + 1, d.first_step[route + 1]):
            a, b = d.machine[step - 1], d.machine[step]
            paid += (a != b) & (w.after[a] != b)
        w.left[types, item] = o.value[route] - paid * w.move_cost[item]


@helper
def _price_set(d: Data, o: Offer, w: Scratch, f: Finds, types: int, bits: int) -> None:
    count, used, hope = 0, 0, -o.cell_price
    for route in range(len(o.machines)):
        if o.machines[route] & ~bits == 0 and o.value[route] > -math.inf:
            w.fitting[count], w.left[0, count] = route, o.value[route]
            used |= o.machines[route]
            hope += max(0.0, o.value[route])
            count += 1
    f.work[0] += 1 + len(o.machines) // 16
    w.best_value[0], w.set_price[0], w.best[0] = f.bar[0], 0.0, 0
    for index in range(types):
        w.set_price[0] += o.machine_price[w.chosen[index]]
    if used != bits or hope - w.set_price[0] <= f.bar[0]:
        return
    for item in range(count):
        route = w.fitting[item]
        w.rent[item], w.move_cost[item] = o.rent[route], d.intra_cost[o.part[route]]
        for index in range(types):
            w.sources[w.chosen[index], item] = w.targets[w.chosen[index], item] = 0
        for step in range(d.first_step[route] + 1, d.first_step[route + 1]):
            w.sources[d.machine[step], item] |= d.bit[step - 1]
            w.targets[d.machine[step - 1], item] |= d.bit[step]

    depth, placed, w.tried[0] = 0, 0, -1
    while depth >= 0 and not should_stop(f):
        w.tried[depth] += 1
        if w.tried[depth] == types:
            depth -= 1
            placed &= ~(1 << w.line[max(depth, 0)])
            continue
        machine = w.chosen[w.tried[depth]]
        if placed >> machine & 1:
            continue
        w.line[depth] = machine
        f.work[0] += 1 + count // 8
        if _extend_line(o, w, depth, count, placed) <= w.best_value[0]:
            continue
        if depth == types - 1:
            _charge_line(d, o, w, types, count)
            _fill_line(d, o, w, f, types, count)
        else:
            placed |= 1 << machine
            depth += 1
            w.tried[depth] = -1
    if w.best[0]:
        slot = keep(f, w.best_value[0])
        for index in range(2 + w.best[0] + w.best[1]):
            f.cell[slot, index] = w.best[index]


@kernel
def price(data: Data, offer: Offer, scratch: Scratch, finds: Finds) -> bool:
    """Find the best cell of each set of types, and keep the best. False if it stopped early."""
    d, o, w, f = by_address(data), by_address(offer), by_address(scratch), by_address(finds)
    machines = len(d.price)
    for types in range(1, min(machines, d.max_machines[o.cell]) + 1):
        for index in range(types):
            w.chosen[index] = index
        while True:
            bits = 0
            for index in range(types):
                bits |= 1 << w.chosen[index]
            _price_set(d, o, w, f, types, bits)
            if should_stop(f):
                return False
            index = types - 1
            while index >= 0 and w.chosen[index] == machines - types + index:
                index -= 1
            if index < 0:
                break
            w.chosen[index] += 1
            for later in range(index + 1, types):
                w.chosen[later] = w.chosen[later - 1] + 1
    return True
