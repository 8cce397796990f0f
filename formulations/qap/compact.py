"""The linearisation of Kaufman & Broeckx, with Gilmore and Lawler's costs as floors.

It has two variables for each machine and location, so it fits the solvers' size-limited licences.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation, Values
from cellmodels.formulations.editing import Helper, Pins, slack
from cellmodels.formulations.qap.assignment import (
    EDITING,
    assign_machines,
    count_products,
    grid,
    own_cost,
    read_assignment,
    write_assignment,
)
from cellmodels.problems.qap import Design, Instance
from cellmodels.problems.qap.bounds import least_outflow_costs, symmetrised


def _most_outflow_costs(instance: Instance) -> Any:
    """Wherever a machine is, its row's sum pairs some flows with different distances."""
    flow, distance = symmetrised(instance)
    return (-least_outflow_costs(-abs(flow), abs(distance))).tolist()


def _price_outflows(model: ConcreteModel, instance: Instance) -> None:
    """`excess` is what a machine's outflow costs beyond the least possible at its location."""
    x, (flow, distance) = grid(model, instance), symmetrised(instance)
    least = least_outflow_costs(flow, distance).tolist()
    most = _most_outflow_costs(instance)
    model.excess = pyo.Var(
        model.machines,
        model.locations,
        domain=pyo.NonNegativeReals,
        doc="The cost of the machine's outflow above the least possible at the location",
    )

    @model.Constraint(
        model.machines,
        model.locations,
        doc="Where a machine stands, its excess covers what its outflow costs above the least "
        "possible.",
    )
    def outflow(m: Any, machine: str, location: str) -> Any:
        i, k = instance.machines.index(machine), instance.locations.index(location)
        costs = np.outer(flow[i], distance[k])
        costs[i] = costs[:, k] = 0
        total = quicksum(float(costs[j, h]) * x[j][h] for j, h in np.argwhere(costs))
        allowed = least[i][k] * x[i][k] + most[i][k] * (1 - x[i][k])
        return m.excess[machine, location] >= total - allowed

    floors = quicksum(least[i][k] * x[i][k] for i, k in np.argwhere(least))
    excess = quicksum(model.excess.values())
    model.cost = pyo.Objective(expr=own_cost(model, instance) + floors + excess)


def _pin_excess(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """`excess` is zero where the machine is not, and leaves its row no slack where it is."""
    most = _most_outflow_costs(instance)
    for i, machine in enumerate(instance.machines):
        for k, location in enumerate(instance.locations):
            there, span = model.assign[machine, location], 2 * most[i][k]
            pins.add(
                model.excess[machine, location] <= span * there,
                slack(model.outflow[machine, location]) <= span * (1 - there),
            )


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    yield from write_assignment(model, instance, design)
    places, (flow, distance) = design.places(instance), symmetrised(instance)
    costs, least = flow * distance[np.ix_(places, places)], least_outflow_costs(flow, distance)
    for i, (machine, k) in enumerate(zip(instance.machines, places, strict=False)):
        yield (
            model.excess[machine, instance.locations[k]],
            costs[i].sum() - costs[i, i] - least[i, k],
        )


COMPACT = Formulation(
    name="compact",
    steps=(assign_machines, _price_outflows),
    size=lambda instance: count_products(instance) / 2 + 3 * instance.size**2,
    write=_write,
    read=read_assignment,
    editing=replace(EDITING, helpers={"excess": Helper.AT_LEAST}, pins=(_pin_excess,)),
)
