"""Columns about today's arrangement: finding them, and copying them from the routings.

Shops use headers such as Area and Fixed for other things too, so a header counts only if its
values bear it out, and a doubt is a remark and not an error.
"""

from collections.abc import Sequence
from dataclasses import replace

from cellmodels.plant.numbers import is_number
from cellmodels.plant.routings import listed_in
from cellmodels.plant.schema import SCHEMAS, column_name
from cellmodels.plant.table import TRUTH_VALUES, Table
from cellmodels.reading.headers.matching import Reading
from cellmodels.reading.headers.spellings import all_columns, parse_header
from cellmodels.reading.shapes.facts import first_disagreement, joined

_GROUPS = ("cell", "currentcell", "department", "dept", "abteilung", "area", "bereich")
_NAME_ENDINGS = ("", "name", "no", "nr", "number", "id", "code")
TYPE_HEADERS = (
    *("machinetype", "machinegroup", "workcenter", "workcentre", "resourcegroup"),
    *("maschinentyp", "maschinengruppe"),
)
"""In a list of single machines, these head their work centres. Elsewhere they head the machines."""
_LENGTH_UNITS = ("", "m", "mm", "cm", "ft")


def _coordinate(axis: str) -> list[str]:
    stems = ("{}", "{}pos", "pos{}", "{}position", "position{}", "{}coord", "{}coordinate")
    return [stem.format(axis) + unit for stem in stems for unit in _LENGTH_UNITS]


# For each column, its headers without spaces and capitals, from the best choice to the worst.
_SPELLINGS = {
    "cell": [stem + ending for stem in _GROUPS for ending in _NAME_ENDINGS],
    "location": [stem + ending for stem in ("location", "spot") for ending in _NAME_ENDINGS],
    "x": _coordinate("x"),
    "y": _coordinate("y"),
    "fixed": ["fixed", "isfixed", "immovable", "cannotmove", "monument"],
    "shared": ["shared", "isshared"],
    "move_cost": ["movecost", "movingcost", "costtomove", "costofmoving"],
    "type": ["type", *TYPE_HEADERS],
}


def match_today(reading: Reading, columns: Sequence[str]) -> None:
    """Find the headers of these columns among those that no other column has taken."""
    headers = reading.sheet.headers
    for column in columns:
        if column in reading.renames:
            fitting = [i for i in [reading.named(column)] if i is not None]
        else:
            fitting = [
                i
                for spelling in _SPELLINGS[column]
                for i in reading.others()
                if spelling in parse_header(headers[i]).keys
                and _is_plausible(column, headers[i], reading.sheet.columns[i])
            ]
        if fitting:
            reading.found[column] = fitting[0]


def _is_plausible(column: str, header: str, values: Sequence[str]) -> bool:
    filled = set(values) - {""}
    if not filled:
        return False
    if column in ("fixed", "shared"):  # a fixed cost has the same header
        return not any(is_number(text) and text not in TRUTH_VALUES for text in filled)
    if parse_header(header).keys[0] == "area" and all(map(is_number, filled)):
        # Floor space has a unit, or decimals, or many different values.
        if header.casefold() != "area" or not all(map(str.isdecimal, filled)):
            return False
        return max(map(int, filled)) <= len(values) or 2 * len(filled) <= len(values)
    return True


def with_own_headers(table: Table, columns: Sequence[str]) -> Table:
    """Keep each of these columns under its own header too, for programs that look for it there."""
    for column in columns:
        own = column_name(table.headers.get(column, column))
        if column in table and own not in table and own not in all_columns():
            table = table.with_column(own, table.columns[column], table.headers[column])
    return table


def lift_today(tables: dict[str, Table], reading: Reading) -> None:
    """Copy to the machines table each of these columns that has one value for each machine.

    The routings keep the column under its own header, like any other that they do not use.
    """
    routings = tables["routings"]
    found = [column for column in SCHEMAS["machines"].today if column in reading.found]
    for column in found:
        header = routings.headers[column]
        if "machines" in tables and column in tables["machines"]:
            reading.remarks.append(f"The {column} is that of the machines table.")
            del reading.found[column]
        elif rows := first_disagreement(routings.names("machine"), routings.columns[column]):
            _, row = rows
            machine = routings.columns["machine"][row]
            fault = f"differs among the rows of machine {machine!r}"
            if reading.named(column) is not None:
                raise routings.error(row, column, f"the value {fault}. Make them equal.")
            reading.remarks.append(f"{header!r} {fault}, so it is not the machines' {column}.")
            del reading.found[column]
        else:
            machines = tables.get("machines") or listed_in(routings, "machines")
            tables["machines"] = joined(machines, routings, "machine", column)
    own = {c: column_name(routings.headers[c]) if c in found else c for c in routings.columns}
    kept = {c: name for c, name in own.items() if c not in found or name not in all_columns()}
    tables["routings"] = replace(
        routings,
        columns={name: routings.columns[c] for c, name in kept.items()},
        headers={kept[c]: header for c, header in routings.headers.items() if c in kept},
    )
