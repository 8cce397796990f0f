"""The paper's relaxed subproblem: lines may close into cycles, and machines may be idle."""

from dataclasses import replace
from itertools import permutations
from typing import Any

from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Relaxation
from cellmodels.formulations.holonistic import common, lines, tight
from cellmodels.formulations.holonistic.ordering import order_cells
from cellmodels.formulations.holonistic.solutions import read_decisions
from cellmodels.problems.holonistic import Cell, Instance


def _allow_any_neighbours(model: ConcreteModel, instance: Instance) -> None:
    """Eq. 21 needs every pair. A type that can be a cell by itself may be its own neighbour."""
    routes = [route for routes in instance.routes.values() for route in routes.values()]
    alone = dict.fromkeys(route.machines[0] for route in routes if len(route.load) == 1)
    for pair in [*permutations(model.machines, 2), *zip(alone, alone, strict=True)]:
        if pair not in model.pairs:
            model.pairs.add(pair)


def _leave_no_machine_alone(model: ConcreteModel, _: Instance) -> None:
    touching = {k: [pair for pair in model.pairs if k in pair] for k in model.machines}

    @model.Constraint(
        model.machines,
        model.cells,
        doc="A type that is present has a neighbour in the line (eq. 21).",
    )
    def has_neighbour(m: Any, machine: str, cell: int) -> Any:
        links = quicksum(m.next_to[a, b, cell] for a, b in touching[machine])
        return m.present[machine, cell] <= links


def read_cells(model: ConcreteModel, instance: Instance) -> list[tuple[Cell, dict[str, str]]]:
    """Each cell of a solution, its line in no order, with the links among the types it uses."""
    design = read_decisions(model, instance, lambda _, machines: machines)[0]
    return [
        (cell, {a: b for a, b in lines.read_links(model, n).items() if {a, b} <= set(cell.line)})
        for n, cell in design.numbered
    ]


RSP = Relaxation(
    name="rsp",
    steps=(
        common.index_plant,
        _allow_any_neighbours,
        common.declare_decisions,
        common.sum_up_cells,
        common.assign_each_part,
        common.open_used_cells,
        common.provide_machines,
        lines.link_neighbours,
        _leave_no_machine_alone,
        tight.charge_handling,
        common.respect_capacity,
        common.limit_cell_size,
        common.maximize_profit,
    ),
    size=lambda instance: tight.size(instance) + len(instance.limits) * len(instance.capacity) ** 2,
    order_cells=order_cells,
)

RSP_NO_TWO_CYCLES = replace(
    RSP, name="rsp-no-two-cycles", steps=(*RSP.steps, lines.forbid_two_cycles)
)
