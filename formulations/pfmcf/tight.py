"""Our model: a line is a linear order of the types, with no positions and no big M."""

from itertools import combinations
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Values
from cellmodels.formulations.editing import Pins
from cellmodels.formulations.pfmcf import common, solutions
from cellmodels.formulations.pfmcf.assembly import assemble
from cellmodels.problems.pfmcf import Design, Instance
from cellmodels.problems.pfmcf.limits import fewest_copies
from cellmodels.problems.pfmcf.settings import SKIPS


def _ahead(model: ConcreteModel, a: str, b: str, cell: int) -> Any:
    """One if a stands anywhere before b."""
    return model.before[a, b, cell] if (a, b) in model.pairs else 1 - model.before[b, a, cell]


def _order_types(model: ConcreteModel, instance: Instance) -> None:
    """Gamma orders all types in every cell, absent ones too."""
    model.pairs = pyo.Set(initialize=list(combinations(instance.machines, 2)), dimen=2)
    model.before = pyo.Var(
        model.pairs,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the first type stands anywhere before the second in the cell (gamma)",
    )

    @model.Constraint(
        list(combinations(instance.machines, 3)),
        model.cells,
        doc="No three types form a cycle in a cell's order (in place of eqs. 12 and 13).",
    )
    def no_cycle(m: Any, a: str, b: str, c: str, cell: int) -> Any:
        return 0, m.before[a, b, cell] + m.before[b, c, cell] - m.before[a, c, cell], 1


def _flow_forward(model: ConcreteModel, instance: Instance) -> None:
    orders = [
        (n, a, b) for n, part in instance.parts.items() for a, b in combinations(part.route, 2)
    ]

    @model.Constraint(
        list(dict.fromkeys(orders)),
        model.cells,
        doc="A cell keeps the order of any two types in its parts' routes (eq. 11, which here "
        "implies eq. 10).",
    )
    def forward(m: Any, part: str, a: str, b: str, cell: int) -> Any:
        return m.assign[part, cell] <= (0 if a == b else _ahead(m, a, b, cell))


def _passable(instance: Instance) -> list[tuple[str, str]]:
    """Parts, each with the types that it might skip."""
    return [
        (name, machine)
        for name, part in instance.parts.items()
        for machine in instance.machines
        if SKIPS in instance.goal.needed and len(part.load) > 1 and machine not in part.load
    ]


def _count_skips(model: ConcreteModel, instance: Instance) -> None:
    passable = _passable(instance)
    model.passes = pyo.Var(
        passable, bounds=(0, 1), doc="At least 1 if the part skips the machine type"
    )

    @model.Constraint(
        passable,
        model.cells,
        doc="A part skips each other type of its cell that stands between its first and its last "
        "(in place of eq. 18).",
    )
    def passed(m: Any, part: str, machine: str, cell: int) -> Any:
        first, last = instance.parts[part].route[0], instance.parts[part].route[-1]
        between = _ahead(m, first, machine, cell) + _ahead(m, machine, last, cell)
        return (
            m.passes[part, machine] >= between + m.present[machine, cell] + m.assign[part, cell] - 3
        )

    @model.Expression(model.parts)
    def skips(m: Any, part: str) -> Any:
        return quicksum(m.passes[part, k] for k in m.machines if (part, k) in m.passes)


def _pin_skips(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """A part skips only a type that its cell has, after its first and before its last."""
    for (part, machine), passes in model.passes.items():
        first, last = instance.parts[part].route[0], instance.parts[part].route[-1]
        for cell in model.cells:
            needs = (
                model.present[machine, cell],
                _ahead(model, first, machine, cell),
                _ahead(model, machine, last, cell),
            )
            pins.add(*(passes <= need + 1 - model.assign[part, cell] for need in needs))


def _round_up_copies(model: ConcreteModel, instance: Instance) -> None:

    @model.Constraint(
        model.machines,
        doc="The cells together hold the machines that the plant's load needs, rounded up.",
    )
    def enough_copies(m: Any, machine: str) -> Any:
        return quicksum(m.copies[machine, cell] for cell in m.cells) >= fewest_copies(
            instance, machine
        )


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    yield from solutions.write_shared(model, instance, design)
    for number, cell in design.numbered:  # a closed cell has all its types in reverse order
        place = solutions.places(instance, cell)
        yield from ((model.before[a, b, number], place[a] < place[b]) for a, b in model.pairs)
        for part in cell.parts:
            route = instance.parts[part].route
            span = cell.line[place[route[0]] : place[route[-1]]]
            yield from ((model.passes[part, k], 1) for k in span if (part, k) in model.passes)


def _rank(model: ConcreteModel, machine: str, cell: int) -> float:
    return sum(pyo.value(_ahead(model, k, machine, cell)) for k in model.machines if k != machine)


def _size(instance: Instance) -> float:
    orders = sum(len(part.route) ** 2 for part in instance.parts.values()) // 2
    skips = 2 * len(instance.parts) * len(instance.machines) if SKIPS in instance.goal.needed else 0
    return (
        common.size(instance)
        + (len(instance.machines) ** 3 // 5 + orders + skips) * instance.counts[-1]
    )


TIGHT = assemble(
    "tight",
    (_order_types, _flow_forward, _count_skips, _round_up_copies),
    _size,
    _write,
    _rank,
    _pin_skips,
)
