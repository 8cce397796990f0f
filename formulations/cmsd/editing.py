"""The pins of the cmsd models, for a user who changes one."""

from typing import Any

from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.editing import Editing, Gains, Helper, Pins
from cellmodels.problems.cmsd import Instance


def _ceiling(model: ConcreteModel, instance: Instance, gains: Gains) -> str | None:
    for copies, gain in gains:
        if gain > 0 and copies.parent_component() is model.copies:
            technology = instance.machines[copies.index()[0]].technology
            if instance.size_limit(technology) is None:
                return (
                    f"No setting limits the size of a {technology} cell, and the model stops at "
                    f"{instance.room(technology)} machines, which is all that any cell can need. "
                    "Build it with max_machines."
                )
    return None


def _work(model: ConcreteModel, instance: Instance, part: str, cell: int) -> dict[str, Any]:
    """The number of a part's operations on each machine in a cell."""
    done: dict[str, list[Any]] = {}
    for operation in instance.parts[part].times:
        for machine in instance.options[part, operation]:
            done.setdefault(machine, []).append(model.perform[part, operation, machine, cell])
    return {machine: quicksum(variables) for machine, variables in done.items()}


def _pin_tight(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """A part is loaded, or visits, only where it has work. A pair shares a cell of a technology."""
    for part in model.parts:
        for cell in model.cells:
            work = _work(model, instance, part, cell)
            pins.add(*(model.loaded[part, machine, cell] <= done for machine, done in work.items()))
            pins.add(
                quicksum(model.visit[part, t, cell] for t in model.technologies)
                <= sum(work.values())
            )
    for (a, b, technology), together in _pairs(model):
        pins.add(together <= model.uses[a, technology])
        for cell in model.cells:
            apart = model.assign[a, technology, cell] - model.assign[b, technology, cell]
            pins.add(together <= 1 - apart)


def _pin_printed(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """A part visits only another cell that works on it, and a product needs both its factors."""
    for (part, cell), visit in model.visit.items():
        work = sum(_work(model, instance, part, cell).values())
        pins.add(visit <= work, visit <= 1 - model.in_cell[part, cell])
    for (a, b, technology, cell), together in _pairs(model):
        pins.add(*(together <= model.assign[part, technology, cell] for part in (a, b)))


def _pairs(model: ConcreteModel) -> Any:
    """The items of `together`, which a goal without dissimilarity leaves out."""
    return () if model.component("together") is None else model.together.items()


_DECISIONS = ("assign", "perform", "copies")
TIGHT_EDITING = Editing[Instance](
    decisions=_DECISIONS,
    helpers={
        **dict.fromkeys(("loaded", "visit", "together", "partners"), Helper.AT_LEAST),
        "share": Helper.INTERNAL,
    },
    pins=(_pin_tight,),
    ceiling=_ceiling,
)
PAPER_EDITING = Editing[Instance](
    decisions=_DECISIONS,
    helpers=dict.fromkeys(("visit", "together"), Helper.AT_LEAST),
    pins=(_pin_printed,),
    ceiling=_ceiling,
)
