"""The choice of duplicates (eq. 6): a knapsack with a limit for each cell."""

from dataclasses import replace
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation, Values, is_set
from cellmodels.formulations.editing import Editing
from cellmodels.problems.base import falls_short
from cellmodels.problems.bma import Design, Instance


def _choose_duplicates(model: ConcreteModel, instance: Instance) -> None:
    """`duplicate` is y_ij. A cell gets no second copy of one of its originals."""
    model.machines = pyo.Set(initialize=list(instance.shop.machine_cost))
    model.cells = pyo.Set(initialize=list(instance.families))
    model.duplicate = pyo.Var(
        model.machines,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the cell gets a duplicate of the machine (y)",
    )
    for cell, originals in instance.originals.items():
        for machine in originals:
            model.duplicate[machine, cell].setub(0)
    benefit = quicksum(instance.benefit(*pair) * y for pair, y in model.duplicate.items())
    model.benefit = pyo.Objective(expr=benefit, sense=pyo.maximize)


def _respect_limits(model: ConcreteModel, instance: Instance) -> None:
    if instance.settings.budget is not None:
        spent = quicksum(instance.shop.price(m) * y for (m, _), y in model.duplicate.items())
        model.budget = pyo.Constraint(
            expr=(None, spent, instance.settings.budget),
            doc="The duplicates cost no more than the budget (eq. 6a).",
        )

    @model.Constraint(
        model.cells,
        doc="A cell's duplicates fit its free places (eq. 6b), and bring it up to its least size.",
    )
    def cell_size(m: Any, cell: str) -> Any:
        added = quicksum(m.duplicate[machine, cell] for machine in m.machines)
        free = instance.room - len(instance.originals[cell])
        return instance.places_to_fill(cell) or None, added, free


def _strike_losses(model: ConcreteModel, instance: Instance) -> None:
    """Step 3 of Algorithm 1: only duplicates with a benefit count, unless a cell is too small."""
    for pair, variable in model.duplicate.items():
        if _is_needless(instance, *pair):
            variable.setub(0)


def _is_needless(instance: Instance, machine: str, cell: str) -> bool:
    return instance.benefit(machine, cell) <= 0 and not instance.places_to_fill(cell)


def _strike_dear_machines(model: ConcreteModel, instance: Instance) -> None:
    """No duplicate is dearer than the whole budget, which the LP would buy a share of."""
    budget = instance.settings.budget
    for (machine, _), variable in model.duplicate.items():
        if budget is not None and falls_short(budget, instance.shop.price(machine)):
            variable.setub(0)


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    return [(model.duplicate[pair], 1) for pair in design.duplicates(instance)]


def _read(model: ConcreteModel, instance: Instance) -> list[Design]:
    chosen = [pair for pair, variable in model.duplicate.items() if is_set(variable)]
    paying = [pair for pair in chosen if not _is_needless(instance, *pair)]
    return [Design.from_duplicates(instance, pairs) for pairs in (paying, chosen)]


def _keep_losses(formulation: Formulation[Instance, Design]) -> Formulation[Instance, Design]:
    """A user's objective or constraints may call for a duplicate that does not pay."""
    return replace(formulation, steps=[s for s in formulation.steps if s is not _strike_losses])


TIGHT, PAPER = (
    Formulation(
        name=name,
        steps=(_choose_duplicates, _respect_limits, last_step),
        size=lambda instance: len(instance.shop.machine_cost) * len(instance.families),
        write=_write,
        read=_read,
        editing=Editing(decisions=("duplicate",), widen=_keep_losses),
    )
    for name, last_step in (("tight", _strike_dear_machines), ("paper", _strike_losses))
)
