"""The tables of a traffic result."""

from collections import Counter, defaultdict
from math import fsum

import pandas as pd

from cellmodels.problems.common.shared import count_trips
from cellmodels.problems.traffic.loading import Loading, crossings

_LARGEST_CROSSINGS = 10


def make_tables(loading: Loading, duplicates: pd.DataFrame) -> dict[str, pd.DataFrame]:
    instance = loading.instance
    machines, flows = _machines(loading), _flows(loading)
    little_used = machines[machines["machine"].isin(loading.little_used)]
    tables = {
        "cells": _cells(loading, machines),
        "machines": machines,
        "little_used": little_used[["machine", "cell", "volume"]].reset_index(drop=True),
        "flows": flows,
        "crossings": flows[flows["crosses"]].drop(columns="crosses").head(_LARGEST_CROSSINGS),
        "duplicates": duplicates,
    }
    if instance.parts:
        tables["parts"] = _parts(loading)
    if instance.shared:
        tables["shared"] = _shared(loading, machines)
    if instance.today:
        tables["changes"] = instance.today.changes(loading.lines)
    return tables


def _real_cells(loading: Loading, numbers: list[int | None]) -> "pd.Series[int]":
    """A column of cell numbers, which is blank for a group of left-over machines."""
    working = set(loading.working)
    return pd.Series([number if number in working else None for number in numbers], dtype=object)


def _cells(loading: Loading, machines: pd.DataFrame) -> pd.DataFrame:
    instance, whole = loading.instance, set(loading.in_one_cell)
    volume = defaultdict[int | None, float](float)
    for path in loading.paths:
        for cell in loading.cells_visited([path]):
            volume[cell] += path.volume
    continued = instance.today.successors(loading.lines) if instance.today else {}
    rows = []
    for number, line in loading.lines.items():
        parts = loading.families[number]
        row: dict[str, object] = {"cell": number, "machines": " > ".join(line)}
        if instance.today:
            row["today"] = continued.get(number)
        if instance.parts:
            row["parts"] = ", ".join(parts)
            row["parts_in_one_cell"] = len(whole.intersection(parts))
        row["volume"] = volume[number]
        if "load" in machines:
            row["load"] = machines["load"][machines["machine"].isin(line)].sum()
        row["moves_inside"], row["moves_in_and_out"] = loading.cell_moves[number]
        rows.append(row | {"backtracking": loading.backtracking[number]})
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["cell", "machines"])


def _machines(loading: Loading) -> pd.DataFrame:
    instance, names = loading.instance, list(loading.volume)
    lines = loading.lines.values()
    position = {machine: at for line in lines for at, machine in enumerate(line, start=1)}
    roles = dict.fromkeys(loading.left_over, "left over") | dict.fromkeys(instance.shared, "shared")
    table = pd.DataFrame({"machine": names})
    table["cell"] = _real_cells(loading, [loading.cell_of.get(machine) for machine in names])
    table["position"] = pd.Series([position.get(machine) for machine in names], dtype=object)
    table["role"] = [roles.get(machine, "in a cell") for machine in names]
    if instance.today:
        table["today"] = pd.Series([instance.today.group.get(k) for k in names], dtype=object)
    if instance.parts:
        visitors = visitors_by_machine(loading)
        table["parts"] = [visitors[machine] for machine in names]
    table["volume"] = list(loading.volume.values())
    if any(path.times for path in loading.paths):
        load = dict.fromkeys(names, 0.0)
        for path in loading.paths:
            for machine, time in zip(path.machines, path.loads, strict=True):
                load[machine] += time
        table["load"] = list(load.values())
    return table


def visitors_by_machine(loading: Loading) -> Counter[str]:
    """How many parts visit each machine."""
    return Counter(
        machine
        for paths in loading.paths_of.values()
        for machine in dict.fromkeys(k for path in paths for k in path.machines)
    )


def _parts(loading: Loading) -> pd.DataFrame:
    parts, whole = loading.paths_of, set(loading.in_one_cell)
    table = pd.DataFrame({"part": list(parts)})
    table["cell"] = _real_cells(loading, [loading.home.get(part) for part in parts])
    if loading.chosen:
        table["route"] = [", ".join(path.name for path in paths) for paths in parts.values()]
    table["volume"] = [fsum(path.volume for path in paths) for paths in parts.values()]
    table["moves_between_cells"] = [
        fsum(path.volume * crossings(path, loading.cell_of) for path in paths)
        for paths in parts.values()
    ]
    table["in_one_cell"] = [part in whole for part in parts]
    return table


def _flows(loading: Loading) -> pd.DataFrame:
    moves = sorted(loading.flows, key=lambda move: -loading.flows[move])
    table = pd.DataFrame(moves, columns=["from", "to"])
    table["from_cell"] = _real_cells(loading, [loading.cell_of.get(a) for a, _ in moves])
    table["to_cell"] = _real_cells(loading, [loading.cell_of.get(b) for _, b in moves])
    table["volume"] = [loading.flows[move] for move in moves]
    table["crosses"] = pd.Series([not loading.inside(*move) for move in moves], dtype=bool)
    return table


def _shared(loading: Loading, machines: pd.DataFrame) -> pd.DataFrame:
    """A trip from one shared machine to another counts for both."""
    table = machines[machines["role"] == "shared"]
    table = table[[c for c in ("machine", "parts", "volume", "load") if c in table]]
    trips = [
        fsum(path.volume * count_trips(path.machines, {machine}) for path in loading.paths)
        for machine in table["machine"]
    ]
    return table.assign(trips=trips).reset_index(drop=True)
