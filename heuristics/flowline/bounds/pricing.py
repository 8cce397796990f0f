"""Pricing for the flowline problem: from the master's duals to the kernel's arrays, and back.

A part's gain on a line is its dual, less what it pays there for visits outside and moves back. A
cell's reduced cost is the sum of its parts' gains, less the duals of its machines and of a cell.
All of these duals may have either sign. `pricing_kernel`, `line_choice` and `family_choice` have
the inequalities that the search relies on.
"""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.common.column_pool import REDUCED_COST_TOLERANCE
from cellmodels.heuristics.compiled.kernels import Floats, Ints
from cellmodels.heuristics.flowline.bounds.family_choice import Families
from cellmodels.heuristics.flowline.bounds.line_choice import Moves, Orders
from cellmodels.heuristics.flowline.bounds.pricing_kernel import (
    BEST,
    OPEN,
    UNSEARCHED,
    LinePool,
    PricingInput,
    Sets,
    Visits,
    price,
)
from cellmodels.problems.common.features import Limit, factor_table
from cellmodels.problems.flowline import Instance
from cellmodels.rounding import allowance

Line = tuple[int, ...]
Pairs = tuple[tuple[int, int], ...]

# A pass begins by seeking all columns within this share of the best, and after so much work seeks
# only the best. More columns save rounds, and fewer let the pass prune more.
_SHARE_OF_BEST, _PATIENCE = 0.3, 1e6
# The orders of a set that are not tried within this much work count with their bound.
_MOST_WORK_PER_SET = 300_000
# As a share of the mean size of a part's dual.
_MULTIPLIER_STEP = 0.1
_LARGEST_TABLE = 1_000_000
"""The most entries of a table by part and machine type."""
_REMEMBERED_COSTS = 4_000_000


def can_price(instance: Instance) -> bool:
    """Whether the tables of pricing, by part and machine type, are small enough to work with."""
    return len(instance.shop.sequences) * len(instance.shop.machine_cost) <= _LARGEST_TABLE


class Rules(NamedTuple):
    """Pairs of parts to keep apart and together, and machines that a part's cell has or lacks."""

    apart: Pairs = ()
    together: Pairs = ()
    ties: tuple[tuple[int, int, bool], ...] = ()


class Duals(NamedTuple):
    """What a cell earns for each part, and pays for each machine and for itself."""

    part: Floats
    machine: Floats
    cell: float


class Priced(NamedTuple):
    cells: list[tuple[list[int], Line]]
    """The parts and line of cells with a positive reduced cost."""
    best: float
    """The highest reduced cost found."""
    bound: float
    """No cell has a higher reduced cost."""


class _Items(NamedTuple):
    """The parts as the kernel sees them: those that must go together are one item."""

    of_part: Ints
    size: Ints
    outside_costs: Floats
    """What the item pays in a cell without machines, or infinity if no cell may hold it."""
    apart: Ints
    special: Ints
    visits: Visits
    moves: Moves
    filters: Floats


class Pricer:
    """Solves the pricing problem. Parts and machines are numbered from 0.

    Without `backtracking`, moves back are free, which is a relaxation.
    """

    def __init__(
        self, instance: Instance, filters: Sequence[Limit] = (), *, backtracking: bool = True
    ) -> None:
        shop, self._instance = instance.shop, instance
        index = {machine: number for number, machine in enumerate(shop.machine_cost)}
        self.prices = np.array(list(shop.machine_cost.values()), dtype=float)
        self.outside_costs = np.zeros((len(shop.sequences), len(index)))
        """By part and machine: what the part pays if its cell lacks the machine."""
        moves = Counter[tuple[int, int, int]]()
        for number, (part, sequence) in enumerate(shop.sequences.items()):
            route = [index[machine] for machine in sequence]
            np.add.at(self.outside_costs[number], route, shop.visit_cost[part])
            if backtracking and instance.back_cost[part]:
                moves.update((number, a, b) for a, b in pairwise(route) if a != b)
        self._mover, self._source, self._target = (
            np.array(list(moves), dtype=np.int64).reshape(-1, 3).T
        )
        self._visitor, self._visited = np.nonzero(self.outside_costs)
        back_cost = np.array([instance.back_cost[part] for part in shop.sequences], dtype=float)
        self._move_cost = back_cost[self._mover] * list(moves.values())
        self.scale = (
            float(self.outside_costs.sum() + self.prices.sum() + self._move_cost.sum())
            / len(self.outside_costs)
            or 1.0
        )
        """A generous cost for one part."""
        self._part_factors = factor_table(filters, (("part", part) for part in shop.sequences))
        self._machine_factors = factor_table(filters, (("machine", machine) for machine in index))
        self._limits = np.array([limit.most for limit in filters])
        self._most_parts = min(
            [instance.largest_family, *map(self._room_under, range(len(filters)))]
        )
        self.costs = lru_cache(_REMEMBERED_COSTS // len(self.outside_costs))(self._costs)
        self._items = lru_cache(16)(self._make_items)

    def _room_under(self, rule: int) -> int:
        """A size, from 1, above which no family passes a filter, even with its lowest factors."""
        spare = self._limits[rule] - np.minimum(self._machine_factors[rule], 0).sum()
        passing = np.flatnonzero(np.sort(self._part_factors[rule]).cumsum() <= spare)
        return 1 + int(passing.max(initial=0))

    def _costs(self, line: Line) -> Floats:
        """What each part pays for its visits and moves back, on a line."""
        place = np.full(len(self.prices), -1)
        place[list(line)] = range(len(line))
        source, target = place[self._source], place[self._target]
        back = np.where(target >= 0, np.maximum(0, source - target), 0) * self._move_cost
        outside = np.where(
            place[self._visited] < 0, self.outside_costs[self._visitor, self._visited], 0
        )
        payers = np.append(self._visitor, self._mover)
        return np.bincount(payers, np.append(outside, back), len(self.outside_costs)).astype(float)

    def price(self, duals: Duals, rules: Rules, enough_work: int, stop: Ints) -> Priced:
        """Find the best cell with each machine. After `enough_work`, any cell ends the search."""
        items = self._items(rules)
        pricing_input = PricingInput(
            alone=np.bincount(items.of_part, duals.part) - items.outside_costs,
            machine_cost=np.ascontiguousarray(duals.machine, dtype=float),
            cell_cost=float(duals.cell),
            least=REDUCED_COST_TOLERANCE * self.scale,
            share_of_best=_SHARE_OF_BEST,
            most_work=enough_work,
            patience=_PATIENCE,
        )
        slots, families = len(self.prices) + 1, self._families(items)
        pool = LinePool(
            value=np.full(slots, -math.inf),
            length=_ints(slots),
            line=_ints(slots, items.visits.longest),
            family=_ints(slots, len(families.chosen)),
            figures=np.array([pricing_input.least, -math.inf]),
        )
        sets, orders = (
            self._sets(items, _MULTIPLIER_STEP * abs(duals.part).mean()),
            self._orders(items, stop),
        )
        price(items.visits, items.moves, pricing_input, sets, orders, families, pool)
        cells = {}
        for slot in np.flatnonzero(pool.value > -math.inf):
            held = np.zeros(len(items.size), dtype=bool)
            held[pool.family[slot, 1 : 1 + pool.family[slot, 0]]] = True
            line = tuple(pool.line[slot, : pool.length[slot]].tolist())
            cells[line] = np.flatnonzero(held[items.of_part]).tolist()
        best, unsearched = float(pool.figures[BEST]), float(pool.figures[UNSEARCHED])
        # The kernel takes all of a part's costs off its dual, and adds back what it is spared.
        bound = max(best, unsearched) + allowance(self.scale * len(self.outside_costs))
        if len(self._limits) and stop[0]:
            bound = math.inf  # The choice of a family may have been cut short.
        return Priced([(parts, line) for line, parts in cells.items()], best, bound)

    def warm_up(self) -> None:
        """Call the kernel once, with its stop flag already set, so that it is compiled."""
        duals = Duals(np.zeros(len(self.outside_costs)), self.prices, 0.0)
        self.price(duals, Rules(), 0, np.ones(1, dtype=np.int64))

    def _make_items(self, rules: Rules) -> _Items:
        group = np.arange(len(self.outside_costs))
        for a, b in rules.together:
            group[group == group[b]] = group[a]
        _, of_part, size = np.unique(group, return_inverse=True, return_counts=True)
        outside_costs = np.zeros((len(size), len(self.prices)))
        np.add.at(outside_costs, of_part, self.outside_costs)
        apart = of_part[np.array(rules.apart, dtype=np.int64).reshape(-1, 2)]
        impossible, special = size > self._instance.largest_family, size > 1
        impossible[apart[apart[:, 0] == apart[:, 1], 0]] = special[apart.ravel()] = True

        item, machine = np.nonzero(outside_costs)
        falling = np.lexsort((-outside_costs[item, machine], item))
        ties = [(of_part[part], tied, has) for part, tied, has in rules.ties]
        visits = Visits(
            first=np.searchsorted(item, np.arange(len(size) + 1)),
            machine=machine[falling],
            outside_cost=outside_costs[item, machine][falling],
            ties=np.array(ties, dtype=np.int64).reshape(-1, 3),
            shortest=self._instance.settings.min_machines,
            longest=self._instance.longest_line,
        )
        by_item = np.argsort(of_part[self._mover], kind="stable")
        moves = Moves(
            first=np.searchsorted(of_part[self._mover][by_item], np.arange(len(size) + 1)),
            source=self._source[by_item],
            target=self._target[by_item],
            cost=self._move_cost[by_item],
        )
        when_alone = np.where(impossible, math.inf, outside_costs.sum(axis=1))
        by_items = np.zeros((len(size), len(self._limits)))
        np.add.at(by_items, of_part, self._part_factors.T)
        filters = np.column_stack([by_items.T, self._machine_factors, self._limits]).copy(order="C")
        return _Items(
            of_part, size, when_alone, apart, special.astype(np.int64), visits, moves, filters
        )

    def _families(self, items: _Items) -> Families:
        count, most = len(items.size), self._most_parts
        return Families(
            size=items.size,
            most_parts=most,
            apart=items.apart,
            special=items.special,
            item=_ints(count),
            plain=_ints(count),
            running=np.zeros(count + 1),
            others=_ints(count),
            stack=_ints(count),
            held=_ints(count),
            chosen=_ints(most + 1),
            filters=items.filters,
            spare=np.zeros((most + 1, len(items.filters))),
            needs_losers=bool((items.filters[:, :count] < 0).any()),
        )

    def _sets(self, items: _Items, multiplier_step: float) -> Sets:
        count, levels = len(items.size), items.visits.longest + 1
        return Sets(
            state=np.full(len(self.prices), OPEN),
            alive=np.tile(np.arange(count), (levels, 1)),
            alive_count=np.full(levels, count),
            gain=np.zeros(count),
            reach=np.zeros(count),
            barred=_ints(count),
            score=np.zeros(len(self.prices)),
            multiplier=np.zeros(levels),
            multiplier_step=np.array([multiplier_step]),
            top=np.zeros(levels),
            ceiling=np.zeros(levels),
        )

    def _orders(self, items: _Items, stop: Ints) -> Orders:
        count, longest = len(items.size), items.visits.longest
        busiest = np.bincount(np.append(self._source, self._target)).max(initial=0)
        return Orders(
            machine=_ints(longest),
            slot=np.full(len(self.prices), -1),
            touching=_ints(longest),
            mover=_ints(longest, busiest),
            change=np.zeros((longest, busiest)),
            other_end=_ints(longest, busiest),
            inward=_ints(longest, busiest),
            left=np.zeros((longest + 1, count)),
            crossing=np.zeros((longest + 1, count)),
            size=np.zeros(count),
            bound=np.zeros((longest, longest)),
            prefix=_ints(longest),
            placed=_ints(longest),
            line=_ints(longest),
            family=_ints(self._instance.largest_family + 1),
            effort=np.array([0, _MOST_WORK_PER_SET]),
            stop=stop,
        )


def _ints(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)
