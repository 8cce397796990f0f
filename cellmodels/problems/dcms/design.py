"""A dcms design: the cells of every period."""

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
