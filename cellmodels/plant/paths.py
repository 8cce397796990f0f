"""Paths with volumes as parts of their own, for the problems that give a part one route."""

import math
from collections.abc import Mapping, Sequence

from cellmodels.plant.numbers import spell
from cellmodels.plant.routings import Route
from cellmodels.plant.schema import VOLUME
from cellmodels.plant.table import Table


def split_paths(
    tables: Mapping[str, Table], routes: Mapping[str, Sequence[Route]]
) -> dict[str, Table]:
    """Make each path a part, with a copy of the old part's rows and its share of the demand."""
    taken = set(tables["parts"].names("part"))
    names: dict[int, str] = {}
    shares: dict[str, list[tuple[str, float, float]]] = {}
    for part, paths in routes.items():
        if len(paths) == 1 or paths[0].volume is None:
            continue
        total = math.fsum(path.volume or 0.0 for path in paths)
        for path in paths:
            name = f"{part} #{path.name}"
            while name in taken:
                name += "#"
            taken.add(name)
            names |= dict.fromkeys(path.rows, name)
            own = (path.volume or 0.0) if total else 1.0
            shares.setdefault(part, []).append((name, own, total or len(paths)))

    routings = tables["routings"]
    parts = [names.get(row, part) for row, part in enumerate(routings.names("part"))]
    split = {name: _repeat(t, shares) for name, t in tables.items() if name != "routings"}
    return {"routings": routings.with_columns({"part": parts}).without([VOLUME]), **split}


def _repeat(table: Table, shares: Mapping[str, Sequence[tuple[str, float, float]]]) -> Table:
    if "part" not in table:
        return table
    copies = [
        (row, *share)
        for row, part in enumerate(table.columns["part"])
        for share in shares.get(part, [(part, 1.0, 1.0)])
    ]
    columns = {"part": [name for _, name, _, _ in copies]}
    if "demand" in table:
        demand = table.numbers("demand", blank=math.nan)
        columns["demand"] = [spell(demand[row] * own / total) for row, _, own, total in copies]
    return table.take([row for row, *_ in copies]).with_columns(columns)
