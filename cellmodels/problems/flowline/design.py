"""A flowline design."""

from cellmodels.problems.base import Name, Record
from cellmodels.problems.flowline.instance import Instance


class Cell(Record):
    parts: tuple[Name, ...]
    line: tuple[Name, ...]
    """The machines in the direction of flow, each once."""


class Design(Record):
    cells: tuple[Cell, ...]


def tidy(instance: Instance, design: Design) -> Design:
    """Parts in the plant's order, and cells in the order of their first parts."""
    rank = {part: place for place, part in enumerate(instance.shop.sequences)}
    cells = (
        Cell(parts=tuple(sorted(c.parts, key=rank.__getitem__)), line=c.line) for c in design.cells
    )
    return Design(cells=tuple(sorted(cells, key=lambda cell: rank[cell.parts[0]])))
