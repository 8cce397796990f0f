"""The decomposition of flowline for branch-and-price. That maximises, so all costs are negated."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cellmodels.backends.program import Vector
from cellmodels.engine.branch_and_price import BranchingRules, Charges, Column, Restrictable
from cellmodels.engine.run import Run
from cellmodels.formulations.flowline.master import build_master, most_investment
from cellmodels.heuristics.compiled.kernels import Ints
from cellmodels.heuristics.flowline.bounds.pricing import Duals, Line, Pricer, Rules
from cellmodels.methods.flowline.lagrangian import best_multipliers, cost_step
from cellmodels.problems.base import TOLERANCE
from cellmodels.problems.common.features import Feature
from cellmodels.problems.flowline import Cell, Design, Instance
from cellmodels.rounding import least_improvement, round_up

# A pass that ends early gives a poor bound, so pricing works longer than the engine asks.
_PATIENCE = 100


class Lines(Restrictable[Design]):
    """A column is a line with its parts. Elements are parts, and traits are types of machine."""

    def __init__(self, run: Run[Instance, Design]) -> None:
        instance, shop = run.instance, run.instance.shop
        self._run, self._pricer = run, Pricer(instance, run.restrictions.filters)
        self._parts, self._machines = list(shop.sequences), list(shop.machine_cost)
        self._part_number = {part: number for number, part in enumerate(self._parts)}
        self._step = cost_step(instance)
        self.master = build_master(instance)
        self.pairable = len(self._parts)
        self.option_owner: Sequence[int] = ()
        self.penalty = 20 * self._pricer.scale
        longest = max(instance.longest_line, instance.settings.cells)
        self.worst = -self._pricer.scale * len(self._parts) * longest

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
        earned = -duals[:parts]
        if charges:
            earned -= [charges.get(("part", part), 0.0) for part in self._parts]
        priced = self._pricer.price(
            Duals(earned, duals[parts + 1 :][:machines], float(duals[parts])),
            Rules(rules.apart, rules.together, rules.ties),
            enough_work * _PATIENCE,
            stop,
        )
        return [self._column(parts, line) for parts, line in priced.cells], priced.bound

    def columns_of(self, design: Design) -> Iterator[Column]:
        for cell in design.cells:
            parts = [self._part_number[part] for part in cell.parts]
            yield self._column(parts, tuple(map(self._machines.index, cell.line)))

    def design_of(self, columns: Sequence[Column]) -> Design:
        return Design(cells=tuple(map(self._cell, columns)))

    def cutoff(self) -> float:
        if (objective := self._run.objective) is None:
            return -math.inf
        margin = least_improvement(objective, self._run.options.gap, self._step)
        return -objective + max(margin, TOLERANCE / 10 * objective)

    def to_bound(self, value: float) -> float:
        return max(0.0, round_up(-value, self._step))

    def starting_duals(self, stop: Ints) -> Vector | None:
        # The ascent chooses families by itself, and knows nothing of filters.
        pricer = Pricer(self._run.instance) if self._run.restrictions.filters else self._pricer
        if (best := best_multipliers(self._run, pricer, stop)) is None:
            return None
        part, machine, cell = best.duals
        budget = [] if most_investment(self._run.instance) is None else [best.budget]
        return np.concatenate([-part, [cell], machine, budget])

    def tie_weights(self) -> Vector:
        return self._pricer.outside_costs

    def element(self, name: str) -> int:
        return self._part_number[name]

    def features(self, column: Column) -> dict[Feature, float]:
        parts = (("part", self._parts[part]) for part in column.elements)
        machines = (("machine", self._machines[machine]) for machine in column.traits)
        return dict.fromkeys([*parts, *machines], 1.0)

    def total(self, feature: Feature) -> Any:
        return self.master.copies[feature[1]] if feature[0] == "machine" else None

    def _column(self, parts: list[int], line: Line) -> Column:
        paid = float(self._pricer.costs(line)[parts].sum())
        placed = [(machine, 1.0) for machine in line]
        return Column(-paid, frozenset(parts), 0, line, extra=placed, traits=frozenset(line))

    def _cell(self, column: Column) -> Cell:
        return Cell(
            parts=tuple(self._parts[part] for part in sorted(column.elements)),
            line=tuple(self._machines[machine] for machine in column.cell),
        )
