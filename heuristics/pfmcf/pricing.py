"""Pricing whole cells: between the kernel's arrays and cells in the user's names."""

import numpy as np

from cellmodels.heuristics.kernels import Ints
from cellmodels.heuristics.pfmcf.arrays import MOST_BITS, make_data
from cellmodels.heuristics.pfmcf.equipping import empty_bench
from cellmodels.heuristics.pfmcf.pricing_kernel import Prices, Stack, price_cells
from cellmodels.heuristics.pricing import WORTHWHILE, empty_finds
from cellmodels.problems.pfmcf import Cell, Instance

_QUICK_WIDTH = 2  # of the search that comes before the full one
_MOST_PARTS = 500


def can_price(instance: Instance) -> bool:
    return len(instance.machines) <= MOST_BITS and len(instance.parts) <= _MOST_PARTS


class Pricer:
    def __init__(self, instance: Instance) -> None:
        self._instance, self.data = instance, make_data(instance)
        self._parts, self._machines = list(instance.parts), list(instance.machines)
        self.unit = float(self.data.factor @ self.data.step)
        """About how much one part's move changes the objective."""

    def price(self, prices: Prices, stop: Ints) -> tuple[list[Cell], float]:
        """Cells with a surplus, and a bound on any cell's: infinite unless all were looked at."""
        parts, types = len(self._parts), len(self._machines)
        bench = empty_bench(types)
        for width in (_QUICK_WIDTH, parts):
            finds = empty_finds(parts + 10, 1 + 2 * types + parts, WORTHWHILE * self.unit, 0, stop)
            complete = price_cells(self.data, prices, self._stack(prices), bench, finds, width)
            codes = finds.cell[finds.cell[:, 0] > 0]
            if complete or stop[0] or len(codes) > len(finds.cell) // 4:
                break
        return list(map(self._cell, codes.tolist())), finds.value.max() if complete else np.inf

    def _stack(self, prices: Prices) -> Stack:
        """At its top are all parts, first those that earn most over their share of machines."""
        data, parts = self.data, len(self._parts)
        depths, types = parts + 2, len(self._machines)
        member, count, turn = np.zeros((3, depths), dtype=np.int64)
        after, before = np.zeros((2, depths, types), dtype=np.int64)
        candidate, earning = np.zeros((depths, parts), dtype=np.int64), np.zeros((depths, parts))
        shares = np.add.reduceat(prices.machine[data.machine] * data.share, data.first_step[:-1])
        count[0], candidate[0] = parts, np.argsort(shares - prices.part, kind="stable")
        earning[0] = prices.part[candidate[0]]
        return Stack(
            member=member,
            after=after,
            before=before,
            load=np.zeros((depths, types)),
            work=np.zeros(depths),
            earned=np.zeros(depths),
            waiting=count,
            turn=turn,
            candidate=candidate,
            earning=earning,
            hope=np.zeros((depths, parts + 1, 2)),
        )

    def _cell(self, code: list[int]) -> Cell:
        types = len(self._machines)
        copies, line, parts = code[1 : 1 + types], code[1 + types :], code[1 + 2 * types :]
        machines = {self._machines[k]: copies[k] for k in line[: np.count_nonzero(copies)]}
        return Cell(
            parts=tuple(self._parts[part] for part in parts[: code[0]]),
            line=tuple(machines),
            machines=machines if sum(copies) <= self.data.most_machines else {},  # else no spares
        )
