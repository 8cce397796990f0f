"""Today's departments against a design's cells: which machines stay, move, or are bought."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cellmodels.plant import CheckedPlant
from cellmodels.plant.today import fixed_machines
from cellmodels.problems.common.today import Today
from cellmodels.problems.shop.centres import Centre

Copies = Mapping[str, int]
"""A cell's machines, by work centre."""


@dataclass(frozen=True)
class Machine:
    """One machine that the shop owns."""

    name: str
    """Its name in the plant, which is its work centre's unless it is listed singly."""
    centre: str
    department: str | None
    place: int
    """The number of its department. A machine without one is a place of its own."""
    is_fixed: bool
    move_cost: float | None


@dataclass(frozen=True)
class Move:
    machine: Machine
    cell: int


@dataclass(frozen=True)
class Plan:
    """How today's departments become a design's cells, which are numbered from 1."""

    continued: Mapping[int, str]
    """By cell: the department that it grows from."""
    places: Mapping[int, int]
    """The same by the department's number, which a machine without one has too."""
    moves: Sequence[Move]


@dataclass(frozen=True)
class Departments:
    machines: Sequence[Machine]

    @classmethod
    def read(cls, plant: CheckedPlant, centres: Sequence[Centre]) -> "Departments | None":
        """None if the machines table gives no departments."""
        today = Today.read(plant, [member for centre in centres for member in centre.members])
        if today is None:
            return None
        fixed = fixed_machines(plant)  # Here they count as used, since they break ties.
        places: dict[object, int] = {}
        machines = []
        for centre in centres:
            for name, count in centre.members.items():
                department = today.group[name]
                for copy in range(count):
                    place = places.setdefault(department or (name, copy), len(places))
                    facts = name in fixed, today.move_cost.get(name)
                    machines.append(Machine(name, centre.name, department, place, *facts))
        return cls(machines) if machines else None

    @cached_property
    def cells(self) -> list[Counter[str]]:
        """The machines of each place."""
        cells = [Counter[str]() for _ in range(1 + max(m.place for m in self.machines))]
        for machine in self.machines:
            cells[machine.place][machine.centre] += 1
        return cells

    def plan(self, cells: Sequence[Copies]) -> Plan:
        """Match cells with departments so that the fewest machines move, the fixed ones first.

        A machine that no cell needs stays where it is, and one that is bought does not move.
        """
        from scipy.optimize import linear_sum_assignment

        worth = np.zeros((len(cells), len(self.cells)))
        for row, cell in enumerate(cells):
            for machine in self._staying(cell):
                worth[row, machine.place] += len(self.machines) + 1 if machine.is_fixed else 1
        pairs = zip(*linear_sum_assignment(worth, maximize=True), strict=True)
        place_of = {int(row): int(place) for row, place in pairs if worth[row, place]}
        lacking = [Counter(cell) for cell in cells]
        continued, stay = {}, set[int]()
        for row, place in place_of.items():
            for machine in self._staying(cells[row]):
                if machine.place == place:
                    stay.add(id(machine))
                    lacking[row][machine.centre] -= 1
                    if machine.department:
                        continued[row + 1] = machine.department
        free = {
            centre: [machine for machine in reversed(machines) if id(machine) not in stay]
            for centre, machines in self._by_centre.items()
        }
        wanted = ((k, number) for number, lack in enumerate(lacking, 1) for k in lack.elements())
        moves = [Move(free[centre].pop(0), number) for centre, number in wanted if free.get(centre)]
        return Plan(continued, {row + 1: place for row, place in place_of.items()}, moves)

    @cached_property
    def _by_centre(self) -> dict[str, list[Machine]]:
        """Each work centre's machines, those that are hardest to move first."""
        found: dict[str, list[Machine]] = {}
        for machine in sorted(self.machines, key=lambda m: (not m.is_fixed, -(m.move_cost or 0))):
            found.setdefault(machine.centre, []).append(machine)
        return found

    def _staying(self, cell: Copies) -> Iterator[Machine]:
        """The machines that would stay if the cell were formed where they stand."""
        for centre, copies in cell.items():
            taken = Counter[int]()
            for machine in self._by_centre.get(centre, ()):
                if taken[machine.place] < copies:
                    taken[machine.place] += 1
                    yield machine
