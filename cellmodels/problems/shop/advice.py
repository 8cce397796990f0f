"""The notes of a shop result: how to read it, and what to try next."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

import pandas as pd

from cellmodels.errors import counted, listing
from cellmodels.problems.base import falls_short
from cellmodels.problems.common.sharing_advice import sharing_advice
from cellmodels.problems.shop.assigning import shortest_way
from cellmodels.problems.shop.design import Design
from cellmodels.problems.shop.instance import Instance
from cellmodels.problems.shop.loading import Loading
from cellmodels.problems.shop.options import open_choices
from cellmodels.problems.shop.tables import spell_machines


def loading_today(instance: Instance) -> Loading | None:
    """Today's departments, with each part on its shortest way, whatever the capacities.

    None if they are not given, or lack a machine that the work needs.
    """
    if instance.today is None:
        return None
    cells = instance.today.cells
    trips = list(map(shortest_way, open_choices(instance, Design.of(cells), cells)))
    is_whole = all(len(trip.placed) == len(instance.steps(trip.path)) for trip in trips)
    return Loading(instance, cells, trips) if is_whole else None


def baseline(instance: Instance) -> float | None:
    return today.traffic if (today := loading_today(instance)) else None


def write_notes(loading: Loading, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    yield from loading.instance.notes
    yield from _on_the_cells(loading)
    yield from _on_today(loading)
    yield from _on_stock(loading)
    yield from _on_causes(tables["crossings"])
    yield from _on_shared_loads(loading, tables.get("shared"))
    yield from _on_sharing(loading)


def _on_the_cells(loading: Loading) -> Iterator[str]:
    numbered = dict(enumerate(loading.cells, start=1))
    if alone := [f"{n} ({next(iter(c))})" for n, c in numbered.items() if loading.size(n) == 1]:
        subject = "Cells {} are each" if alone[1:] else "Cell {} is"
        yield (
            f"{subject.format(listing(alone))} a cell of one machine. To rule that out, try "
            "--set min_machines=2"
        )
    working = {cell for _, cell in loading.load}
    if idle := [number for number in numbered if number not in working]:
        yield f"Cell {listing(idle)} has no work."
    if len(loading.cells) == 1 and loading.size(1) > 1:
        yield "All machines are in one cell. For more cells, lower max_machines or set min_cells."


def _on_today(loading: Loading) -> Iterator[str]:
    if loading.plan is None or (today := loading_today(loading.instance)) is None:
        return
    before, after, moves = today.traffic, loading.traffic, loading.plan.moves
    if after < before:
        verdict = f"saves {before - after:,.10g}, or {1 - after / before:.1%}"
    else:
        verdict = f"has {after - before:,.10g} more" if after > before else "has as much"
    yield (
        f"Today's departments have a traffic of {before:,.10g}. This design {verdict}, and moves "
        f"{counted(len(moves), 'machine')}."
    )
    largest = max(sum(cell.values()) for cell in today.cells)
    most = loading.instance.settings.max_machines
    if most is not None and largest > most:
        yield (
            f"Today's largest department has {largest} machines, and max_machines is {most}. To "
            f"compare like with like, try --set max_machines={largest}"
        )
    if stuck := Counter(move.machine.name for move in moves if move.machine.is_fixed):
        yield (
            f"The design moves {spell_machines(stuck, ', ')}, which is fixed. Form its cell around "
            "it, or leave it outside the cells with the setting shared."
        )


def _on_stock(loading: Loading) -> Iterator[str]:
    instance = loading.instance
    if loading.bought:
        bought = spell_machines(loading.bought, ", ")
        yield f"The design buys {bought}, for {loading.spending:,.10g}."
    if loading.spare:
        yield f"Spare, since no cell needs them: {spell_machines(loading.spare, ', ')}."
    unpriced = [k for k in instance.machines if instance.centres[k].price is None]
    if instance.settings.budget and unpriced:
        yield f"{listing(unpriced)} has no price above zero, and so cannot be bought."


def _on_causes(crossings: pd.DataFrame) -> Iterator[str]:
    volumes = crossings.groupby("cause")["volume"].sum().sort_values(ascending=False, kind="stable")
    if len(volumes):
        shares = (f"{cause} {volume / volumes.sum():.0%}" for cause, volume in volumes.items())
        yield (
            f"The volume that still crosses, by its cause: {', '.join(shares)}. The table "
            "crossings explains each flow, and one_more says what another machine would save."
        )


def _on_shared_loads(loading: Loading, shared: pd.DataFrame | None) -> Iterator[str]:
    """A shared work centre is in no cell, so no limit keeps it within its capacity."""
    instance = loading.instance
    for row in shared.to_dict("records") if shared is not None and "capacity" in shared else ():
        room = instance.room(row["machine"], row["owned"])
        if room < math.inf and falls_short(room, row["load"]):
            yield (
                f"Shared {row['machine']} has a load of {row['load']:,.10g}, but its "
                f"{counted(row['owned'], 'machine')} may carry {room:,.10g}. "
                "No grouping cures that."
            )


def _on_sharing(loading: Loading) -> Iterator[str]:
    """Only a work centre with a single machine must draw all its parts to one cell."""
    instance = loading.instance
    visitors = Counter(
        machine
        for trips in loading.trips_of.values()
        for machine in {k for trip in trips for k in trip.path.machines}
        if instance.centres[machine].owned == 1
    )
    if loading.traffic:
        everyone = len(instance.parts)
        yield from sharing_advice(instance.settings, instance.machines, visitors, everyone)
