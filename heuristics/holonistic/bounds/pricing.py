"""Pricing for the holonistic problem: from the master's duals to the kernel's arrays, and back.

A cell's reduced cost is its profit, less the duals of its parts, of its copies and of a cell.
`pricing_kernel` has the inequalities that the search relies on.
"""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from cellmodels.heuristics.common.column_pool import REDUCED_COST_TOLERANCE, empty_pool
from cellmodels.heuristics.compiled.kernels import Floats, Ints
from cellmodels.heuristics.holonistic import arrays
from cellmodels.heuristics.holonistic.bounds.pricing_kernel import (
    FORGIVEN,
    PricingInput,
    Workspace,
    price,
)
from cellmodels.problems.common.features import Feature, Limit, factor_table
from cellmodels.problems.holonistic import Cell, Instance

_SLOTS = 24
_MOST_TYPES = 62  # the bits of a word
# Sets of types times routes: about a second's work for a pass that finds nothing to search.
_MOST_SET_WORK = 1e9
# Pruning leaves about a third of the lines to visit, and longer ones seldom pay.
_USUAL_LINE, _MOST_LINES = 8, 2e8


def can_price(instance: Instance) -> bool:
    """Whether a pass over all sets and orders of machine types is affordable."""
    if (types := len(instance.capacity)) > _MOST_TYPES:
        return False
    size = min(types, max(limits.max_machines or types for limits in instance.limits.values()))
    sets = sum(math.comb(types, count) for count in range(1, size + 1))
    routes = sum(map(len, instance.routes.values()))
    few_orders = math.perm(types, min(size, _USUAL_LINE)) <= _MOST_LINES
    return sets * routes <= _MOST_SET_WORK and few_orders


class Pricer:
    """Solves the pricing problem. Parts, routes and machines are numbered from 0."""

    def __init__(self, instance: Instance, filters: Sequence[Limit] = ()) -> None:
        self.data = data = arrays.make_data(instance)
        self.routes = [(part, name) for part, names in instance.routes.items() for name in names]
        self._machines = list(instance.capacity)
        self._part = np.repeat(np.arange(len(instance.routes)), np.diff(data.first_route))
        self._bits = np.bitwise_or.reduceat(data.bit, data.first_step[:-1])
        routes = [instance.routes[part][name] for part, name in self.routes]
        self._gain = np.array([route.gain for route in routes])
        # `evaluate` lets a cell miss its floor on profit by a share of the cell's margin.
        self._profit = self._gain + FORGIVEN * np.array([route.margin for route in routes])
        self._features = [
            *(("route", *route) for route in self.routes),
            *((kind, machine) for kind in ("present", "copies") for machine in self._machines),
        ]
        most = np.array([limit.most for limit in filters])
        self._filters = np.ascontiguousarray(
            np.column_stack([factor_table(filters, self._features), most])
        )

    def price(
        self,
        cell: int,
        row_duals: tuple[Floats, Floats, float],
        rules: tuple[Ints, Ints, Collection[int]],
        enough_work: int,
        stop: Ints,
        charges: Mapping[Feature, float] | None = None,
    ) -> tuple[list[Cell], float]:
        """Give improving cells with the limits of `cell`, and an upper bound on the reduced cost.

        `row_duals` are those of the parts, the machines and the cell count. `rules` are the pairs
        of parts to keep apart and together, and the banned routes. `charges` are what a user's rows
        in the master make a cell pay for its features.
        """
        (parts, machines, per_cell), (apart, together, banned) = row_duals, rules
        parts = self._even_out(parts, together)
        value = self._gain - parts[self._part]
        per_type = np.zeros(len(machines))
        if charges:
            charged = np.array([charges.get(feature, 0.0) for feature in self._features])
            per_route, per_type, per_copy = np.split(charged, [len(value), -len(machines)])
            value -= per_route
            machines = machines + per_copy
        value[list(banned)] = -np.inf
        # The size limit is relaxed with a multiplier. Any is valid, and the cell's dual works well.
        data, size = self.data, self.data.max_machines[cell - 1]
        space_value = max(0.0, per_cell)
        step_load_cost = data.load * (1 - FORGIVEN) * (machines[data.machine] + space_value / size)
        duals = PricingInput(
            cell=cell - 1,
            part=self._part,
            machines=self._bits,
            value=value,
            profit=self._profit,
            load_cost=np.add.reduceat(step_load_cost, data.first_step[:-1]),
            space_value=space_value,
            machine_dual=machines,
            cell_dual=per_cell,
            type_dual=per_type,
            filters=self._filters,
            apart=apart,
            together=together,
        )
        width = 2 + len(machines) + len(parts)
        pool = empty_pool(
            _SLOTS, width, REDUCED_COST_TOLERANCE * self.data.scale, enough_work, stop
        )
        complete = price(self.data, duals, self._workspace(width), pool)
        cells = [self._decode(cell, code) for code in pool.cell.tolist() if code[0]]
        return cells, float(pool.value.max()) if complete else math.inf

    def _even_out(self, row_duals: Floats, together: Ints) -> Floats:
        """Shift duals among parts that must go together. Only their sum counts, and even ones prune
        best.
        """
        best = np.maximum.reduceat(self._gain, self.data.first_route[:-1])
        reduced_cost = best - row_duals
        for pair in together.tolist() * len(together):
            reduced_cost[pair] = reduced_cost[pair].mean()
        evened: Floats = best - reduced_cost
        return evened

    def _workspace(self, width: int) -> Workspace:
        types, routes = len(self._machines), len(self.routes)

        def ints(length: int) -> Ints:
            return np.zeros(length + 1, dtype=np.int64)

        return Workspace(
            chosen=ints(types),
            line=ints(types),
            tried=ints(types),
            fitting=ints(routes),
            left=np.zeros((types + 1, routes)),
            load_cost=np.zeros(routes),
            move_cost=np.zeros(routes),
            profit=np.zeros(routes),
            sources=np.zeros((types, routes), dtype=np.int64),
            targets=np.zeros((types, routes), dtype=np.int64),
            after=ints(types),
            set_cost=np.zeros(2),
            order=ints(routes),
            optimistic=np.zeros((routes + 1, 3)),
            sums=np.zeros((routes + 1, 3)),
            taken=ints(routes),
            has_part=ints(routes),
            load=np.zeros(types),
            load_before=np.zeros(len(self.data.load)),
            steps=ints(types),
            best=ints(width),
            best_value=np.zeros(1),
        )

    def _decode(self, number: int, code: Sequence[int]) -> Cell:
        types, count, *rest = code
        routes = dict(self.routes[route] for route in sorted(rest[types : types + count]))
        line = tuple(self._machines[machine] for machine in rest[:types])
        return Cell.model_construct(cell=number, parts=tuple(routes), routes=routes, line=line)
