"""Breaking the symmetry between interchangeable cells."""

from itertools import pairwise
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Groups
from cellmodels.problems.holonistic import Design, Instance

# The rows grow with the square of the parts that they rank, and later parts add little.
_MOST_RANKED = 50


def _ranked(plant: Instance) -> list[str]:
    """Parts by the handling that is at stake, most first: these decide the lines."""

    def stake(part: str) -> float:
        return max(r.intra_cost * sum(r.moves.values()) for r in plant.routes[part].values())

    return sorted(plant.routes, key=stake, reverse=True)


def order_cells(model: ConcreteModel, plant: Instance, groups: Groups) -> None:
    """A part may use a cell only if an earlier part uses the one before it in its group."""
    parts = _ranked(plant)[:_MOST_RANKED]
    rank = {part: place for place, part in enumerate(parts)}
    before = {later: earlier for group in groups for earlier, later in pairwise(group)}
    model.cell_order = pyo.Block()

    @model.cell_order.Constraint(parts, list(before))
    def earlier_part(_: Any, part: str, cell: int) -> Any:
        earlier = parts[: rank[part]]
        return model.in_cell[part, cell] <= quicksum(
            model.assign[p, r, before[cell]] for p in earlier for r in plant.routes[p]
        )


def renumber(plant: Instance, design: Design, groups: Groups) -> Design:
    rank = {part: place for place, part in enumerate(_ranked(plant))}
    cells = dict(design.numbered)

    def first_part(number: int) -> int:
        return min((rank[part] for part in cells[number].parts), default=len(rank))

    numbers: dict[int, int] = {}
    for group in groups:
        numbers |= zip(sorted(cells.keys() & group, key=first_part), group, strict=False)
    return design.relabelled(numbers)
