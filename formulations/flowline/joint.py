"""One model for families, machines and lines."""

from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise, permutations
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation, Values, is_set
from cellmodels.formulations.editing import Editing, Helper, Meaning, Meanings, Pins
from cellmodels.formulations.flowline import cells
from cellmodels.problems.flowline import Cell, Design, Instance


def _moves(instance: Instance, *, free_too: bool) -> Counter[tuple[str, str, str]]:
    """How often each part goes from one machine to another, if it pays for going back."""
    return Counter(
        (part, a, b)
        for part, sequence in instance.shop.sequences.items()
        for a, b in pairwise(sequence)
        if a != b and (free_too or instance.back_cost[part])
    )


def _order_pairs(model: ConcreteModel, instance: Instance) -> None:
    model.pairs = pyo.Set(dimen=2, initialize=list(permutations(model.machines, 2)))
    model.before = pyo.Var(
        model.pairs,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the cell's line has both machines, and the first is the earlier",
    )

    @model.Constraint(
        model.pairs,
        model.cells,
        doc="Two machines have at most one order in a line, and none unless it has both.",
    )
    def only_if_placed(m: Any, a: str, b: str, cell: int) -> Any:
        return m.before[a, b, cell] + m.before[b, a, cell] <= m.place[a, cell]

    @model.Constraint(
        list(combinations(model.machines, 2)),
        model.cells,
        doc="Of two machines in a line, one is the earlier.",
    )
    def one_is_first(m: Any, a: str, b: str, cell: int) -> Any:
        ordered = m.before[a, b, cell] + m.before[b, a, cell]
        return ordered >= m.place[a, cell] + m.place[b, cell] - 1


def _count_positions(model: ConcreteModel, instance: Instance) -> None:
    longest = instance.longest_line
    model.position = pyo.Var(
        model.machines,
        model.cells,
        bounds=(0, longest - 1),
        doc="The number of machines before this one in the cell's line",
    )

    @model.Constraint(
        model.machines, model.cells, doc="A machine's position is the number of machines before it."
    )
    def counted(m: Any, b: str, cell: int) -> Any:
        return m.position[b, cell] == quicksum(m.before[a, b, cell] for a in m.machines if a != b)

    @model.Constraint(
        model.pairs, model.cells, doc="Positions rise along a line, which rules out cycles."
    )
    def rising(m: Any, a: str, b: str, cell: int) -> Any:
        # No two positions differ by more than the longest line less one.
        return m.position[b, cell] - m.position[a, cell] >= 1 - longest * (1 - m.before[a, b, cell])


def _pay_for_backtracking(model: ConcreteModel, instance: Instance, free_too: bool = False) -> None:
    """`back` is the places that a move goes back, if its part's cell has both machines (eq. 7)."""
    moves, farthest = _moves(instance, free_too=free_too), instance.longest_line - 1
    model.moves = pyo.Set(dimen=3, initialize=list(moves))
    model.back = pyo.Var(
        model.moves,
        domain=pyo.NonNegativeReals,
        doc="At least the places that the part goes back between the two machines",
    )
    paid = quicksum(instance.back_cost[move[0]] * n * model.back[move] for move, n in moves.items())
    model.backtracking = pyo.Expression(expr=paid)

    @model.Constraint(
        model.moves,
        model.cells,
        doc="A move to an earlier machine of the part's line goes back at least one place.",
    )
    def goes_back(m: Any, part: str, a: str, b: str, cell: int) -> Any:
        return m.back[part, a, b] >= m.before[b, a, cell] + m.assign[part, cell] - 1

    @model.Constraint(
        model.moves,
        model.cells,
        doc="A move within the part's line goes back at least the difference of the positions "
        "(the distance in eq. 7).",
    )
    def distance(m: Any, part: str, a: str, b: str, cell: int) -> Any:
        excused = farthest * (2 - m.assign[part, cell] - m.place[b, cell])
        return m.back[part, a, b] >= m.position[a, cell] - m.position[b, cell] - excused


def _pay_for_loops(model: ConcreteModel, instance: Instance) -> None:
    model.loop = pyo.ConstraintList(
        doc="A part that returns to a machine within its cell goes back over all that it met "
        "between."
    )
    for part, sequence in instance.shop.sequences.items():
        last: dict[str, int] = {}
        for step, machine in enumerate(sequence):
            loop = sequence[last.get(machine, step) : step + 1]
            last[machine] = step
            if len(met := dict.fromkeys(loop)) > 1 and instance.back_cost[part]:
                back = quicksum(model.back[part, a, b] for a, b in pairwise(loop) if a != b)
                served = quicksum(model.served[part, m, cell] for m in met for cell in model.cells)
                model.loop.add(back >= (len(met) - 1) * (served - len(met) + 1))


def _minimise_cost(model: ConcreteModel, instance: Instance) -> None:
    model.cost = pyo.Objective(expr=model.investment + model.intercell + model.backtracking)


def _with_free_moves(formulation: Formulation[Instance, Design]) -> Formulation[Instance, Design]:
    """Parts that go back at no cost have `back` too."""
    every = partial(_pay_for_backtracking, free_too=True)
    steps = [every if step is _pay_for_backtracking else step for step in formulation.steps]
    return replace(formulation, steps=steps)


def _pin_service(model: ConcreteModel, _: Instance, pins: Pins) -> None:
    """A machine serves every part of its cell that needs it."""
    for (part, machine, cell), served in model.served.items():
        pins.add(served >= model.assign[part, cell] + model.place[machine, cell] - 1)


def _pin_backtracking(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """A move goes back only if its cell has the second machine first, and only so far."""
    farthest = instance.longest_line - 1
    for (part, a, b), back in model.back.items():
        for cell in model.cells:
            elsewhere, reversed_ = 1 - model.assign[part, cell], model.before[b, a, cell]
            places = model.position[a, cell] - model.position[b, cell]
            pins.add(
                back <= farthest * (elsewhere + reversed_),
                back <= places + 2 * farthest * (elsewhere + 1 - reversed_),
            )


def _meanings(model: ConcreteModel, _: Instance) -> Meanings:
    for (part, cell), assign in model.assign.items():
        yield assign, Meaning(("part", part), cell, element=part)
    for (machine, cell), place in model.place.items():
        yield place, Meaning(("machine", machine), cell)


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    yield from cells.write_cells(model, instance, design)
    places: dict[str, dict[str, int]] = {}
    for number, cell in enumerate(design.cells, start=1):
        place = {machine: index for index, machine in enumerate(cell.line)}
        places |= dict.fromkeys(cell.parts, place)
        yield from ((model.position[machine, number], index) for machine, index in place.items())
        yield from ((model.before[a, b, number], 1) for a, b in combinations(cell.line, 2))
    for part, a, b in model.moves:
        if a in places[part] and b in places[part]:
            yield model.back[part, a, b], max(0, places[part][a] - places[part][b])


def _read(model: ConcreteModel, instance: Instance) -> list[Design]:
    def read_cell(cell: int) -> Cell:
        parts = tuple(part for part in model.parts if is_set(model.assign[part, cell]))
        placed = [machine for machine in model.machines if is_set(model.place[machine, cell])]
        earlier = {
            b: sum(is_set(model.before[a, b, cell]) for a in placed if a != b) for b in placed
        }
        line = sorted(placed, key=earlier.__getitem__)
        return Cell(parts=parts, line=tuple(line))

    return [Design(cells=tuple(map(read_cell, model.cells)))]


def _count_elements(instance: Instance) -> float:
    pairs = instance.settings.cells * len(instance.shop.machine_cost) ** 2
    return 5 / 3 * cells.count_elements(instance) + 3.5 * pairs


TIGHT = Formulation(
    name="tight",
    steps=(
        *cells.CELL_STEPS,
        _order_pairs,
        _count_positions,
        _pay_for_backtracking,
        _pay_for_loops,
        _minimise_cost,
    ),
    size=_count_elements,
    order_cells=cells.order_cells,
    write=_write,
    read=_read,
    renumber=cells.renumber,
    editing=Editing(
        decisions=("assign", "place", "before"),
        helpers={"served": Helper.AT_MOST, "back": Helper.AT_LEAST},
        pins=(_pin_service, _pin_backtracking),
        widen=_with_free_moves,
        meanings=_meanings,
    ),
)
