"""Our formulation: paths in place of positions, and no big M in the handling cost."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation
from cellmodels.formulations.holonistic import common, lines
from cellmodels.formulations.holonistic.editing import TIGHT_EDITING
from cellmodels.formulations.holonistic.ordering import order_cells, renumber
from cellmodels.formulations.holonistic.solutions import read_decisions, write_decisions
from cellmodels.problems.holonistic import Design, Instance


def charge_handling(model: ConcreteModel, instance: Instance) -> None:
    """A part takes one route, so its routes can share the variable of a move.

    `times` tells apart routes that make the same move a different number of times.
    """
    routes: dict[tuple[str, str, str, int], list[str]] = {}
    for part, route, a, b in common.route_moves(instance):
        routes.setdefault((part, a, b, instance.routes[part][route].moves[a, b]), []).append(route)
    cost = {key: common.move_cost(instance, key[0], rs[0], *key[1:3]) for key, rs in routes.items()}
    model.moves = pyo.Set(dimen=4, initialize=list(routes))
    model.paid = pyo.Var(
        model.moves,
        model.cells,
        bounds=(0, 1),
        doc="At least 1 if the part pays for this move in the cell (delta)",
    )

    @model.Constraint(
        model.moves,
        model.cells,
        doc="A part pays for a move unless it goes to the next type in the line (eq. 22, summed "
        "over a part's routes).",
    )
    def pay_unless_next(m: Any, part: str, a: str, b: str, times: int, cell: int) -> Any:
        made = quicksum(m.assign[part, route, cell] for route in routes[part, a, b, times])
        return made - m.next_to[a, b, cell] <= m.paid[part, a, b, times, cell]

    @model.Expression(model.cells)
    def handling(m: Any, cell: int) -> Any:
        return quicksum(cost[move] * m.paid[*move, cell] for move in m.moves)


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Iterator[tuple[Any, float]]:
    yield from write_decisions(model, instance, design)
    yield from lines.write_lines(model, design)
    for number, cell in design.numbered:
        free = set(pairwise(cell.line))
        for part, route in cell.routes.items():
            for pair, times in instance.routes[part][route].moves.items():
                yield model.paid[part, *pair, times, number], pair not in free


def size(instance: Instance) -> float:
    pairs = min(len(instance.capacity) ** 2, common.operations(instance))
    return len(instance.limits) * (
        3 * common.operations(instance) + 2 * pairs + 10 * len(instance.capacity)
    )


TIGHT = Formulation(
    name="tight",
    steps=(
        common.index_plant,
        common.declare_decisions,
        common.sum_up_cells,
        common.assign_each_part,
        common.open_used_cells,
        common.provide_machines,
        lines.link_neighbours,
        lines.forbid_two_cycles,
        lines.forbid_cycles,
        charge_handling,
        common.keep_machines_busy,
        common.respect_capacity,
        common.limit_cell_size,
        common.maximize_profit,
    ),
    size=size,
    order_cells=order_cells,
    renumber=renumber,
    write=_write,
    read=lambda model, instance: read_decisions(model, instance, partial(lines.read_line, model)),
    editing=TIGHT_EDITING,
)
