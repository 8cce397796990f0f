"""A cmsd design."""

from collections.abc import Iterable, Mapping
from typing import Literal

from pydantic import Field

from cellmodels.problems.base import Count, Name, Record

Technology = Literal["dedicated", "flexible"]
TECHNOLOGIES: tuple[Technology, ...] = ("dedicated", "flexible")


class Cell(Record):
    cell: Count | None = None
    """The cell's number. By default, its place in the list."""
    technology: Technology
    parts: tuple[Name, ...]
    """The cell's family."""
    machines: dict[Name, Count] = Field(default_factory=dict)
    """The copies of each type. By default, as many as its load needs."""
    operations: dict[Name, dict[Name, Name]] = Field(default_factory=dict)
    """The work done here, for visiting parts too: by part and operation, the machine. An operation
    that no cell lists goes to the first capable machine, in the part's own cell if it has one."""


class Design(Record):
    cells: tuple[Cell, ...]

    @property
    def numbered(self) -> list[tuple[int, Cell]]:
        """The cells that hold anything, with their numbers."""
        return [
            (cell.cell or place, cell)
            for place, cell in enumerate(self.cells, start=1)
            if cell.parts or cell.machines or any(cell.operations.values())
        ]

    def relabelled(self, numbers: Mapping[int, int]) -> "Design":
        """The same design with other numbers on its cells, in their order."""
        cells = {numbers.get(number, number): cell for number, cell in self.numbered}
        return Design(cells=tuple(cells[n].model_copy(update={"cell": n}) for n in sorted(cells)))


def assemble(
    technologies: Mapping[int, Technology],
    homes: Mapping[str, int],
    work: Iterable[tuple[str, str, str, int]],
) -> Design:
    """The design with these families and (part, operation, machine, cell) allocations."""
    operations: dict[int, dict[str, dict[str, str]]] = {cell: {} for cell in homes.values()}
    for part, operation, machine, cell in work:
        operations.setdefault(cell, {}).setdefault(part, {})[operation] = machine
    cells = (
        Cell(
            cell=cell,
            technology=technologies[cell],
            parts=tuple(part for part, home in homes.items() if home == cell),
            operations=operations[cell],
        )
        for cell in sorted(operations)
    )
    return Design(cells=tuple(cells))
