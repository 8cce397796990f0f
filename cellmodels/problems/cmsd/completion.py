"""Filling in what a design leaves out. A design that cannot be scored at all is an error."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from cellmodels.errors import InputError, listing, suggestion
from cellmodels.problems.cmsd.design import Cell, Design
from cellmodels.problems.cmsd.instance import Instance


class Work(NamedTuple):
    """One operation of one part, and where it is done (z)."""

    part: str
    operation: str
    machine: str
    cell: int


def check_cells(instance: Instance, design: Design) -> dict[int, Cell]:
    """The cells by number, once every name in them is known."""
    cells: dict[int, Cell] = {}
    for number, cell in design.numbered:
        if cells.setdefault(number, cell) is not cell:
            raise InputError(f"The design has two cells {number}. Give each a number of its own.")
        _require(number, "part", [*cell.parts, *cell.operations], instance.parts)
        _require(number, "machine", cell.machines, instance.machines)
        for part, machines in cell.operations.items():
            times = instance.parts[part].times
            _require(number, f"for part {part!r} the operation", machines, times)
            for operation, machine in machines.items():
                subject = f"for operation {operation!r} the machine"
                _require(number, subject, [machine], times[operation])
    return cells


def allocate(instance: Instance, cells: Mapping[int, Cell]) -> list[Work]:
    """The work that the cells list, and the rest on the first machine that can do it."""
    work = [
        Work(part, operation, machine, number)
        for number, cell in cells.items()
        for part, machines in cell.operations.items()
        for operation, machine in machines.items()
    ]
    listed = {(item.part, item.operation) for item in work}
    present = dict.fromkeys(
        [(machine, number) for number, cell in cells.items() for machine in cell.machines]
        + [(item.machine, item.cell) for item in work]
    )
    homes = {part: number for number, cell in cells.items() for part in cell.parts}
    for part, operation in instance.options:
        if part in homes and (part, operation) not in listed:
            able = [at for at in present if at[0] in instance.parts[part].times[operation]]
            if chosen := [at for at in able if at[1] == homes[part]] or able:
                work.append(Work(part, operation, *chosen[0]))
    order = {task: place for place, task in enumerate(instance.options)}
    return sorted(work, key=lambda item: order[item.part, item.operation])


def tidy(instance: Instance, design: Design) -> Design:
    """Number the cells from 1, in the order of their first parts."""
    return design.relabelled({n: new for new, n in enumerate(by_first_part(instance, design), 1)})


def by_first_part(instance: Instance, design: Design) -> list[int]:
    """The numbers of a feasible design's cells."""
    firsts = {n: min(map(instance.rank.__getitem__, cell.parts)) for n, cell in design.numbered}
    return sorted(firsts, key=firsts.__getitem__)


def _require(cell: int, subject: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(
                f"The design's cell {cell} has {subject} {name!r}, which the plant does not "
                f"offer.{suggestion(name, known)} Choose from: {listing(known)}."
            )
