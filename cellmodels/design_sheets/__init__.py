"""A design of any problem as sheets that an engineer can edit: a row per part and per machine.

The sheets follow from the keys of the problem's design. A key of a cell that is not named here
must hold one name or number, and becomes a column of the sheet of cells.
"""

from dataclasses import dataclass
from typing import Any, get_args, get_origin

from cellmodels.problems.base import Record

SUMMARY = "summary"
PARTS, MACHINES, CELLS = "design parts", "design machines", "design cells"
OPERATIONS, ASSIGNMENT = "design operations", "design assignment"
STEPS = "design steps"
_SPREAD = ("cell", "parts", "routes", "visits", "line", "machines", "operations")


@dataclass(frozen=True)
class Form:
    """The shape of a problem's designs."""

    by_period: bool
    keys: dict[str, Any]
    """A cell's keys, with pydantic's facts about each. Empty for an assignment."""
    has_routes: bool = False
    """Whether the design, and not each of its cells, has the key `routes`."""
    ordered_machines: bool = False
    """Whether a cell's `machines` are in line order."""
    has_steps: bool = False
    """Whether the design has the key `operations`, with the cell of each step of each part."""

    @classmethod
    def of(cls, design: type[Record]) -> "Form":
        fields: Any = design.model_fields
        if by_period := "periods" in fields:
            fields = get_args(fields["periods"].annotation)[0].model_fields
        if "cells" not in fields:
            return cls(by_period, {})
        keys = get_args(fields["cells"].annotation)[0].model_fields
        is_ordered = getattr(design, "ordered_machines", False)
        return cls(by_period, keys, "routes" in fields, is_ordered, "operations" in fields)

    @property
    def counts_copies(self) -> bool:
        kind = self.keys["machines"].annotation if "machines" in self.keys else None
        return dict in map(get_origin, (kind, *get_args(kind)))

    @property
    def own_keys(self) -> list[str]:
        return [key for key in self.keys if key not in _SPREAD]

    @property
    def columns(self) -> dict[str, list[str]]:
        """The columns of each sheet, by its title."""
        if not self.keys:
            return {ASSIGNMENT: ["machine", "location"]}
        when, keys = ["period"] * self.by_period, self.keys
        sheets = {PARTS: [*when, "part", "cell"]}
        sheets[PARTS] += ["route"] * ("routes" in keys or self.has_routes)
        sheets[PARTS] += ["visits cell", "visits steps"] * ("visits" in keys)
        if "line" in keys or "machines" in keys:
            order = ["position"] * ("line" in keys or self.ordered_machines)
            copies = ["copies"] * self.counts_copies
            sheets[MACHINES] = [*when, "machine", "cell", *order, *copies]
        if self.by_period or self.own_keys:
            sheets[CELLS] = [*when, "cell", *self.own_keys]
        if "operations" in keys:
            sheets[OPERATIONS] = [*when, "part", "operation", "machine", "cell"]
        if self.has_steps:
            sheets[STEPS] = ["part", "route", "step", "machine", "cell"]
        return sheets
