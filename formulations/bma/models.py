"""The choice of duplicates (eq. 6): a knapsack with a limit for each cell."""

from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation, Values, is_set
from cellmodels.problems.base import falls_short
from cellmodels.problems.bma import Design, Instance


def _choose_duplicates(model: ConcreteModel, plant: Instance) -> None:
    """`duplicate` is y_ij. A cell gets no second copy of one of its originals."""
    model.machines = pyo.Set(initialize=list(plant.shop.machine_cost))
    model.cells = pyo.Set(initialize=list(plant.families))
    model.duplicate = pyo.Var(model.machines, model.cells, domain=pyo.Binary)
    for cell, originals in plant.originals.items():
        for machine in originals:
            model.duplicate[machine, cell].setub(0)
    benefit = quicksum(plant.benefit(*pair) * y for pair, y in model.duplicate.items())
    model.benefit = pyo.Objective(expr=benefit, sense=pyo.maximize)


def _respect_limits(model: ConcreteModel, plant: Instance) -> None:
    """The budget (eq. 6a) and the free places of each cell (eq. 6b)."""
    if plant.settings.budget is not None:
        spent = quicksum(plant.shop.price(m) * y for (m, _), y in model.duplicate.items())
        model.budget = pyo.Constraint(expr=(None, spent, plant.settings.budget))

    @model.Constraint(model.cells)
    def cell_size(m: Any, cell: str) -> Any:
        added = quicksum(m.duplicate[machine, cell] for machine in m.machines)
        return added <= plant.room - len(plant.originals[cell])


def _strike_losses(model: ConcreteModel, plant: Instance) -> None:
    """Step 3 of Algorithm 1: only duplicates with a benefit are considered."""
    for pair, variable in model.duplicate.items():
        if plant.benefit(*pair) <= 0:
            variable.setub(0)


def _strike_dear_machines(model: ConcreteModel, plant: Instance) -> None:
    """No duplicate is dearer than the whole budget, which the LP would buy a share of."""
    budget = plant.settings.budget
    for (machine, _), variable in model.duplicate.items():
        if budget is not None and falls_short(budget, plant.shop.price(machine)):
            variable.setub(0)


def _write(model: ConcreteModel, plant: Instance, design: Design) -> Values:
    return [(model.duplicate[pair], 1) for pair in design.duplicates(plant)]


def _read(model: ConcreteModel, plant: Instance) -> list[Design]:
    chosen = [pair for pair, variable in model.duplicate.items() if is_set(variable)]
    paying = [pair for pair in chosen if plant.benefit(*pair) > 0]
    return [Design.from_duplicates(plant, pairs) for pairs in (paying, chosen)]


TIGHT, PAPER = (
    Formulation(
        name=name,
        steps=(_choose_duplicates, _respect_limits, last_step),
        size=lambda plant: len(plant.shop.machine_cost) * len(plant.families),
        write=_write,
        read=_read,
    )
    for name, last_step in (("tight", _strike_dear_machines), ("paper", _strike_losses))
)
