"""The printed program, eqs. 1 to 18, with the least repair."""

from collections.abc import Iterator
from itertools import pairwise, permutations
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation
from cellmodels.formulations.holonistic import common
from cellmodels.formulations.holonistic.editing import PAPER_EDITING
from cellmodels.formulations.holonistic.ordering import renumber
from cellmodels.formulations.holonistic.solutions import read_decisions, write_decisions
from cellmodels.problems.holonistic import Design, Instance


def _link_route_by_route(model: ConcreteModel, instance: Instance) -> None:

    @model.Constraint(model.parts, model.cells, doc="A cell that holds a part is open (eq. 2).")
    def open_for_part(m: Any, part: str, cell: int) -> Any:
        return m.in_cell[part, cell] <= m.open[cell]

    visits = [(p, r, machine) for p, r in model.routes for machine in instance.routes[p][r].load]

    @model.Constraint(
        visits, model.cells, doc="A cell has the machine types of its parts' routes (eq. 3)."
    )
    def has_machine(m: Any, part: str, route: str, machine: str, cell: int) -> Any:
        return m.assign[part, route, cell] <= m.present[machine, cell]


def _give_positions(model: ConcreteModel, _: Instance) -> None:
    longest = len(model.machines)  # U: a line holds each type once
    model.position = pyo.Var(
        model.machines,
        model.cells,
        domain=pyo.NonNegativeIntegers,
        doc="The type's place in the cell's line from 1, or 0 if it is absent (ml)",
    )
    model.distinct = pyo.Set(dimen=2, initialize=list(permutations(model.machines, 2)))

    @model.Constraint(
        model.machines,
        model.cells,
        doc="Only a type that is present has a position in the line (eq. 5).",
    )
    def position_if_present(m: Any, machine: str, cell: int) -> Any:
        return m.position[machine, cell] <= longest * m.present[machine, cell]

    @model.Constraint(
        model.machines,
        model.cells,
        doc="A type that is present has a position in the line (eq. 6).",
    )
    def present_has_position(m: Any, machine: str, cell: int) -> Any:
        return m.present[machine, cell] <= m.position[machine, cell]


def _separate_positions(model: ConcreteModel, _: Instance) -> None:
    big = len(model.machines) + 1  # U: the widest difference of positions, plus the right side
    model.before = pyo.Var(
        model.distinct,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the first type stands anywhere before the second in the cell (alpha)",
    )

    @model.Constraint(
        model.distinct,
        model.cells,
        doc="Of two types that are present, the first has the higher position unless it stands "
        "before the second (eq. 7).",
    )
    def second_first(m: Any, a: str, b: str, cell: int) -> Any:
        lead = m.position[a, cell] - m.position[b, cell]
        return lead + big * m.before[a, b, cell] >= m.present[a, cell] + m.present[b, cell] - 1

    @model.Constraint(
        model.distinct,
        model.cells,
        doc="Of two types that are present, the second has the higher position if the first "
        "stands before it (eq. 8).",
    )
    def first_first(m: Any, a: str, b: str, cell: int) -> Any:
        lead = m.position[b, cell] - m.position[a, cell]
        both = m.present[a, cell] + m.present[b, cell] - 1
        return lead + big * (1 - m.before[a, b, cell]) >= both


def _measure_distances(model: ConcreteModel, _: Instance) -> None:
    model.forward = pyo.Var(
        model.distinct,
        model.cells,
        domain=pyo.NonNegativeReals,
        doc="The places forward from the first type to the second (S+)",
    )
    model.backward = pyo.Var(
        model.distinct,
        model.cells,
        domain=pyo.NonNegativeReals,
        doc="The places back from the first type to the second (S-)",
    )

    @model.Constraint(
        model.distinct,
        model.cells,
        doc="The places forward, less the places back, are the difference of two positions "
        "(eq. 9).",
    )
    def distance(m: Any, a: str, b: str, cell: int) -> Any:
        lead = m.position[b, cell] - m.position[a, cell]
        return m.forward[a, b, cell] - m.backward[a, b, cell] == lead


def _charge_handling(model: ConcreteModel, instance: Instance) -> None:
    longest = len(model.machines)
    model.moves = pyo.Set(dimen=4, initialize=list(common.route_moves(instance)))
    model.paid = pyo.Var(
        model.moves,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the part's route pays for this move in the cell (delta)",
    )

    @model.Constraint(
        model.moves,
        model.cells,
        doc="A part pays for a move that skips or backtracks in its cell (eq. 10, times 2U).",
    )
    def pay_unless_next(m: Any, part: str, route: str, a: str, b: str, cell: int) -> Any:
        excused = m.paid[part, route, a, b, cell] + 1 - m.assign[part, route, cell]
        return 2 * longest * excused >= m.forward[a, b, cell] - 1 + 2 * m.backward[a, b, cell]

    @model.Expression(model.cells)
    def handling(m: Any, cell: int) -> Any:
        return quicksum(common.move_cost(instance, *move) * m.paid[*move, cell] for move in m.moves)


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Iterator[tuple[Any, float]]:
    yield from write_decisions(model, instance, design)
    for number, cell in design.numbered:
        position = dict.fromkeys(model.machines, 0) | {k: i + 1 for i, k in enumerate(cell.line)}
        for machine in cell.line:
            yield model.position[machine, number], position[machine]
        for a, b in model.distinct:
            lead = position[b] - position[a]
            yield model.before[a, b, number], lead > 0
            yield model.forward[a, b, number], max(0, lead)
            yield model.backward[a, b, number], max(0, -lead)
        for part, route in cell.routes.items():
            for a, b in instance.routes[part][route].moves.keys() - pairwise(cell.line):
                yield model.paid[part, route, a, b, number], 1


def _read(model: ConcreteModel, instance: Instance) -> list[Design]:
    def arrange(cell: int, machines: list[str]) -> list[str]:
        return sorted(machines, key=lambda machine: model.position[machine, cell].value)

    return read_decisions(model, instance, arrange)


def _size(instance: Instance) -> float:
    return len(instance.limits) * (
        6 * len(instance.capacity) ** 2 + 3 * common.operations(instance)
    )


PAPER = Formulation(
    name="paper",
    steps=(
        common.index_plant,
        common.declare_decisions,
        common.sum_up_cells,
        common.assign_each_part,
        _link_route_by_route,
        common.open_used_cells,
        _give_positions,
        _separate_positions,
        _measure_distances,
        _charge_handling,
        common.keep_machines_busy,
        common.respect_capacity,
        common.limit_cell_size,
        common.maximize_profit,
    ),
    size=_size,
    write=_write,
    read=_read,
    renumber=renumber,
    editing=PAPER_EDITING,
)
