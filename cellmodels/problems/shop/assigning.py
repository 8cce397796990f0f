"""Choosing the routes and the operations' cells that a design leaves open, for the least traffic.

Each part first takes its shortest way through the cells. If that overloads no machine, nothing
better exists. Otherwise the parts compete for capacity, and an integer program decides.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cellmodels.problems.common.paths import Path
from cellmodels.problems.shop.instance import Instance
from cellmodels.problems.shop.loading import Loading, Station, Trip
from cellmodels.problems.shop.today import Copies
from cellmodels.system.processes import native_output_to_errors

# The program stops at the first of these limits. Only large shops reach them.
_MOST_NODES = 5000
_MOST_SECONDS = 20.0
# The solver forgives a row 1e-7, so a machine is this many units, to be as strict as `evaluate`.
_UNITS_PER_MACHINE = 1e3


class Option(NamedTuple):
    """A path, with the cells in which each of its operations may be done."""

    path: Path
    allowed: Sequence[Sequence[int]]
    """Empty at a shared machine, and at one that no cell has."""


def hosts_of(cells: Sequence[Copies]) -> dict[str, list[int]]:
    """By work centre: the numbers of the cells that have it."""
    hosts: dict[str, list[int]] = defaultdict(list)
    for number, cell in enumerate(cells, start=1):
        for machine in cell:
            hosts[machine].append(number)
    return hosts


def shortest_way(options: Iterable[Option]) -> Trip:
    """The first of the ways with the fewest moves between cells, whatever the capacities."""
    return min(map(_shortest_way, options), key=lambda trip: trip.crossings)


def _shortest_way(option: Option) -> Trip:
    """Staying in one cell for as long as any cell allows gives the fewest moves."""
    cells: list[int | None] = [None] * len(option.allowed)
    stay: list[int] = []
    possible: Sequence[int] = ()
    for step, allowed in enumerate(option.allowed):
        if not allowed:
            continue
        possible = [cell for cell in possible if cell in allowed]
        if not possible:
            stay, possible = [], allowed
        stay.append(step)
        if len(stay) == 1 or cells[stay[0]] != possible[0]:
            for earlier in stay:
                cells[earlier] = possible[0]
        cells[step] = possible[0]
    return Trip(option.path, tuple(cells))


def assign(
    instance: Instance, cells: Sequence[Copies], choices: Sequence[Sequence[Option]]
) -> tuple[Loading, bool]:
    """Take one option of each choice, and a cell for each step. Also says if that is proven best.

    Where no way within the capacities is found, the answer is one with little overload.
    """
    loading = Loading(instance, cells, list(map(shortest_way, choices)))
    is_open = any(
        len(options) > 1 or any(len(allowed) > 1 for allowed in options[0].allowed)
        for options in choices
    )
    if not (is_open and loading.overloaded):
        return loading, True
    program = _Program(loading, choices)
    within = program.solve(overload=False)
    found = within if within.x is not None else program.solve(overload=True)
    if found.x is None:
        return loading, False
    return Loading(instance, cells, program.trips(found.x)), within.status in (0, 2)


class _Program:
    """Binaries choose options and cells. A move is inside a cell at most if both its ends are."""

    def __init__(self, loading: Loading, choices: Sequence[Sequence[Option]]) -> None:
        self._choices = choices
        self._costs: list[float] = []
        self._binaries: list[int] = []
        self._entries: list[tuple[int, int, float]] = []
        self._sides: list[tuple[float, float]] = []
        self._takes: list[list[int]] = []
        self._places: dict[int, list[dict[int, int]]] = {}
        """By an option's variable: for each step, the variable of each allowed cell."""
        self._work: dict[Station, list[tuple[int, float]]] = defaultdict(list)
        for options in choices:
            self._takes.append([self._add_option(option) for option in options])
            self._add_row([(takes, 1.0) for takes in self._takes[-1]], 1, 1)
        self._overloads = []
        for station, work in self._work.items():
            unit = loading.instance.room(station[0]) or max(load for _, load in work)
            if loading.copies(station) and 0 < unit < math.inf:
                scale = _UNITS_PER_MACHINE / unit
                room = scale * loading.instance.room(station[0], loading.copies(station))
                self._overloads.append(excess := self._add_variable(0.0))
                loads = [(variable, scale * load) for variable, load in work]
                self._add_row([*loads, (excess, -1.0)], -math.inf, room)

    def _add_variable(self, cost: float, *, is_binary: bool = False) -> int:
        self._binaries += [len(self._costs)] * is_binary
        self._costs.append(cost)
        return len(self._costs) - 1

    def _add_row(self, terms: Iterable[tuple[int, float]], least: float, most: float) -> None:
        self._entries += [(len(self._sides), variable, factor) for variable, factor in terms]
        self._sides.append((least, most))

    def _add_option(self, option: Option) -> int:
        path = option.path
        moves = max(0, sum(map(bool, option.allowed)) - 1)
        takes = self._add_variable(path.weight * moves, is_binary=True)
        places = self._places[takes] = []
        for machine, load, allowed in zip(path.machines, path.loads, option.allowed, strict=True):
            if len(allowed) > 1:
                place = {cell: self._add_variable(0.0, is_binary=True) for cell in allowed}
                self._add_row([(takes, -1.0), *((at, 1.0) for at in place.values())], 0, 0)
            else:
                place = dict.fromkeys(allowed, takes)
            places.append(place)
            for cell, variable in place.items():
                self._work[machine, cell].append((variable, load))
        for before, after in pairwise(filter(None, places)):
            for cell in sorted(before.keys() & after.keys()):
                inside = self._add_variable(-path.weight)
                for end in {before[cell], after[cell]}:
                    self._add_row([(inside, 1.0), (end, -1.0)], -math.inf, 0)
        return takes

    def solve(self, *, overload: bool) -> Any:
        """With `overload`, a thousandth of a machine too much costs as much as a heavy path."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_matrix

        costs, upper = np.array(self._costs), np.ones(len(self._costs))
        costs *= _UNITS_PER_MACHINE / (abs(costs).max() or 1.0)
        costs[self._overloads] = _UNITS_PER_MACHINE
        upper[self._overloads] = np.inf if overload else 0.0
        integrality = np.zeros(len(costs))
        integrality[self._binaries] = 1
        rows, variables, factors = zip(*self._entries, strict=True)
        matrix = csr_matrix((factors, (rows, variables)), shape=(len(self._sides), len(costs)))
        # SciPy's HiGHS prints a line of its own when it repairs a solution.
        with native_output_to_errors():
            return milp(
                costs,
                constraints=LinearConstraint(matrix, *np.transpose(self._sides)),
                integrality=integrality,
                bounds=Bounds(0, upper),
                options={"node_limit": _MOST_NODES, "time_limit": _MOST_SECONDS, "mip_rel_gap": 0},
            )

    def trips(self, x: Any) -> list[Trip]:
        trips = []
        for options, variables in zip(self._choices, self._takes, strict=True):
            taken = int(np.argmax(x[variables]))
            cells = tuple(
                list(place)[np.argmax(x[list(place.values())])] if place else None
                for place in self._places[variables[taken]]
            )
            trips.append(Trip(options[taken].path, cells))
        return trips
