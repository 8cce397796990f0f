"""An exact model for parts that may do some operations in one other cell.

`assign` still gives a part's own cell and route. `does` places each operation.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation, is_set
from cellmodels.formulations.holonistic import common, lines, tight
from cellmodels.formulations.holonistic.editing import INTERCELL_EDITING
from cellmodels.formulations.holonistic.ordering import order_cells, renumber
from cellmodels.formulations.holonistic.solutions import read_decisions, write_decisions
from cellmodels.problems.holonistic import Design, Instance, Visit


def _steps(instance: Instance, part: str, route: str) -> range:
    return range(1, len(instance.routes[part][route].machines) + 1)


def _place_operations(model: ConcreteModel, instance: Instance) -> None:
    model.operations = pyo.Set(
        dimen=3, initialize=[(p, r, s) for p, r in model.routes for s in _steps(instance, p, r)]
    )
    model.does = pyo.Var(
        model.operations,
        model.cells,
        domain=pyo.Binary,
        doc="1 if this step of the part's route is done in the cell",
    )

    @model.Constraint(
        model.operations, doc="Each operation of a part's chosen route is done in one cell."
    )
    def done_once(m: Any, part: str, route: str, step: int) -> Any:
        return (
            quicksum(m.does[part, route, step, c] - m.assign[part, route, c] for c in m.cells) == 0
        )

    @model.Constraint(
        model.routes, model.cells, doc="A part has at least one operation done in its own cell."
    )
    def one_at_home(m: Any, part: str, route: str, cell: int) -> Any:
        done = quicksum(m.does[part, route, step, cell] for step in _steps(instance, part, route))
        return m.assign[part, route, cell] <= done


def _visit_one_cell(model: ConcreteModel, _: Instance) -> None:
    model.visits = pyo.Var(
        model.parts,
        model.cells,
        bounds=(0, 1),
        doc="At least 1 if the part does work in this cell, which is not its own",
    )

    @model.Constraint(model.parts, doc="A part visits at most one cell besides its own.")
    def one_other_cell(m: Any, part: str) -> Any:
        return quicksum(m.visits[part, cell] for cell in m.cells) <= 1

    @model.Constraint(
        model.operations,
        model.cells,
        doc="An operation is done in the part's own cell, or in the one that it visits.",
    )
    def home_or_visited(m: Any, part: str, route: str, step: int, cell: int) -> Any:
        return m.does[part, route, step, cell] <= m.assign[part, route, cell] + m.visits[part, cell]


def _sum_up_cells(model: ConcreteModel, instance: Instance) -> None:
    """An operation brings its load, and its share of the gain, to the cell that does it."""
    users: dict[str, list[tuple[str, str, int]]] = {machine: [] for machine in model.machines}
    for part, route, step in model.operations:
        users[instance.routes[part][route].machines[step - 1]].append((part, route, step))

    @model.Expression(model.machines, model.cells)
    def work(m: Any, machine: str, cell: int) -> Any:
        return quicksum(
            instance.routes[p][r].loads[s - 1] * m.does[p, r, s, cell] for p, r, s in users[machine]
        )

    @model.Expression(model.cells)
    def gain(m: Any, cell: int) -> Any:
        return quicksum(
            instance.routes[p][r].step_gains[s - 1] * m.does[p, r, s, cell]
            for p, r, s in m.operations
        )

    @model.Constraint(
        model.operations, model.cells, doc="A cell that does an operation has its machine type."
    )
    def has_machine(m: Any, part: str, route: str, step: int, cell: int) -> Any:
        machine = instance.routes[part][route].machines[step - 1]
        return m.does[part, route, step, cell] <= m.present[machine, cell]


def _follow_moves(model: ConcreteModel, _: Instance) -> None:
    """A move is named by the step that it leads to."""
    model.moves = pyo.Set(dimen=3, initialize=[op for op in model.operations if op[2] > 1])
    model.stays = pyo.Var(
        model.moves,
        model.cells,
        bounds=(0, 1),
        doc="1 if the move to this step stays within the cell",
    )

    @model.Constraint(
        model.moves,
        [0, 1],
        model.cells,
        doc="A move stays in a cell only if that cell does both of its operations.",
    )
    def stays_only_if(m: Any, part: str, route: str, step: int, back: int, cell: int) -> Any:
        return m.stays[part, route, step, cell] <= m.does[part, route, step - back, cell]

    @model.Constraint(
        model.moves, model.cells, doc="A move stays in a cell that does both of its operations."
    )
    def stays_if(m: Any, part: str, route: str, step: int, cell: int) -> Any:
        ends = m.does[part, route, step - 1, cell] + m.does[part, route, step, cell]
        return ends - 1 <= m.stays[part, route, step, cell]


def _charge_handling(model: ConcreteModel, instance: Instance) -> None:
    """A cell pays for skips and backtracks within it, and for its own parts' crossings."""
    model.paid = pyo.Var(
        model.moves,
        model.cells,
        bounds=(0, 1),
        doc="At least 1 if the move to this step skips or backtracks in the cell",
    )
    model.crosses = pyo.Var(
        model.moves,
        model.cells,
        bounds=(0, 1),
        doc="1 if the move to this step crosses between cells, and this cell pays",
    )

    @model.Constraint(
        model.moves,
        model.cells,
        doc="A move within a cell is paid for unless it goes to the next type in the line.",
    )
    def pay_unless_next(m: Any, part: str, route: str, step: int, cell: int) -> Any:
        a, b = instance.routes[part][route].machines[step - 2 : step]
        if a == b:
            return pyo.Constraint.Skip
        return (
            m.stays[part, route, step, cell] - m.next_to[a, b, cell]
            <= m.paid[part, route, step, cell]
        )

    @model.Constraint(
        model.moves, doc="Each move of a chosen route stays in one cell or crosses between two."
    )
    def stay_or_cross(m: Any, part: str, route: str, step: int) -> Any:
        made = (m.stays[part, route, step, c] + m.crosses[part, route, step, c] for c in m.cells)
        return quicksum(made) == quicksum(m.assign[part, route, cell] for cell in m.cells)

    @model.Constraint(
        model.moves, model.cells, doc="Only the part's own cell pays for a move between cells."
    )
    def home_pays(m: Any, part: str, route: str, step: int, cell: int) -> Any:
        return m.crosses[part, route, step, cell] <= m.assign[part, route, cell]

    @model.Expression(model.cells)
    def handling(m: Any, cell: int) -> Any:
        return quicksum(
            instance.routes[p][r].intra_cost * m.paid[p, r, s, cell]
            + instance.routes[p][r].inter_cost * m.crosses[p, r, s, cell]
            for p, r, s in m.moves
        )


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Iterator[tuple[Any, float]]:
    yield from write_decisions(model, instance, design)
    yield from lines.write_lines(model, design)
    free = {number: set(pairwise(cell.line)) for number, cell in design.numbered}
    for home, cell in design.numbered:
        for part, route in cell.routes.items():
            machines, visit = instance.routes[part][route].machines, cell.visits.get(part)
            steps = _steps(instance, part, route)
            place = {s: visit.cell if visit and s in visit.steps else home for s in steps}
            if visit:
                yield model.visits[part, visit.cell], 1
            for step in steps:
                yield model.does[part, route, step, place[step]], 1
            for step in steps[1:]:
                here, (a, b) = place[step], machines[step - 2 : step]
                if here != place[step - 1]:
                    yield model.crosses[part, route, step, home], 1
                else:
                    yield model.stays[part, route, step, here], 1
                    yield model.paid[part, route, step, here], a != b and (a, b) not in free[here]


def _read(model: ConcreteModel, instance: Instance) -> list[Design]:
    def visit(part: str, route: str, home: int) -> Visit | None:
        for cell in model.cells:
            steps = [
                s for s in _steps(instance, part, route) if is_set(model.does[part, route, s, cell])
            ]
            if steps and cell != home:
                return Visit(cell=cell, steps=tuple(steps))
        return None

    return read_decisions(model, instance, lambda c, types: lines.read_line(model, c, types), visit)


INTERCELL = Formulation(
    name="tight",
    steps=(
        common.index_plant,
        common.declare_decisions,
        common.assign_each_part,
        _place_operations,
        _visit_one_cell,
        _sum_up_cells,
        common.open_used_cells,
        lines.link_neighbours,
        lines.forbid_two_cycles,
        lines.forbid_cycles,
        _follow_moves,
        _charge_handling,
        common.keep_machines_busy,
        common.respect_capacity,
        common.limit_cell_size,
        common.maximize_profit,
    ),
    size=lambda instance: (
        tight.size(instance) + 6 * len(instance.limits) * common.operations(instance)
    ),
    order_cells=order_cells,
    renumber=renumber,
    write=_write,
    read=_read,
    editing=INTERCELL_EDITING,
)
