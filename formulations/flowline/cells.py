"""Families and machines without their order: a relaxation, and the core of the joint model."""

from math import fsum
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Groups, Relaxation, Values
from cellmodels.formulations.symmetry import numbers_by_first_part, order_by_first_part
from cellmodels.problems.flowline import Design, Instance

_MOST_RANKED = 40


def form_families(model: ConcreteModel, instance: Instance) -> None:
    model.parts = pyo.Set(initialize=list(instance.shop.sequences))
    model.cells = pyo.Set(initialize=range(1, instance.settings.cells + 1))
    model.assign = pyo.Var(
        model.parts, model.cells, domain=pyo.Binary, doc="1 if the part is in the cell"
    )

    @model.Constraint(model.parts, doc="Each part is in one cell (as eq. 2a).")
    def one_cell(m: Any, part: str) -> Any:
        return quicksum(m.assign[part, cell] for cell in m.cells) == 1

    @model.Constraint(
        model.cells, doc="A cell has at least one part, and at most max_parts (as eqs. 2b and 2c)."
    )
    def family_size(m: Any, cell: int) -> Any:
        return 1, quicksum(m.assign[part, cell] for part in m.parts), instance.largest_family


def place_machines(model: ConcreteModel, instance: Instance) -> None:
    prices = instance.shop.machine_cost
    model.machines = pyo.Set(initialize=list(prices))
    model.place = pyo.Var(
        model.machines, model.cells, domain=pyo.Binary, doc="1 if the cell's line has the machine"
    )
    model.investment = pyo.Expression(
        expr=quicksum(prices[m] * y for (m, _), y in model.place.items())
    )

    @model.Constraint(model.machines, doc="Every machine type stands in some cell.")
    def placed(m: Any, machine: str) -> Any:
        return quicksum(m.place[machine, cell] for cell in m.cells) >= 1

    @model.Constraint(
        model.cells, doc="A line has neither too few machines nor too many (as eq. 6b)."
    )
    def cell_size(m: Any, cell: int) -> Any:
        length = quicksum(m.place[machine, cell] for machine in m.machines)
        return instance.settings.min_machines or None, length, instance.longest_line

    if instance.settings.budget is not None:
        most = instance.settings.budget + fsum(prices.values())
        model.budget = pyo.Constraint(
            expr=model.investment <= most,
            doc="The machines beyond the first of each type cost no more than the budget (as "
            "eq. 6a).",
        )


def serve_parts(model: ConcreteModel, instance: Instance) -> None:
    """A part pays for each machine of its route, unless both are in the same cell."""
    shop = instance.shop
    outside_costs = {
        (p, m): outside_cost
        for p in model.parts
        for m, outside_cost in shop.outside_costs([p]).items()
    }
    model.needs = pyo.Set(dimen=2, initialize=list(outside_costs))
    model.served = pyo.Var(
        model.needs,
        model.cells,
        bounds=(0, 1),
        doc="At most 1 if both the part and this machine of its route are in the cell, else 0",
    )
    saved = quicksum(outside_costs[p, m] * served for (p, m, _), served in model.served.items())
    model.intercell = pyo.Expression(expr=fsum(outside_costs.values()) - saved)

    @model.Constraint(model.needs, model.cells, doc="A cell serves only its own parts.")
    def part_is_there(m: Any, part: str, machine: str, cell: int) -> Any:
        return m.served[part, machine, cell] <= m.assign[part, cell]

    @model.Constraint(
        model.needs, model.cells, doc="A cell serves a part only on a machine that it has."
    )
    def machine_is_there(m: Any, part: str, machine: str, cell: int) -> Any:
        return m.served[part, machine, cell] <= m.place[machine, cell]


def limit_service(model: ConcreteModel, instance: Instance) -> None:
    """Valid inequalities, which tighten the LP."""
    users: dict[str, list[str]] = {}
    for part, machine in model.needs:
        users.setdefault(machine, []).append(part)
    types = {part: dict.fromkeys(sequence) for part, sequence in instance.shop.sequences.items()}

    @model.Constraint(
        [m for m in users if len(users[m]) > instance.largest_family],
        model.cells,
        doc="A machine serves no more parts than a family may have.",
    )
    def one_family(m: Any, machine: str, cell: int) -> Any:
        served = quicksum(m.served[part, machine, cell] for part in users[machine])
        return served <= instance.largest_family * m.place[machine, cell]

    @model.Constraint(
        [p for p in types if len(types[p]) > instance.longest_line],
        model.cells,
        doc="A part is served by no more machines than a line may have.",
    )
    def one_line(m: Any, part: str, cell: int) -> Any:
        served = quicksum(m.served[part, machine, cell] for machine in types[part])
        return served <= instance.longest_line * m.assign[part, cell]


def _minimise_cost(model: ConcreteModel, instance: Instance) -> None:
    model.cost = pyo.Objective(expr=model.investment + model.intercell)


def write_cells(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    for number, cell in enumerate(design.cells, start=1):
        yield from ((model.place[machine, number], 1) for machine in cell.line)
        for part in cell.parts:
            yield model.assign[part, number], 1
            for machine in set(instance.shop.sequences[part]).intersection(cell.line):
                yield model.served[part, machine, number], 1


def _ranked(instance: Instance) -> list[str]:
    """Parts by what they have at stake, most first: these decide where the machines go."""
    shop = instance.shop
    return sorted(shop.sequences, key=lambda p: -shop.visit_cost[p] * len(shop.sequences[p]))


def order_cells(model: ConcreteModel, instance: Instance, groups: Groups) -> None:
    order_by_first_part(model, model.assign, _ranked(instance)[:_MOST_RANKED], groups)


def renumber(instance: Instance, design: Design, groups: Groups) -> Design:
    cells = dict(enumerate(design.cells, start=1))
    families = {number: cell.parts for number, cell in cells.items()}
    numbers = numbers_by_first_part(families, _ranked(instance), groups)
    return Design(cells=tuple(cells[n] for n in sorted(cells, key=lambda n: numbers.get(n, n))))


def count_elements(instance: Instance) -> float:
    return 3.0 * instance.settings.cells * sum(map(len, instance.shop.sequences.values()))


CELL_STEPS = (form_families, place_machines, serve_parts, limit_service)
NO_LINES = Relaxation("no-lines", (*CELL_STEPS, _minimise_cost), count_elements, order_cells)
