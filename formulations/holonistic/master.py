"""The master of the holonistic problem, for branch-and-price."""

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.master import start_master
from cellmodels.problems.holonistic import Instance


def build_master(instance: Instance, most_cells: Sequence[int]) -> ConcreteModel:
    """Build the master. A column's value is its cell's profit, and a row per type counts its
    machines.
    """
    model = start_master(len(instance.routes), most_cells, cover_all=True)
    model.machines = pyo.Set(initialize=list(instance.capacity))

    def most_bought(_: Any, machine: str) -> tuple[int, int]:
        # Rounding up wastes less than one machine in each cell.
        most = instance.copies_for(machine, instance.most_load[machine]) + sum(most_cells)
        return 0, max(0, most - instance.available[machine])

    model.bought = pyo.Var(
        model.machines,
        domain=pyo.Integers,
        bounds=most_bought,
        doc="The machines of the type to buy (MN)",
    )

    @model.Constraint(
        model.machines,
        doc="The machines in the chosen cells beyond those that the plant owns are bought "
        "(eq. 14).",
    )
    def fleet(m: Any, machine: str) -> Any:
        return m.columns - m.bought[machine] <= instance.available[machine]

    model.value.expr = -quicksum(instance.cost[k] * model.bought[k] for k in model.machines)
    return model
