"""From the routings table, a row per operation, to each part's routes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, repeat

import numpy as np
import pandas as pd

from cellmodels.errors import InputError
from cellmodels.plant.collector import collector_paused
from cellmodels.plant.names import first_rows
from cellmodels.plant.schema import SCHEMAS, VOLUME
from cellmodels.plant.steps import step_numbers
from cellmodels.plant.table import Table

ONLY_ROUTE = "1"


@dataclass(frozen=True, slots=True)
class Route:
    """One way to make a part."""

    part: str
    name: str
    machines: tuple[str, ...]
    rows: tuple[int, ...]
    """Where each operation stands in the routings table, for looking up its other columns."""
    volume: float | None = None
    """How much of the part's demand takes this path. None for an alternative to choose from."""


def group_numbers(table: Table, columns: Sequence[str]) -> np.ndarray:
    """Number the rows that agree in those of the columns that the table has."""
    first, *others = (table.names(column).numbering[0] for column in columns if column in table)
    for codes in others:
        first = pd.factorize(first * len(codes) + codes)[0]
    return first


def listed_in(routings: Table, name: str) -> Table:
    """A table of the parts or machines that the routings mention."""
    (key,) = SCHEMAS[name].key
    rows = first_rows(routings.names(key).numbering[0]).tolist()
    return routings.without(set(routings.columns) - {key}).take(rows).as_table(name)


def collect_routes(table: Table) -> dict[str, tuple[Route, ...]]:
    """Each part's routes, in the order of first mention. Without steps, row order counts."""
    return RouteIndex(table).routes


class RouteIndex:
    """The routings' rows, sorted into routes and checked. The `routes` are made when first used."""

    def __init__(self, table: Table) -> None:
        table.require("part", "machine")
        if not len(table):
            raise InputError(f"{table.source} has no rows. Add a row for each operation.")
        self._table = table
        groups = group_numbers(table, ("part", "route"))
        table.names("machine")
        steps = step_numbers(table) if "step" in table else np.arange(len(table))
        order = np.arange(len(table))
        moves, rises = np.diff(groups), np.diff(steps)
        if not ((moves > 0) | (moves == 0) & (rises > 0)).all():
            order = np.lexsort((steps, groups))
            moves, rises = np.diff(groups[order]), np.diff(steps[order])
        if len(repeats := np.flatnonzero((moves == 0) & (rises == 0))):
            at = repeats[np.argmin(order[repeats + 1])]
            raise _duplicate_step(table, int(order[at + 1]), int(order[at]))
        self._order, self._starts = order, np.flatnonzero(np.r_[1, moves, 1])
        if VOLUME in table:
            _check_volumes(table, self.routes)

    @cached_property
    @collector_paused()
    def routes(self) -> dict[str, tuple[Route, ...]]:
        table = self._table
        order = tuple(self._order.tolist())
        machines = tuple(map(table.names("machine").__getitem__, order))
        firsts = self._order[self._starts[:-1]].tolist()
        parts = map(table.names("part").__getitem__, firsts)
        names = (
            map(table.names("route").__getitem__, firsts)
            if "route" in table
            else repeat(ONLY_ROUTE, len(firsts))
        )
        volumes = table.numbers(VOLUME, blank=math.nan) if VOLUME in table else None
        found: dict[str, list[Route]] = {}
        for part, name, (a, b) in zip(parts, names, pairwise(self._starts.tolist()), strict=True):
            rows = order[a:b]
            volume = _volume(table, volumes, rows) if volumes else None
            found.setdefault(part, []).append(Route(part, name, machines[a:b], rows, volume))
        return {part: tuple(routes) for part, routes in found.items()}


def _duplicate_step(table: Table, row: int, first: int) -> InputError:
    route = table.columns["route"][row] if "route" in table else ONLY_ROUTE
    return table.error(
        row,
        "step",
        f"duplicate step {table.columns['step'][row]} in route {route!r} of part "
        f"{table.columns['part'][row]!r}, which row {table.rows[first]} has too. Number the steps "
        "differently, or name an alternative in a 'route' column.",
    )


def _check_volumes(table: Table, routes: dict[str, tuple[Route, ...]]) -> None:
    for paths in routes.values():
        if 0 < len(blank := [route for route in paths if route.volume is None]) < len(paths):
            fault = "the value is blank, though another route of this part has one. Fill it in."
            raise table.error(blank[0].rows[0], VOLUME, fault)


def _volume(table: Table, volumes: Sequence[float], rows: Sequence[int]) -> float | None:
    given = [row for row in rows if not math.isnan(volumes[row])]
    for row in given:
        if volumes[row] != volumes[given[0]]:
            fault = f"row {table.rows[given[0]]} gives this route another volume. Make them equal."
            raise table.error(row, VOLUME, fault)
    return volumes[given[0]] if given else None
