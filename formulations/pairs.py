"""Cells that are never numbered: a binary `together` for each two machines, and the rows on it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import is_set
from cellmodels.formulations.editing import Meaning, Meanings, Pins
from cellmodels.problems.common.features import PAIR
from cellmodels.problems.common.machine_rules import MachineRules, pairs_in


def declare_pairs(model: ConcreteModel, machines: Sequence[str]) -> None:
    model.machines = pyo.Set(initialize=list(machines))
    model.pairs = pyo.Set(dimen=2, initialize=list(combinations(machines, 2)))
    model.together = pyo.Var(
        model.pairs, domain=pyo.Binary, doc="1 if the two machines share a cell (x)"
    )


def together(model: ConcreteModel, a: str, b: str) -> Any:
    """The variable of two machines, given in either order."""
    return model.together[(a, b) if (a, b) in model.pairs else (b, a)]


def make_transitive(model: ConcreteModel) -> None:

    @model.Constraint(
        model.pairs,
        model.machines,
        doc="Two machines that each share a cell with a third share it with each other.",
    )
    def transitive(m: Any, a: str, b: str, via: str) -> Any:
        if via in (a, b):
            return pyo.Constraint.Skip
        return together(m, a, via) + together(m, b, via) - m.together[a, b] <= 1


def limit_cell_size(model: ConcreteModel, least: int, most: int) -> None:
    @model.Constraint(
        model.machines, doc="A machine's cell has neither too few machines nor too many."
    )
    def cell_size(m: Any, machine: str) -> Any:
        if len(m.machines) == 1:
            return pyo.Constraint.Skip
        others = quicksum(together(m, machine, other) for other in m.machines if other != machine)
        return least - 1, others, most - 1


def count_cells(model: ConcreteModel, *, exactly: bool) -> Any:
    """The number of cells with machines, by their first ones. Unless `exactly`, it may be more."""
    model.first = pyo.Var(
        model.machines,
        bounds=(0, 1),
        doc="At least 1 if the machine is the first of its cell, which counts the cells",
    )

    @model.Constraint(
        model.machines, doc="A machine is the first of its cell, or shares it with an earlier one."
    )
    def first_or_later(m: Any, machine: str) -> Any:
        earlier = (m.together[k, machine] for k in m.machines if (k, machine) in m.pairs)
        return m.first[machine] + quicksum(earlier) >= 1

    if exactly:
        model.only_first = pyo.Constraint(
            model.pairs,
            rule=lambda m, a, b: m.first[b] + m.together[a, b] <= 1,
            doc="A machine that shares a cell with an earlier one is not its first.",
        )
    return quicksum(model.first.values())


def pin_first(model: ConcreteModel, _: object, pins: Pins) -> None:
    """A machine that is with an earlier one is not the first of its cell."""
    if model.component("first") is not None:
        pins.add(*(model.first[b] + model.together[a, b] <= 1 for a, b in model.pairs))


def obey_machine_rules(model: ConcreteModel, rules: MachineRules) -> None:
    model.kept_together = pyo.Constraint(
        pairs_in(rules.machines_together),
        rule=lambda m, a, b: together(m, a, b) == 1,
        doc="Two machines of a group in machines_together share a cell.",
    )
    model.kept_apart = pyo.Constraint(
        pairs_in(rules.machines_apart),
        rule=lambda m, a, b: together(m, a, b) == 0,
        doc="Two machines of a group in machines_apart are in different cells.",
    )


def pair_meanings(model: ConcreteModel, _: object) -> Meanings:
    return ((variable, Meaning((PAIR, a, b))) for (a, b), variable in model.together.items())


def write_pairs(
    model: ConcreteModel, cells: Iterable[Sequence[str]]
) -> Iterator[tuple[Any, float]]:
    for machines in cells:
        yield from ((together(model, a, b), 1) for a, b in combinations(machines, 2))
        if machines and model.component("first") is not None:
            yield model.first[min(machines, key=model.machines.ord)], 1


def read_pairs(model: ConcreteModel) -> list[tuple[str, ...]]:
    """Each cell's machines."""
    cells, left = [], list(model.machines)
    while left:
        first, *left = left
        cells.append((first, *(k for k in left if is_set(model.together[first, k]))))
        left = [machine for machine in left if machine not in cells[-1]]
    return cells
