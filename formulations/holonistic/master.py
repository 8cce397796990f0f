"""The holonistic problem as a choice of whole cells."""

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.master import start_master
from cellmodels.problems.holonistic import Instance


def build_master(plant: Instance, most_cells: Sequence[int]) -> ConcreteModel:
    """A column's value is its cell's profit. It takes its copies from a row per machine type."""
    model = start_master(len(plant.routes), most_cells, cover_all=True)
    model.machines = pyo.Set(initialize=list(plant.capacity))

    def most_bought(_: Any, machine: str) -> tuple[int, int]:
        # Rounding up wastes less than one machine in each cell.
        most = plant.copies_for(machine, plant.most_load[machine]) + sum(most_cells)
        return 0, max(0, most - plant.available[machine])

    model.bought = pyo.Var(model.machines, domain=pyo.Integers, bounds=most_bought)

    @model.Constraint(model.machines)
    def fleet(m: Any, machine: str) -> Any:
        return m.columns - m.bought[machine] <= plant.available[machine]

    model.value.expr = -quicksum(plant.cost[k] * model.bought[k] for k in model.machines)
    return model
