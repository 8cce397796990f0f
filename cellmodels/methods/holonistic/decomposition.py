"""The holonistic problem's decomposition for branch-and-price.

A column has no idle type and no spare copy. Taking those from a design's cell lowers no profit and
breaks no limit, so the master's optimum is the problem's.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from cellmodels.backends.program import Vector
from cellmodels.engine.branch_and_price import BranchingRules, Charges, Column, Restrictable
from cellmodels.engine.run import Run
from cellmodels.formulations.holonistic.master import build_master
from cellmodels.heuristics.compiled.kernels import Ints
from cellmodels.heuristics.holonistic.bounds.pricing import Pricer
from cellmodels.problems.common.features import Feature
from cellmodels.problems.holonistic import Cell, Design, Instance
from cellmodels.rounding import least_improvement


class Cells(Restrictable[Design]):
    """A column is a cell with its line and routes. Elements are parts, and options are routes."""

    def __init__(self, run: Run[Instance, Design]) -> None:
        self._run, self._instance = run, run.instance
        instance, kinds = run.instance, dict[str, list[int]]()
        for number, limits in instance.limits.items():
            kinds.setdefault(repr(limits), []).append(number)
        self._kinds = list(kinds.values())
        self._kind_of = {n: kind for kind, numbers in enumerate(self._kinds) for n in numbers}
        self._pricer = Pricer(instance, run.restrictions.filters)
        self._parts = {part: index for index, part in enumerate(instance.routes)}
        self._routes = {route: index for index, route in enumerate(self._pricer.routes)}
        self._machines = {machine: index for index, machine in enumerate(instance.capacity)}

        self.master = build_master(instance, [len(numbers) for numbers in self._kinds])
        self.pairable = len(self._parts)
        self.option_owner: Sequence[int] = [self._parts[part] for part, _ in self._pricer.routes]
        self.worst = math.fsum(
            min(route.gain - route.intra_cost * len(route.machines) for route in routes.values())
            for routes in instance.routes.values()
        ) - math.fsum(instance.cost[k] * bought.ub for k, bought in self.master.bought.items())
        self.penalty = 20 * self._pricer.data.scale + 2 * max(instance.cost.values())

    def price(
        self,
        kind: int,
        duals: Vector,
        rules: BranchingRules,
        enough_work: int,
        stop: Ints,
        charges: Charges | None = None,
    ) -> tuple[list[Column], float]:
        parts, machines = len(self._parts), len(self._machines)
        cells, best = self._pricer.price(
            self._kinds[kind][0],
            (duals[:parts], duals[-machines:], float(duals[parts + kind])),
            (*rules.pair_arrays(), rules.banned),
            enough_work,
            stop,
            charges,
        )
        return [self._column(kind, cell) for cell in cells], best

    def columns_of(self, design: Design) -> Iterator[Column]:
        return (self._column(self._kind_of[n], cell) for n, cell in design.numbered if cell.parts)

    def design_of(self, columns: Sequence[Column]) -> Design:
        numbers = [iter(numbers) for numbers in self._kinds]
        return Design(
            cells=tuple(c.cell.model_copy(update={"cell": next(numbers[c.kind])}) for c in columns)
        )

    def cutoff(self) -> float:
        objective = self._run.objective
        if objective is None:
            return -math.inf
        least = least_improvement(objective, self._run.options.gap)
        return objective + least + 1e-8 * self._pricer.data.scale

    def to_bound(self, value: float) -> float:
        return value

    def element(self, name: str) -> int:
        return self._parts[name]

    def features(self, column: Column) -> dict[Feature, float]:
        features: dict[Feature, float] = {
            ("route", *route): 1 for route in column.cell.routes.items()
        }
        machines = list(self._machines)
        for row, copies in column.extra:
            features["present", machines[row]] = 1
            features["copies", machines[row]] = copies
        return features

    def total(self, feature: Feature) -> Any:
        return self.master.bought[feature[1]] if feature[0] == "bought" else None

    def _column(self, kind: int, cell: Cell) -> Column:
        instance, free = self._instance, set(pairwise(cell.line))
        value, load = 0.0, dict[str, float]()
        for part, name in cell.routes.items():
            route = instance.routes[part][name]
            paid = sum(times for pair, times in route.moves.items() if pair not in free)
            value += route.gain - paid * route.intra_cost
            for machine, amount in route.load.items():
                load[machine] = load.get(machine, 0.0) + amount
        if cell.machines:  # a design's cell may have spares, and a column has none
            line = tuple(machine for machine in cell.line if machine in load)
            cell = cell.model_copy(update={"line": line, "machines": {}})
        return Column(
            value,
            frozenset(map(self._parts.__getitem__, cell.parts)),
            kind,
            cell,
            frozenset(map(self._routes.__getitem__, cell.routes.items())),
            [(self._machines[k], instance.copies_for(k, amount)) for k, amount in load.items()],
        )
