"""What a design sends where: the figures that the referee, its tables and its advice share."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import fsum
from operator import ne

from cellmodels.problems.common.paths import Path
from cellmodels.problems.traffic.design import Design
from cellmodels.problems.traffic.instance import Instance

# A machine is idle, or light, up to this share of the average machine's volume.
_IDLE, _LIGHT = 0.02, 0.25
# A cell's machines hardly work with each other if its moves inside are at most this share of
# those in and out.
_LOOSE = 0.1


def crossings(path: Path, cell_of: Mapping[str, int]) -> int:
    """How many of a path's moves go from one cell to another. A machine in no cell is alone."""
    cells = list(map(cell_of.get, path.stops, path.stops))
    return sum(map(ne, cells, cells[1:]))


@dataclass(frozen=True)
class Loading:
    """A design's cells, numbered from 1, under the volume of the routes that it takes."""

    instance: Instance
    design: Design

    @cached_property
    def cell_of(self) -> dict[str, int]:
        numbered = enumerate(self.design.cells, start=1)
        return {machine: number for number, cell in numbered for machine in cell.machines}

    @cached_property
    def chosen(self) -> dict[str, Path]:
        """By part with alternatives: the design's route, or else the first that crosses least."""
        return {
            part: min(
                (path for path in routes if self.design.routes.get(part, path.name) == path.name),
                key=lambda path: crossings(path, self.cell_of),
            )
            for part, routes in self.instance.alternatives.items()
        }

    @cached_property
    def paths(self) -> list[Path]:
        return [*self.instance.paths, *self.chosen.values()]

    @cached_property
    def paths_of(self) -> dict[str, list[Path]]:
        """By part, in the plant's order."""
        found: dict[str, list[Path]] = {part: [] for part in self.instance.parts}
        for path in self.paths:
            if path.part is not None:
                found[path.part].append(path)
        return found

    @cached_property
    def traffic(self) -> float:
        """The objective."""
        return fsum(path.weight * crossings(path, self.cell_of) for path in self.paths)

    @cached_property
    def flows(self) -> dict[tuple[str, str], float]:
        """The volume from one machine straight to another, past any shared machines."""
        flows: dict[tuple[str, str], float] = defaultdict(float)
        for path in self.paths:
            for move in path.moves if path.volume else ():
                flows[move] += path.volume
        return dict(flows)

    def inside(self, a: str, b: str) -> bool:
        return a in self.cell_of and self.cell_of[a] == self.cell_of.get(b)

    @cached_property
    def backtracking(self) -> dict[int, float]:
        """By cell: volume times places moved back in its line."""
        place = {k: at for cell in self.design.cells for at, k in enumerate(cell.machines)}
        totals = dict.fromkeys(range(1, len(self.design.cells) + 1), 0.0)
        for (a, b), volume in self.flows.items():
            if self.inside(a, b):
                totals[self.cell_of[a]] += volume * max(0, place[a] - place[b])
        return totals

    @cached_property
    def volume(self) -> dict[str, float]:
        """By machine, shared ones too: the volume that visits it, or a chart's flow in and out."""
        volume = dict.fromkeys([*self.instance.machines, *self.instance.shared], 0.0)
        for path in self.paths:
            for machine in set(path.machines):
                volume[machine] += path.volume
        return volume

    @cached_property
    def cell_moves(self) -> dict[int | None, list[float]]:
        """By cell: the volume that moves inside it, and the volume that enters or leaves."""
        moves: dict[int | None, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for (a, b), volume in self.flows.items():
            for cell in {self.cell_of.get(a), self.cell_of.get(b)}:
                moves[cell][not self.inside(a, b)] += volume
        return moves

    @cached_property
    def _average_volume(self) -> float:
        return fsum(self.volume[k] for k in self.instance.machines) / len(self.instance.machines)

    def _is_idle(self, machine: str) -> bool:
        return self._average_volume > 0 and self.volume[machine] <= _IDLE * self._average_volume

    def _is_left_over(self, number: int) -> bool:
        """Whether a cell's machines are all idle, or are light and have no work of their own."""
        machines = self.design.cells[number - 1].machines
        inside, crossing = self.cell_moves[number]
        volume = fsum(self.volume[machine] for machine in machines)
        is_light = volume < _LIGHT * self._average_volume * len(machines)
        if all(map(self._is_idle, machines)):
            return True
        return is_light and (inside <= _LOOSE * crossing or not self._draws_a_part(number))

    def _draws_a_part(self, number: int) -> bool:
        """Whether a cell lists a part, or has most of the work of one. A chart cannot deny it."""
        if not self.instance.parts or self.design.cells[number - 1].parts:
            return True
        return number in self._busiest_cells

    @cached_property
    def _busiest_cells(self) -> set[int]:
        """The cells in which some part has most of its work, by the first visited if tied."""
        return {max(work, key=work.__getitem__) for work in self._work.values() if work}

    @cached_property
    def _work(self) -> dict[str, dict[int, float]]:
        """By part and cell, in the order of first visit: the volume of its operations there."""
        found: dict[str, dict[int, float]] = {}
        for part, paths in self.paths_of.items():
            work = found[part] = defaultdict(float)
            has_volume = any(path.volume for path in paths)
            for path in paths:
                for machine in filter(self.cell_of.__contains__, path.machines):
                    work[self.cell_of[machine]] += path.volume if has_volume else 1
        return found

    @cached_property
    def working(self) -> list[int]:
        """The real cells. The others only hold little-used machines that were left over."""
        return [n for n in range(1, len(self.design.cells) + 1) if not self._is_left_over(n)]

    @cached_property
    def lines(self) -> dict[int, tuple[str, ...]]:
        """The machines of each real cell."""
        return {number: self.design.cells[number - 1].machines for number in self.working}

    @cached_property
    def left_over(self) -> list[str]:
        """The machines that are in no real cell."""
        real = {None, *self.working}
        return [k for k in self.instance.machines if self.cell_of.get(k) not in real]

    @cached_property
    def little_used(self) -> list[str]:
        """The left-over machines, and the idle ones that found room in a cell."""
        return [k for k in self.instance.machines if k in self.left_over or self._is_idle(k)]

    def cells_visited(self, paths: Sequence[Path]) -> set[int | None]:
        return {self.cell_of.get(machine) for path in paths for machine in path.stops}

    @cached_property
    def home(self) -> dict[str, int]:
        """By part: the cell that lists it, or else the one with most of its operations.

        A real cell goes before a left-over one. A part that visits no cell has no home.
        """
        numbered = enumerate(self.design.cells, start=1)
        homes = {part: number for number, cell in numbered for part in cell.parts}
        working = set(self.working)
        for part in self.paths_of.keys() - homes.keys():
            if work := self._work[part]:
                homes[part] = max((c in working, work[c], -at, c) for at, c in enumerate(work))[-1]
        return homes

    @cached_property
    def families(self) -> dict[int, list[str]]:
        """By cell: the parts that are at home there, in the plant's order."""
        families: dict[int, list[str]] = {n + 1: [] for n in range(len(self.design.cells))}
        for part in filter(self.home.__contains__, self.instance.parts):
            families[self.home[part]].append(part)
        return families

    @cached_property
    def in_one_cell(self) -> list[str]:
        """The parts that are made wholly in one cell, but for any shared machines."""
        visited = ((part, self.cells_visited(paths)) for part, paths in self.paths_of.items())
        return [part for part, cells in visited if len(cells) == 1 and None not in cells]


def baseline(instance: Instance) -> float | None:
    """The traffic between today's groups, with each part on its best route for them."""
    return Loading(instance, Design.of(instance.today.cells)).traffic if instance.today else None
