"""The tables of a shop result."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import pandas as pd

from cellmodels.problems.common.shared import count_trips
from cellmodels.problems.shop.causes import crossings
from cellmodels.problems.shop.design import Design
from cellmodels.problems.shop.loading import Loading
from cellmodels.problems.shop.one_more import Addition, additions

_LARGEST_CROSSINGS = 10


def make_tables(loading: Loading, design: Design) -> dict[str, pd.DataFrame]:
    """`design` is the loading's, with its lines and the parts' homes."""
    tables = {
        "cells": _cells(loading, design),
        "loads": _loads(loading, design),
        "machines": _machines(loading),
        "parts": _parts(loading, design),
        "operations": _operations(loading),
        "crossings": crossings(loading),
        "one_more": one_more_table(loading, list(additions(loading)), {}),
    }
    tables["largest_crossings"] = tables["crossings"].head(_LARGEST_CROSSINGS)
    if loading.instance.shared:
        tables["shared"] = _shared(loading)
    if loading.plan:
        tables["changes"] = _changes(loading)
    return tables


def spell_machines(machines: Mapping[str, int], separator: str) -> str:
    """As in "Saw > 2 x Lathe"."""
    return separator.join(k if count == 1 else f"{count} x {k}" for k, count in machines.items())


def _cells(loading: Loading, design: Design) -> pd.DataFrame:
    whole = set(loading.in_one_cell)
    inside, crossing = defaultdict[int, float](float), defaultdict[int, float](float)
    for (a, b), volume in loading.flows.items():
        for number in {a[1], b[1]}:
            (inside if a[1] == b[1] else crossing)[number] += volume
    rows = []
    for number, cell in enumerate(design.cells, start=1):
        row: dict[str, object] = {"cell": number, "machines": spell_machines(cell.machines, " > ")}
        row["size"] = loading.size(number)
        if loading.plan:
            row["today"] = loading.plan.continued.get(number)
        row["parts"] = ", ".join(cell.parts)
        row["parts_in_one_cell"] = len(whole.intersection(cell.parts))
        rows.append(row | {"moves_inside": inside[number], "moves_in_and_out": crossing[number]})
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["cell", "machines"])


def _work(loading: Loading, machine: str, copies: int, load: float) -> dict[str, float]:
    """The columns on load, as far as the plant has times and capacities."""
    instance = loading.instance
    if not instance.choices[0][0].times:
        return {}
    if all(centre.capacity is None for centre in instance.centres.values()):
        return {"load": load}
    each = instance.centres[machine].capacity
    capacity = math.nan if each is None else copies * each
    return {"load": load, "capacity": capacity, "utilization": load / (capacity or math.nan)}


def _loads(loading: Loading, design: Design) -> pd.DataFrame:
    operations = Counter(station for trip in loading.trips for station, _ in trip.loads())
    rows = [
        {
            "cell": number,
            "position": position,
            "machine": machine,
            "copies": copies,
            "operations": operations[machine, number],
            **_work(loading, machine, copies, loading.load.get((machine, number), 0.0)),
        }
        for number, cell in enumerate(design.cells, start=1)
        for position, (machine, copies) in enumerate(cell.machines.items(), start=1)
    ]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["cell", "machine", "copies"])


def _total_loads(loading: Loading) -> dict[str, float]:
    loads = dict.fromkeys(loading.instance.centres, 0.0)
    for path, _ in loading.trips:
        for machine, load in zip(path.machines, path.loads, strict=True):
            loads[machine] += load
    return loads


def _machines(loading: Loading) -> pd.DataFrame:
    instance, loads = loading.instance, _total_loads(loading)
    is_pooled = any(centre.is_pooled for centre in instance.centres.values())
    rows = []
    for machine in instance.machines:
        centre = instance.centres[machine]
        hosts = (n for n, cell in enumerate(loading.cells, start=1) if machine in cell)
        row = {
            "machine": machine,
            "owned": centre.owned,
            "in_cells": loading.placed[machine],
            "bought": loading.bought[machine],
            "spare": loading.spare[machine],
            "cells": ", ".join(map(str, hosts)),
            **_work(loading, machine, loading.placed[machine], loads[machine]),
        }
        rows.append(row | ({"pools": ", ".join(centre.members)} if is_pooled else {}))
    return pd.DataFrame(rows)


def _parts(loading: Loading, design: Design) -> pd.DataFrame:
    home = {part: n for n, cell in enumerate(design.cells, start=1) for part in cell.parts}
    parts, whole = loading.trips_of, set(loading.in_one_cell)
    table = pd.DataFrame({"part": list(parts)})
    table["cell"] = pd.Series([home.get(part) for part in parts], dtype=object)
    if loading.instance.alternatives:
        table["route"] = [", ".join(trip.path.name for trip in trips) for trips in parts.values()]
    table["volume"] = [math.fsum(trip.path.volume for trip in trips) for trips in parts.values()]
    table["moves_between_cells"] = [
        math.fsum(trip.path.volume * trip.crossings for trip in trips) for trips in parts.values()
    ]
    table["in_one_cell"] = [part in whole for part in parts]
    return table


def _operations(loading: Loading) -> pd.DataFrame:
    rows = [
        (part, path.name, step, machine, path.volume, cell)
        for part, trips in loading.trips_of.items()
        for path, cells in trips
        for step, (machine, cell) in enumerate(zip(path.machines, cells, strict=True), start=1)
    ]
    columns = ["part", "route", "step", "machine", "volume"]
    table = pd.DataFrame([row[:-1] for row in rows], columns=columns)
    return table.assign(cell=pd.Series([row[-1] for row in rows], dtype=object))


def _shared(loading: Loading) -> pd.DataFrame:
    """A trip from one shared machine to another counts for both."""
    instance, loads = loading.instance, _total_loads(loading)
    paths = [trip.path for trip in loading.trips]
    return pd.DataFrame(
        {
            "machine": machine,
            "owned": (owned := instance.centres[machine].owned),
            "parts": len({path.part for path in paths if machine in path.machines}),
            "trips": math.fsum(p.volume * count_trips(p.machines, {machine}) for p in paths),
            **_work(loading, machine, owned, loads[machine]),
        }
        for machine in instance.shared
    )


def _changes(loading: Loading) -> pd.DataFrame:
    """A row for each single machine that moves."""
    plan, today = loading.plan, loading.instance.today
    assert plan is not None
    assert today is not None
    rows = [
        {
            "machine": move.machine.centre,
            "name": move.machine.name,
            "today": move.machine.department,
            "cell": move.cell,
            "joins": plan.continued.get(move.cell, "a new cell"),
            "fixed": move.machine.is_fixed,
            "move_cost": move.machine.move_cost,
        }
        for move in plan.moves
    ]
    is_shown = {
        "name": any(machine.name != machine.centre for machine in today.machines),
        "fixed": any(machine.is_fixed for machine in today.machines),
        "move_cost": any(machine.move_cost is not None for machine in today.machines),
    }
    columns = ("machine", "name", "today", "cell", "joins", "fixed", "move_cost")
    return pd.DataFrame(rows, columns=[name for name in columns if is_shown.get(name, True)])


def one_more_table(
    loading: Loading, added: Iterable[Addition], regrouped: Mapping[str, float]
) -> pd.DataFrame:
    """A row for each work centre, the largest saving first.

    `regrouped` has the savings that a search reached by forming the cells anew.
    """
    by_machine: dict[str, list[Addition]] = defaultdict(list)
    for addition in sorted(added, key=lambda addition: -addition.saving):
        by_machine[addition.station[0]].append(addition)
    rows = []
    for machine in loading.instance.machines:
        fitting = next((a for a in by_machine[machine] if a.has_room), None)
        saving, how = 0.0, "none found" if machine in regrouped else "none in these cells"
        if fitting:
            saving, how = fitting.saving, f"added to cell {fitting.station[1]}"
        if regrouped.get(machine, 0.0) > saving * (1 + 1e-9):
            saving, how = regrouped[machine], "cells regrouped"
        crowded = next((a for a in by_machine[machine] if a.saving > saving * (1 + 1e-9)), None)
        rows.append(
            {
                "machine": machine,
                "price": loading.instance.centres[machine].price or math.nan,
                "spare": loading.spare[machine],
                "moves_saved": saving,
                "share_saved": saving / (loading.traffic or 1.0),
                "how": how,
                "saved_in_full_cell": crowded.saving if crowded else math.nan,
                "full_cell": crowded.station[1] if crowded else None,
            }
        )
    table = pd.DataFrame(rows)
    table["full_cell"] = pd.Series([row["full_cell"] for row in rows], dtype=object)
    order = ["moves_saved", "saved_in_full_cell"]
    return table.sort_values(order, ascending=False, kind="stable", ignore_index=True)
