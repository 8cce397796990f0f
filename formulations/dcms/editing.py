"""The pins of the dcms models, for a user who changes one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.editing import Editing, Helper, Pins
from cellmodels.problems.dcms import Instance


def _pin_changes(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """A cell does not both gain and lose machines of a type as one period begins."""
    gains = pins.switches(
        "gains",
        model.machines,
        model.cells,
        model.periods,
        doc="1 if the cell gains machines of the type as the period begins",
        rule=lambda value, *slot: value(model.added[slot]) > 0,
    )
    owned = dict(zip(instance.machines, instance.owned.tolist(), strict=True))
    for slot, gaining in gains.items():
        machine, cell, _ = slot
        most = max(owned[machine], *(model.copies[machine, cell, k].ub for k in model.periods))
        pins.add(model.added[slot] <= most * gaining, model.removed[slot] <= most * (1 - gaining))


def _pin_deficits(
    model: ConcreteModel, instance: Instance, pins: Pins, hours: Mapping[Any, tuple[Any, float]]
) -> None:
    """`hours` has the hours that each slot needs, and the most that those can be."""
    lacks = pins.switches(
        "lacks",
        model.machines,
        model.cells,
        model.periods,
        doc="1 if the cell lacks hours of the type in the period",
        rule=lambda value, *slot: value(model.deficit[slot]) > 0,
    )
    working = dict(zip(instance.periods, instance.working_hours.tolist(), strict=True))
    for slot, (needed, most) in hours.items():
        deficit, copies, each = model.deficit[slot], model.copies[slot], working[slot[2]]
        pins.add(
            deficit <= most * lacks[slot],
            deficit <= needed - each * copies + each * copies.ub * (1 - lacks[slot]),
        )


def _pin_given_deficits(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """A deficit is zero, or the given family's hours less the cell's capacity."""
    loads = zip(model.copies, instance.loads.hours.ravel().tolist(), strict=True)
    _pin_deficits(model, instance, pins, {slot: (load, load) for slot, load in loads})


def _pin_chosen_deficits(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """A deficit is zero, or the chosen family's hours less the cell's capacity."""
    _pin_deficits(model, instance, pins, {slot: (h, h.ub) for slot, h in model.hours.items()})


def _pin_hours(model: ConcreteModel, _: Instance, pins: Pins) -> None:
    """A cell's hours are less than one above its load, and zero if it has none.

    A row cannot be strict, so it keeps half a minute short of the next hour if all loads are whole
    minutes. Otherwise a load of exactly whole hours may count one more.
    """
    for (machine, cell, period), hours in model.hours.items():
        sizes = {p: size for p, size in model.work[machine, period].hours.items() if size}
        members = {part: model.member[part, cell, period] for part in sizes}
        load = quicksum(sizes[part] * member for part, member in members.items())
        pins.add(
            hours <= load + model.work[machine, period].most_unused,
            hours <= quicksum(float(np.ceil(sizes[p])) * member for p, member in members.items()),
        )


def _pin_open_cells(model: ConcreteModel, _: Instance, pins: Pins) -> None:
    """A cell is open only if it has a part in some period."""
    if model.component("is_open") is not None:
        for cell, is_open in model.is_open.items():
            pins.add(is_open <= quicksum(x for key, x in model.member.items() if key[1] == cell))


def _with_families(model: ConcreteModel, instance: Instance) -> Instance:
    """Where the plant gives no families, those that were formed to build the model."""
    return instance if instance.families else instance.with_families(model.families)


_CHANGES = {"added": Helper.AT_LEAST, "removed": Helper.AT_LEAST}
TIGHT_EDITING = Editing[Instance](
    decisions=("copies",),
    helpers={**_CHANGES, "deficit": Helper.AT_LEAST},
    pins=(_pin_changes, _pin_given_deficits),
    instance=_with_families,
)
PAPER_EDITING = Editing[Instance](
    decisions=("copies",),
    helpers={**_CHANGES, "has_excess": Helper.OPEN},
    pins=(_pin_changes,),
    instance=_with_families,
)
JOINT_EDITING = Editing[Instance](
    decisions=("member", "copies"),
    helpers={
        **_CHANGES,
        **dict.fromkeys(("hours", "deficit", "is_open"), Helper.AT_LEAST),
        "sent": Helper.ESTIMATE,
        "grows": Helper.OPEN,
        **dict.fromkeys(("reaches", "surcharged", "sent_share"), Helper.INTERNAL),
    },
    pins=(_pin_changes, _pin_hours, _pin_chosen_deficits, _pin_open_cells),
)
