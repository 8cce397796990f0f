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


def index_cells(model: ConcreteModel, instance: Instance) -> None:
    model.cells = pyo.Set(initialize=range(1, instance.cell_count + 1))


def declare_decisions(model: ConcreteModel, instance: Instance) -> None:
    """Declare x, Open, y and z. There is a z only for a capable machine (eq. 11)."""
    options = [(*task, machine) for task, loads in instance.options.items() for machine in loads]
    model.parts = pyo.Set(initialize=list(instance.parts))
    model.technologies = pyo.Set(initialize=instance.technologies)
    model.machines = pyo.Set(
        initialize=[
            m for m, data in instance.machines.items() if data.technology in instance.technologies
        ]
    )
    model.tasks = pyo.Set(dimen=2, initialize=list(instance.options))
    model.options = pyo.Set(dimen=3, initialize=options)
    model.loadings = pyo.Set(dimen=2, initialize=list(dict.fromkeys((p, m) for p, _, m in options)))
    model.assign = pyo.Var(
        model.parts,
        model.technologies,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the part is in the cell, and the cell has the technology (x)",
    )
    model.open = pyo.Var(
        model.technologies,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the cell is open with the technology",
    )
    model.copies = pyo.Var(
        model.machines,
        model.cells,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, machine, cell: (0, instance.room(instance.machines[machine].technology)),
        doc="The machines of the type in the cell (y)",
    )
    model.perform = pyo.Var(
        model.options,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the part's operation is done on the machine in the cell (z)",
    )

    @model.Expression(model.parts, model.cells)
    def in_cell(m: Any, part: str, cell: int) -> Any:
        return quicksum(m.assign[part, technology, cell] for technology in m.technologies)


def assign_everything(model: ConcreteModel, instance: Instance) -> None:

    @model.Constraint(model.parts, doc="Each part is in one family (eq. 6).")
    def one_family(m: Any, part: str) -> Any:
        return quicksum(m.in_cell[part, cell] for cell in m.cells) == 1

    # With a named expression, an operation without a machine gives an infeasible row, not an error.
    @model.Expression(model.tasks)
    def times_done(m: Any, part: str, operation: str) -> Any:
        able = instance.options[part, operation]
        return quicksum(m.perform[part, operation, k, cell] for k in able for cell in m.cells)

    @model.Constraint(
        model.tasks,
        doc="Each operation of a part is done on one machine type in one cell (eq. 12).",
    )
    def one_machine(m: Any, part: str, operation: str) -> Any:
        return m.times_done[part, operation] == 1


def choose_technology(model: ConcreteModel, instance: Instance) -> None:
    """The paper fixes which cells are flexible. Here that is a decision."""

    @model.Constraint(model.cells, doc="A cell has at most one technology.")
    def one_technology(m: Any, cell: int) -> Any:
        return quicksum(m.open[:, cell]) <= 1


def equip_open_cells(model: ConcreteModel, instance: Instance) -> None:

    @model.Constraint(
        model.technologies,
        model.cells,
        doc="An open cell has a part (the right side of eqs. 9 and 10).",
    )
    def has_family(m: Any, technology: Technology, cell: int) -> Any:
        return m.open[technology, cell] <= quicksum(m.assign[:, technology, cell])

    @model.Constraint(
        model.technologies,
        model.cells,
        doc="A cell holds machines only of its own technology (eqs. 7 and 8), and no more than "
        "its size allows (eqs. 14 and 15).",
    )
    def cell_size(m: Any, technology: Technology, cell: int) -> Any:
        size = quicksum(m.copies[k, cell] for k in of_technology(instance, m.machines, technology))
        return size <= instance.room(technology) * m.open[technology, cell]


def bound_utilization(model: ConcreteModel, instance: Instance) -> None:
    work: dict[str, list[tuple[str, str, float]]] = {machine: [] for machine in model.machines}
    for task, loads in instance.options.items():
        for machine, amount in loads.items():
            work[machine].append((*task, amount))

    @model.Expression(model.machines, model.cells)
    def workload(m: Any, machine: str, cell: int) -> Any:
        return quicksum(amount * m.perform[p, o, machine, cell] for p, o, amount in work[machine])

    # In machines, not minutes, since solvers' tolerances are absolute.
    @model.Constraint(
        model.machines,
        model.cells,
        doc="A cell's load on a type is at most what its machines may carry (eq. 13).",
    )
    def max_utilization(m: Any, machine: str, cell: int) -> Any:
        return (
            m.workload[machine, cell] / instance.machines[machine].max_load
            <= m.copies[machine, cell]
        )

    @model.Constraint(
        [k for k in model.machines if instance.machines[k].min_load],
        model.cells,
        doc="A cell's load on a type is at least what its machines must carry (eq. 13).",
    )
    def min_utilization(m: Any, machine: str, cell: int) -> Any:
        return (
            m.workload[machine, cell] / instance.machines[machine].min_load
            >= m.copies[machine, cell]
        )


def keep_work_at_home(model: ConcreteModel, instance: Instance) -> None:
    """This is not in the paper, and is added only if the settings ask."""
    if not instance.settings.work_at_home:
        return

    @model.Constraint(
        model.parts,
        model.technologies,
        model.cells,
        doc="A part has at least one operation done in its own cell.",
    )
    def work_at_home(m: Any, part: str, technology: Technology, cell: int) -> Any:
        return m.assign[part, technology, cell] <= quicksum(
            m.perform[part, operation, machine, cell]
            for operation, times in instance.parts[part].times.items()
            for machine in of_technology(instance, times, technology)
        )


def minimize(model: ConcreteModel, instance: Instance) -> None:
    """Eqs. 1 to 5. Machines imply an open cell, so their labour is part of their price."""
    parts = instance.parts
    processing = quicksum(
        instance.units(part) * parts[part].times[operation][machine] * variable
        for (part, operation, machine, _), variable in model.perform.items()
    )
    loading = quicksum(
        instance.units(part) * 2 * parts[part].load_times[machine] * variable
        for (part, machine, _), variable in model.loaded.items()
    )
    machines = quicksum(instance.price(machine) * y for (machine, _), y in model.copies.items())
    cells = quicksum(
        instance.cell_price(technology) * o for (technology, _), o in model.open.items()
    )
    objectives = {
        "variety_cost": quicksum(
            parts[p].variety_cost[t] * x for (p, t, _), x in model.assign.items()
        ),
        "throughput_time": processing + loading,
        "cost": machines + cells,
        "intercell_moves": quicksum(model.visit.values()),
    }
    if counts_dissimilarity(instance):
        objectives["dissimilarity"] = model.dissimilarity
    add_goal(model, instance.goal, objectives)


def counts_dissimilarity(instance: Instance) -> bool:
    """Whether the goal counts dissimilarity. If not, the models leave out their many pairs of
    parts.
    """
    return "dissimilarity" in instance.goal.needed


def pair_cost(instance: Instance, a: str, b: str, technology: Technology) -> float:
    """What two parts add to eq. 1 if they share a cell. It counts a pair in both orders."""
    return 2 * float(instance.dissimilarity[technology][instance.rank[a], instance.rank[b]])


def of_technology(instance: Instance, machines: Iterable[str], technology: Technology) -> list[str]:
    return [machine for machine in machines if instance.machines[machine].technology == technology]


def count_options(instance: Instance) -> int:
    return sum(map(len, instance.options.values()))


def count_pairs(instance: Instance) -> int:
    pairs = len(instance.parts) * (len(instance.parts) - 1) // 2
    return pairs * len(instance.technologies) * counts_dissimilarity(instance)


def order_cells(model: ConcreteModel, instance: Instance, groups: Groups) -> None:
    order_by_first_part(model, model.in_cell, list(instance.parts)[:_MOST_RANKED], groups)


def renumber(instance: Instance, design: Design, groups: Groups) -> Design:
    families = {number: cell.parts for number, cell in design.numbered}
    return design.relabelled(numbers_by_first_part(families, list(instance.parts), groups))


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


def pairs_together(
    instance: Instance, design: Design
) -> Iterator[tuple[str, str, Technology, int]]:
    for number, cell in design.numbered:
        for a, b in combinations(sorted(cell.parts, key=instance.rank.__getitem__), 2):
            yield a, b, cell.technology, number


def read_design(model: ConcreteModel, instance: Instance) -> list[Design]:
    """With the machines that the loads need, and with those that the solver bought."""
    families = [index for index, variable in model.assign.items() if is_set(variable)]
    work = [index for index, variable in model.perform.items() if is_set(variable)]
    # Values that were set by hand may put work in a cell without a family.
    technologies = {cell: instance.machines[machine].technology for *_, machine, cell in work}
    technologies |= {cell: technology for _, technology, cell in families}
    design = assemble(technologies, {part: cell for part, _, cell in families}, work)
    literal = []
    for number, cell in design.numbered:
        copies = {k: n for k in model.machines if (n := round(model.copies[k, number].value or 0))}
        literal.append(cell.model_copy(update={"machines": copies}))
    return [design, Design(cells=tuple(literal))]
