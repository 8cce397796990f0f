"""pfmcf as the column engine sees it. The engine maximises, so values are minus the goal."""

import math
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from cellmodels.backends.program import Vector
from cellmodels.formulations.pfmcf.master import SUMMED, build_master, capped_sums
from cellmodels.heuristics.kernels import Ints
from cellmodels.heuristics.pfmcf.pricing import Pricer
from cellmodels.heuristics.pfmcf.pricing_kernel import Prices
from cellmodels.methods.columns import Column, Decomposition, Rules
from cellmodels.methods.run import Run
from cellmodels.problems.pfmcf import Cell, Design, Instance
from cellmodels.problems.pfmcf.accounts import account_for
from cellmodels.problems.pfmcf.settings import BETWEEN, INVESTMENT, SKIPS, WITHIN


class _Column(Column):
    """One family may come with several machine counts."""

    @property
    def key(self) -> Hashable:
        return self.elements, tuple(self.extra)


class Cells(Decomposition[Design]):
    """Elements are parts, and all cells are of one kind."""

    def __init__(self, run: Run[Instance, Design]) -> None:
        plant, goal = run.instance, run.instance.goal
        self._run, self._plant, self._pricer = run, plant, Pricer(plant)
        self._capped = capped_sums(plant)
        count = len(run.design.cells) if run.design else min(len(plant.packing), plant.counts[-1])
        self._centre = math.fsum(plant.total_load.values()) / count
        highest = _highest(plant)
        most_between = min(highest[BETWEEN], goal.ceiling(BETWEEN))
        if run.objective is not None and BETWEEN in goal.coefficients:
            most_between = min(most_between, 1.001 * run.objective / goal.coefficients[BETWEEN])

        self.master = build_master(plant, self._centre, most_between)
        self.pairable = len(plant.parts)
        self.option_owner: Sequence[int] = ()
        self.worst = -goal.value(highest)
        self.penalty = 20 * self._pricer.unit

    def price(
        self, kind: int, prices: Vector, rules: Rules, enough_work: int, stop: Ints
    ) -> tuple[list[Column], float]:
        plant, goal = self._plant, self._plant.goal
        parts = len(plant.parts)
        by_part, (for_cell,), by_machine, rest = np.split(
            prices, np.cumsum([parts, 1, len(plant.machines)])
        )
        factor = {name: goal.coefficients.get(name, 0.0) for name in SUMMED} | {BETWEEN: 0.0}
        for name, price in zip(self._priced_objectives(), rest, strict=False):
            factor[name] += price / goal.scales[name]
        apart, together = rules.pair_arrays()
        barred = plant.opposed.copy()
        barred[apart[:, 0], apart[:, 1]] = barred[apart[:, 1], apart[:, 0]] = True
        pairs = np.sum([2 * factor[name] * of for name, of in plant.dissimilarity.items()], axis=0)
        asked = Prices(
            part=-by_part,
            cell=-float(for_cell),
            pair=pairs,
            machine=by_machine,
            skip=factor[SKIPS],
            within=factor[WITHIN],
            between=factor[BETWEEN],
            centre=self._centre,
            needs_line=SKIPS in goal.needed,
            apart=barred,
            together=together,
        )
        cells, best = self._pricer.price(asked, stop)
        return list(map(self._column, cells)), best

    def columns_of(self, design: Design) -> Iterator[Column]:
        return (self._column(cell.model_copy(update={"cell": None})) for cell in design.cells)

    def design_of(self, columns: Sequence[Column]) -> Design:
        return Design(cells=tuple(column.cell for column in columns))

    def cutoff(self) -> float:
        if (objective := self._run.objective) is None:
            return -math.inf
        return -objective * (1 - 0.9 * self._run.options.gap) + 1e-8 * min(
            objective, self._pricer.unit
        )

    def to_bound(self, value: float) -> float:
        return -value

    def _priced_objectives(self) -> list[str]:
        return [*self._capped, *([BETWEEN] if BETWEEN in self._plant.goal.needed else [])]

    def _column(self, cell: Cell) -> Column:
        plant, goal = self._plant, self._plant.goal
        account, rows = account_for(plant, cell), [plant.place[name] for name in cell.parts]
        terms = {
            name: float(matrix[np.ix_(rows, rows)].sum())
            for name, matrix in plant.dissimilarity.items()
            if name in goal.needed
        }
        terms |= {WITHIN: account.imbalance, SKIPS: math.fsum(account.skips.values())}
        entries = terms | {BETWEEN: (account.work - self._centre) ** 2}
        amounts = [
            *(account.copies.get(machine, 0) for machine in plant.machines),
            *(entries[name] / goal.scales[name] for name in self._priced_objectives()),
        ]
        extra = [(row, amount) for row, amount in enumerate(amounts) if amount]
        return _Column(-goal.value(terms), frozenset(rows), 0, cell, extra=extra)


def _highest(plant: Instance) -> dict[str, float]:
    """No design is above these."""
    cells, machines = plant.counts[-1], plant.machines
    return {
        **{name: float(matrix.sum()) for name, matrix in plant.dissimilarity.items()},
        INVESTMENT: cells * math.fsum(machines[k].cost * n for k, n in plant.most_copies.items()),
        WITHIN: cells * max(machine.most_load for machine in machines.values()) ** 2 / 4,
        BETWEEN: math.fsum(plant.total_load.values()) ** 2 / 4,
        SKIPS: len(machines) * math.fsum(part.demand for part in plant.parts.values()),
    }
