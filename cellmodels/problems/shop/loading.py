"""What a design sends where: the figures that the referee, its tables and its advice share."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import fsum
from typing import NamedTuple

from cellmodels.problems.base import falls_short
from cellmodels.problems.common.paths import Path
from cellmodels.problems.shop.design import Cell, Design, Steps
from cellmodels.problems.shop.instance import Instance
from cellmodels.problems.shop.today import Copies, Plan

Station = tuple[str, int]
"""A work centre in one cell, by the cell's number."""


class Trip(NamedTuple):
    """A path, with the cell of each operation."""

    path: Path
    cells: Steps

    @property
    def placed(self) -> list[tuple[int, int]]:
        """Each step that has a cell, with that cell."""
        return [(step, cell) for step, cell in enumerate(self.cells) if cell is not None]

    @property
    def crossings(self) -> int:
        """How many moves go from one cell to another, past any shared machines."""
        return sum(a != b for a, b in pairwise(filter(None, self.cells)))

    def loads(self) -> Iterator[tuple[Station, float]]:
        for step, cell in self.placed:
            yield (self.path.machines[step], cell), self.path.loads[step]


@dataclass(frozen=True)
class Loading:
    """Cells, numbered from 1, under the work of the paths that a design takes."""

    instance: Instance
    cells: Sequence[Copies]
    trips: Sequence[Trip]

    @cached_property
    def traffic(self) -> float:
        """The objective."""
        return fsum(trip.path.weight * trip.crossings for trip in self.trips)

    @cached_property
    def load(self) -> dict[Station, float]:
        """By station that has an operation."""
        loads: dict[Station, list[float]] = defaultdict(list)
        for trip in self.trips:
            for station, load in trip.loads():
                loads[station].append(load)
        return {station: fsum(own) for station, own in loads.items()}

    def copies(self, station: Station) -> int:
        return self.cells[station[1] - 1].get(station[0], 0)

    def size(self, cell: int) -> int:
        return sum(self.cells[cell - 1].values())

    def carries(self, station: Station, load: float, more_copies: int = 0) -> bool:
        """Whether a station, with so many more machines, is within its capacity at this load."""
        copies = self.copies(station) + more_copies
        return copies > 0 and not falls_short(self.instance.room(station[0], copies), load)

    @cached_property
    def overloaded(self) -> list[Station]:
        """The stations that have machines, but too few."""
        loads = self.load.items()
        return [at for at, load in loads if self.copies(at) and not self.carries(at, load)]

    @cached_property
    def placed(self) -> Counter[str]:
        """By work centre: its machines in all cells."""
        placed = Counter[str]()
        for cell in self.cells:
            placed.update(cell)
        return placed

    @cached_property
    def bought(self) -> Counter[str]:
        return self.placed - self._owned

    @cached_property
    def spare(self) -> Counter[str]:
        return self._owned - self.placed

    @cached_property
    def _owned(self) -> Counter[str]:
        return Counter({k: self.instance.centres[k].owned for k in self.instance.machines})

    @cached_property
    def spending(self) -> float:
        return fsum(n * (self.instance.centres[k].price or 0.0) for k, n in self.bought.items())

    @cached_property
    def plan(self) -> Plan | None:
        return self.instance.today.plan(self.cells) if self.instance.today else None

    @cached_property
    def flows(self) -> dict[tuple[Station, Station], float]:
        """The volume from one station straight to another, past any shared machines."""
        flows: dict[tuple[Station, Station], float] = defaultdict(float)
        for trip in self.trips:
            stations = [station for station, _ in trip.loads()]
            for a, b in pairwise(stations if trip.path.volume else ()):
                if a != b:
                    flows[a, b] += trip.path.volume
        return dict(flows)

    @cached_property
    def trips_of(self) -> dict[str, list[Trip]]:
        """By part, in the plant's order."""
        found: dict[str, list[Trip]] = {part: [] for part in self.instance.parts}
        for trip in self.trips:
            found[str(trip.path.part)].append(trip)
        return found

    @cached_property
    def in_one_cell(self) -> list[str]:
        """The parts that are made wholly in one cell, but for any shared machines."""
        return [
            part
            for part, trips in self.trips_of.items()
            if len({cell for trip in trips for _, cell in trip.placed}) == 1
        ]

    def busiest_cell(self, part: str) -> int | None:
        """The cell with most of a part's operations by volume, and of several the first visited."""
        work: dict[int, float] = defaultdict(float)
        has_volume = any(trip.path.volume for trip in self.trips_of[part])
        for trip in self.trips_of[part]:
            for _, cell in trip.placed:
                work[cell] += trip.path.volume if has_volume else 1
        return max(work, key=work.__getitem__, default=None)

    def design(self, cells: Sequence[Cell] | None = None) -> Design:
        """The design with all its routes and operations. `cells` may add lines and parts."""
        operations: dict[str, Steps | dict[str, Steps]] = {
            part: {trip.path.name: trip.cells for trip in trips} if trips[1:] else trips[0].cells
            for part, trips in self.trips_of.items()
        }
        routes = {part: self.trips_of[part][0].path.name for part in self.instance.alternatives}
        # Everything here has the design's types already, and checking it again would be slow.
        return Design.model_construct(
            cells=Design.of(self.cells).cells if cells is None else tuple(cells),
            routes=routes,
            operations=operations,
        )
