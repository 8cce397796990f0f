"""A log of work orders, folded into each part's paths and their volumes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from cellmodels.errors import InputError, counted
from cellmodels.plant.numbers import spell
from cellmodels.plant.schema import LOT, SETUP, VOLUME
from cellmodels.plant.steps import step_numbers
from cellmodels.plant.table import Table
from cellmodels.reading.headers.matching import Reading, flag
from cellmodels.reading.shapes.operations import PER_OPERATION


@dataclass(frozen=True)
class _Order:
    quantity: float
    visits: list[list[int]]
    """For each stay at a machine, its rows."""


def fold_log(table: Table, reading: Reading, order: Sequence[int] | None) -> Table:
    """A route for each path that a part's orders took, with the sum of their quantities.

    `order` is the rows in the order of their operations, for a log without steps.
    """
    table = table.take(order) if order else table
    units = next((column for column in ("demand", LOT) if column in table), None)
    steps = step_numbers(table).tolist() if "step" in table else None
    paths = _paths(table, units, steps)
    numbers = {c: table.numbers(c, blank=math.nan) for c in PER_OPERATION if c in table}

    rows: list[int] = []
    columns: dict[str, list[str]] = {c: [] for c in ("route", "step", VOLUME, LOT, *numbers)}
    for routes in paths.values():
        for number, orders in enumerate(routes.values(), start=1):
            volume, length = math.fsum(order.quantity for order in orders), len(orders[0].visits)
            rows += [visit[0] for visit in orders[0].visits]
            columns["route"] += [str(number)] * length
            columns["step"] += map(str, range(1, length + 1))
            columns[VOLUME] += [spell(volume)] * length
            columns[LOT] += [spell(volume / len(orders))] * length
            for stay in range(length if numbers else 0):
                for column, value in _operation(orders, stay, numbers, steps).items():
                    columns[column].append(spell(value))
    if not units or SETUP not in table:
        del columns[LOT]

    count = sum(len(orders) for routes in paths.values() for orders in routes.values())
    reading.shape = f"a log of {counted(count, 'work order')}"
    reading.remarks.append(
        "Consecutive rows on one machine are one operation, and "
        + (
            "an order's quantity counts once."
            if units
            else f"each order counts as 1; name the quantity with {flag('demand', 'HEADER')}."
        )
    )
    if "time" in table:
        reading.remarks.append(
            "Times are per piece; one that an operation's rows repeat counts once."
        )
    if len(paths) < (total := sum(map(len, paths.values()))):
        reading.remarks.append(f"The volumes of the parts' {total:,} paths add up to their demand.")
    kept = {"part", "machine", *columns}
    return table.without(set(table.columns) - kept).take(rows).with_columns(columns)


def _paths(
    table: Table, units: str | None, positions: Sequence[float] | None
) -> dict[str, dict[tuple[str, ...], list[_Order]]]:
    machines = table.names("machine")
    orders: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(table.names("part"), table.names("order"), strict=True)):
        orders.setdefault(key, []).append(row)
    quantities = table.numbers(units, blank=math.nan) if units else []
    paths: dict[str, dict[tuple[str, ...], list[_Order]]] = {}
    for (part, order), rows in orders.items():
        quantity = _quantity(table, units, quantities, rows, order) if units else 1.0
        if positions:
            rows.sort(key=positions.__getitem__)
        visits = [list(stay) for _, stay in groupby(rows, machines.__getitem__)]
        path = tuple(machines[visit[0]] for visit in visits)
        paths.setdefault(part, {}).setdefault(path, []).append(_Order(quantity, visits))
    return paths


def _quantity(
    table: Table, column: str, values: Sequence[float], rows: Sequence[int], order: str
) -> float:
    given = [row for row in rows if not math.isnan(values[row])]
    if not given:
        raise table.error(rows[0], column, f"order {order!r} has no quantity. Fill one in.")
    for row in given:
        if values[row] != values[given[0]]:
            raise _differs(table, column, row, given[0], order)
    return values[given[0]]


def _differs(table: Table, column: str, row: int, first: int, order: str) -> InputError:
    texts = table.columns[column]
    return table.error(
        row,
        column,
        f"order {order!r} has quantity {texts[row]} here and {texts[first]} in row "
        f"{table.rows[first]}. Name the whole order's quantity with {flag(column, 'HEADER')}, or "
        f"count each order as 1 with {flag(column, '')}.",
    )


def _operation(
    orders: Sequence[_Order],
    stay: int,
    numbers: dict[str, list[float]],
    steps: Sequence[float] | None,
) -> dict[str, float]:
    """The figures of one stay, averaged over a path's orders so that load and cost are kept."""
    visits = [(order.visits[stay], order.quantity) for order in orders]
    times, found = numbers.get("time"), {}
    for column, values in numbers.items():
        if column in ("time", SETUP):  # per piece, and per order
            pairs = [
                (_total(values, rows, steps), quantity if column == "time" else 1.0)
                for rows, quantity in visits
            ]
        elif times:  # a rate, weighted by the time that it applies to
            pairs = [
                (value, quantity * _total(times, list(group), steps))
                for rows, quantity in visits
                for value, group in groupby(rows, values.__getitem__)
            ]
        else:
            pairs = [(values[row], quantity) for rows, quantity in visits for row in rows]
        found[column] = _mean(pairs)
    return found


def _total(values: Sequence[float], rows: Sequence[int], steps: Sequence[float] | None) -> float:
    """The sum over a stay's rows, where a value that all rows of a step repeat counts once."""
    if len(rows) == 1:
        return values[rows[0]]
    given = [row for row in rows if not math.isnan(values[row])]
    total = 0.0 if given else math.nan
    for _, group in groupby(given, lambda row: steps[row] if steps else 0):
        booked = [values[row] for row in group]
        total += booked[0] if len(set(booked)) == 1 else math.fsum(booked)
    return total


def _mean(pairs: Iterable[tuple[float, float]]) -> float:
    """The weighted mean of the values that are not blank; the plain mean without weights."""
    given = [pair for pair in pairs if not math.isnan(pair[0])]
    if len({value for value, _ in given}) < 2:
        return given[0][0] if given else math.nan
    if not math.fsum(weight for _, weight in given) > 0:
        given = [(value, 1.0) for value, _ in given]
    return math.fsum(v * weight for v, weight in given) / math.fsum(w for _, w in given)
