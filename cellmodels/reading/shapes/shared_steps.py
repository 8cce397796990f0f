"""Rows of one route that share a step: eligible machines, or a sign of something else."""

from collections import Counter
from itertools import pairwise

import numpy as np

from cellmodels.errors import InputError
from cellmodels.plant.routings import group_numbers
from cellmodels.plant.steps import step_numbers
from cellmodels.plant.table import Table
from cellmodels.reading.headers.matching import Reading, flag
from cellmodels.reading.headers.spellings import names_operations

Shared = dict[int, list[int]]
"""Under the first row of each step that has several, all its rows."""


def find_shared_steps(table: Table, reading: Reading) -> tuple[Table, Shared]:
    """The steps that have a row for each eligible machine, in a table with the sheet's rows."""
    groups = group_numbers(table, ("part", "route", "step"))
    rows_of: dict[int, list[int]] = {}
    for row in np.flatnonzero(np.bincount(groups)[groups] > 1).tolist():
        rows_of.setdefault(groups[row], []).append(row)
    shared = {rows[0]: rows for rows in rows_of.values()}
    if not shared:
        return table, {}
    machines = table.columns["machine"]
    twins = next((r for r in shared.values() if len({machines[i] for i in r}) < len(r)), None)
    if reading.named("eligible") is not None and not twins:
        return table, shared
    are_adjacent = all(b == a + 1 for rows in shared.values() for a, b in pairwise(rows))
    telling = [i for i in reading.others() if _tells_apart(reading, i, shared)]
    named = [i for i in telling if names_operations(reading.sheet.headers[i])]
    if named and are_adjacent and _are_different_work(reading, named[0], shared):
        return _in_row_order(table, reading, next(iter(shared.values()))), {}
    grouping = [i for i in telling if _groups_rows(table, reading, i)]
    # One such step among routes that have names of their own is more likely a slip.
    if twins or grouping or not are_adjacent or (len(shared) == 1 and "route" in table):
        raise _refusal(table, reading, twins or next(iter(shared.values())), grouping, not twins)
    if len(shared) == 1:
        first, second, *_ = (table.rows[row] for row in next(iter(shared.values())))
        reading.warn(
            f"rows {first} and {second} share a step, and are taken for its eligible machines. If "
            "the part visits both, number the steps differently."
        )
    return table, shared


def _tells_apart(reading: Reading, position: int, shared: Shared) -> bool:
    values = reading.sheet.columns[position]
    return all(len({values[row] for row in rows}) == len(rows) for rows in shared.values())


def _are_different_work(reading: Reading, position: int, shared: Shared) -> bool:
    """Whether the rows' names differ in more than a number, as Cut and Mill do."""
    values = reading.sheet.columns[position]
    return all(
        len({"".join(filter(str.isalpha, values[row])) for row in rows}) > 1
        for rows in shared.values()
    )


def _groups_rows(table: Table, reading: Reading, position: int) -> bool:
    """Whether a column, such as a revision, splits each part's rows into whole routes."""
    sizes = Counter(zip(table.columns["part"], reading.sheet.columns[position], strict=True))
    return min(sizes.values()) > 1


def _in_row_order(table: Table, reading: Reading, example: list[int]) -> Table:
    """Number the steps anew, with those that were equal in row order."""
    first, second, *_ = (table.rows[row] for row in example)
    reading.warn(
        f"different operations share a step, as in rows {first} and {second}, and are taken in row "
        f"order. If they are alternatives, give {flag('eligible', table.headers['machine'])}"
    )
    routes = group_numbers(table, ("part", "route"))
    order = np.lexsort((step_numbers(table), routes))
    steps = np.empty(len(table), dtype=int)
    steps[order] = np.arange(len(table)) - np.searchsorted(routes[order], routes[order]) + 1
    return table.with_columns({"step": list(map(str, steps.tolist()))})


def _refusal(
    table: Table, reading: Reading, rows: list[int], grouping: list[int], may_be_eligible: bool
) -> InputError:
    if grouping:
        header = reading.sheet.label(grouping[0])
        cure = (
            f"If {header!r} names alternative routes, give {flag('route', header)}; if work "
            f"orders, {flag('order', header)}"
        )
    else:
        cure = (
            "Number the steps differently, delete a row that is there twice, or add a 'route' "
            "column for alternatives or an 'order' column for a log"
        )
    if may_be_eligible:
        eligible = flag("eligible", table.headers["machine"])
        cure += f". If rows that share a step are its eligible machines, give {eligible}"
    first, second, *_ = rows
    return table.error(
        second,
        "step",
        f"duplicate step {table.columns['step'][second]} of part "
        f"{table.columns['part'][second]!r}, which row {table.rows[first]} has too. {cure}.",
    )
