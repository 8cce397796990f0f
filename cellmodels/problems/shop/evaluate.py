"""The referee: the volume that moves between cells, and whether the machines can do the work."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial
from math import fsum

from cellmodels.errors import counted, listing
from cellmodels.problems.base import Evaluation, LazyNotes, falls_short
from cellmodels.problems.common.machine_rules import check_kept_apart
from cellmodels.problems.common.rules import check_cell_count, check_cell_size, check_placed_once
from cellmodels.problems.common.shared import count_trips
from cellmodels.problems.shop.advice import write_notes
from cellmodels.problems.shop.assigning import assign
from cellmodels.problems.shop.design import Cell, Design
from cellmodels.problems.shop.instance import Instance
from cellmodels.problems.shop.loading import Loading, Station
from cellmodels.problems.shop.options import cells_of, open_choices
from cellmodels.problems.shop.tables import make_tables

_UNPROVEN = (
    "The design left operations open, and the search for their cells was cut short. A better "
    "assignment to these machines may exist: `solve` with this design as its start looks further."
)


def load_design(instance: Instance, design: Design) -> tuple[Loading, bool]:
    """The design's loading, and whether what had to be derived is proven to be the best."""
    cells = cells_of(instance, design)
    return assign(instance, cells, open_choices(instance, design, cells))


def evaluate(instance: Instance, design: Design) -> Evaluation[Design]:
    loading, is_best = load_design(instance, design)
    visited = {cell for _, cell in loading.load}
    numbered = enumerate(zip(loading.cells, design.cells, strict=True), start=1)
    held = [n for n, (copies, cell) in numbered if copies or cell.parts or n in visited]
    if len(held) < len(design.cells):
        return evaluate(instance, loading.design(design.cells).reordered(held))
    listed = Counter(part for cell in design.cells for part in cell.parts)
    violations = [
        *_check_stock(loading),
        *_check_cells(loading),
        *_check_operations(loading),
        *check_placed_once("Part", listed, (cell.parts for cell in design.cells)),
    ]
    completed = loading.design(_completed(loading, design.cells))
    moved = [move.machine for move in loading.plan.moves] if loading.plan else []
    all_moves = fsum(trip.path.weight * len(trip.cells) for trip in loading.trips)
    tables = cache(partial(make_tables, loading, completed))
    return Evaluation(
        objective=loading.traffic,
        terms=_terms(loading),
        violations=violations,
        design=completed,
        tables=lambda: {name: table.copy() for name, table in tables().items()},
        notes=LazyNotes(lambda: [*[_UNPROVEN] * (not is_best), *write_notes(loading, tables())]),
        preference=(loading.spending, sum(machine.is_fixed for machine in moved), len(moved)),
        # A bound is all the traffic less what stays inside, so its rounding errors are those of a
        # sum of that size. They are far smaller than a solver's, hence the factor.
        magnitude=max(loading.traffic, 1e-3 * all_moves),
    )


def _check_stock(loading: Loading) -> Iterator[str]:
    """The cells hold no more machines than the shop owns or can buy."""
    centres, budget = loading.instance.centres, loading.instance.settings.budget
    for machine in loading.bought:
        if centres[machine].price is None:
            yield (
                f"The design has {loading.placed[machine]} of {machine}, but the shop owns "
                f"{centres[machine].owned}, and it has no price."
            )
    if falls_short(budget, loading.spending):
        bought = listing(f"{count} {machine}" for machine, count in loading.bought.items())
        yield f"The design buys {bought} for {loading.spending:,.10g}; budget is {budget:,.10g}."


def _check_cells(loading: Loading) -> Iterator[str]:
    settings = loading.instance.settings
    yield from check_cell_count(
        len(loading.cells), least=settings.min_cells, most=settings.max_cells
    )
    for number, cell in enumerate(loading.cells, start=1):
        yield from check_cell_size(
            number, loading.size(number), least=settings.min_machines, most=settings.max_machines
        )
        for group in settings.machines_together or ():
            held = [machine for machine in group if machine in cell]
            if held and (lacking := [machine for machine in group if machine not in cell]):
                yield (
                    f"Cell {number} has {listing(held)} without {listing(lacking)}, against "
                    "machines_together."
                )
    yield from check_kept_apart(settings, loading.cells)


def _check_operations(loading: Loading) -> Iterator[str]:
    """Every operation is in a cell that has its machine, and enough of them."""
    instance = loading.instance
    homeless: dict[str, list[str | None]] = defaultdict(list)
    misplaced: dict[Station, list[str | None]] = defaultdict(list)
    for path, cells in loading.trips:
        for step in instance.steps(path):
            machine, cell = path.machines[step], cells[step]
            if cell is None:
                homeless[machine].append(path.part)
            elif not loading.copies((machine, cell)):
                misplaced[machine, cell].append(path.part)
    for machine, parts in homeless.items():
        yield f"No cell has {machine}, which part {listing(dict.fromkeys(parts))} needs."
    for (machine, cell), parts in misplaced.items():
        names = listing(dict.fromkeys(parts))
        yield f"Cell {cell} has no {machine}, but part {names} uses it there."
    for station in loading.overloaded:
        (machine, cell), copies = station, loading.copies(station)
        yield (
            f"Cell {cell} loads {machine} with {loading.load[station]:,.10g}, but its "
            f"{counted(copies, 'machine')} may carry {instance.room(machine, copies):,.10g}."
        )


def _terms(loading: Loading) -> dict[str, float]:
    instance, flows = loading.instance, loading.flows.items()
    inside = fsum(volume for (a, b), volume in flows if a[1] == b[1])
    between = fsum(volume for (a, b), volume in flows if a[1] != b[1])
    terms = {
        "moves_between_cells": between,
        "moves_inside_cells": inside,
        "share_inside": inside / (inside + between) if between else 1.0,
        "cell_size": max((sum(cell.values()) for cell in loading.cells), default=0),
        "parts_in_one_cell": len(loading.in_one_cell),
        "spending": loading.spending,
        "machines_bought": loading.bought.total(),
        "machines_spare": loading.spare.total(),
    }
    if loading.plan:
        terms["machines_moved"] = len(loading.plan.moves)
    if instance.is_priced:
        terms["handling_cost"] = loading.traffic
    if shared := instance.shared:
        paths = (trip.path for trip in loading.trips)
        terms["shared_trips"] = fsum(p.volume * count_trips(p.machines, shared) for p in paths)
    return terms


def _completed(loading: Loading, given: Sequence[Cell]) -> list[Cell]:
    """The cells with their lines, and with every part's home. A part listed twice stays so."""
    families = [list(cell.parts) for cell in given]
    listed = {part for family in families for part in family}
    for part in loading.instance.parts:
        if part not in listed and (home := loading.busiest_cell(part)):
            families[home - 1].append(part)
    stage = _usual_stages(loading) if not all(cell.line for cell in given) else {}
    cells = []
    for cell, copies, parts in zip(given, loading.cells, families, strict=True):
        line = list(copies) if cell.line else sorted(copies, key=lambda k: stage.get(k, 1.0))
        machines = {machine: copies[machine] for machine in line}
        cells.append(Cell.model_construct(machines=machines, line=tuple(line), parts=tuple(parts)))
    return cells


def _usual_stages(loading: Loading) -> dict[str, float]:
    """By work centre: how far along their routes parts reach it on average, from 0 to 1."""
    stages: dict[str, list[float]] = defaultdict(list)
    for path, _ in loading.trips:
        for step, machine in enumerate(path.machines):
            stages[machine].append((step + 0.5) / len(path.machines))
    return {machine: fsum(own) / len(own) for machine, own in stages.items()}
