"""A pfmcf design."""

from pydantic import Field

from cellmodels.problems.base import Count, Name, Record


class Cell(Record):
    cell: Count | None = None
    """The cell's number in a model. By default, its place in the list."""
    parts: tuple[Name, ...]
    line: tuple[Name, ...]
    """The machine types in the direction of flow. Equal neighbours are one station."""
    machines: dict[Name, Count] = Field(default_factory=dict)
    """The copies of each type. By default, what its load needs or the line lists, if more."""


class Design(Record):
    cells: tuple[Cell, ...]

    @property
    def numbered(self) -> list[tuple[int, Cell]]:
        """The cells that hold anything, with their numbers."""
        cells = [cell for cell in self.cells if cell.parts or cell.line]
        return [(cell.cell or place, cell) for place, cell in enumerate(cells, start=1)]
