"""The printed program, made linear with the least change."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation
from cellmodels.formulations.cmsd import common
from cellmodels.formulations.cmsd.editing import PAPER_EDITING
from cellmodels.problems.cmsd import Design, Instance, Technology


def _open_used_cells(model: ConcreteModel, instance: Instance) -> None:
    """H is the number of parts."""

    @model.Constraint(
        model.technologies,
        model.cells,
        doc="A cell that holds a part is open (the left side of eqs. 9 and 10).",
    )
    def open_if_used(m: Any, technology: Technology, cell: int) -> Any:
        return quicksum(m.assign[:, technology, cell]) <= len(m.parts) * m.open[technology, cell]


def _load_parts(model: ConcreteModel, instance: Instance) -> None:
    model.loaded = pyo.Var(
        model.loadings,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the part is loaded on the machine in the cell (L)",
    )

    @model.Constraint(
        model.options,
        model.cells,
        doc="A cell that does an operation on a type has a machine of it (eq. 11).",
    )
    def machine_present(m: Any, part: str, operation: str, machine: str, cell: int) -> Any:
        return m.perform[part, operation, machine, cell] <= m.copies[machine, cell]

    @model.Expression(model.loadings, model.cells)
    def performed(m: Any, part: str, machine: str, cell: int) -> Any:
        able = (o for o, times in instance.parts[part].times.items() if machine in times)
        return quicksum(m.perform[part, operation, machine, cell] for operation in able)

    @model.Constraint(
        model.loadings,
        model.cells,
        doc="A part is loaded on each machine type that works on it (the left side of eq. 16).",
    )
    def loaded_if_used(m: Any, part: str, machine: str, cell: int) -> Any:
        most = len(instance.parts[part].times)  # H: the part has no more operations
        return m.performed[part, machine, cell] <= most * m.loaded[part, machine, cell]

    @model.Constraint(
        model.loadings,
        model.cells,
        doc="A part is loaded only on a machine type that works on it (the right side of eq. 16).",
    )
    def used_if_loaded(m: Any, part: str, machine: str, cell: int) -> Any:
        return m.loaded[part, machine, cell] <= m.performed[part, machine, cell]


def _count_moves(model: ConcreteModel, instance: Instance) -> None:
    model.visit = pyo.Var(
        model.parts,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the part has work in this cell, which is not its own (IM)",
    )

    @model.Constraint(
        model.tasks,
        model.cells,
        doc="A part visits any other cell that works on it (eq. 17, for one operation at a time).",
    )
    def visit_if_away(m: Any, part: str, operation: str, cell: int) -> Any:
        here = quicksum(
            m.perform[part, operation, k, cell] for k in instance.options[part, operation]
        )
        return here - m.in_cell[part, cell] <= m.visit[part, cell]


def _pair_parts(model: ConcreteModel, instance: Instance) -> None:
    """A variable for each product in eq. 1."""
    if not common.counts_dissimilarity(instance):
        return
    model.pairs = pyo.Set(dimen=2, initialize=list(combinations(instance.parts, 2)))
    model.together = pyo.Var(
        model.pairs,
        model.technologies,
        model.cells,
        bounds=(0, 1),
        doc="At least 1 if both parts are in the cell, and it has the technology",
    )

    @model.Constraint(
        model.pairs,
        model.technologies,
        model.cells,
        doc="Two parts that are in one cell are together (the product in eq. 1).",
    )
    def product(m: Any, a: str, b: str, technology: Technology, cell: int) -> Any:
        both = m.assign[a, technology, cell] + m.assign[b, technology, cell]
        return both - 1 <= m.together[a, b, technology, cell]

    costs = (common.pair_cost(instance, a, b, t) * w for (a, b, t, _), w in model.together.items())
    model.dissimilarity = pyo.Expression(expr=quicksum(costs))


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Iterator[tuple[Any, float]]:
    yield from common.write_decisions(model, design)
    yield from ((model.visit[part, cell], 1) for part, _, cell in common.visits(design))
    if common.counts_dissimilarity(instance):
        yield from ((model.together[index], 1) for index in common.pairs_together(instance, design))


def _size(instance: Instance) -> float:
    return instance.cell_count * (
        6 * common.count_options(instance) + 2 * common.count_pairs(instance)
    )


PAPER = Formulation(
    name="paper",
    steps=(
        common.index_cells,
        common.declare_decisions,
        common.assign_everything,
        common.choose_technology,
        common.equip_open_cells,
        _open_used_cells,
        _load_parts,
        common.bound_utilization,
        _count_moves,
        common.keep_work_at_home,
        _pair_parts,
        common.minimize,
    ),
    size=_size,
    write=_write,
    read=common.read_design,
    editing=PAPER_EDITING,
)
