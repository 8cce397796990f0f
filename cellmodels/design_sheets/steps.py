"""The sheet with the cell of each step of each part, for a design that has the key `operations`.

Steps that were chosen for other machines would only break limits. So if a user changes the cells'
machines and leaves the steps as they were written, the steps are chosen again. Two hashes in the
summary tell that.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

from cellmodels.plant import Table

AS_WRITTEN = "machines and steps as written"
"""The label of the summary's row with the hashes."""
CHOSEN_AGAIN = (
    "The workbook's machines were changed and its steps were not, so each operation's cell was "
    "chosen again. So were the parts' homes, and each route that was not changed."
)

Content = Mapping[str, Any]
"""A design in JSON's types."""


def as_written(design: Content, steps: Sequence[Sequence[Any]]) -> tuple[str, ...]:
    """The summary's row. `steps` has the sheet's part, route, step and cell for each row."""
    return AS_WRITTEN, _hash_machines(design), _hash_steps(steps)


def _hash(content: object) -> str:
    # The letter keeps a spreadsheet from taking the digits for a number.
    return "h" + hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]


def _hash_machines(design: Content) -> str:
    return _hash([cell.get("machines", {}) for cell in design["cells"]])


def _hash_steps(steps: Sequence[Sequence[Any]]) -> str:
    return _hash(sorted([str(value or "").strip() for value in row] for row in steps))


def are_outdated(design: Content, table: Table, summary: Sequence[Sequence[str]]) -> bool:
    """Whether the machines have changed since the workbook was written, and the steps have not."""
    steps = list(zip(*(table.columns[c] for c in ("part", "route", "step", "cell")), strict=True))
    _, machines, own = as_written(design, steps)
    written = next((row for row in summary if len(row) > 2 and row[0] == AS_WRITTEN), None)
    return written is not None and written[1] != machines and written[2] == own


def read_steps(table: Table, numbers: Mapping[str, int], routes: Mapping[str, str]) -> Content:
    """The design's `operations`. `numbers` has each cell's place in the design, by its name.

    The steps of a part whose route was changed are left out, to be chosen again.
    """
    table.require_unique(["part", "route", "step"])
    places = table.numbers("step", whole=True, positive=True)
    operations: dict[str, dict[str, dict[int, int | None]]] = {}
    rows = zip(table.names("part"), table.names("route"), table.columns["cell"], strict=True)
    for row, (part, route, cell) in enumerate(rows):
        if cell and cell not in numbers:
            fault = f"there is no cell {cell!r}. Name one that has machines, or clear this."
            raise table.error(row, "cell", fault)
        if places[row] > len(table):
            raise table.error(row, "step", "no route has so many steps. Count them from 1.")
        if routes.get(part, route) == route:
            operations.setdefault(part, {}).setdefault(route, {})[int(places[row])] = numbers.get(
                cell
            )
    return {
        part: {
            route: [cells.get(step) for step in range(1, max(cells) + 1)]
            for route, cells in paths.items()
        }
        for part, paths in operations.items()
    }


def unchanged_routes(table: Table, routes: Mapping[str, str]) -> set[str]:
    """The parts whose route is still the one that their steps were written for."""
    pairs = zip(table.columns["part"], table.columns["route"], strict=True)
    return {part for part, route in pairs if routes.get(part) == route}
