"""The program of Akturk & Balkose (1996) with the least repair: lines by positions and big M."""

from itertools import combinations, pairwise
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Values
from cellmodels.formulations.editing import Pins
from cellmodels.formulations.pfmcf import common, solutions
from cellmodels.formulations.pfmcf.assembly import assemble
from cellmodels.problems.pfmcf import Design, Instance


def _part_the_opposed(model: ConcreteModel, instance: Instance) -> None:

    @model.Constraint(
        list(common.part_pairs(instance, opposed=True)),
        model.cells,
        doc="Two parts whose routes run against each other are in different cells (eq. 10).",
    )
    def apart(m: Any, first: str, second: str, cell: int) -> Any:
        return m.assign[first, cell] + m.assign[second, cell] <= 1


def _give_positions(model: ConcreteModel, instance: Instance) -> None:
    """Absent types take the places after the others. No two places are more than K - 1 apart."""
    types = len(instance.machines)
    model.pairs = pyo.Set(initialize=list(combinations(instance.machines, 2)), dimen=2)
    model.position = pyo.Var(
        model.machines,
        model.cells,
        domain=pyo.Integers,
        bounds=(1, types),
        doc="The type's place in the cell's line, from 1 (m)",
    )
    model.before = pyo.Var(
        model.pairs,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the first type stands anywhere before the second in the cell (gamma)",
    )

    @model.Constraint(
        model.pairs,
        model.cells,
        doc="If the first type stands before the second, it has the lower position (eq. 12).",
    )
    def earlier(m: Any, a: str, b: str, cell: int) -> Any:
        return m.position[b, cell] - m.position[a, cell] + types * (1 - m.before[a, b, cell]) >= 1

    @model.Constraint(
        model.pairs,
        model.cells,
        doc="Unless the first type stands before the second, it has the higher position (eq. 13).",
    )
    def later(m: Any, a: str, b: str, cell: int) -> Any:
        return m.position[a, cell] - m.position[b, cell] + types * m.before[a, b, cell] >= 1

    @model.Constraint(
        model.machines,
        model.cells,
        doc="The types that are present stand at 1, 2, ... without gaps (added to eqs. 12 and 13).",
    )
    def no_gaps(m: Any, machine: str, cell: int) -> Any:
        length = quicksum(m.present[k, cell] for k in m.machines)
        return m.position[machine, cell] <= length + types * (1 - m.present[machine, cell])


def _flow_forward(model: ConcreteModel, instance: Instance) -> None:
    types = len(instance.machines)
    moves = [(name, a, b) for name, part in instance.parts.items() for a, b in pairwise(part.route)]
    model.skips = pyo.Var(
        model.parts,
        bounds=(0, types),
        doc="At least the number of stations that the part skips (S)",
    )

    @model.Constraint(
        moves,
        model.cells,
        doc="Each move of a part goes forward in its cell's line (eq. 11, for its moves only).",
    )
    def forward(m: Any, part: str, a: str, b: str, cell: int) -> Any:
        return m.position[b, cell] - m.position[a, cell] >= 1 - types * (1 - m.assign[part, cell])

    @model.Constraint(
        model.parts,
        model.cells,
        doc="Each station that a part passes without using it is a skip (eq. 18, as an "
        "inequality).",
    )
    def skipped(m: Any, part: str, cell: int) -> Any:
        route = instance.parts[part].route
        passed = m.position[route[-1], cell] - m.position[route[0], cell] + 1 - len(route)
        return m.skips[part] >= passed - types * (1 - m.assign[part, cell])


def _pin_skips(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """A part skips no more stations than it passes in its own cell."""
    for part, skips in model.skips.items():
        route = instance.parts[part].route
        big = 2 * len(instance.machines) + len(route)  # the most skips, less the least `passed`
        for cell in model.cells:
            places = model.position[route[-1], cell] - model.position[route[0], cell]
            pins.add(skips <= places + 1 - len(route) + big * (1 - model.assign[part, cell]))


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    yield from solutions.write_shared(model, instance, design)
    cells = dict(design.numbered)
    for number in model.cells:
        place = solutions.places(instance, cells.get(number))
        yield from ((model.position[k, number], place[k] + 1) for k in place)
        yield from ((model.before[a, b, number], place[a] < place[b]) for a, b in model.pairs)
        for part in cells[number].parts if number in cells else ():
            route = instance.parts[part].route
            yield model.skips[part], place[route[-1]] - place[route[0]] + 1 - len(route)


def _size(instance: Instance) -> float:
    lines = (
        2 * len(instance.machines) ** 2 + int(instance.opposed.sum()) // 2 + 6 * len(instance.parts)
    )
    return common.size(instance) + lines * instance.counts[-1]


PAPER = assemble(
    "paper",
    (_part_the_opposed, _give_positions, _flow_forward),
    _size,
    _write,
    lambda model, machine, cell: model.position[machine, cell].value,
    _pin_skips,
)
