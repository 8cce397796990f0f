"""The tables that a plant may have, and what their columns hold."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

VOLUME = "route_volume"
SETUP = "setup_time"
LOT = "lot_size"
READER_NUMBERS = (VOLUME, SETUP, LOT)
"""Numeric columns that reading folds into others where it can, so no schema lists them."""
COORDINATES = ("x", "y")
"""The only numeric columns that may be negative."""
TODAY_NUMBERS = (*COORDINATES, "move_cost")
"""Those of a schema's `today` columns that hold numbers."""


@dataclass(frozen=True)
class Schema:
    """The known columns of one table. Others are kept as text, for a problem that asks for them."""

    names: tuple[str, ...]
    """Columns of text."""
    numbers: tuple[str, ...]
    """Columns of finite numbers that are not negative."""
    key: tuple[str, ...] = ()
    """Columns that the table must have, and that no two rows share."""
    refers: Mapping[str, str] = field(default_factory=dict)
    """For a column, the table that must list its names if the plant has that table."""
    today: tuple[str, ...] = ()
    """Columns about today's arrangement, which `plant/today.py` reads. Their values are checked
    only when a problem asks for them, since a shop may use their headers for something else."""

    @property
    def columns(self) -> tuple[str, ...]:
        return self.names + self.numbers


SCHEMAS: dict[str, Schema] = {
    "routings": Schema(
        names=("part", "route", "step", "machine"),
        numbers=("time", "cost_rate"),
        refers={"part": "parts", "machine": "machines"},
    ),
    "parts": Schema(
        names=("part", "volume", "life_cycle", "design_changes"),
        numbers=("demand", "margin", "intra_cost", "inter_cost", "load_size"),
        key=("part",),
    ),
    "machines": Schema(
        names=("machine", "technology"),
        numbers=("cost", "available", "capacity", "relocation_cost", "maintenance", "load_time"),
        key=("machine",),
        today=("cell", "location", "x", "y", "fixed", "shared", "move_cost", "type"),
    ),
    "locations": Schema(names=(), numbers=(), today=("location", "x", "y")),
    "families": Schema(names=("part", "period", "cell"), numbers=()),
    "periods": Schema(
        names=("period",), numbers=("hours", "relocation_cost", "inter_cost"), key=("period",)
    ),
    "demand": Schema(names=("part", "period"), numbers=("demand",), key=("part", "period")),
    "fleet": Schema(
        names=("machine", "period"),
        numbers=("available", "relocation_cost"),
        key=("machine", "period"),
    ),
    "placement": Schema(names=("machine", "cell"), numbers=("count",), key=("machine", "cell")),
    "requirements": Schema(
        names=("part", "operation"), numbers=(), key=("part", "operation"), refers={"part": "parts"}
    ),
    "capabilities": Schema(
        names=("machine", "operation"),
        numbers=("time",),
        key=("machine", "operation"),
        refers={"machine": "machines"},
    ),
    "processing": Schema(
        names=("part", "operation", "machine"),
        numbers=("time",),
        key=("part", "operation", "machine"),
        refers={"part": "parts", "machine": "machines"},
    ),
    "loading": Schema(
        names=("part", "machine"),
        numbers=("load_time",),
        key=("part", "machine"),
        refers={"part": "parts", "machine": "machines"},
    ),
}


def column_name(header: str) -> str:
    """A header in small letters and with underscores, as our own columns are named."""
    return re.sub(r"[\s_-]+", "_", header.strip().casefold())
