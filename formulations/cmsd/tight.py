"""Our formulation, with no big M, and the relaxation that pools each technology's cells."""

from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation, Relaxation
from cellmodels.formulations.cmsd import common, families
from cellmodels.formulations.cmsd.editing import TIGHT_EDITING
from cellmodels.problems.cmsd import Design, Instance, Technology

# Past this, the pooled model would not be quick with a variable for each pair of parts.
_MOST_POOLED_PAIRS = 4000


def _load_parts(model: ConcreteModel, instance: Instance) -> None:
    model.loaded = pyo.Var(
        model.loadings,
        model.cells,
        bounds=(0, 1),
        doc="At least 1 if the part is loaded on the machine in the cell (L)",
    )

    @model.Constraint(
        model.options,
        model.cells,
        doc="A part is loaded on each machine type that works on it (eq. 16, for one operation at "
        "a time).",
    )
    def loaded_if_used(m: Any, part: str, operation: str, machine: str, cell: int) -> Any:
        return m.perform[part, operation, machine, cell] <= m.loaded[part, machine, cell]

    @model.Constraint(
        model.loadings,
        model.cells,
        doc="A cell that loads a part on a type has a machine of it (eq. 11, by way of the "
        "loading).",
    )
    def machine_present(m: Any, part: str, machine: str, cell: int) -> Any:
        return m.loaded[part, machine, cell] <= m.copies[machine, cell]


def _count_moves(model: ConcreteModel, instance: Instance) -> None:
    model.visit = pyo.Var(
        model.parts,
        model.technologies,
        model.cells,
        bounds=(0, 1),
        doc="At least 1 if the part has work in this cell, which is not its own (IM)",
    )

    @model.Constraint(
        model.tasks,
        model.technologies,
        model.cells,
        doc="A part visits any other cell that works on it (eq. 17, for one operation at a time).",
    )
    def visit_if_away(m: Any, part: str, operation: str, technology: Technology, cell: int) -> Any:
        able = common.of_technology(instance, instance.options[part, operation], technology)
        here = quicksum(m.perform[part, operation, machine, cell] for machine in able)
        return here <= m.assign[part, technology, cell] + m.visit[part, technology, cell]

    @model.Constraint(
        model.parts,
        model.technologies,
        model.cells,
        doc="A cell that a part belongs to or visits is open (eqs. 9 and 10, for one part at a "
        "time).",
    )
    def open_if_used(m: Any, part: str, technology: Technology, cell: int) -> Any:
        present = m.assign[part, technology, cell] + m.visit[part, technology, cell]
        return present <= m.open[technology, cell]


def _index_pool(model: ConcreteModel, instance: Instance) -> None:
    model.cells = pyo.Set(initialize=[1])


def _count_pooled_cells(model: ConcreteModel, instance: Instance) -> None:
    """The one index stands for all cells of a technology, so `open` counts them."""
    for variable in model.open.values():
        variable.domain = pyo.NonNegativeIntegers
        variable.setub(instance.cell_count)
    for variable in model.copies.values():
        variable.setub(variable.ub * instance.cell_count)
    model.cell_count = pyo.Constraint(
        expr=quicksum(model.open.values()) <= instance.cell_count,
        doc="The open cells of all technologies are no more than the cells allowed.",
    )


def pools_pairs(instance: Instance) -> bool:
    """Whether the pooled model has a variable for each pair of parts."""
    return 0 < common.count_pairs(instance) <= _MOST_POOLED_PAIRS


def _price_pooled_partners(model: ConcreteModel, instance: Instance) -> None:
    if pools_pairs(instance):
        families.price_pairs(model, instance)
        families.confine_pairs(model, instance)
    else:
        families.price_nearest(model, instance)


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Iterator[tuple[Any, float]]:
    yield from common.write_decisions(model, design)
    yield from ((model.visit[index], 1) for index in common.visits(design))
    yield from families.write_families(model, instance, design)


def _size(instance: Instance, cells: int, pair_elements: int) -> float:
    secants = 4 * len(instance.parts) * len(families.breakpoints(instance))
    return 5 * cells * common.count_options(instance) + secants + pair_elements


def pooled_size(instance: Instance, pairs: int) -> float:
    return _size(instance, 1, 3 * pairs)


_CELLS = (
    common.assign_everything,
    common.equip_open_cells,
    _load_parts,
    common.bound_utilization,
    _count_moves,
    common.keep_work_at_home,
    families.share_cells,
)

TIGHT = Formulation(
    name="tight",
    steps=(
        common.index_cells,
        common.declare_decisions,
        common.choose_technology,
        *_CELLS,
        families.price_pairs,
        families.link_pairs,
        common.minimize,
    ),
    size=lambda instance: _size(
        instance, instance.cell_count, (instance.cell_count + 1) * common.count_pairs(instance)
    ),
    order_cells=common.order_cells,
    renumber=common.renumber,
    write=_write,
    read=common.read_design,
    editing=TIGHT_EDITING,
)

POOLED_CELLS = (_index_pool, common.declare_decisions, _count_pooled_cells, *_CELLS)

POOLED = Relaxation[Instance](
    name="pooled",
    steps=(*POOLED_CELLS, _price_pooled_partners, common.minimize),
    size=lambda instance: pooled_size(
        instance, min(_MOST_POOLED_PAIRS, common.count_pairs(instance))
    ),
)
