"""A dcms design: the cells of every period."""

from collections.abc import Iterator
from itertools import permutations
from typing import Annotated

from pydantic import Field

from cellmodels.problems.base import Name, Record

Copies = Annotated[int, Field(ge=0, le=10**9, strict=True)]


class Cell(Record):
    cell: Name | None = None
    """The name that links it from period to period. By default, it goes by its place."""
    parts: tuple[Name, ...] | None = None
    """If no cell of a period lists parts, the plant's families apply."""
    machines: dict[Name, Copies] | None = None
    """If no cell of a period lists machines, they stand where they cover the most deficit cost."""


class Period(Record):
    period: Name
    cells: tuple[Cell, ...]


class Design(Record):
    periods: tuple[Period, ...]


def neighbours(_instance: object, design: Design) -> Iterator[Design]:
    """The plans in which one machine stands in another cell, for one period or from then on."""
    periods = design.periods
    for first, period in enumerate(periods):
        for source, target in permutations(period.cells, 2):
            for machine in source.machines or ():
                for end in sorted({first + 1, len(periods)}):
                    changed = (_moved(p, machine, source, target) for p in periods[first:end])
                    yield Design(periods=(*periods[:first], *changed, *periods[end:]))


def _moved(period: Period, machine: str, source: Cell, target: Cell) -> Period:
    """The period with a copy moved between the cells of these names, if it has one to move."""
    held = {cell.cell: dict(cell.machines or {}) for cell in period.cells}
    if target.cell not in held or not held.get(source.cell, {}).get(machine):
        return period
    held[source.cell][machine] -= 1
    held[target.cell][machine] = held[target.cell].get(machine, 0) + 1
    cells = (cell.model_copy(update={"machines": held[cell.cell]}) for cell in period.cells)
    return Period(period=period.period, cells=tuple(cells))
