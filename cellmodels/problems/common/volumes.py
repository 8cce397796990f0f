"""Each part's volume, for the problems that also run on routings alone."""

import math
from collections.abc import Collection

from cellmodels.errors import listing
from cellmodels.plant import CheckedPlant


def known_demand(plant: CheckedPlant) -> dict[str, float]:
    """By part that has one: its demand in the parts table, or else the sum over its periods."""
    own = known_part_values(plant, "demand")
    if own and own.keys() >= plant.machine_sets.keys():
        return own
    return _demand_over_periods(plant) | own


def known_part_values(
    plant: CheckedPlant, column: str, *, positive: bool = False
) -> dict[str, float]:
    """A column of the parts table, without its blanks."""
    if "parts" not in plant or column not in plant.table("parts"):
        return {}
    values = plant.values("parts", column, blank=math.nan, positive=positive)
    return {part: value for part, value in values.items() if not math.isnan(value)}


def missing_volume_notes(lacking: Collection[str], parts: Collection[str]) -> list[str]:
    """Say which of the parts count as 1 for want of a volume."""
    if len(lacking) == len(parts):
        return ["The plant gives no volumes, so each part counts as 1."]
    return [f"Part {listing(lacking)} has no demand, and counts as 1."] if lacking else []


def _demand_over_periods(plant: CheckedPlant) -> dict[str, float]:
    if "demand" not in plant or "demand" not in (table := plant.table("demand")):
        return {}
    totals = dict.fromkeys(plant.machine_sets, 0.0)
    for part, amount in zip(table.names("part"), table.numbers("demand", blank=0.0), strict=True):
        totals[part] = totals.get(part, 0.0) + amount
    return totals
