"""The pins and the wider limits of the holonistic models, for a user who changes one."""

from collections.abc import Callable
from dataclasses import replace
from itertools import permutations
from typing import Any

from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.editing import Editing, Gains, Helper, Lookup, Meaning, Meanings, Pins
from cellmodels.formulations.holonistic.common import most_copies
from cellmodels.problems.common.features import OPEN
from cellmodels.problems.holonistic import Instance


def _allow_spares(model: ConcreteModel, instance: Instance) -> None:
    """A cell with a size limit may fill it with any type, whatever the load needs."""
    for (machine, cell), copies in model.copies.items():
        if size := instance.limits[cell].max_machines:
            copies.setub(size)
            row = copies <= size * model.present[machine, cell]
            model.copies_if_present[machine, cell].set_value(row)


def _ceiling(model: ConcreteModel, instance: Instance, gains: Gains) -> str | None:
    """A copy beyond `most_copies` is a bought one, so its gain is that of both variables."""
    gain = {id(variable): amount for variable, amount in gains}
    machines = (v.index() for v, _ in gains if v.parent_component() is model.bought)
    places = [v.index() for v, _ in gains if v.parent_component() is model.copies]
    for machine, cell in (*places, *((k, cell) for k in machines for cell in model.cells)):
        copies, most = model.copies[machine, cell], most_copies(instance, machine, cell)
        pays = gain.get(id(copies), 0) + gain.get(id(model.bought[machine]), 0) > 0
        held_lower = copies.fixed or (copies.has_ub() and copies.ub < most)
        if pays and not held_lower and instance.limits[cell].max_machines is None:
            return (
                f"No setting limits {copies.name}, and the model stops at {most}, which is all "
                "that is owned or needed. Build it with max_machines."
            )
    return None


def _pin_purchases(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """No more is bought than is placed beyond what the plant owns."""
    buys = pins.switches(
        "buys",
        model.machines,
        doc="1 if any machine of the type is bought",
        rule=lambda value, machine: value(model.bought[machine]) > 0,
    )
    for machine, bought in model.bought.items():
        copies = [model.copies[machine, cell] for cell in model.cells]
        pins.add(
            bought <= quicksum(copies) - instance.available[machine] * buys[machine],
            bought <= sum(variable.ub for variable in copies) * buys[machine],
        )


def _pin_lines(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """The links form one whole line, so `next_to` misses no neighbours and `rank` is the place.

    Types that no route visits in turn have no `next_to`, and are linked by `follows`.
    """
    types = len(model.machines)

    def are_neighbours(value: Lookup, a: str, b: str, cell: int) -> bool:
        step = value(model.rank[b, cell]) - value(model.rank[a, cell])
        return step == 1 and value(model.present[a, cell]) == 1

    unused = [pair for pair in permutations(model.machines, 2) if pair not in model.pairs]
    follows = pins.switches(
        "follows",
        unused,
        model.cells,
        doc="1 if the first type stands just before the second, where there is no next_to",
        rule=are_neighbours,
    )

    def link(a: str, b: str, cell: int) -> Any:
        return (model.next_to if (a, b) in model.pairs else follows)[a, b, cell]

    for cell in model.cells:
        links = quicksum(model.present[k, cell] for k in model.machines) - model.open[cell]
        pins.add(quicksum(link(a, b, cell) for a, b in permutations(model.machines, 2)) == links)
        for k in model.machines:
            others, present = [j for j in model.machines if j != k], model.present[k, cell]
            pins.add(
                quicksum(link(k, j, cell) for j in others) <= present,
                quicksum(link(j, k, cell) for j in others) <= present,
                model.rank[k, cell] <= links,
                model.rank[k, cell] <= types * present,
            )
        for a, b in unused:
            step = model.rank[b, cell] - model.rank[a, cell]
            pins.add(step >= 1 - types * (1 - follows[a, b, cell]))


def _pin_moves(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """A move is paid for only if it is made, and its machines are not neighbours."""
    for (part, a, b, times, cell), paid in model.paid.items():
        routes = [
            n for n, route in instance.routes[part].items() if route.moves.get((a, b)) == times
        ]
        pins.add(
            paid <= quicksum(model.assign[part, route, cell] for route in routes),
            paid <= 1 - model.next_to[a, b, cell],
        )


def _pin_printed(model: ConcreteModel, _: Instance, pins: Pins) -> None:
    """An open cell has a line without gaps, and only a move that skips or backtracks is paid."""
    types = len(model.machines)
    for cell in model.cells:
        length = quicksum(model.present[k, cell] for k in model.machines)
        pins.add(model.open[cell] <= length)
        pins.add(*(model.position[k, cell] <= length for k in model.machines))
    for key, before in model.before.items():
        pins.add(model.forward[key] <= types * before, model.backward[key] <= types * (1 - before))
    for (part, route, a, b, cell), paid in model.paid.items():
        pins.add(
            paid <= model.assign[part, route, cell],
            2 * paid <= model.forward[a, b, cell] + 2 * model.backward[a, b, cell],
        )


def _pin_visits(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """A part visits only another cell that works on it, and pays only for a skip or backtrack."""
    for (part, cell), visits in model.visits.items():
        work = quicksum(
            model.does[part, name, step + 1, cell]
            for name, route in instance.routes[part].items()
            for step in range(len(route.machines))
        )
        pins.add(visits <= work, visits <= 1 - model.in_cell[part, cell])
    for (part, route, step, cell), paid in model.paid.items():
        a, b = instance.routes[part][route].machines[step - 2 : step]
        pins.add(
            paid <= model.stays[part, route, step, cell],
            paid <= (0 if a == b else 1 - model.next_to[a, b, cell]),
        )


def _meanings(model: ConcreteModel, instance: Instance) -> Meanings:
    """A column has no spare copy and no idle type. A floor on its load keeps a type from idling."""
    limits = instance.limits.values()
    may_idle = {k: any(cell.min_load[k] <= 0 for cell in limits) for k in model.machines}
    for (part, route, cell), assign in model.assign.items():
        yield assign, Meaning(("route", part, route), cell, element=part)
    for (machine, cell), present in model.present.items():
        yield present, Meaning(("present", machine), cell, may_shrink=may_idle[machine])
        yield model.copies[machine, cell], Meaning(("copies", machine), cell, may_shrink=True)
    for cell, is_open in model.open.items():
        yield is_open, Meaning(OPEN, cell, may_shrink=any(may_idle.values()))
    for machine, bought in model.bought.items():
        yield bought, Meaning(("bought", machine), may_shrink=True)


def _editing(
    helpers: dict[str, Helper],
    *pins: Callable[[ConcreteModel, Instance, Pins], None],
    decisions: tuple[str, ...] = (),
) -> Editing[Instance]:
    return Editing(
        decisions=("assign", "present", "copies", *decisions),
        helpers={"bought": Helper.AT_LEAST, "paid": Helper.AT_LEAST, **helpers},
        pins=(_pin_purchases, *pins),
        widen=lambda model: replace(model, steps=(*model.steps, _allow_spares)),
        ceiling=_ceiling,
        meanings=_meanings,
    )


_LINES = {"next_to": Helper.AT_MOST, "rank": Helper.PINNED}
TIGHT_EDITING = _editing(_LINES, _pin_lines, _pin_moves)
INTERCELL_EDITING = _editing(
    {**_LINES, "visits": Helper.AT_LEAST}, _pin_lines, _pin_visits, decisions=("does",)
)
PAPER_EDITING = _editing(
    {
        "open": Helper.AT_LEAST,
        "before": Helper.OPEN,
        **dict.fromkeys(("position", "forward", "backward"), Helper.PINNED),
    },
    _pin_printed,
)
