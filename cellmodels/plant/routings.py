"""From the routings table, a row per operation, to each part's routes."""

from dataclasses import dataclass

from cellmodels.errors import InputError
from cellmodels.plant.table import Table

ONLY_ROUTE = "1"


@dataclass(frozen=True)
class Route:
    """One way to make a part."""

    part: str
    name: str
    machines: tuple[str, ...]
    rows: tuple[int, ...]
    """Where each operation stands in the routings table, for looking up its other columns."""


def collect_routes(table: Table) -> dict[str, tuple[Route, ...]]:
    """Each part's routes, in the order of first mention. Without steps, row order counts."""
    table.require("part", "machine")
    if not len(table):
        raise InputError(f"{table.source} has no rows. Add a row for each operation.")
    parts, machines = table.names("part"), table.names("machine")
    routes = table.names("route") if "route" in table else [ONLY_ROUTE] * len(table)
    steps = table.numbers("step") if "step" in table else range(len(table))

    found: dict[str, dict[str, dict[float, int]]] = {}
    for row, (part, route, step) in enumerate(zip(parts, routes, steps, strict=True)):
        first = found.setdefault(part, {}).setdefault(route, {}).setdefault(step, row)
        if first != row:
            raise table.error(
                row,
                "step",
                f"duplicate step {step:g} in route {route!r} of part {part!r}, which row "
                f"{table.rows[first]} has too. Number the steps of a route differently, or name "
                "an alternative in the 'route' column.",
            )

    def route_of(part: str, name: str, row_of_step: dict[float, int]) -> Route:
        rows = tuple(row_of_step[step] for step in sorted(row_of_step))
        return Route(part, name, tuple(machines[row] for row in rows), rows)

    return {
        part: tuple(route_of(part, name, rows) for name, rows in alternatives.items())
        for part, alternatives in found.items()
    }
