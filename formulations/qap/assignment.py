"""What the models of the QAP share, and the printed one, whose objective is quadratic."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.errors import InputError
from cellmodels.formulations.base import Formulation, Values, is_set
from cellmodels.formulations.editing import Editing
from cellmodels.problems.qap import Design, Instance
from cellmodels.problems.qap.bounds import own_costs

_MOST_PRODUCTS = 10_000_000
EDITING = Editing[Instance](decisions=("assign",))


def assign_machines(model: ConcreteModel, instance: Instance) -> None:
    if (products := count_products(instance)) > _MOST_PRODUCTS:
        raise InputError(
            f"A model of these {len(instance.machines)} machines has {products:,.0f} terms, and "
            "would not fit in memory. Use solve with --method auto, which needs no model."
        )
    model.machines = pyo.Set(initialize=instance.machines)
    model.locations = pyo.Set(initialize=instance.locations)
    model.assign = pyo.Var(
        model.machines,
        model.locations,
        domain=pyo.Binary,
        doc="1 if the machine stands at the location (x)",
    )

    @model.Constraint(
        model.locations,
        doc="Each location holds one machine (eq. 7a), or at most one if there are more locations "
        "than machines.",
    )
    def one_machine(m: Any, location: str) -> Any:
        held = quicksum(m.assign[machine, location] for machine in m.machines)
        return held == 1 if len(m.machines) == len(m.locations) else held <= 1

    @model.Constraint(model.machines, doc="Each machine stands at one location (eq. 7b).")
    def one_location(m: Any, machine: str) -> Any:
        return quicksum(m.assign[machine, location] for location in m.locations) == 1


def grid(model: ConcreteModel, instance: Instance) -> list[list[Any]]:
    """`assign` by the rows of the two matrices."""
    return [
        [model.assign[m, location] for location in instance.locations] for m in instance.machines
    ]


def own_cost(model: ConcreteModel, instance: Instance) -> Any:
    """The linear costs: of moving, and of each machine's flows to itself and to fixed ones."""
    x, costs = grid(model, instance), own_costs(instance)
    return quicksum(float(costs[i, k]) * x[i][k] for i, k in np.argwhere(costs))


def linked_pairs(instance: Instance) -> list[list[int]]:
    """The pairs of machines with a flow either way, each once."""
    pairs: list[list[int]] = np.argwhere(
        np.triu(abs(instance.flow) + abs(instance.flow.T), 1)
    ).tolist()
    return pairs


def pair_costs(instance: Instance, i: int, j: int) -> Iterator[tuple[int, int, float]]:
    """Two different locations for machines i and j, and what their flows then cost."""
    costs = (
        instance.flow[i, j] * instance.distance + instance.flow[j, i] * instance.distance.T
    ).tolist()
    return ((k, h, costs[k][h]) for k, h in product(range(instance.size), repeat=2) if k != h)


def count_products(instance: Instance) -> float:
    return np.count_nonzero(abs(instance.flow) + abs(instance.flow.T)) / 2 * instance.size**2


def write_assignment(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    return [(model.assign[machine, design.assignment[machine]], 1) for machine in instance.machines]


def read_assignment(model: ConcreteModel, instance: Instance) -> list[Design]:
    return [Design.with_fixed(instance, dict(at for at, x in model.assign.items() if is_set(x)))]


def _minimise_products(model: ConcreteModel, instance: Instance) -> None:
    """Eq. 7."""
    x = grid(model, instance)
    products = quicksum(
        cost * x[i][k] * x[j][h]
        for i, j in linked_pairs(instance)
        for k, h, cost in pair_costs(instance, i, j)
        if cost
    )
    model.cost = pyo.Objective(expr=own_cost(model, instance) + products)


PAPER = Formulation(
    name="paper",
    steps=(assign_machines, _minimise_products),
    size=count_products,
    write=write_assignment,
    read=read_assignment,
    editing=EDITING,
)
