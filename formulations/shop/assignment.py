"""The compact model: machines and operations are assigned to numbered cells."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Formulation, Groups, Values
from cellmodels.formulations.editing import Editing, Helper, Meaning, Meanings, Pins
from cellmodels.formulations.shop import operations
from cellmodels.formulations.symmetry import numbers_by_first_part, order_by_first_part
from cellmodels.problems.base import TOLERANCE
from cellmodels.problems.common.features import OPEN, Limit
from cellmodels.problems.common.machine_rules import pairs_in
from cellmodels.problems.shop import Design, Instance
from cellmodels.problems.shop.evaluate import load_design
from cellmodels.problems.shop.merging import merged_to
from cellmodels.problems.shop.today import Copies

_RANKED = 30


def _index_needed_cells(model: ConcreteModel, instance: Instance) -> None:
    model.cells = pyo.RangeSet(max(1, instance.most_cells))


def _index_allowed_cells(model: ConcreteModel, instance: Instance) -> None:
    model.cells = pyo.RangeSet(max(1, instance.allowed_cells))


def _place_machines(model: ConcreteModel, instance: Instance) -> None:
    most = {k: min(limit, instance.largest_size) for k, limit in instance.most_copies.items()}
    model.machines = pyo.Set(initialize=list(instance.machines))
    model.stations = model.machines * model.cells
    model.copies = pyo.Var(
        model.machines,
        model.cells,
        domain=pyo.Integers,
        bounds=lambda _, machine, cell: (0, most[machine]),
        doc="The machines of the work centre in the cell",
    )
    model.present = pyo.Var(
        model.machines, model.cells, domain=pyo.Binary, doc="1 if the cell has the work centre"
    )

    @model.Constraint(model.stations, doc="A work centre that is present has a machine there.")
    def has_copies(m: Any, machine: str, cell: int) -> Any:
        return m.present[machine, cell] <= m.copies[machine, cell]

    @model.Constraint(model.stations, doc="A work centre with a machine in a cell is present.")
    def only_if_present(m: Any, machine: str, cell: int) -> Any:
        return m.copies[machine, cell] <= most[machine] * m.present[machine, cell]


def _limit_stock(model: ConcreteModel, instance: Instance) -> None:
    centres, limits, budget = instance.centres, instance.most_copies, instance.settings.budget
    for_sale = {
        k: limit - centres[k].owned for k, limit in limits.items() if limit > centres[k].owned
    }
    model.bought = pyo.Var(
        model.machines,
        domain=pyo.Integers,
        bounds=lambda _, machine: (0, for_sale.get(machine, 0)),
        doc="The machines of the work centre that are bought",
    )
    model.spending = pyo.Expression(
        expr=quicksum((centres[k].price or 0.0) * model.bought[k] for k in model.machines)
    )

    @model.Constraint(model.machines, doc="The cells have only machines that are owned or bought.")
    def stock(m: Any, machine: str) -> Any:
        placed = quicksum(m.copies[machine, cell] for cell in m.cells)
        return placed <= centres[machine].owned + m.bought[machine]

    if for_sale:
        model.budget = pyo.Constraint(
            expr=model.spending / budget <= 1 + TOLERANCE,
            doc="What is bought costs at most the budget, which counts as 1.",
        )


def _respect_limits(model: ConcreteModel, instance: Instance) -> None:
    settings = instance.settings
    model.is_open = pyo.Var(model.cells, domain=pyo.Binary, doc="1 if the cell has machines")
    model.size = pyo.Expression(
        model.cells, rule=lambda m, cell: quicksum(m.copies[k, cell] for k in m.machines)
    )

    @model.Constraint(model.cells, doc="Only an open cell has machines, up to max_machines.")
    def most_machines(m: Any, cell: int) -> Any:
        return m.size[cell] <= instance.largest_size * m.is_open[cell]

    @model.Constraint(model.cells, doc="An open cell has at least min_machines, counting copies.")
    def fewest_machines(m: Any, cell: int) -> Any:
        return m.size[cell] >= settings.min_machines * m.is_open[cell]

    model.fewest_cells = pyo.Constraint(
        expr=quicksum(model.is_open.values()) >= (settings.min_cells or 0),
        doc="At least min_cells are open.",
    )

    @model.Constraint(
        pairs_in(settings.machines_together),
        model.cells,
        doc="A cell that has one work centre of a group in machines_together has the other.",
    )
    def kept_together(m: Any, a: str, b: str, cell: int) -> Any:
        return m.present[a, cell] == m.present[b, cell]

    @model.Constraint(
        pairs_in(settings.machines_apart),
        model.cells,
        doc="No cell has two work centres of a group in machines_apart.",
    )
    def kept_apart(m: Any, a: str, b: str, cell: int) -> Any:
        return m.present[a, cell] + m.present[b, cell] <= 1


def _need_machines(model: ConcreteModel, instance: Instance) -> None:
    paths = {(path.part, path.name): path for path in operations.all_paths(instance)}

    @model.Constraint(model.places, doc="An operation is done in a cell that has its work centre.")
    def needs_machine(m: Any, part: str, route: str, step: int, cell: int) -> Any:
        machine = paths[part, route].machines[step - 1]
        return m.does[part, route, step, cell] <= m.present[machine, cell]


def _ranked(instance: Instance) -> list[operations.Operation]:
    """Operations that every design has. Those of scarce machines, and heavy ones, come first."""
    found = [(path, step) for path in instance.paths for step in instance.steps(path)]
    found.sort(key=lambda at: -at[0].weight)
    # The heaviest operation of each work centre tells more cells apart than a second one would.
    leading = {path.machines[step]: (path, step) for path, step in reversed(found)}
    first = sorted(leading.values(), key=lambda at: instance.most_copies[at[0].machines[at[1]]])
    return list(dict.fromkeys(operations.operation(*at) for at in (*first, *found)))


def order_cells(model: ConcreteModel, instance: Instance, groups: Groups) -> None:
    """Cells are numbered in the order of their first operations."""
    ranked = {str(place): key for place, key in enumerate(_ranked(instance)[:_RANKED])}
    in_cell = {
        (n, cell): model.does[*key, cell] for n, key in ranked.items() for cell in model.cells
    }
    order_by_first_part(model, in_cell, list(ranked), groups)


def _renumber(instance: Instance, design: Design, groups: Groups, *, merge: bool) -> Design:
    loading = load_design(instance, design)[0]
    loading = merged_to(loading, instance.most_cells if merge else instance.allowed_cells)
    places = {key: str(place) for place, key in enumerate(_ranked(instance))}
    work: dict[int, list[str]] = {number: [] for number in range(1, len(loading.cells) + 1)}
    for trip in loading.trips:
        for step, cell in trip.placed:
            if place := places.get(operations.operation(trip.path, step)):
                work[cell].append(place)
    numbers = numbers_by_first_part(work, list(places.values()), groups)
    return loading.design().reordered(sorted(work, key=lambda n: numbers.get(n, n)))


def _held_cells(model: ConcreteModel) -> dict[int, Copies]:
    """The machines that the variables put in each cell that has any."""
    counts = {at: round(copies.value or 0) for at, copies in model.copies.items()}
    cells = {c: {k: counts[k, c] for k in model.machines if counts[k, c]} for c in model.cells}
    return {number: machines for number, machines in cells.items() if machines}


def _write(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    """A design lists no empty cell, so if the variables hold this one, their numbers are kept."""
    loading, held = load_design(instance, design)[0], _held_cells(model)
    is_held = list(held.values()) == list(loading.cells)
    numbers = list(held if is_held else range(1, len(loading.cells) + 1))
    for number, cell in zip(numbers, loading.cells, strict=True):
        yield model.is_open[number], 1
        for machine, copies in cell.items():
            yield model.copies[machine, number], copies
            yield model.present[machine, number], 1
    yield from ((model.bought[machine], count) for machine, count in loading.bought.items())
    yield from operations.write_operations(model, loading, numbers)


def _read(model: ConcreteModel, instance: Instance) -> Sequence[Design]:
    return [operations.read_loading(model, instance, _held_cells(model)).design()]


def _size(instance: Instance, cells: int) -> float:
    return cells * (5 * operations.count_operations(instance) + 5 * len(instance.machines))


def _pin_stays(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """A move stays in any cell that does both of its operations."""
    for (part, route, step, cell), stays in model.stays.items():
        before = model.does[part, route, model.step_before[part, route, step, cell], cell]
        pins.add(stays >= before + model.does[part, route, step, cell] - 1)


def _pin_purchases(model: ConcreteModel, instance: Instance, pins: Pins) -> None:
    """Machines are bought only beyond those that are owned."""
    buys = pins.switches(
        "buys",
        model.machines,
        doc="1 if any machine of the work centre is bought",
        rule=lambda value, machine: value(model.bought[machine]) > 0,
    )
    for machine, bought in model.bought.items():
        placed = quicksum(model.copies[machine, cell] for cell in model.cells)
        owned = instance.centres[machine].owned
        pins.add(bought <= placed - owned * buys[machine], bought <= bought.ub * buys[machine])


def _with_any_cells(formulation: Formulation[Instance, Design]) -> Formulation[Instance, Design]:
    """Every cell that the limits allow, which is more than the least traffic needs."""
    return replace(
        formulation,
        steps=(_index_allowed_cells, *_STEPS),
        size=lambda instance: _size(instance, instance.allowed_cells),
        renumber=partial(_renumber, merge=False),
    )


def _scope(instance: Instance) -> list[str]:
    settings, limits = instance.settings, instance.most_copies
    could_fill = instance.most_machines // settings.min_machines
    lacks_cells = instance.allowed_cells < min(could_fill, settings.max_cells or could_fill)
    stock = {k: instance.centres[k].owned + instance.affordable(k) for k in limits}
    if not lacks_cells and stock == limits:
        return []
    return ["The model leaves out designs with more cells or machines than the operations can use."]


def _meanings(model: ConcreteModel, instance: Instance) -> Meanings:
    """The master leaves out those of a work centre's machines that no operation could use."""
    stock = {k: instance.centres[k].owned + instance.affordable(k) for k in model.machines}
    is_cut = {k: most < stock[k] for k, most in instance.most_copies.items()}
    for (machine, cell), present in model.present.items():
        yield present, Meaning(("present", machine), cell, may_shrink=is_cut[machine])
        yield model.copies[machine, cell], Meaning(("copies", machine), cell, may_shrink=True)
    for cell, is_open in model.is_open.items():
        yield is_open, Meaning(OPEN, cell, may_shrink=any(is_cut.values()))
    for machine, bought in model.bought.items():
        yield bought, Meaning(("bought", machine), may_shrink=True)


def _keeps_centres_apart(limit: Limit) -> bool:
    """Whether a limit says that a cell has at most one of some work centres."""
    are_alike = all(
        kind == "present" and factor == 1 for (kind, *_), factor in limit.factors.items()
    )
    return are_alike and 1 <= limit.most < 2


_STEPS = (
    _place_machines,
    _limit_stock,
    _respect_limits,
    operations.assign_operations,
    _need_machines,
    operations.respect_capacity,
    operations.minimize_traffic,
)

ASSIGNMENT = Formulation(
    name="assignment",
    steps=(_index_needed_cells, *_STEPS),
    size=lambda instance: _size(instance, instance.most_cells),
    order_cells=order_cells,
    renumber=partial(_renumber, merge=True),
    write=_write,
    read=_read,
    editing=Editing(
        decisions=("copies", "does", "takes"),
        helpers={"stays": Helper.AT_MOST, "bought": Helper.AT_LEAST},
        pins=(_pin_stays, _pin_purchases),
        widen=_with_any_cells,
        scope=_scope,
        meanings=_meanings,
        can_filter=_keeps_centres_apart,
    ),
)
