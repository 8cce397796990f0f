"""A binary for each machine and cell, which is the smaller model where cells are few and large."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation, Groups, Values, is_set
from cellmodels.formulations.editing import Editing, Helper, Meaning, Meanings, Pins
from cellmodels.formulations.symmetry import numbers_by_first_part, order_by_first_part
from cellmodels.formulations.traffic import routes
from cellmodels.problems.common.features import OPEN
from cellmodels.problems.common.machine_rules import pairs_in
from cellmodels.problems.traffic import Design, Instance
from cellmodels.problems.traffic.graph import Edge, Graph

_RANKED = 30


def _busiest_first(instance: Instance) -> list[str]:
    traffic = Graph(instance, reduced=False).matrix.sum(axis=1)
    return [instance.machines[node] for node in (-traffic).argsort(kind="stable")]


def _index_needed_cells(model: ConcreteModel, instance: Instance) -> None:
    model.cells = pyo.RangeSet(max(1, instance.most_cells))


def _assign(model: ConcreteModel, instance: Instance) -> None:
    model.machines = pyo.Set(initialize=list(instance.machines))
    model.in_cell = pyo.Var(
        model.machines, model.cells, domain=pyo.Binary, doc="1 if the machine is in the cell"
    )
    model.one_cell = pyo.Constraint(
        model.machines,
        rule=lambda m, k: quicksum(m.in_cell[k, c] for c in m.cells) == 1,
        doc="Each machine is in one cell.",
    )


def _order_cells(model: ConcreteModel, instance: Instance, groups: Groups | None = None) -> None:
    """Cells are numbered in the order of their busiest machines: all, or within each group."""
    ranked = _busiest_first(instance)[:_RANKED]
    order_by_first_part(model, model.in_cell, ranked, groups or [list(model.cells)])


def _respect_limits(model: ConcreteModel, instance: Instance) -> None:
    settings = instance.settings
    model.is_open = pyo.Var(model.cells, domain=pyo.Binary, doc="1 if the cell has machines")

    @model.Expression(model.cells)
    def size(m: Any, cell: int) -> Any:
        return quicksum(m.in_cell[machine, cell] for machine in m.machines)

    model.most_machines = pyo.Constraint(
        model.cells,
        rule=lambda m, c: m.size[c] <= instance.largest_size * m.is_open[c],
        doc="Only an open cell has machines, and at most max_machines.",
    )
    model.fewest_machines = pyo.Constraint(
        model.cells,
        rule=lambda m, c: m.size[c] >= settings.min_machines * m.is_open[c],
        doc="An open cell has at least min_machines.",
    )
    cells = quicksum(model.is_open.values())
    model.fewest_cells = pyo.Constraint(
        expr=cells >= (settings.min_cells or 1),
        doc="At least one cell is open, and at least min_cells.",
    )


def _obey_machine_rules(model: ConcreteModel, instance: Instance) -> None:
    @model.Constraint(
        pairs_in(instance.settings.machines_together),
        model.cells,
        doc="Two machines of a group in machines_together share a cell.",
    )
    def kept_together(m: Any, a: str, b: str, cell: int) -> Any:
        return m.in_cell[a, cell] == m.in_cell[b, cell]

    @model.Constraint(
        pairs_in(instance.settings.machines_apart),
        model.cells,
        doc="Two machines of a group in machines_apart are in different cells.",
    )
    def kept_apart(m: Any, a: str, b: str, cell: int) -> Any:
        return m.in_cell[a, cell] + m.in_cell[b, cell] <= 1


def _minimize_traffic(model: ConcreteModel, instance: Instance) -> None:
    """An edge crosses unless some cell holds both of its machines."""
    graph, machines = Graph(instance, reduced=False), instance.machines
    edges = dict.fromkeys([*graph.edges, *graph.optional])
    model.edges = pyo.Set(dimen=2, initialize=[(machines[a], machines[b]) for a, b in edges])
    model.both_in = pyo.Var(
        model.edges, model.cells, bounds=(0, 1), doc="0 unless both machines are in the cell"
    )

    @model.Constraint(
        model.edges,
        model.cells,
        [0, 1],
        doc="An edge lies inside a cell only if that holds both of its machines.",
    )
    def needs_both(m: Any, a: str, b: str, cell: int, end: int) -> Any:
        return m.both_in[a, b, cell] <= m.in_cell[(a, b)[end], cell]

    routes.minimize_traffic(model, graph, partial(_crosses, model, instance))


def _crosses(model: ConcreteModel, instance: Instance, edge: Edge) -> Any:
    a, b = instance.machines[edge[0]], instance.machines[edge[1]]
    return 1 - quicksum(model.both_in[a, b, cell] for cell in model.cells)


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    cells = _merged(instance, [cell.machines for cell in design.cells])
    rank = {machine: place for place, machine in enumerate(_busiest_first(instance))}
    cells.sort(key=lambda machines: min(map(rank.__getitem__, machines)))
    cell_of = {k: number for number, machines in enumerate(cells, start=1) for k in machines}
    return _write_numbered(model, instance, design, cell_of)


def _write_numbered(
    model: ConcreteModel, instance: Instance, design: Design, cell_of: Mapping[str, int]
) -> Values:
    yield from ((model.in_cell[entry], 1) for entry in cell_of.items())
    yield from ((model.is_open[number], 1) for number in set(cell_of.values()))
    inside = ((a, b) for a, b in model.edges if cell_of[a] == cell_of[b])
    yield from ((model.both_in[a, b, cell_of[a]], 1) for a, b in inside)
    yield from routes.write_routes(model, Graph(instance, reduced=False), design.routes, cell_of)


def _merged(instance: Instance, cells: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Merge the smallest cells until the model has enough. `most_cells` tells why they fit."""
    kept_apart = {k for pair in pairs_in(instance.settings.machines_apart) for k in pair}
    while len(cells) > instance.most_cells:
        one, other, *rest = sorted(cells, key=lambda c: (not kept_apart.isdisjoint(c), len(c)))
        cells = [one + other, *rest]
    return cells


def _held_cells(model: ConcreteModel) -> dict[int, list[str]]:
    """The machines that the variables put in each cell that has any."""
    cells = {c: [k for k in model.machines if is_set(model.in_cell[k, c])] for c in model.cells}
    return {number: machines for number, machines in cells.items() if machines}


def _size(instance: Instance, cells: int) -> float:
    graph = Graph(instance, reduced=False)
    per_cell = 2 * len(instance.machines) + 3 * len({*graph.edges, *graph.optional})
    return cells * per_cell + routes.routes_size(graph)


def _index_allowed_cells(model: ConcreteModel, instance: Instance) -> None:
    model.cells = pyo.RangeSet(instance.allowed_cells)


def _write_in_order(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    """Number the cells in the design's order.

    A design lists no empty cell, so if the variables hold this one, their numbers are kept.
    """
    held, cells = _held_cells(model), [set(cell.machines) for cell in design.cells]
    numbers = held if list(map(set, held.values())) == cells else range(1, len(cells) + 1)
    cell_of = {k: number for number, machines in zip(numbers, cells, strict=True) for k in machines}
    return _write_numbered(model, instance, design, cell_of)


def _renumber(instance: Instance, design: Design, groups: Groups) -> Design:
    cells = dict(enumerate(design.cells, start=1))
    machines = {number: cell.machines for number, cell in cells.items()}
    numbers = numbers_by_first_part(machines, _busiest_first(instance), groups) if groups else {}
    ordered = tuple(cells[n] for n in sorted(cells, key=lambda n: numbers.get(n, n)))
    return design.model_copy(update={"cells": ordered})


def _with_any_cells(formulation: Formulation[Instance, Design]) -> Formulation[Instance, Design]:
    """Every cell that the limits allow, ordered only where a user's changes leave cells alike."""
    return replace(
        formulation,
        steps=(_index_allowed_cells, _assign, *_RULES),
        size=lambda instance: _size(instance, instance.allowed_cells),
        order_cells=_order_cells,
        renumber=_renumber,
        write=_write_in_order,
    )


def _pin_edges(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """An edge lies in any cell with both its machines, and only a move between cells is paid."""
    for (a, b, cell), both in model.both_in.items():
        pins.add(both >= model.in_cell[a, cell] + model.in_cell[b, cell] - 1)
    routes.pin_routes(
        model, Graph(instance, reduced=False), partial(_crosses, model, instance), pins
    )


def _meanings(model: ConcreteModel, _: Instance) -> Meanings:
    for (machine, cell), in_cell in model.in_cell.items():
        yield in_cell, Meaning(("machine", machine), cell, element=machine)
    for cell, is_open in model.is_open.items():
        yield is_open, Meaning(OPEN, cell)


_RULES = (_respect_limits, _obey_machine_rules, _minimize_traffic)

ASSIGNMENT = Formulation(
    name="assignment",
    steps=(_index_needed_cells, _assign, _order_cells, *_RULES),
    size=lambda instance: _size(instance, instance.most_cells),
    write=_write,
    read=lambda model, _: routes.read_designs(model, _held_cells(model).values()),
    editing=Editing(
        decisions=("in_cell", "takes"),
        helpers={"both_in": Helper.AT_MOST, "pays": Helper.AT_LEAST},
        pins=(_pin_edges,),
        widen=_with_any_cells,
        meanings=_meanings,
    ),
)
