"""The printed p-median model, and the strong one."""

from functools import partial
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation, Values, is_set
from cellmodels.formulations.editing import Editing
from cellmodels.problems.pmedian import Cell, Design, Instance

Pairs = NDArray[np.bool_]
"""By part and median."""
_EDITING = Editing[Instance](decisions=("assign",))


def _assign_parts(model: ConcreteModel, instance: Instance, allowed: Pairs | None = None) -> None:
    """`assign[p, q]` is w_pq. A part is a median if it is assigned to itself."""
    names = instance.parts
    pairs = np.argwhere(np.ones(instance.cost.shape) if allowed is None else allowed).tolist()
    model.parts = pyo.Set(initialize=names)
    model.medians = pyo.Set(initialize=[names[q] for p, q in pairs if p == q])
    model.pairs = pyo.Set(dimen=2, initialize=[(names[p], names[q]) for p, q in pairs])
    model.assign = pyo.Var(
        model.pairs, domain=pyo.Binary, doc="1 if the part belongs to the median's family (w)"
    )


def _grouped(model: ConcreteModel, side: int) -> dict[str, list[Any]]:
    """The variables of each part (side 0) or of each median (side 1)."""
    groups: dict[str, list[Any]] = {}
    for pair, variable in model.assign.items():
        groups.setdefault(pair[side], []).append(variable)
    return groups


def _form_families(model: ConcreteModel, instance: Instance) -> None:
    choices = _grouped(model, 0)

    @model.Constraint(model.parts, doc="Each part belongs to the family of one median (eq. 2a).")
    def one_median(_: Any, part: str) -> Any:
        return quicksum(choices[part]) == 1

    opened = quicksum(model.assign[median, median] for median in model.medians)
    model.families = pyo.Constraint(
        expr=opened == instance.cells, doc="There are as many medians as cells (eq. 2b)."
    )


def _limit_families(model: ConcreteModel, instance: Instance) -> None:
    members = _grouped(model, 1)

    @model.Constraint(
        model.medians, doc="Only a median has a family, and that has at most max_parts (eq. 2c)."
    )
    def family_size(m: Any, median: str) -> Any:
        return quicksum(members[median]) <= instance.room * m.assign[median, median]


def _link_each_pair(model: ConcreteModel, instance: Instance) -> None:
    """A row for each pair leaves the LP with little or no gap."""

    @model.Constraint(
        model.pairs,
        doc="A part joins only a part that is a median (eq. 2c, for one part at a time).",
    )
    def open_median(m: Any, part: str, median: str) -> Any:
        if part == median:
            return pyo.Constraint.Skip
        return m.assign[part, median] <= m.assign[median, median]

    if instance.limited:
        _limit_families(model, instance)


def _set_objective(model: ConcreteModel, instance: Instance) -> None:
    """Eq. 2."""
    row, values = instance.row, instance.sign * instance.cost
    total = quicksum(float(values[row[p], row[q]]) * x for (p, q), x in model.assign.items())
    sense = pyo.minimize if instance.sense == "min" else pyo.maximize
    model.total = pyo.Objective(expr=total, sense=sense)


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    return [(model.assign[part, cell.median], 1) for cell in design.cells for part in cell.parts]


def _read(model: ConcreteModel, instance: Instance) -> list[Design]:
    families: dict[str, list[str]] = {}
    for (part, median), variable in model.assign.items():
        if is_set(variable):
            families.setdefault(median, []).append(part)
    return [Design(cells=tuple(Cell(parts=tuple(f), median=m) for m, f in families.items()))]


def tight(allowed: Pairs | None = None) -> Formulation[Instance, Design]:
    """The strong model. If only some pairs are allowed, they must hold an optimum and the start."""
    assign = partial(_assign_parts, allowed=allowed)
    return Formulation(
        name="tight",
        steps=(assign, _form_families, _link_each_pair, _set_objective),
        size=lambda instance: (
            2.0 * (len(instance.parts) ** 2 if allowed is None else int(allowed.sum()))
        ),
        write=_write,
        read=_read,
        editing=_EDITING,
    )


PAPER = Formulation(
    name="paper",
    steps=(_assign_parts, _form_families, _limit_families, _set_objective),
    size=lambda instance: len(instance.parts) ** 2,
    write=_write,
    read=_read,
    editing=_EDITING,
)
