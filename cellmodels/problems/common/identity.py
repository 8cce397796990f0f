"""What makes two designs the same, so that a list of alternatives holds each only once."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any


def cells_identity(cells: Iterable[Any], *, with_parts: bool = True) -> Hashable:
    """A key that is equal for the same cells under any numbers and in any order.

    A cell counts by its `parts`, and by its `machines` or else its `line`. If the machines are a
    dict, their counts matter. Give `with_parts=False` where the parts follow from the machines.
    """
    contents: Counter[Hashable] = Counter()
    for cell in cells:
        parts = getattr(cell, "parts", None) if with_parts else None
        machines = getattr(cell, "machines", None) or getattr(cell, "line", ())
        copies = machines if isinstance(machines, Mapping) else dict.fromkeys(machines, 1)
        held = frozenset((machine, count) for machine, count in copies.items() if count)
        if parts or held:
            contents[frozenset(parts or ()), held] += 1
    return frozenset(contents.items())


def design_identity(_instance: object, design: Any) -> Hashable:
    """The usual rule: by the design's cells or, if it has none, by all that it holds."""
    if hasattr(design, "cells"):
        return cells_identity(design.cells)
    return _frozen(design.model_dump())


def _frozen(value: Any) -> Hashable:
    if isinstance(value, Mapping):
        return frozenset((key, _frozen(entry)) for key, entry in value.items())
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
