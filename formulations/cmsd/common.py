"""The decisions, constraints and objectives that every cmsd model has."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Groups, is_set
from cellmodels.formulations.objectives import add_goal
from cellmodels.formulations.symmetry import numbers_by_first_part, order_by_first_part
from cellmodels.problems.cmsd import Design, Instance, Technology, assemble

_MOST_RANKED = 40


def index_cells(model: ConcreteModel, plant: Instance) -> None:
    model.cells = pyo.Set(initialize=range(1, plant.cell_count + 1))


def declare_decisions(model: ConcreteModel, plant: Instance) -> None:
    """x, Open, y and z. A z exists only where PRM and MCM allow it (eq. 11)."""
    options = [(*task, machine) for task, loads in plant.options.items() for machine in loads]
    model.parts = pyo.Set(initialize=list(plant.parts))
    model.technologies = pyo.Set(initialize=plant.technologies)
    model.machines = pyo.Set(
        initialize=[
            m for m, data in plant.machines.items() if data.technology in plant.technologies
        ]
    )
    model.tasks = pyo.Set(dimen=2, initialize=list(plant.options))
    model.options = pyo.Set(dimen=3, initialize=options)
    model.loadings = pyo.Set(dimen=2, initialize=list(dict.fromkeys((p, m) for p, _, m in options)))
    model.assign = pyo.Var(model.parts, model.technologies, model.cells, domain=pyo.Binary)
    model.open = pyo.Var(model.technologies, model.cells, domain=pyo.Binary)
    model.copies = pyo.Var(
        model.machines,
        model.cells,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, machine, cell: (0, plant.room(plant.machines[machine].technology)),
    )
    model.perform = pyo.Var(model.options, model.cells, domain=pyo.Binary)

    @model.Expression(model.parts, model.cells)
    def in_cell(m: Any, part: str, cell: int) -> Any:
        return quicksum(m.assign[part, technology, cell] for technology in m.technologies)


def assign_everything(model: ConcreteModel, plant: Instance) -> None:
    """Each part has one family, and each operation one machine in one cell (eqs. 6 and 12)."""

    @model.Constraint(model.parts)
    def one_family(m: Any, part: str) -> Any:
        return quicksum(m.in_cell[part, cell] for cell in m.cells) == 1

    # Named, so that an operation with no machine still makes a row, if an infeasible one.
    @model.Expression(model.tasks)
    def times_done(m: Any, part: str, operation: str) -> Any:
        able = plant.options[part, operation]
        return quicksum(m.perform[part, operation, k, cell] for k in able for cell in m.cells)

    @model.Constraint(model.tasks)
    def one_machine(m: Any, part: str, operation: str) -> Any:
        return m.times_done[part, operation] == 1


def choose_technology(model: ConcreteModel, plant: Instance) -> None:
    """The paper fixes which cells are flexible. Here each cell takes at most one technology."""

    @model.Constraint(model.cells)
    def one_technology(m: Any, cell: int) -> Any:
        return quicksum(m.open[:, cell]) <= 1


def equip_open_cells(model: ConcreteModel, plant: Instance) -> None:
    """An open cell has parts, and room for machines of its technology (eqs. 7-10, 14 and 15)."""

    @model.Constraint(model.technologies, model.cells)
    def has_family(m: Any, technology: Technology, cell: int) -> Any:
        return m.open[technology, cell] <= quicksum(m.assign[:, technology, cell])

    @model.Constraint(model.technologies, model.cells)
    def cell_size(m: Any, technology: Technology, cell: int) -> Any:
        size = quicksum(m.copies[k, cell] for k in of_technology(plant, m.machines, technology))
        return size <= plant.room(technology) * m.open[technology, cell]


def bound_utilization(model: ConcreteModel, plant: Instance) -> None:
    """The load on a type lies between the floor and the ceiling of its copies (eq. 13)."""
    work: dict[str, list[tuple[str, str, float]]] = {machine: [] for machine in model.machines}
    for task, loads in plant.options.items():
        for machine, amount in loads.items():
            work[machine].append((*task, amount))

    @model.Expression(model.machines, model.cells)
    def workload(m: Any, machine: str, cell: int) -> Any:
        return quicksum(amount * m.perform[p, o, machine, cell] for p, o, amount in work[machine])

    # In machines, not minutes, since solvers' tolerances are absolute.
    @model.Constraint(model.machines, model.cells)
    def max_utilization(m: Any, machine: str, cell: int) -> Any:
        return (
            m.workload[machine, cell] / plant.machines[machine].max_load <= m.copies[machine, cell]
        )

    @model.Constraint([k for k in model.machines if plant.machines[k].min_load], model.cells)
    def min_utilization(m: Any, machine: str, cell: int) -> Any:
        return (
            m.workload[machine, cell] / plant.machines[machine].min_load >= m.copies[machine, cell]
        )


def keep_work_at_home(model: ConcreteModel, plant: Instance) -> None:
    """Not in the paper, and only if the settings ask: a part has work in its own cell."""
    if not plant.settings.work_at_home:
        return

    @model.Constraint(model.parts, model.technologies, model.cells)
    def work_at_home(m: Any, part: str, technology: Technology, cell: int) -> Any:
        return m.assign[part, technology, cell] <= quicksum(
            m.perform[part, operation, machine, cell]
            for operation, times in plant.parts[part].times.items()
            for machine in of_technology(plant, times, technology)
        )


def minimize(model: ConcreteModel, plant: Instance) -> None:
    """Eqs. 1 to 5. Machines imply an open cell, so their labour is part of their price."""
    parts = plant.parts
    processing = quicksum(
        plant.units(part) * parts[part].times[operation][machine] * variable
        for (part, operation, machine, _), variable in model.perform.items()
    )
    loading = quicksum(
        plant.units(part) * 2 * parts[part].load_times[machine] * variable
        for (part, machine, _), variable in model.loaded.items()
    )
    machines = quicksum(plant.price(machine) * y for (machine, _), y in model.copies.items())
    cells = quicksum(plant.cell_price(technology) * o for (technology, _), o in model.open.items())
    objectives = {
        "variety_cost": quicksum(
            parts[p].variety_cost[t] * x for (p, t, _), x in model.assign.items()
        ),
        "throughput_time": processing + loading,
        "cost": machines + cells,
        "intercell_moves": quicksum(model.visit.values()),
    }
    if counts_dissimilarity(plant):
        objectives["dissimilarity"] = model.dissimilarity
    add_goal(model, plant.goal, objectives)


def counts_dissimilarity(plant: Instance) -> bool:
    """If not, the models leave out the pairs of parts, which are most of their size."""
    return "dissimilarity" in plant.goal.needed


def pair_cost(plant: Instance, a: str, b: str, technology: Technology) -> float:
    """Eq. 1 counts a pair in both orders."""
    return 2 * float(plant.dissimilarity[technology][plant.rank[a], plant.rank[b]])


def of_technology(plant: Instance, machines: Iterable[str], technology: Technology) -> list[str]:
    return [machine for machine in machines if plant.machines[machine].technology == technology]


def count_options(plant: Instance) -> int:
    return sum(map(len, plant.options.values()))


def count_pairs(plant: Instance) -> int:
    pairs = len(plant.parts) * (len(plant.parts) - 1) // 2
    return pairs * len(plant.technologies) * counts_dissimilarity(plant)


def order_cells(model: ConcreteModel, plant: Instance, groups: Groups) -> None:
    order_by_first_part(model, model.in_cell, list(plant.parts)[:_MOST_RANKED], groups)


def renumber(plant: Instance, design: Design, groups: Groups) -> Design:
    families = {number: cell.parts for number, cell in design.numbered}
    return design.relabelled(numbers_by_first_part(families, list(plant.parts), groups))


def write_decisions(model: ConcreteModel, design: Design) -> Iterator[tuple[Any, float]]:
    for number, cell in design.numbered:
        yield model.open[cell.technology, number], 1
        yield from ((model.assign[part, cell.technology, number], 1) for part in cell.parts)
        yield from ((model.copies[machine, number], n) for machine, n in cell.machines.items())
        for part, machines in cell.operations.items():
            for operation, machine in machines.items():
                yield model.perform[part, operation, machine, number], 1
                yield model.loaded[part, machine, number], 1


def visits(design: Design) -> Iterator[tuple[str, Technology, int]]:
    for number, cell in design.numbered:
        yield from ((p, cell.technology, number) for p in cell.operations if p not in cell.parts)


def pairs_together(plant: Instance, design: Design) -> Iterator[tuple[str, str, Technology, int]]:
    for number, cell in design.numbered:
        for a, b in combinations(sorted(cell.parts, key=plant.rank.__getitem__), 2):
            yield a, b, cell.technology, number


def read_design(model: ConcreteModel, plant: Instance) -> list[Design]:
    """With the machines that the loads need, and with those that the solver bought."""
    families = [index for index, variable in model.assign.items() if is_set(variable)]
    design = assemble(
        {cell: technology for _, technology, cell in families},
        {part: cell for part, _, cell in families},
        (index for index, variable in model.perform.items() if is_set(variable)),
    )
    literal = []
    for number, cell in design.numbered:
        copies = {k: n for k in model.machines if (n := round(model.copies[k, number].value or 0))}
        literal.append(cell.model_copy(update={"machines": copies}))
    return [design, Design(cells=tuple(literal))]
