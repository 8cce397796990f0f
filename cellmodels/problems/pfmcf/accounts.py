"""The figures of one cell: its stations, loads, machines and skips."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from cellmodels.problems.pfmcf.design import Cell
from cellmodels.problems.pfmcf.instance import Instance, Machine, loads
from cellmodels.problems.pfmcf.settings import INVESTMENT, SKIPS, WITHIN


@dataclass(frozen=True)
class Account:
    parts: Sequence[str]
    stations: tuple[str, ...]
    machines: Mapping[str, Machine]
    """The types in the line. `load` and `copies` have the same keys."""
    load: Mapping[str, float]
    copies: Mapping[str, int]
    paths: Mapping[str, Sequence[int] | None]
    """The stations at which each part stops. None if it cannot pass the line going forward."""
    skips: Mapping[str, float]
    """By part: the stations that it skips (S), times its demand."""

    @property
    def investment(self) -> float:
        return math.fsum(self.machines[k].cost * count for k, count in self.copies.items())

    @property
    def imbalance(self) -> float:
        """The cell's term of eq. 4."""
        return variance(self.load[k] / count for k, count in self.copies.items())

    @property
    def work(self) -> float:
        """The cell's total load (TL)."""
        return math.fsum(self.load.values())

    def utilization(self, machine: str) -> float:
        return self.load[machine] / (self.copies[machine] * self.machines[machine].capacity)


def variance(values: Iterable[float]) -> float:
    listed = list(values)
    if len(set(listed)) < 2:
        return 0.0
    mean = math.fsum(listed) / len(listed)
    return math.fsum((value - mean) ** 2 for value in listed) / len(listed)


def account_for(instance: Instance, cell: Cell) -> Account:
    """Work out a cell's figures. The stations of one type share its load equally."""
    stations, listed = tuple(k for k, _ in groupby(cell.line)), Counter(cell.line)
    machines = {k: instance.machines.get(k) or instance.idle_machines[k] for k in listed}
    asked = loads(instance.parts[name] for name in cell.parts)
    load = {k: asked.get(k, 0.0) for k in listed}
    copies = {
        k: cell.machines.get(k) or max(count, machines[k].copies_for(load[k]))
        for k, count in listed.items()
    }
    paths = {name: shortest_path(stations, instance.parts[name].route) for name in cell.parts}
    skips = {
        name: instance.parts[name].demand * (path[-1] - path[0] + 1 - len(path)) if path else 0.0
        for name, path in paths.items()
    }
    return Account(cell.parts, stations, machines, load, copies, paths, skips)


def cell_terms(instance: Instance, account: Account) -> dict[str, float]:
    """A cell's share of each objective that is a sum over the cells."""
    rows = np.array([instance.place[name] for name in account.parts], dtype=int)
    pairs = np.ix_(rows, rows)
    return {
        # As printed, eqs. 1 and 2 count each pair of parts in both orders.
        **{name: float(matrix[pairs].sum()) for name, matrix in instance.dissimilarity.items()},
        INVESTMENT: account.investment,
        WITHIN: account.imbalance,
        SKIPS: math.fsum(account.skips.values()),
    }


def shortest_path(stations: Sequence[str], route: Sequence[str]) -> list[int] | None:
    """The stops that take a route forward along a line with the fewest skips."""
    paths = []
    for start in (place for place, machine in enumerate(stations) if machine == route[0]):
        path = [start]
        for machine in route[1:]:
            if machine not in stations[path[-1] + 1 :]:
                break
            path.append(stations.index(machine, path[-1] + 1))
        else:
            paths.append(path)
    return min(paths, key=lambda path: path[-1] - path[0], default=None)
