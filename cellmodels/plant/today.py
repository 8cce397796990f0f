"""Today's arrangement, from the optional columns of the machines table and the locations table.

Each function gives an empty answer if the plant lacks its column, and skips blank values.
"""

import math

from cellmodels.plant.plant import CheckedPlant
from cellmodels.plant.table import Table

Point = tuple[float, float]


def cells_today(plant: CheckedPlant) -> dict[str, str]:
    """The group that each machine belongs to."""
    return _texts(plant, "cell")


def machine_types(plant: CheckedPlant) -> dict[str, str]:
    """The work centre that each single machine belongs to."""
    return _texts(plant, "type")


def locations_today(plant: CheckedPlant) -> dict[str, str]:
    """The name of the location that each machine stands on."""
    return _texts(plant, "location")


def points_today(plant: CheckedPlant) -> dict[str, Point]:
    """Where each machine stands."""
    return _points(plant.table("machines"), "machine") if "machines" in plant else {}


def location_points(plant: CheckedPlant) -> dict[str, Point]:
    """Where each location of the locations table is."""
    if "locations" not in plant:
        return {}
    table = plant.table("locations")
    table.require("location", "x", "y")
    table.require_unique(["location"])
    table.names("x")  # A location with no coordinates is an error.
    return _points(table, "location")


def fixed_machines(plant: CheckedPlant) -> list[str]:
    """The machines that cannot be moved."""
    return _marked(plant, "fixed")


def shared_machines(plant: CheckedPlant) -> list[str]:
    """The machines that belong to no cell."""
    return _marked(plant, "shared")


def move_costs(plant: CheckedPlant) -> dict[str, float]:
    """What it costs to move each machine. A blank is zero."""
    return plant.values("machines", "move_cost", blank=0.0) if _has(plant, "move_cost") else {}


def has_counts_or_capacities(plant: CheckedPlant) -> bool:
    """Whether the machines table tells how many machines there are, or what they can carry."""
    given = plant.table("machines").columns if "machines" in plant else {}
    return any(any(given.get(column, ())) for column in ("available", "capacity", "type"))


def _has(plant: CheckedPlant, column: str) -> bool:
    return "machines" in plant and column in plant.table("machines")


def _texts(plant: CheckedPlant, column: str) -> dict[str, str]:
    if not _has(plant, column):
        return {}
    table = plant.table("machines")
    pairs = zip(table.names("machine"), table.texts(column), strict=True)
    return {machine: str(text) for machine, text in pairs if text}


def _marked(plant: CheckedPlant, column: str) -> list[str]:
    if not _has(plant, column):
        return []
    table = plant.table("machines")
    pairs = zip(table.names("machine"), table.truth_values(column), strict=True)
    return [machine for machine, is_marked in pairs if is_marked]


def _points(table: Table, key: str) -> dict[str, Point]:
    if "x" not in table and "y" not in table:
        return {}
    xs, ys = (table.numbers(axis, blank=math.nan) for axis in "xy")
    points = {}
    for row, (name, x, y) in enumerate(zip(table.names(key), xs, ys, strict=True)):
        if math.isnan(x) != math.isnan(y):
            blank = "x" if math.isnan(x) else "y"
            raise table.error(row, blank, f"{key} {name!r} has only one coordinate. Fill it in.")
        if not math.isnan(x):
            points[name] = (x, y)
    return points
