"""A design of the shop problem."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated

from pydantic import BeforeValidator, Field

from cellmodels.problems.base import Count, Name, Record, Whole

Steps = tuple[Count | None, ...]
"""The cell of each operation of a path, counted from 1. It is None at a shared machine."""


def _as_counts(value: object) -> object:
    """Take a list of names as one machine for each mention."""
    is_list = isinstance(value, list | tuple) and all(isinstance(k, str | int) for k in value)
    return Counter(value) if is_list and isinstance(value, list | tuple) else value


class Cell(Record):
    machines: Annotated[dict[Name, Whole], BeforeValidator(_as_counts)]
    """How many machines it has of each work centre."""
    line: tuple[Name, ...] = ()
    """Its work centres in the direction of flow. It does not affect the objective."""
    parts: tuple[Name, ...] = ()
    """The parts that are at home here. One that no cell lists goes where most of its work is."""


class Design(Record):
    cells: tuple[Cell, ...]
    routes: dict[Name, Name] = Field(default_factory=dict)
    """By part with alternatives. `evaluate` chooses for one that is left out."""
    operations: dict[Name, Steps | dict[Name, Steps]] = Field(default_factory=dict)
    """By part, and then by path if a log shows it on several. `evaluate` chooses the cell of an
    operation that is left out or None."""

    @classmethod
    def of(cls, cells: Iterable[Mapping[str, int]]) -> "Design":
        """The design with these machines in its cells, from which `evaluate` derives the rest."""
        return cls(cells=tuple(Cell(machines=dict(machines)) for machines in cells))

    def reordered(self, order: Sequence[int]) -> "Design":
        """The same design with only the cells of these numbers, in this order."""
        numbers: dict[int | None, int] = {old: new for new, old in enumerate(order, start=1)}

        def renumber(steps: Steps) -> Steps:
            return tuple(map(numbers.get, steps))

        operations = {
            part: renumber(own)
            if isinstance(own, tuple)
            else {path: renumber(steps) for path, steps in own.items()}
            for part, own in self.operations.items()
        }
        cells = tuple(self.cells[number - 1] for number in order)
        return self.model_copy(update={"cells": cells, "operations": operations})
