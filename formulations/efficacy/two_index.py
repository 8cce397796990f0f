"""The two-index model of Bychkov & Batsyn (2018), which never numbers the cells."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations import pairs
from cellmodels.formulations.base import Formulation, Relaxation, is_set
from cellmodels.formulations.editing import Editing, Helper, Pins, slack
from cellmodels.problems.efficacy import Cell, Design, Instance, evaluate


def _declare(model: ConcreteModel, instance: Instance) -> None:
    """Whether two machines share a cell (x), and whether a machine and a part do (y)."""
    pairs.declare_pairs(model, instance.machines)
    model.parts = pyo.Set(initialize=list(instance.uses))
    model.serves = pyo.Var(
        model.machines,
        model.parts,
        domain=pyo.Binary,
        doc="1 if the machine and the part share a cell (y)",
    )
    ones = [(k, part) for part, used in instance.uses.items() for k in used]
    model.zeros = pyo.Set(
        dimen=2,
        initialize=[
            (k, p) for k in instance.machines for p in instance.uses if k not in instance.uses[p]
        ],
    )
    model.ones_inside = pyo.Expression(expr=quicksum(model.serves[entry] for entry in ones))
    model.voids = pyo.Expression(expr=quicksum(model.serves[entry] for entry in model.zeros))


def _join_through_parts(model: ConcreteModel, _: Instance) -> None:

    @model.Constraint(
        model.pairs,
        model.parts,
        doc="Two machines that each share a cell with one part share it with each other.",
    )
    def joined(m: Any, a: str, b: str, part: str) -> Any:
        return m.serves[a, part] + m.serves[b, part] - m.together[a, b] <= 1


def _share_parts(model: ConcreteModel, _: Instance) -> None:

    @model.Constraint(
        model.pairs, model.parts, [1, -1], doc="Two machines that share a cell have the same parts."
    )
    def same_parts(m: Any, a: str, b: str, part: str, sign: int) -> Any:
        return sign * (m.serves[a, part] - m.serves[b, part]) + m.together[a, b] <= 1


def _leave_none_alone(model: ConcreteModel, instance: Instance) -> None:
    """The settings may allow cells without parts, or without machines."""
    if not instance.settings.residual:
        model.has_part = pyo.Constraint(
            model.machines,
            rule=lambda m, k: quicksum(m.serves[k, p] for p in m.parts) >= 1,
            doc="Each machine shares its cell with a part.",
        )
    if 0 not in instance.sizes:
        model.has_machine = pyo.Constraint(
            model.parts,
            rule=lambda m, p: quicksum(m.serves[k, p] for k in m.machines) >= 1,
            doc="Each part shares its cell with a machine.",
        )


def _join_idle_machines(model: ConcreteModel, instance: Instance) -> None:
    """Machines without parts have no part to join them, so being together is made transitive."""
    if instance.settings.residual:
        pairs.make_transitive(model)


def _limit_cell_size(model: ConcreteModel, instance: Instance) -> None:
    pairs.limit_cell_size(model, instance.sizes.start, instance.sizes.stop - 1)


def _obey_machine_rules(model: ConcreteModel, instance: Instance) -> None:
    pairs.obey_machine_rules(model, instance.settings)


def _limit_cell_count(model: ConcreteModel, instance: Instance) -> None:
    """Count each cell's first machine. The parts without machines need a cell, and can fill one
    each.
    """
    least, most = instance.settings.min_cells, instance.settings.max_cells
    if not (least or most):
        return
    with_machines = pairs.count_cells(model, exactly=bool(least))
    model.residue = pyo.Var(
        bounds=(0, len(model.parts)), doc="The number of cells without machines"
    )

    @model.Constraint(
        model.parts, doc="If a part has no machine, there is a cell without machines."
    )
    def served_or_residue(m: Any, part: str) -> Any:
        return m.residue + quicksum(m.serves[machine, part] for machine in m.machines) >= 1

    if least:
        model.unserved = pyo.Var(
            model.parts, bounds=(0, 1), doc="0 unless the part is in a cell without machines"
        )
        model.served_or_not = pyo.Constraint(
            model.machines,
            model.parts,
            rule=lambda m, k, p: m.unserved[p] + m.serves[k, p] <= 1,
            doc="A part that shares a cell with a machine is not unserved.",
        )
        model.residue_has_parts = pyo.Constraint(
            expr=model.residue <= quicksum(model.unserved.values()),
            doc="Each cell without machines has a part of its own.",
        )
    model.cell_count = pyo.Constraint(
        expr=(least, with_machines + model.residue, most),
        doc="The cells with machines and those without number from min_cells to max_cells.",
    )


def _set_objective(model: ConcreteModel, instance: Instance) -> None:
    if instance.counts_exceptions:
        model.value = pyo.Objective(expr=instance.ones - model.ones_inside)
    else:
        _maximize_efficacy(model, instance)


def _maximize_efficacy(model: ConcreteModel, instance: Instance) -> None:
    """Linearise the ratio, which makes one model of the whole problem, to export or to change."""
    model.efficacy = pyo.Var(bounds=(0, 1), doc="At most the grouping efficacy")
    model.void_cost = pyo.Var(
        model.zeros,
        bounds=(0, 1),
        doc="At least the efficacy if this zero of the matrix lies inside a cell",
    )

    @model.Constraint(
        model.zeros, doc="A zero of the matrix that lies inside a cell costs the efficacy."
    )
    def void_costs_efficacy(m: Any, machine: str, part: str) -> Any:
        return m.void_cost[machine, part] >= m.efficacy + m.serves[machine, part] - 1

    cost = instance.ones * model.efficacy + quicksum(model.void_cost.values())
    model.ratio = pyo.Constraint(
        expr=cost <= model.ones_inside,
        doc="The efficacy times the sum of all ones and the voids is at most the ones inside "
        "cells.",
    )
    model.value = pyo.Objective(expr=model.efficacy, sense=pyo.maximize)


def _pin_efficacy(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """Each `void_cost` is exactly its product, and the ratio holds with equality."""
    if instance.counts_exceptions:
        return
    for entry, cost in model.void_cost.items():
        pins.add(cost <= model.efficacy, cost <= model.serves[entry])
    pins.add(slack(model.ratio) <= 0)


def aim_above(model: ConcreteModel, instance: Instance, trial: Fraction) -> None:
    """Dinkelbach's objective, in whole numbers: it is positive for designs that beat `trial`."""
    model.del_component("value")
    surplus = trial.denominator * model.ones_inside - trial.numerator * (
        instance.ones + model.voids
    )
    model.value = pyo.Objective(expr=surplus, sense=pyo.maximize)


def write_cells(
    model: ConcreteModel, instance: Instance, design: Design
) -> Iterator[tuple[Any, float]]:
    yield from pairs.write_pairs(model, (cell.machines for cell in design.cells))
    for cell in design.cells:
        yield from ((model.serves[entry], 1) for entry in product(cell.machines, cell.parts))
    if model.component("residue") is not None:
        bare = [cell.parts for cell in design.cells if not cell.machines]
        yield model.residue, len(bare)
        if instance.settings.min_cells:
            yield from ((model.unserved[part], 1) for parts in bare for part in parts)


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Iterator[tuple[Any, float]]:
    yield from write_cells(model, instance, design)
    if instance.counts_exceptions:
        return
    efficacy = evaluate(instance, design).objective
    yield model.efficacy, efficacy
    for cell in design.cells:
        voids = (entry for entry in product(cell.machines, cell.parts) if entry in model.zeros)
        yield from ((model.void_cost[entry], efficacy) for entry in voids)


def read_cells(model: ConcreteModel, instance: Instance) -> Design:
    """The parts without machines form one cell, or as many as `min_cells` calls for."""
    cells = [
        Cell(parts=tuple(p for p in instance.uses if is_set(model.serves[k[0], p])), machines=k)
        for k in pairs.read_pairs(model)
    ]
    served = {part for cell in cells for part in cell.parts}
    left = tuple(part for part in instance.uses if part not in served)
    count = max(1, (instance.settings.min_cells or 1) - len(cells))
    return Design(cells=(*cells, *(Cell(parts=left[n::count], machines=()) for n in range(count))))


def _size(instance: Instance) -> float:
    machines, parts = len(instance.machines), len(instance.uses)
    return machines**2 * (1.5 * parts + 0.5 * machines) + 3 * machines * parts


_STRUCTURE = (
    _declare,
    _join_through_parts,
    _share_parts,
    _leave_none_alone,
    _join_idle_machines,
    _limit_cell_size,
    _obey_machine_rules,
    _limit_cell_count,
)

STRUCTURE = Relaxation(name="two-index", steps=_STRUCTURE, size=_size)
"""The constraints alone, for `aim_above`."""

TWO_INDEX = Formulation(
    name="two-index",
    steps=(*_STRUCTURE, _set_objective),
    size=_size,
    write=_write,
    read=lambda model, instance: [read_cells(model, instance)],
    editing=Editing(
        decisions=("together", "serves"),
        helpers={
            "efficacy": Helper.AT_MOST,
            "void_cost": Helper.PINNED,
            "first": Helper.AT_LEAST,
            "residue": Helper.INTERNAL,
            "unserved": Helper.INTERNAL,
        },
        pins=(_pin_efficacy, pairs.pin_first),
        meanings=pairs.pair_meanings,
    ),
)
