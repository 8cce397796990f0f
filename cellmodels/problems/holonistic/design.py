"""A holonistic design."""

from collections.abc import Mapping

from pydantic import Field

from cellmodels.problems.base import Count, Name, Record


class Visit(Record):
    """The operations that a part does away from its own cell."""

    cell: Count
    steps: tuple[Count, ...]
    """Places in the part's route, counted from 1."""


class Cell(Record):
    cell: Count | None = None
    """The cell's number, which selects its limits. By default, its place in the list."""
    parts: tuple[Name, ...]
    routes: dict[Name, Name] = Field(default_factory=dict)
    """The route of each part. A part with only one may be left out."""
    line: tuple[Name, ...]
    """The machine types in the direction of flow, each once."""
    machines: dict[Name, Count] = Field(default_factory=dict)
    """The copies of each type. By default, as many as its load needs."""
    visits: dict[Name, Visit] = Field(default_factory=dict)
    """By part, for those that also use another cell."""


class Design(Record):
    cells: tuple[Cell, ...]

    @property
    def numbered(self) -> list[tuple[int, Cell]]:
        """The cells that hold anything, with their numbers."""
        places = enumerate(self.cells, start=1)
        return [(cell.cell or place, cell) for place, cell in places if cell.parts or cell.line]

    def relabelled(self, numbers: Mapping[int, int]) -> "Design":
        """The same design with other numbers on its cells, in their order."""
        cells = []
        for number, cell in self.numbered:
            visits = {
                part: Visit(cell=numbers.get(visit.cell, visit.cell), steps=visit.steps)
                for part, visit in cell.visits.items()
            }
            cells.append(
                cell.model_copy(update={"cell": numbers.get(number, number), "visits": visits})
            )
        return Design(cells=tuple(sorted(cells, key=lambda cell: cell.cell or 0)))
