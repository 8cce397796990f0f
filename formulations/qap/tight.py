"""The linearisation of Adams & Johnson, with variables only for machines that share a flow."""

from collections import defaultdict
from itertools import permutations
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation, Values
from cellmodels.formulations.qap.assignment import (
    EDITING,
    assign_machines,
    count_products,
    linked_pairs,
    own_cost,
    pair_costs,
    read_assignment,
    write_assignment,
)
from cellmodels.problems.qap import Design, Instance


def _add_pairs(model: ConcreteModel, instance: Instance) -> None:
    """`both[i, j, k, h]` stands for x_ik x_jh."""
    names = instance.machines
    model.pairs = pyo.Set(
        dimen=2, initialize=[(names[i], names[j]) for i, j in linked_pairs(instance)]
    )
    model.spots = pyo.Set(dimen=2, initialize=list(permutations(instance.locations, 2)))
    model.both = pyo.Var(
        model.pairs,
        model.spots,
        bounds=(0, 1),
        doc="1 if the two machines stand at the two locations",
    )


def _place_partners(model: ConcreteModel, instance: Instance) -> None:

    @model.Constraint(
        model.pairs,
        model.locations,
        doc="If a pair's first machine is at a location, its second is at exactly one other.",
    )
    def second_elsewhere(m: Any, i: str, j: str, k: str) -> Any:
        return quicksum(m.both[i, j, k, h] for h in instance.locations if h != k) == m.assign[i, k]

    @model.Constraint(
        model.pairs,
        model.locations,
        doc="If a pair's second machine is at a location, its first is at exactly one other.",
    )
    def first_elsewhere(m: Any, i: str, j: str, h: str) -> Any:
        return quicksum(m.both[i, j, k, h] for k in instance.locations if k != h) == m.assign[j, h]


def _separate_partners(model: ConcreteModel, instance: Instance) -> None:
    partners = defaultdict(list)
    for i, j in model.pairs:
        partners[i].append((j, True))
        partners[j].append((i, False))

    @model.Constraint(
        [i for i, others in partners.items() if len(others) > 1],
        model.spots,
        doc="Wherever a machine stands, any other location holds at most one of its partners.",
    )
    def one_partner(m: Any, i: str, k: str, h: str) -> Any:
        there = (m.both[i, j, k, h] if first else m.both[j, i, h, k] for j, first in partners[i])
        return quicksum(there) <= m.assign[i, k]


def _minimise_cost(model: ConcreteModel, instance: Instance) -> None:
    machine, location = instance.machines, instance.locations
    pairs = quicksum(
        cost * model.both[machine[i], machine[j], location[k], location[h]]
        for i, j in linked_pairs(instance)
        for k, h, cost in pair_costs(instance, i, j)
        if cost
    )
    model.cost = pyo.Objective(expr=own_cost(model, instance) + pairs)


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    yield from write_assignment(model, instance, design)
    for i, j in model.pairs:
        yield model.both[i, j, design.assignment[i], design.assignment[j]], 1


TIGHT = Formulation(
    name="tight",
    steps=(assign_machines, _add_pairs, _place_partners, _separate_partners, _minimise_cost),
    size=lambda instance: count_products(instance) + instance.size**3,
    write=_write,
    read=read_assignment,
    editing=EDITING,
)
