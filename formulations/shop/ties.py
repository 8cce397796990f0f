"""The compact model with a cap on traffic, and with spending or moved machines as its objective."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation, Values
from cellmodels.formulations.shop.assignment import ASSIGNMENT, order_cells
from cellmodels.problems.shop import Design, Instance
from cellmodels.problems.shop.evaluate import load_design

_FORGIVEN = 1e-9


def tie_breaker(term: str, caps: Mapping[str, float]) -> Formulation[Instance, Design]:
    """`term` is "spending" or "machines_moved", and `caps` has the most "traffic" and "spending".

    Leaving machines where they are may take more cells than the least traffic needs.
    """
    whole = ASSIGNMENT.editing.widen(ASSIGNMENT)

    def cap(model: ConcreteModel, instance: Instance) -> None:
        order_cells(model, instance, [list(model.cells)])
        model.traffic.deactivate()
        heaviest = max(path.weight for paths in instance.choices for path in paths) or 1.0
        dearest = max(instance.centres[k].price or 0.0 for k in instance.machines) or 1.0
        model.caps = pyo.ConstraintList(
            doc="Neither traffic nor spending is above the best design's."
        )
        for amount, most, unit in (
            (model.traffic.expr, caps["traffic"], heaviest),
            (model.spending, caps["spending"], dearest),
        ):
            if pyo.is_potentially_variable(amount):
                model.caps.add(amount / unit <= most / unit + _FORGIVEN)
        if term == "spending":
            model.least = pyo.Objective(expr=model.spending)
        else:
            _minimize_moves(model, instance)

    def write(model: ConcreteModel, instance: Instance, design: Design) -> Values:
        yield from whole.write(model, instance, design)
        if term != "spending":
            yield from _write_moves(model, instance, design)

    return replace(whole, steps=(*whole.steps, cap), write=write)


def _minimize_moves(model: ConcreteModel, instance: Instance) -> None:
    """With spending at its least, `bought` is exact, so the other machines in cells are owned."""
    assert instance.today is not None
    standing = dict(enumerate(instance.today.cells))
    homes = [(machine, place) for place, machines in standing.items() for machine in machines]
    model.departments = pyo.Set(initialize=list(standing))
    model.homes = pyo.Set(dimen=2, initialize=homes)
    model.continues = pyo.Var(
        model.departments, model.cells, domain=pyo.Binary, doc="1 if the cell is formed there"
    )
    model.staying = pyo.Var(
        model.homes, model.cells, domain=pyo.NonNegativeReals, doc="The machines that stay there"
    )

    @model.Constraint(model.departments, doc="A department becomes at most one cell.")
    def one_successor(m: Any, place: int) -> Any:
        return quicksum(m.continues[place, cell] for cell in m.cells) <= 1

    @model.Constraint(model.cells, doc="A cell is formed in at most one department.")
    def one_place(m: Any, cell: int) -> Any:
        return quicksum(m.continues[place, cell] for place in m.departments) <= 1

    @model.Constraint(model.homes, model.cells, doc="Only machines that stand there can stay.")
    def stand_there(m: Any, machine: str, place: int, cell: int) -> Any:
        return (
            m.staying[machine, place, cell] <= standing[place][machine] * m.continues[place, cell]
        )

    @model.Constraint(model.stations, doc="Only machines that the cell has can stay in it.")
    def are_needed(m: Any, machine: str, cell: int) -> Any:
        places = (place for place, machines in standing.items() if machine in machines)
        return quicksum(m.staying[machine, p, cell] for p in places) <= m.copies[machine, cell]

    owned = quicksum(model.copies.values()) - quicksum(model.bought.values())
    model.least = pyo.Objective(expr=owned - quicksum(model.staying.values()))


def _write_moves(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    loading = load_design(instance, design)[0]
    assert instance.today is not None
    assert loading.plan is not None
    for cell, place in loading.plan.places.items():
        yield model.continues[place, cell], 1
        for machine, standing in instance.today.cells[place].items():
            yield (
                model.staying[machine, place, cell],
                min(standing, loading.copies((machine, cell))),
            )
