"""The decomposition of pfmcf for branch-and-price. That maximises, so all values are negated."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from cellmodels.backends.program import Vector
from cellmodels.engine.branch_and_price import BranchingRules, Charges, Column, Restrictable
from cellmodels.engine.run import Run
from cellmodels.formulations.pfmcf.master import SUMMED, build_master, capped_sums
from cellmodels.heuristics.compiled.kernels import Ints
from cellmodels.heuristics.pfmcf.bounds.pricing import Pricer
from cellmodels.heuristics.pfmcf.bounds.pricing_kernel import PricingInput
from cellmodels.problems.common.features import Feature
from cellmodels.problems.pfmcf import Cell, Design, Instance
from cellmodels.problems.pfmcf.accounts import account_for, cell_terms
from cellmodels.problems.pfmcf.conflicts import mutually_opposed
from cellmodels.problems.pfmcf.settings import BETWEEN, INVESTMENT, SKIPS, WITHIN
from cellmodels.rounding import least_improvement

_BOUND_SHARE = 0.9  # The root's bound is about this share of a first design's objective.


class _Column(Column):
    """A column whose key includes its machine counts, since one family may come with several."""

    @property
    def key(self) -> Hashable:
        return self.elements, tuple(self.extra)


def possible_counts(instance: Instance) -> range:
    """The numbers of cells, less those too few for some parts of which no two can share a line."""
    apart, counts = len(mutually_opposed(instance, list(instance.parts))), instance.counts
    return range(min(max(apart, counts[0]), counts[-1]), counts.stop)


class Cells(Restrictable[Design]):
    """Elements are parts, and all cells are of one kind."""

    def __init__(self, run: Run[Instance, Design]) -> None:
        instance, goal = run.instance, run.instance.goal
        self._run, self._instance, self._pricer = run, instance, Pricer(instance)
        self._capped = capped_sums(instance)
        counts = possible_counts(instance)
        likely = len(run.design.cells) if run.design else len(instance.packing)
        count = min(max(likely, counts[0]), counts[-1])
        self._reference_load = math.fsum(instance.total_load.values()) / count
        highest = highest_terms(instance)
        most_between = min(highest[BETWEEN], goal.ceiling(BETWEEN))
        if run.objective is not None and BETWEEN in goal.coefficients:
            # No objective is negative, so a design with more imbalance is worse than the incumbent.
            most_between = min(most_between, 1.001 * run.objective / goal.coefficients[BETWEEN])

        self.master = build_master(instance, counts, self._reference_load, most_between)
        self.pairable = len(instance.parts)
        self.option_owner: Sequence[int] = ()
        self.worst = -goal.value(highest)
        self.penalty = 20 * self._pricer.unit

    def price(
        self,
        kind: int,
        duals: Vector,
        rules: BranchingRules,
        enough_work: int,
        stop: Ints,
        charges: Charges | None = None,
    ) -> tuple[list[Column], float]:
        if charges:
            duals = duals.copy()
            duals[: self.pairable] += [charges.get(("part", p), 0.0) for p in self._instance.parts]
        cells, best = self._pricer.price(self._pricing_input(duals, rules), stop)
        return list(map(self._column, cells)), best

    def _pricing_input(self, duals: Vector, rules: BranchingRules) -> PricingInput:
        instance, goal = self._instance, self._instance.goal
        parts = len(instance.parts)
        by_part, (for_cell,), by_machine, rest = np.split(
            duals, np.cumsum([parts, 1, len(instance.machines)])
        )
        factor = {name: goal.coefficients.get(name, 0.0) for name in SUMMED} | {BETWEEN: 0.0}
        for name, dual in zip(self._priced_objectives(), rest, strict=False):
            factor[name] += dual / goal.scales[name]
        apart, together = rules.pair_arrays()
        barred = instance.opposed.copy()
        barred[apart[:, 0], apart[:, 1]] = barred[apart[:, 1], apart[:, 0]] = True
        pairs = np.sum(
            [2 * factor[name] * of for name, of in instance.dissimilarity.items()], axis=0
        )
        return PricingInput(
            part=-by_part,
            cell=-float(for_cell),
            pair=pairs,
            machine=by_machine,
            skip=factor[SKIPS],
            within=factor[WITHIN],
            between=factor[BETWEEN],
            reference_load=self._reference_load,
            needs_line=self._pricer.needs_line,
            apart=barred,
            together=together,
        )

    def starting_duals(self, stop: Ints) -> Vector | None:
        """Machines at their price, and the incumbent's value shared out by the routes' lengths."""
        instance, objective = self._instance, self._run.objective
        if objective is None:
            return None
        data, rows = self._pricer.data, self.master.nconstraints()
        prices = instance.goal.coefficients.get(INVESTMENT, 0.0) * data.cost
        used = np.add.reduceat(prices[data.machine] * data.share, data.first_step[:-1])
        weights = np.diff(data.first_step) ** 2
        shares = used + (_BOUND_SHARE * objective - used.sum()) * weights / weights.sum()
        known = np.concatenate([-shares, [0.0], prices])
        return np.append(known, np.zeros(rows - len(known)))

    def columns_of(self, design: Design) -> Iterator[Column]:
        return (self._column(cell.model_copy(update={"cell": None})) for cell in design.cells)

    def design_of(self, columns: Sequence[Column]) -> Design:
        return Design(cells=tuple(column.cell for column in columns))

    def cutoff(self) -> float:
        if (objective := self._run.objective) is None:
            return -math.inf
        margin = least_improvement(objective, self._run.options.gap)
        return -objective + margin + 1e-8 * min(objective, self._pricer.unit)

    def to_bound(self, value: float) -> float:
        return -value

    def element(self, name: str) -> int:
        return self._instance.place[name]

    def features(self, column: Column) -> dict[Feature, float]:
        return {("part", part): 1.0 for part in column.cell.parts}

    def total(self, feature: Feature) -> Any:
        return self.master.copies[feature[1]] if feature[0] == "copies" else None

    def _priced_objectives(self) -> list[str]:
        return [*self._capped, *([BETWEEN] if BETWEEN in self._instance.goal.needed else [])]

    def _column(self, cell: Cell) -> Column:
        instance, goal = self._instance, self._instance.goal
        account, rows = account_for(instance, cell), [instance.place[name] for name in cell.parts]
        terms = cell_terms(instance, account)
        del terms[INVESTMENT]  # The master pays for the machines itself.
        entries = terms | {BETWEEN: (account.work - self._reference_load) ** 2}
        amounts = [
            *(account.copies.get(machine, 0) for machine in instance.machines),
            *(entries[name] / goal.scales[name] for name in self._priced_objectives()),
        ]
        extra = [(row, amount) for row, amount in enumerate(amounts) if amount]
        return _Column(-goal.value(terms), frozenset(rows), 0, cell, extra=extra)


def highest_terms(instance: Instance) -> dict[str, float]:
    """An upper bound on each objective, over all designs."""
    cells, machines = instance.counts[-1], instance.machines
    return {
        **{name: float(matrix.sum()) for name, matrix in instance.dissimilarity.items()},
        INVESTMENT: cells
        * math.fsum(machines[k].cost * n for k, n in instance.most_copies.items()),
        WITHIN: cells * max(machine.most_load for machine in machines.values()) ** 2 / 4,
        BETWEEN: math.fsum(instance.total_load.values()) ** 2 / 4,
        SKIPS: len(machines) * math.fsum(part.demand for part in instance.parts.values()),
    }
