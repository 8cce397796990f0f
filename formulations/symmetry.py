"""Symmetry breaking: interchangeable cells are ordered by their first parts."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Groups


def order_by_first_part(
    model: ConcreteModel, in_cell: Any, ranked: Sequence[str], groups: Groups
) -> None:
    """Order the cells within each group.

    `in_cell` is indexed by part and cell. The rows grow with the square of the parts, and later
    parts add little, so `ranked` should be only the first few dozen.
    """
    before = {later: earlier for group in groups for earlier, later in pairwise(group)}
    block = pyo.Block()
    model.add_component(unique_component_name(model, "cell_order"), block)

    @block.Constraint(
        ranked,
        list(before),
        doc="Of two interchangeable cells, the later takes a part or machine only if the earlier "
        "has one that ranks before it.",
    )
    def earlier_part(_: Any, part: str, cell: int) -> Any:
        earlier = ranked[: ranked.index(part)]
        return in_cell[part, cell] <= quicksum(in_cell[other, before[cell]] for other in earlier)


def numbers_by_first_part(
    families: Mapping[int, Iterable[str]], ranked: Sequence[str], groups: Groups
) -> dict[int, int]:
    """The new number of each cell in a group. `ranked` has all parts; cells with none go last."""
    rank = {part: place for place, part in enumerate(ranked)}

    def first_part(cell: int) -> int:
        return min((rank[part] for part in families[cell]), default=len(rank))

    numbers: dict[int, int] = {}
    for group in groups:
        numbers |= zip(sorted(families.keys() & group, key=first_part), group, strict=False)
    return numbers
