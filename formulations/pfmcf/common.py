"""What both models share: families, machines, loads, dissimilarities and the goal."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.objectives import add_goal
from cellmodels.problems.pfmcf import Instance
from cellmodels.problems.pfmcf.settings import BETWEEN, INVESTMENT, SKIPS, WITHIN


def declare(model: ConcreteModel, plant: Instance) -> None:
    """The decisions x, lambda, E and N, and the load L of eq. 14."""
    model.parts = pyo.Set(initialize=list(plant.parts))
    model.machines = pyo.Set(initialize=list(plant.machines))
    model.cells = pyo.Set(initialize=range(1, plant.counts[-1] + 1))
    model.assign = pyo.Var(model.parts, model.cells, domain=pyo.Binary)
    model.open = pyo.Var(model.cells, domain=pyo.Binary)
    model.present = pyo.Var(model.machines, model.cells, domain=pyo.Binary)
    model.copies = pyo.Var(
        model.machines,
        model.cells,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, machine, _cell: (0, most_copies(plant, machine)),
    )

    @model.Expression(model.machines, model.cells)
    def workload(m: Any, machine: str, cell: int) -> Any:
        return quicksum(
            plant.parts[part].load[machine] * m.assign[part, cell] for part in users(plant, machine)
        )


def users(plant: Instance, machine: str) -> list[str]:
    return [name for name, part in plant.parts.items() if machine in part.load]


def most_copies(plant: Instance, machine: str) -> int:
    return min(plant.most_copies[machine], plant.settings.max_machines or 10**9)


def form_families(model: ConcreteModel, plant: Instance) -> None:
    """Each part is in one cell, and an open cell has a part (eqs. 7 to 9)."""

    @model.Constraint(model.parts)
    def one_cell(m: Any, part: str) -> Any:
        return quicksum(m.assign[part, cell] for cell in m.cells) == 1

    @model.Constraint(model.parts, model.cells)
    def only_if_open(m: Any, part: str, cell: int) -> Any:
        return m.assign[part, cell] <= m.open[cell]

    @model.Constraint(model.cells)
    def not_empty(m: Any, cell: int) -> Any:
        return m.open[cell] <= quicksum(m.assign[part, cell] for part in m.parts)

    model.cell_count = pyo.Constraint(expr=quicksum(model.open.values()) >= plant.counts[0])


def place_machines(model: ConcreteModel, plant: Instance) -> None:
    """A cell has just the types that its parts use, and at least one of each (eq. 17)."""
    visits = [(name, machine) for name, part in plant.parts.items() for machine in part.load]

    @model.Constraint(visits, model.cells)
    def needed(m: Any, part: str, machine: str, cell: int) -> Any:
        return m.assign[part, cell] <= m.present[machine, cell]

    @model.Constraint(model.machines, model.cells)
    def used(m: Any, machine: str, cell: int) -> Any:
        return m.present[machine, cell] <= quicksum(
            m.assign[p, cell] for p in users(plant, machine)
        )

    @model.Constraint(model.machines, model.cells)
    def at_least_one(m: Any, machine: str, cell: int) -> Any:
        return m.present[machine, cell] <= m.copies[machine, cell]

    @model.Constraint(model.machines, model.cells)
    def none_if_absent(m: Any, machine: str, cell: int) -> Any:
        return m.copies[machine, cell] <= most_copies(plant, machine) * m.present[machine, cell]


def respect_limits(model: ConcreteModel, plant: Instance) -> None:
    """Utilisation (eqs. 15 and 16) and cell size (eq. 22)."""

    @model.Constraint(model.machines, model.cells)
    def most_utilization(m: Any, machine: str, cell: int) -> Any:
        return (
            m.workload[machine, cell] <= plant.machines[machine].most_load * m.copies[machine, cell]
        )

    floored = [name for name, machine in plant.machines.items() if machine.least_load]

    @model.Constraint(floored, model.cells)
    def least_utilization(m: Any, machine: str, cell: int) -> Any:
        return (
            m.workload[machine, cell]
            >= plant.machines[machine].least_load * m.copies[machine, cell]
        )

    if size := plant.settings.max_machines:

        @model.Constraint(model.cells)
        def cell_size(m: Any, cell: int) -> Any:
            return quicksum(m.copies[machine, cell] for machine in m.machines) <= size


def part_pairs(plant: Instance, *, opposed: bool) -> Iterator[tuple[str, str]]:
    for (c, first), (d, second) in combinations(enumerate(plant.parts), 2):
        if plant.opposed[c, d] == opposed:
            yield first, second


def counts_dissimilarity(plant: Instance) -> bool:
    return any(name in plant.dissimilarity for name in plant.goal.needed)


def pair_parts(model: ConcreteModel, plant: Instance) -> None:
    """`together` stands for the products of eqs. 1 and 2, summed over the cells."""
    pairs = list(part_pairs(plant, opposed=False)) if counts_dissimilarity(plant) else []
    model.together = pyo.Var(pairs, bounds=(0, 1))

    @model.Constraint(pairs, model.cells)
    def both_in_cell(m: Any, first: str, second: str, cell: int) -> Any:
        return m.together[first, second] >= m.assign[first, cell] + m.assign[second, cell] - 1


def state_goal(model: ConcreteModel, plant: Instance) -> None:
    """Eqs. 1 to 6, as far as the goal counts them."""
    place, scales = plant.place, plant.goal.scales

    def expression(name: str) -> Any:
        if name == INVESTMENT:
            return quicksum(plant.machines[k].cost * n for (k, _), n in model.copies.items())
        if name == WITHIN:
            return scales[name] * quicksum(model.within.square.values())
        if name == BETWEEN:
            return scales[name] * quicksum(model.between.square.values())
        if name == SKIPS:
            return quicksum(part.demand * model.skips[p] for p, part in plant.parts.items())
        matrix = plant.dissimilarity[name]
        return quicksum(
            2 * float(matrix[place[c], place[d]]) * both for (c, d), both in model.together.items()
        )

    add_goal(model, plant.goal, {name: expression(name) for name in plant.goal.needed})


def size(plant: Instance) -> float:
    """Of what is shared, the variances included."""
    parts, types = len(plant.parts), len(plant.machines)
    per_cell = 2 * parts + 3 * sum(len(part.route) for part in plant.parts.values()) + 6 * types
    if counts_dissimilarity(plant):
        per_cell += (parts**2 - int(plant.opposed.sum())) // 2
    if WITHIN in plant.goal.needed:
        per_cell += 20 * types + 4 * sum(plant.most_copies.values())
    return per_cell * plant.counts[-1]
