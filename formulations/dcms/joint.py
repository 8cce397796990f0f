"""Families and machines in one model, under `max_share`.

The paper has no such model. It is the assignment model with the hours (eq. 14), the fleet (eq. 15)
and the rate of a deficit (eq. 16) as variables, since they all follow from the families.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress, product
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core import ConcreteModel

from cellmodels.formulations.base import Formulation, Values, is_set
from cellmodels.formulations.dcms.editing import JOINT_EDITING
from cellmodels.problems.dcms import Design, Families, Instance
from cellmodels.problems.dcms.bounds import fleet_range, hours_range
from cellmodels.problems.dcms.instance import (
    MINUTES_PER_HOUR,
    NO_CELL,
    ROUNDING_NOISE,
    Floats,
    round_up,
)
from cellmodels.problems.dcms.plan import as_design, on_joint_cells

_MOST_RATES = 24
"""A rate that can take more values in a period is rounded down to one of so many."""


@dataclass(frozen=True)
class _Work:
    """What one period asks of one machine type, in all cells together."""

    place: tuple[int, int]
    """The type's and the period's index."""
    hours: dict[str, float]
    """By part with demand, as is `visits`."""
    visits: dict[str, float]
    rates: list[int]
    """The values that a cell's visits per hour, rounded up, can take."""
    total_hours: tuple[float, float]
    """The least and the most, as is `fleet`."""
    fleet: tuple[int, int]

    @property
    def most_unused(self) -> float:
        """The most by which a cell's hours can exceed its load.

        Whole minutes leave at most 59 of an hour unused. Minutes count as whole only within the
        noise that `round_up` ignores, since any more would begin another hour.
        """
        minutes = MINUTES_PER_HOUR * np.array(list(self.hours.values()))
        is_whole = np.allclose(minutes, minutes.round(), rtol=1e-13, atol=0)
        return 1 - is_whole * 0.5 / MINUTES_PER_HOUR


def _work(instance: Instance) -> dict[tuple[str, str], _Work]:
    (least, most), (fewest, largest) = hours_range(instance), fleet_range(instance)
    work = {}
    for (i, machine), (k, period) in product(
        enumerate(instance.machines), enumerate(instance.periods)
    ):
        users = np.flatnonzero(instance.visits[i] * instance.demand[:, k])
        names, units = [instance.parts[part] for part in users], instance.demand[users, k]
        hours = units * instance.minutes[i, users] / MINUTES_PER_HOUR
        visits = units * instance.visits[i, users]
        work[machine, period] = _Work(
            place=(i, k),
            hours=dict(zip(names, hours.tolist(), strict=True)),
            visits=dict(zip(names, visits.tolist(), strict=True)),
            rates=_rates(hours, visits),
            total_hours=(float(least[i, k]), float(most[i, k])),
            fleet=(int(fewest[i, k]), int(largest[i, k])),
        )
    return work


def _rates(hours: Floats, visits: Floats) -> list[int]:
    """A family's rate lies between its parts' own, but for visits that take no time."""
    timed = hours > 0
    if not timed.any():
        return [0]
    least = int(round_up(visits[timed] / hours[timed]).min())
    most = int(round_up((visits[timed] + visits[~timed].sum()) / hours[timed]).max())
    if most - least < _MOST_RATES:
        return list(range(least, most + 1))
    return sorted({round(rate) for rate in np.geomspace(least, most, _MOST_RATES).tolist()})


def _slots(model: ConcreteModel) -> Iterator[tuple[tuple[str, str, str], _Work]]:
    """Each machine type, cell and period, with the work of that type and period."""
    for (machine, period), work in model.work.items():
        for cell in model.cells:
            yield (machine, cell, period), work


def _load(model: ConcreteModel, by_part: dict[str, float], cell: str, period: str) -> Any:
    return sum(size * model.member[part, cell, period] for part, size in by_part.items() if size)


def _form_families(model: ConcreteModel, instance: Instance) -> None:
    model.machines = pyo.Set(initialize=instance.machines)
    model.cells = pyo.Set(initialize=instance.joint_cells)
    model.periods = pyo.Set(initialize=instance.periods)
    model.work = _work(instance)
    shares = {
        period: {instance.parts[p]: float(units[p] / units.sum()) for p in np.flatnonzero(units)}
        for period, units in zip(instance.periods, instance.demand.T, strict=True)
    }
    orders = [(part, period) for period, parts in shares.items() for part in parts]
    model.member = pyo.Var(
        [(part, cell, period) for part, period in orders for cell in model.cells],
        domain=pyo.Binary,
        doc="1 if the part is in the cell's family in the period",
    )

    @model.Constraint(orders, doc="Each part with demand in a period is in one cell.")
    def one_cell(m: Any, part: str, period: str) -> Any:
        return sum(m.member[part, cell, period] for cell in m.cells) == 1

    @model.Constraint(
        model.cells,
        [period for period, parts in shares.items() if parts],
        doc="No cell has more than max_share of a period's volume.",
    )
    def share(m: Any, cell: str, period: str) -> Any:
        return _load(m, shares[period], cell, period) <= instance.settings.max_share


def _limit_cells(model: ConcreteModel, instance: Instance) -> None:
    """If there are more cells today than there may be families, only some get parts."""
    if len(model.cells) == instance.family_count:
        return
    model.is_open = pyo.Var(model.cells, domain=pyo.Binary, doc="1 if the cell may have parts")
    model.cell_count = pyo.Constraint(
        expr=sum(model.is_open.values()) <= instance.family_count,
        doc="No more cells are open than there may be families.",
    )

    @model.Constraint(list(model.member), doc="A cell that holds a part is open.")
    def only_if_open(m: Any, part: str, cell: str, period: str) -> Any:
        return m.member[part, cell, period] <= m.is_open[cell]


def _count_hours(model: ConcreteModel, instance: Instance) -> None:
    """More hours can pay only by enlarging the fleet, so only there are they held down."""
    model.hours = pyo.Var(
        model.machines,
        model.cells,
        model.periods,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda m, machine, _, period: (0, m.work[machine, period].total_hours[0]),
        doc="The hours of the type that the cell needs in the period (H)",
    )
    model.enough_hours = pyo.ConstraintList(
        doc="A cell's whole hours on a type are at least its load (eq. 14, rounded up)."
    )
    model.no_more_hours = pyo.ConstraintList(
        doc="A cell's whole hours on a type are within one of its load (eq. 14, rounded up)."
    )
    for (machine, cell, period), work in _slots(model):
        hours, load = model.hours[machine, cell, period], _load(model, work.hours, cell, period)
        model.enough_hours.add(hours >= load)
        if work.fleet[0] < work.fleet[1]:
            model.no_more_hours.add(hours <= load + work.most_unused)


def _size_fleet(model: ConcreteModel, instance: Instance) -> None:
    model.has_machine = pyo.Var(
        [(*key, n + 1) for key, work in model.work.items() for n in range(*work.fleet)],
        domain=pyo.Binary,
        doc="1 if the type's fleet in the period has so many machines, where families decide that",
    )
    model.fleet_rule = pyo.ConstraintList(
        doc="The fleet has an n-th machine just if it had one before, or the hours need one "
        "(eq. 15, rounded up)."
    )
    previous = dict(zip(instance.periods[1:], instance.periods, strict=False))
    for (machine, period, count), has in model.has_machine.items():
        least, most = model.work[machine, period].total_hours
        working = instance.working_hours[model.work[machine, period].place[1]]
        # These are the most whole hours that one machine fewer can serve.
        served = np.floor(
            (count - 1) * working * instance.settings.availability / (1 - ROUNDING_NOISE)
        )
        hours = sum(model.hours[machine, cell, period] for cell in model.cells)
        earlier = machine, previous.get(period), count
        had = model.has_machine[earlier] if earlier in model.has_machine else 0  # noqa: SIM401
        model.fleet_rule.add(has >= had)
        model.fleet_rule.add(hours <= served + max(most - served, 0) * has)
        model.fleet_rule.add(hours >= least + (served + 1 - least) * (has - had))


def _place_fleet(model: ConcreteModel, instance: Instance) -> None:
    slots = model.machines, model.cells, model.periods
    model.copies = pyo.Var(
        *slots,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda m, machine, _, period: (0, m.work[machine, period].fleet[1]),
        doc="The machines of the type in the cell in the period (x)",
    )
    model.added = pyo.Var(*slots, domain=pyo.NonNegativeReals, doc="The copies gained (p)")
    model.removed = pyo.Var(*slots, domain=pyo.NonNegativeReals, doc="The copies lost (q)")

    @model.Constraint(
        model.machines, model.periods, doc="Every machine of the fleet stands in a cell (eq. 12)."
    )
    def fleet(m: Any, machine: str, period: str) -> Any:
        fewest, most = m.work[machine, period].fleet
        more = sum(m.has_machine[machine, period, n + 1] for n in range(fewest, most))
        return sum(m.copies[machine, cell, period] for cell in m.cells) == fewest + more

    @model.Constraint(
        *slots,
        doc="A cell's machines are the last period's, or today's, plus gains less losses (eq. 11).",
    )
    def change(m: Any, machine: str, cell: str, period: str) -> Any:
        slot, (i, k) = (machine, cell, period), m.work[machine, period].place
        today = int(instance.placement[cell][i]) if cell in instance.placement else 0
        before = m.copies[machine, cell, instance.periods[k - 1]] if k else today
        return m.added[slot] - m.removed[slot] - m.copies[slot] + before == 0


def _forbid_moves(model: ConcreteModel, instance: Instance) -> None:
    if not (staying := list(compress(instance.machines, instance.stays))):
        return
    model.grows = pyo.Var(
        staying, model.periods, domain=pyo.Binary, doc="1 if cells may gain, 0 if lose"
    )
    model.one_direction = pyo.ConstraintList(
        doc="If a type may not move, its cells do not both gain and lose machines in one period."
    )
    largest = np.maximum(fleet_range(instance)[1].max(axis=1), instance.owned).tolist()
    for (machine, period), grows in model.grows.items():
        most = largest[model.work[machine, period].place[0]]
        for changes, is_allowed in ((model.added, grows), (model.removed, 1 - grows)):
            total = sum(changes[machine, cell, period] for cell in model.cells)
            model.one_direction.add(total <= most * is_allowed)


def _surplus(work: _Work, rate: int) -> tuple[dict[str, float], float]:
    """Each part's visits beyond this rate, and what they may add up to in a cell of that rate.

    Terms that are mere noise are left out, since solvers stumble over them. A large part's noise
    can outweigh a small part's real surplus, so the allowance covers what is left out below zero,
    and what `round_up` ignores.
    """
    surplus = {part: work.visits[part] - rate * hours for part, hours in work.hours.items()}
    kept = {part: size for part, size in surplus.items() if abs(size) > 1e-9 * work.visits[part]}
    left_out = sum(max(-size, 0.0) for part, size in surplus.items() if part not in kept)
    return kept, left_out + 2 * ROUNDING_NOISE * sum(work.visits.values())


def _price_deficits(model: ConcreteModel, instance: Instance) -> None:
    """A deficit pays the least rate, and a surcharge for each step that the rate is above it."""
    slots = model.machines, model.cells, model.periods
    steps = [(*slot, rate) for slot, work in _slots(model) for rate in work.rates[1:]]
    model.deficit = pyo.Var(*slots, domain=pyo.NonNegativeReals, doc="The hours lacking (v)")
    model.sent = pyo.Var(*slots, domain=pyo.NonNegativeReals, doc="The deficit times its rate")
    model.reaches = pyo.Var(steps, domain=pyo.Binary, doc="1 if the cell's rate is this or more")
    model.surcharged = pyo.Var(steps, domain=pyo.NonNegativeReals, doc="The deficit, if it is")
    model.lacking = pyo.ConstraintList(
        doc="The deficit is at least the hours less the capacity (eq. 8, without the excess)."
    )
    model.rate_rule = pyo.ConstraintList(
        doc="A cell's rate is r or more if its visits exceed r - 1 times its load, and its "
        "deficit is charged at that rate (eq. 16)."
    )
    for slot, work in _slots(model):
        working, deficit = float(instance.working_hours[work.place[1]]), model.deficit[slot]
        model.lacking.add(deficit >= model.hours[slot] - working * model.copies[slot])
        sent = work.rates[0] * deficit
        for lower, rate in zip(work.rates, work.rates[1:], strict=False):
            reaches, surcharged = model.reaches[*slot, rate], model.surcharged[*slot, rate]
            surplus, forgiven = _surplus(work, rate - 1)
            most = sum(size for size in surplus.values() if size > 0)
            if most > forgiven:
                model.rate_rule.add(_load(model, surplus, *slot[1:]) <= forgiven + most * reaches)
            model.rate_rule.add(surcharged >= deficit - work.total_hours[0] * (1 - reaches))
            sent += (rate - lower) * surcharged
        model.rate_rule.add(model.sent[slot] >= sent)


def _send_parts(model: ConcreteModel, instance: Instance) -> None:
    """Valid inequalities, which give the relaxation most of its strength."""
    model.sent_share = pyo.Var(
        [(part, *slot) for slot, work in _slots(model) for part in work.hours if work.hours[part]],
        bounds=(0, 1),
        doc="The share of the part's work on the type that the cell lacks the hours for",
    )
    model.sending = pyo.ConstraintList(
        doc="A cell that lacks a share of a part's load pays at least for that share of its "
        "visits, and a cell without the type lacks all of it."
    )
    for slot, work in _slots(model):
        shares = {part: model.sent_share[part, *slot] for part in work.hours if work.hours[part]}
        if not shares:
            continue
        copies, working = model.copies[slot], float(instance.working_hours[work.place[1]])
        for part, share in shares.items():
            member = model.member[part, *slot[1:]]
            model.sending.add(share >= member - copies)
            model.sending.add(share <= member)
        hours = sum(work.hours[part] * share for part, share in shares.items())
        visits = sum(work.visits[part] * share for part, share in shares.items())
        model.sending.add(_load(model, work.hours, *slot[1:]) - hours <= working * copies)
        model.sending.add(model.deficit[slot] >= hours)
        model.sending.add(model.sent[slot] >= visits)


def _minimise_cost(model: ConcreteModel, instance: Instance) -> None:
    """Relocation plus deficit (eq. 7)."""
    model.cost = pyo.Objective(
        expr=sum(
            float(instance.relocation_cost[work.place]) * (model.added[slot] + model.removed[slot])
            + float(instance.inter_cost[work.place[1]]) * model.sent[slot]
            for slot, work in _slots(model)
        )
    )


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    plan = on_joint_cells(instance, design)
    cells, cell_of, changes = plan.families.cells, plan.families.cell_of, plan.changes
    members = {
        (instance.parts[part], cells[cell_of[part, k]], instance.periods[k])
        for part, k in np.argwhere(cell_of != NO_CELL)
    }
    yield from ((model.member[key], 1) for key in members)
    if model.component("is_open") is not None:
        yield from ((model.is_open[cell], 1) for cell in {cell for _, cell, _ in members})
    for (machine, period, count), has in model.has_machine.items():
        yield has, int(plan.loads.fleet[model.work[machine, period].place] >= count)
    if instance.stays.any():
        growth = plan.loads.growth
        for key, grows in model.grows.items():
            yield grows, int(growth[model.work[key].place] > 0)
    for slot, work in _slots(model):
        place = work.place[0], cells.index(slot[1]), work.place[1]
        capacity = instance.working_hours[work.place[1]] * plan.copies[place]
        deficit = max(plan.loads.hours[place] - capacity, 0)
        parts = [part for part in work.hours if (part, *slot[1:]) in members]
        load, visits = (sum(sizes[part] for part in parts) for sizes in (work.hours, work.visits))
        rate = round_up(np.array(visits / load)) if load else np.inf if visits else 0
        yield model.hours[slot], plan.loads.hours[place]
        yield model.copies[slot], plan.copies[place]
        yield model.added[slot], max(changes[place], 0)
        yield model.removed[slot], max(-changes[place], 0)
        yield model.deficit[slot], deficit
        yield model.sent[slot], float(rate * deficit) if load else 0
        for step in (step for step in work.rates[1:] if step <= rate):
            yield model.reaches[*slot, step], 1
            yield model.surcharged[*slot, step], deficit
        for part in (part for part in parts if work.hours[part]):
            yield model.sent_share[part, *slot], max(1 - capacity / load, 0)


def _read(model: ConcreteModel, instance: Instance) -> list[Design]:
    cells, row = instance.joint_cells, {part: p for p, part in enumerate(instance.parts)}
    cell_of = np.full(instance.demand.shape, NO_CELL)
    for (part, cell, period), member in model.member.items():
        if is_set(member):
            cell_of[row[part], instance.periods.index(period)] = cells.index(cell)
    copies = np.array([round(variable.value or 0) for variable in model.copies.values()])
    shape = len(instance.machines), len(cells), len(instance.periods)
    return [as_design(instance, Families(cells, cell_of), copies.reshape(shape))]


def _size(instance: Instance) -> float:
    uses = np.count_nonzero(instance.visits, axis=0) @ np.count_nonzero(instance.demand, axis=1)
    slots = len(instance.machines) * len(instance.periods)
    return float(len(instance.joint_cells) * (5 * uses + 30 * slots))


JOINT = Formulation[Instance, Design](
    name="joint",
    steps=(
        _form_families,
        _limit_cells,
        _count_hours,
        _size_fleet,
        _place_fleet,
        _forbid_moves,
        _price_deficits,
        _send_parts,
        _minimise_cost,
    ),
    size=_size,
    write=_write,
    read=_read,
    editing=JOINT_EDITING,
)
