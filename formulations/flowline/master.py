"""The master of the flowline problem, for branch-and-price."""

from math import fsum
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.master import start_master
from cellmodels.problems.base import TOLERANCE
from cellmodels.problems.flowline import Instance


def build_master(instance: Instance) -> ConcreteModel:
    """Build the master. A column's value is minus what its parts pay, and a row per type counts
    its machines. The budget, if there is one, is the last row.
    """
    prices, cells = instance.shop.machine_cost, instance.settings.cells
    model = start_master(len(instance.shop.sequences), [cells], cover_all=True)
    model.cells[0].setlb(cells)
    model.machines = pyo.Set(initialize=list(prices))
    model.copies = pyo.Var(
        model.machines,
        domain=pyo.Integers,
        bounds=lambda _, machine: (1, most_copies(instance, machine)),
        doc="The number of lines that have the type",
    )

    @model.Constraint(model.machines, doc="A type's copies are the chosen lines that have it.")
    def placed(m: Any, machine: str) -> Any:
        return m.columns - m.copies[machine] == 0

    investment = quicksum(price * model.copies[machine] for machine, price in prices.items())
    if (allowed := most_investment(instance)) is not None:
        # Counted in machines of the mean price, the row does not depend on the currency.
        mean = fsum(prices.values()) / len(prices)
        model.budget = pyo.Constraint(
            expr=investment / mean <= allowed / mean,
            doc="The machines beyond the first of each type cost no more than the budget (as "
            "eq. 6a).",
        )
    model.value.expr = model.columns - investment
    return model


def most_copies(instance: Instance, machine: str) -> int:
    """A line has a type once, and the budget must pay for all copies but the first."""
    price, settings = instance.shop.machine_cost[machine], instance.settings
    if settings.budget is None or price * settings.cells <= settings.budget:
        return settings.cells
    return min(settings.cells, 1 + int(settings.budget * (1 + 2 * TOLERANCE) / price))


def most_investment(instance: Instance) -> float | None:
    """The most that all machines may cost, or None if the budget cannot bind."""
    total, settings = fsum(instance.shop.machine_cost.values()), instance.settings
    if settings.budget is None or total * (settings.cells - 1) <= settings.budget:
        return None
    return total + settings.budget * (1 + 2 * TOLERANCE)
