"""What both models share: families, machines, loads, dissimilarities and the goal."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.objectives import add_goal
from cellmodels.problems.pfmcf import Instance
from cellmodels.problems.pfmcf.settings import BETWEEN, INVESTMENT, SKIPS, WITHIN


def declare(model: ConcreteModel, instance: Instance) -> None:
    """The decisions x, lambda, E and N, and the load L of eq. 14."""
    model.parts = pyo.Set(initialize=list(instance.parts))
    model.machines = pyo.Set(initialize=list(instance.machines))
    model.cells = pyo.Set(initialize=range(1, instance.counts[-1] + 1))
    model.assign = pyo.Var(
        model.parts, model.cells, domain=pyo.Binary, doc="1 if the part is in the cell (x)"
    )
    model.open = pyo.Var(model.cells, domain=pyo.Binary, doc="1 if the cell has parts (lambda)")
    model.present = pyo.Var(
        model.machines, model.cells, domain=pyo.Binary, doc="1 if the cell has the machine type (E)"
    )
    model.copies = pyo.Var(
        model.machines,
        model.cells,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, machine, _cell: (0, most_copies(instance, machine)),
        doc="The machines of the type in the cell (N)",
    )

    @model.Expression(model.machines, model.cells)
    def workload(m: Any, machine: str, cell: int) -> Any:
        return quicksum(
            instance.parts[part].load[machine] * m.assign[part, cell]
            for part in users(instance, machine)
        )


def users(instance: Instance, machine: str) -> list[str]:
    return [name for name, part in instance.parts.items() if machine in part.load]


def most_copies(instance: Instance, machine: str) -> int:
    return min(instance.most_copies[machine], instance.settings.max_machines or 10**9)


def form_families(model: ConcreteModel, instance: Instance) -> None:

    @model.Constraint(model.parts, doc="Each part is in one cell (eq. 7).")
    def one_cell(m: Any, part: str) -> Any:
        return quicksum(m.assign[part, cell] for cell in m.cells) == 1

    @model.Constraint(model.parts, model.cells, doc="A cell that holds a part is open (eq. 9).")
    def only_if_open(m: Any, part: str, cell: int) -> Any:
        return m.assign[part, cell] <= m.open[cell]

    @model.Constraint(model.cells, doc="An open cell holds a part (added to eq. 9).")
    def not_empty(m: Any, cell: int) -> Any:
        return m.open[cell] <= quicksum(m.assign[part, cell] for part in m.parts)

    model.cell_count = pyo.Constraint(
        expr=quicksum(model.open.values()) >= instance.counts[0],
        doc="At least the fewest cells allowed are open (the repair of eq. 8).",
    )


def place_machines(model: ConcreteModel, instance: Instance) -> None:
    visits = [(name, machine) for name, part in instance.parts.items() for machine in part.load]

    @model.Constraint(visits, model.cells, doc="A cell has the machine types of its parts' routes.")
    def needed(m: Any, part: str, machine: str, cell: int) -> Any:
        return m.assign[part, cell] <= m.present[machine, cell]

    @model.Constraint(
        model.machines,
        model.cells,
        doc="A cell has a machine type only if one of its parts uses it (added to eq. 17).",
    )
    def used(m: Any, machine: str, cell: int) -> Any:
        return m.present[machine, cell] <= quicksum(
            m.assign[p, cell] for p in users(instance, machine)
        )

    @model.Constraint(
        model.machines,
        model.cells,
        doc="A type that is present in a cell has a machine there (added to eq. 17).",
    )
    def at_least_one(m: Any, machine: str, cell: int) -> Any:
        return m.present[machine, cell] <= m.copies[machine, cell]

    @model.Constraint(
        model.machines,
        model.cells,
        doc="A cell has machines of a type only if the type is present (eq. 17).",
    )
    def none_if_absent(m: Any, machine: str, cell: int) -> Any:
        return m.copies[machine, cell] <= most_copies(instance, machine) * m.present[machine, cell]


def respect_limits(model: ConcreteModel, instance: Instance) -> None:

    @model.Constraint(
        model.machines,
        model.cells,
        doc="A cell's load on a type is at most what its machines may carry (eqs. 15 and 16).",
    )
    def most_utilization(m: Any, machine: str, cell: int) -> Any:
        return (
            m.workload[machine, cell]
            <= instance.machines[machine].most_load * m.copies[machine, cell]
        )

    floored = [name for name, machine in instance.machines.items() if machine.least_load]

    @model.Constraint(
        floored,
        model.cells,
        doc="A cell's load on a type is at least what its machines must carry (eq. 16).",
    )
    def least_utilization(m: Any, machine: str, cell: int) -> Any:
        return (
            m.workload[machine, cell]
            >= instance.machines[machine].least_load * m.copies[machine, cell]
        )

    if size := instance.settings.max_machines:

        @model.Constraint(
            model.cells, doc="A cell holds at most max_machines, counting every copy (eq. 22)."
        )
        def cell_size(m: Any, cell: int) -> Any:
            return quicksum(m.copies[machine, cell] for machine in m.machines) <= size


def part_pairs(instance: Instance, *, opposed: bool) -> Iterator[tuple[str, str]]:
    for (c, first), (d, second) in combinations(enumerate(instance.parts), 2):
        if instance.opposed[c, d] == opposed:
            yield first, second


def counts_dissimilarity(instance: Instance) -> bool:
    return any(name in instance.dissimilarity for name in instance.goal.needed)


def pair_parts(model: ConcreteModel, instance: Instance) -> None:
    """`together` stands for the products of eqs. 1 and 2, summed over the cells."""
    pairs = list(part_pairs(instance, opposed=False)) if counts_dissimilarity(instance) else []
    model.together = pyo.Var(pairs, bounds=(0, 1), doc="At least 1 if the two parts share a cell")

    @model.Constraint(pairs, model.cells, doc="Two parts that are in one cell are together.")
    def both_in_cell(m: Any, first: str, second: str, cell: int) -> Any:
        return m.together[first, second] >= m.assign[first, cell] + m.assign[second, cell] - 1


def state_goal(model: ConcreteModel, instance: Instance) -> None:
    """Eqs. 1 to 6, as far as the goal counts them."""
    place, scales = instance.place, instance.goal.scales

    def expression(name: str) -> Any:
        if name == INVESTMENT:
            return quicksum(instance.machines[k].cost * n for (k, _), n in model.copies.items())
        if name == WITHIN:
            return scales[name] * quicksum(model.within.square.values())
        if name == BETWEEN:
            return scales[name] * quicksum(model.between.square.values())
        if name == SKIPS:
            return quicksum(part.demand * model.skips[p] for p, part in instance.parts.items())
        matrix = instance.dissimilarity[name]
        return quicksum(
            2 * float(matrix[place[c], place[d]]) * both for (c, d), both in model.together.items()
        )

    add_goal(model, instance.goal, {name: expression(name) for name in instance.goal.needed})


def size(instance: Instance) -> float:
    """Roughly the number of variables and constraints that both models share."""
    parts, types = len(instance.parts), len(instance.machines)
    per_cell = 2 * parts + 3 * sum(len(part.route) for part in instance.parts.values()) + 6 * types
    if counts_dissimilarity(instance):
        per_cell += (parts**2 - int(instance.opposed.sum())) // 2
    if WITHIN in instance.goal.needed:
        per_cell += 20 * types + 4 * sum(instance.most_copies.values())
    return per_cell * instance.counts[-1]
