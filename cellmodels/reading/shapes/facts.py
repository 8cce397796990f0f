"""Facts about parts and machines that stand in the routings, moved to their own tables."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress

from cellmodels.errors import InputError
from cellmodels.plant.numbers import spell
from cellmodels.plant.routings import collect_routes, listed_in
from cellmodels.plant.schema import SCHEMAS, VOLUME
from cellmodels.plant.table import Origin, Table
from cellmodels.reading.headers.matching import Reading, flag
from cellmodels.reading.headers.spellings import all_columns, parse_header


def lift_facts(tables: dict[str, Table], reading: Reading) -> None:
    """Move each column that belongs to parts or machines. A table of their own comes first."""
    for name in ("parts", "machines"):
        routings, is_new = tables["routings"], name not in tables
        (key,) = SCHEMAS[name].key
        staying = {*SCHEMAS["routings"].columns, *(["demand"] if "order" in routings else [])}
        moving = [c for c in SCHEMAS[name].numbers if c in routings and c not in staying]
        for column in moving:
            if name in tables and column in tables[name]:
                reading.remarks.append(f"The {column} is that of the {name} table.")
                del reading.found[column]
            elif parse_header(routings.headers[column]).keys[0] == "cost":
                # If it differs among a machine's rows, it is what an operation costs.
                position = reading.found.pop(column)
                with suppress(InputError):
                    _lift(tables, name, column)
                    reading.found[column] = position
            elif column == "load_size" and first_disagreement(
                routings.names(key), routings.columns[column]
            ):
                # It is then what one operation takes at a time, as a furnace does.
                header = routings.headers[column]
                reading.remarks.append(f"{header!r} differs among a part's rows, so is not used.")
                del reading.found[column]
            else:
                _lift(tables, name, column)
        if name == "parts" and is_new and name in tables:  # such as the digits of a part code
            for column in _constant_columns(routings, key, all_columns()):
                tables[name] = joined(tables[name], routings, key, column)
        tables["routings"] = routings.without(moving)


def _constant_columns(table: Table, key: str, known: Collection[str]) -> list[str]:
    count = len(set(table.columns[key]))
    return [
        column
        for column, values in table.columns.items()
        if column not in known and len(set(zip(table.columns[key], values, strict=True))) == count
    ]


def _lift(tables: dict[str, Table], name: str, column: str) -> None:
    routings, (key,) = tables["routings"], SCHEMAS[name].key
    values = routings.numbers(column, blank=math.nan)
    spelled = {value: spell(value) for value in set(values)}
    numeric = routings.with_columns({column: list(map(spelled.__getitem__, values))})
    if rows := first_disagreement(routings.names(key), numeric.columns[column]):
        (first, row), header, texts = rows, routings.headers[column], routings.columns[column]
        cures = (
            f", name the work order with {flag('order', 'HEADER')}, add up the routes' "
            f"volumes with {flag(VOLUME, header)}"
        )
        raise routings.error(
            row,
            column,
            f"{key} {routings.names(key)[row]!r} has {texts[row]} here and {texts[first]} in row "
            f"{routings.rows[first]}. Make them equal{cures * (column == 'demand')}, or "
            f"leave the column out with {flag(column, '')}.",
        )
    target = tables[name] if name in tables else listed_in(routings, name)
    tables[name] = joined(target, numeric, key, column)


def first_disagreement(names: Sequence[str], texts: Sequence[str]) -> tuple[int, int] | None:
    """The first two rows that give one name different texts. Blanks do not count."""
    first: dict[str, int] = {}
    for row, (name, text) in enumerate(zip(names, texts, strict=True)):
        if text and texts[first.setdefault(name, row)] != text:
            return first[name], row
    return None


def joined(target: Table, source: Table, key: str, column: str) -> Table:
    """`target` with a column of `source`, from the first row of each name that has a value."""
    texts, first = source.columns[column], dict[str, int]()
    for row, owner in enumerate(source.columns[key]):
        if owner not in first or not texts[first[owner]]:
            first[owner] = row
    rows = [first.get(owner) for owner in target.names(key)]
    return target.with_column(
        column,
        ["" if row is None else texts[row] for row in rows],
        source.headers.get(column, column),
        Origin(source.source, [None if row is None else source.rows[row] for row in rows]),
    )


def add_up_volumes(tables: dict[str, Table], reading: Reading) -> None:
    """Make a part's demand the sum of its volumes, or share a demand that is given among them."""
    routings = tables["routings"]
    routes = collect_routes(routings)
    totals = {
        part: math.fsum(route.volume or 0.0 for route in paths)
        for part, paths in routes.items()
        if paths[0].volume is not None
    }
    parts = tables["parts"] if "parts" in tables else listed_in(routings, "parts")
    if "demand" not in parts:
        sums = {part: spell(total) for part, total in totals.items()}
        summed = routings.with_column(
            "demand",
            [sums.get(part, "") for part in routings.columns["part"]],
            routings.headers.get(VOLUME, VOLUME),
        )
        tables["parts"] = joined(parts, summed, "part", "demand")
        return
    volumes, is_scaled = list(routings.columns[VOLUME]), False
    for part, demand in zip(
        parts.names("part"), parts.numbers("demand", blank=math.nan), strict=True
    ):
        if part in totals and not math.isnan(demand) and not math.isclose(demand, totals[part]):
            is_scaled = True
            for route in routes[part]:
                share = (
                    (route.volume or 0) / totals[part] if totals[part] else 1 / len(routes[part])
                )
                for row in route.rows:
                    volumes[row] = spell(demand * share)
    if is_scaled:
        tables["routings"] = routings.with_columns({VOLUME: volumes})
        reading.remarks.append("The volumes are scaled to the demand in the parts table.")
