"""The multi-period machine assignment for fixed families (eqs. 7-13), as printed and tightened."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.core import ConcreteModel

from cellmodels.formulations.base import Formulation, Values
from cellmodels.formulations.dcms.editing import PAPER_EDITING, TIGHT_EDITING
from cellmodels.problems.dcms import Design, Instance
from cellmodels.problems.dcms.instance import Floats
from cellmodels.problems.dcms.plan import as_design, as_plan

Slot = tuple[str, str, str]
"""A machine type, a cell and a period."""

_MEANINGS = {
    "copies": "The machines of the type in the cell in the period (x)",
    "added": "The machines of the type that the cell gains as the period begins (p)",
    "removed": "The machines of the type that the cell loses as the period begins (q)",
    "excess": "The hours of the type that the cell has to spare in the period (u)",
    "deficit": "The hours of the type that the cell lacks in the period (v)",
    "has_excess": "1 if the cell may have an excess, and 0 if it may have a deficit (y)",
}


def _slots(instance: Instance) -> Iterator[Slot]:
    return product(instance.machines, instance.fixed.cells, instance.periods)


def _by_slot(instance: Instance, values: NDArray[Any]) -> dict[Slot, Any]:
    """From an array by machine, cell and period, or one that broadcasts to that."""
    flat = np.broadcast_to(values, instance.loads.hours.shape).ravel().tolist()
    return dict(zip(_slots(instance), flat, strict=True))


def _declare(
    model: ConcreteModel, name: str, domain: Any, most: dict[Slot, Any] | None = None
) -> None:
    bounds = None if most is None else lambda _, *slot: (0, most[slot])
    slots = model.machines, model.cells, model.periods
    model.add_component(name, pyo.Var(*slots, domain=domain, bounds=bounds, doc=_MEANINGS[name]))


def _declare_copies(model: ConcreteModel, instance: Instance) -> None:
    """x: the machines of a type in a cell in a period."""
    model.machines = pyo.Set(initialize=instance.machines)
    model.cells = pyo.Set(initialize=instance.fixed.cells)
    model.periods = pyo.Set(initialize=instance.periods)
    fleet = _by_slot(instance, instance.loads.fleet[:, None])
    _declare(model, "copies", pyo.NonNegativeIntegers, fleet)


def _declare_changes(model: ConcreteModel, instance: Instance, domain: Any) -> None:
    """Declare the gains p and losses q. A type that may not move has only its fleet's changes."""
    growth = instance.loads.growth[:, None]
    for name, change in (("added", growth), ("removed", -growth)):
        most = np.where(instance.stays[:, None, None], np.maximum(change, 0), np.inf)
        _declare(model, name, domain, _by_slot(instance, most))


def _track_changes(model: ConcreteModel, instance: Instance) -> None:
    previous = dict(zip(instance.periods[1:], instance.periods, strict=False))
    today = _by_slot(instance, instance.loads.today[:, :, None])

    @model.Constraint(
        model.machines,
        model.cells,
        model.periods,
        doc="A cell's machines are the last period's, or today's, plus gains less losses (eq. 11).",
    )
    def change(m: Any, machine: str, cell: str, period: str) -> Any:
        slot = machine, cell, period
        before = m.copies[machine, cell, previous[period]] if period in previous else today[slot]
        return m.added[slot] - m.removed[slot] - m.copies[slot] + before == 0


def _place_fleet(model: ConcreteModel, instance: Instance) -> None:
    sizes = instance.loads.fleet.ravel().tolist()
    size = dict(zip(product(instance.machines, instance.periods), sizes, strict=True))

    @model.Constraint(
        model.machines, model.periods, doc="Every machine of the fleet stands in a cell (eq. 12)."
    )
    def fleet(m: Any, machine: str, period: str) -> Any:
        return sum(m.copies[machine, cell, period] for cell in m.cells) == size[machine, period]


def _minimise_cost(model: ConcreteModel, instance: Instance) -> None:
    """Relocation plus deficit (eq. 7)."""
    price = _by_slot(instance, instance.relocation_cost[:, None])
    rate = _by_slot(instance, instance.loads.rate)
    model.cost = pyo.Objective(
        expr=sum(
            r * change[slot] for change in (model.added, model.removed) for slot, r in price.items()
        )
        + sum(c * model.deficit[slot] for slot, c in rate.items() if c)
    )


def _declare_printed(model: ConcreteModel, instance: Instance) -> None:
    """Eq. 13. The hours u and v can be whole only if the periods' hours are."""
    whole = not (instance.working_hours % 1).any()
    hours = pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals
    _declare_changes(model, instance, pyo.NonNegativeIntegers)
    _declare(model, "excess", hours)
    _declare(model, "deficit", hours)
    _declare(model, "has_excess", pyo.Binary)


def _balance_hours(model: ConcreteModel, instance: Instance) -> None:
    load, working = (_by_slot(instance, a) for a in (instance.loads.hours, instance.working_hours))

    @model.Constraint(
        model.machines,
        model.cells,
        model.periods,
        doc="Capacity, plus the deficit, less the excess, is the load (eq. 8).",
    )
    def hours(m: Any, *slot: Any) -> Any:
        return working[slot] * m.copies[slot] + m.deficit[slot] - m.excess[slot] == load[slot]


def _exclude_each_other(model: ConcreteModel, instance: Instance) -> None:
    loads = instance.loads
    # No excess is above the whole fleet's hours, and no deficit is above the load.
    big = _by_slot(instance, np.maximum(instance.working_hours * loads.fleet[:, None], loads.hours))

    @model.Constraint(
        model.machines,
        model.cells,
        model.periods,
        doc="A cell has hours to spare only if it is marked as having an excess (eq. 9).",
    )
    def excess_only(m: Any, *slot: Any) -> Any:
        return m.excess[slot] <= big[slot] * m.has_excess[slot]

    @model.Constraint(
        model.machines,
        model.cells,
        model.periods,
        doc="A cell lacks hours only if it is not marked as having an excess (eq. 10).",
    )
    def deficit_only(m: Any, *slot: Any) -> Any:
        return m.deficit[slot] <= big[slot] * (1 - m.has_excess[slot])


def _declare_continuous(model: ConcreteModel, instance: Instance) -> None:
    _declare_changes(model, instance, pyo.NonNegativeReals)
    _declare(model, "deficit", pyo.NonNegativeReals)


def _cover_hours(model: ConcreteModel, instance: Instance) -> None:
    """The deficit lies on or above the convex hull of max(0, H - W x) over whole x.

    The hull bends only at whole x, and the other rows are a network's. So the linear relaxation
    has the model's optimum.
    """
    load, working = (_by_slot(instance, a) for a in (instance.loads.hours, instance.working_hours))

    @model.Constraint(
        model.machines,
        model.cells,
        model.periods,
        doc="The deficit is at least the load less the capacity (eq. 8, without the excess).",
    )
    def hours(m: Any, *slot: Any) -> Any:
        if load[slot] < working[slot]:
            return pyo.Constraint.Skip
        return m.deficit[slot] + working[slot] * m.copies[slot] >= load[slot]

    @model.Constraint(
        model.machines,
        model.cells,
        model.periods,
        doc="A cell that is short of machines lacks at least the last one's part of the load.",
    )
    def last_machine(m: Any, *slot: Any) -> Any:
        full, rest = divmod(load[slot], working[slot])
        if rest < 1e-9 * load[slot] or not rest:
            return pyo.Constraint.Skip
        return m.deficit[slot] + rest * m.copies[slot] >= rest * (full + 1)


def _solution(instance: Instance, design: Design) -> tuple[dict[str, NDArray[Any]], Floats]:
    """The values of the variables that both models have, and each slot's capacity less load."""
    plan, cells = as_plan(instance, design), len(instance.fixed.cells)
    copies, changes = plan.copies[:, :cells], plan.changes[:, :cells]
    spare = instance.working_hours * copies - instance.loads.hours
    return {"copies": copies, "added": changes, "removed": -changes, "deficit": -spare}, spare


def _positive(model: ConcreteModel, instance: Instance, arrays: dict[str, NDArray[Any]]) -> Values:
    for name, values in arrays.items():
        variable = model.component(name)
        yield from ((variable[s], v) for s, v in _by_slot(instance, values).items() if v > 0)


def _write_tight(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    return _positive(model, instance, _solution(instance, design)[0])


def _write_printed(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    shared, spare = _solution(instance, design)
    return _positive(model, instance, shared | {"excess": spare, "has_excess": 1 * (spare > 0)})


def _read(model: ConcreteModel, instance: Instance) -> list[Design]:
    copies = np.array([round(variable.value or 0) for variable in model.copies.values()])
    return [as_design(instance, instance.fixed, copies.reshape(instance.loads.hours.shape))]


_NETWORK = (_track_changes, _place_fleet, _minimise_cost)

PAPER = Formulation[Instance, Design](
    name="paper",
    steps=(_declare_copies, _declare_printed, _balance_hours, _exclude_each_other, *_NETWORK),
    size=lambda instance: 10 * instance.loads.hours.size,
    write=_write_printed,
    read=_read,
    editing=PAPER_EDITING,
)
TIGHT = Formulation[Instance, Design](
    name="tight",
    steps=(_declare_copies, _declare_continuous, _cover_hours, *_NETWORK),
    size=lambda instance: 6 * instance.loads.hours.size,
    write=_write_tight,
    read=_read,
    editing=TIGHT_EDITING,
)
