"""Reading and evaluating the design in an edited workbook. Errors name sheet, row and column."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from cellmodels.design_sheets import (
    ASSIGNMENT,
    CELLS,
    MACHINES,
    OPERATIONS,
    PARTS,
    STEPS,
    SUMMARY,
    Form,
    steps,
)
from cellmodels.errors import InputError, listing
from cellmodels.plant import Table
from cellmodels.problems.base import Evaluation, Problem
from cellmodels.problems.common.parsing import parse_record
from cellmodels.reading.cleaning.error_cells import refusing_faulty
from cellmodels.reading.formats.workbook import read_sheets
from cellmodels.reading.sheets.grid import Grid
from cellmodels.reading.sheets.sheet import Sheet

_OPTIONAL = ("route", "visits cell", "visits steps", "position", "copies")
_NAMED = {"median": "part"} | {k: k for k in ("period", "location", "operation", "machine", "part")}
"""The columns that hold names from the plant, each with the word that `evaluate` uses for one."""
_OF_A_PART = {"visits steps": " steps ", "route": " route "}
"""Columns that are at fault, and not the part beside them, if a complaint has their word."""


def read_design_grids(problem: Problem[Any, Any], path: Path) -> dict[str, Grid]:
    """The workbook's sheets by title in lower case. One for another problem is refused."""
    grids = {title.strip().casefold(): grid for title, grid in read_sheets(path).items()}
    for row in grids[SUMMARY].rows if SUMMARY in grids else ():
        if len(row) > 1 and row[0] == "problem" and row[1] != problem.name:
            raise InputError(f"{path} is for {row[1]}. Give one for {problem.name}.")
    return grids


def evaluate_workbook(problem: Problem[Any, Any], instance: Any, path: Path) -> Evaluation[Any]:
    grids = read_design_grids(problem, path)
    form, tables = Form.of(problem.design), {}
    for title, columns in form.columns.items():
        if title == STEPS and title not in grids:
            continue
        if title not in grids:
            raise InputError(
                f"{path} has no sheet {title!r}, with columns {listing(columns)}. "
                "Start from a workbook that `solve --out FILE.xlsx` wrote."
            )
        tables[title] = read_table(title, grids[title], columns)
    reader = _Reader(form, tables)
    content = _assignment(tables[ASSIGNMENT]) if ASSIGNMENT in tables else reader.read()
    summary = grids[SUMMARY].rows if SUMMARY in grids else ()
    is_outdated = STEPS in tables and steps.are_outdated(content, tables[STEPS], summary)
    if is_outdated:
        for part in steps.unchanged_routes(tables[STEPS], content["routes"]):
            del content["routes"][part]
        for cell in content["cells"]:
            cell["parts"] = []
        content["cells"] = [cell for cell in content["cells"] if cell.get("machines")]
    elif STEPS in tables:
        content["operations"] = steps.read_steps(tables[STEPS], reader.numbers, content["routes"])
    design = parse_record(problem.design, content, str(path))
    try:
        found = problem.evaluate(instance, design)
    except InputError as error:
        raise _located(str(error), tables) or InputError(f"{path}: {error}") from None
    return replace(found, notes=[steps.CHOSEN_AGAIN, *found.notes]) if is_outdated else found


def read_table(
    title: str, grid: Grid, wanted: Sequence[str], optional: Sequence[str] = _OPTIONAL
) -> Table:
    """One design sheet as a Table, without any columns that the user has added."""
    sheet = Sheet.from_grid(grid, lambda row: sum(text.casefold() in wanted for text in row))
    headers = [header.casefold() for header in sheet.headers]
    for name in wanted:
        if headers.count(name) > 1:
            raise InputError(f"{sheet.place}: column {name!r} stands twice. Keep one.")
        if name not in headers and name not in optional:
            raise InputError(f"{sheet.place}: missing column {name!r}. Put it back.")
    with refusing_faulty(sheet, lambda: [i for i, name in enumerate(headers) if name in wanted]):
        found = dict(zip(headers, sheet.columns, strict=True))
    columns = {name: found.get(name, [""] * len(sheet.rows)) for name in wanted}
    table = Table(title, sheet.source, columns, {}, sheet.rows, sheet.header_row)
    return table.take([row for row in range(len(table)) if any(c[row] for c in columns.values())])


def _located(message: str, tables: Mapping[str, Table]) -> InputError | None:
    """An error from `evaluate`, with the workbook's row that holds the names that it quotes."""
    best, found = 0, None
    for table in tables.values():
        columns = [column for column in _NAMED if column in table]
        about = [c for c, word in _OF_A_PART.items() if c in table and word in message]
        for row in range(len(table)):
            places = {c: message.find(f"{_NAMED[c]} {table.columns[c][row]!r}") for c in columns}
            quoted = [column for column in columns if places[column] >= 0]
            if len(quoted) > best:
                # A message quotes the faulty name last. A period in it only says when.
                last = max(quoted, key=lambda column: (column != "period", places[column]))
                best, found = len(quoted), table.error(row, about[0] if about else last, message)
    return found


def _assignment(table: Table) -> dict[str, Any]:
    table.require_unique(["machine"])
    return {"assignment": dict(zip(table.names("machine"), table.names("location"), strict=True))}


@dataclass
class _Reader:
    """Gathers the rows of all sheets by period and cell."""

    form: Form
    tables: Mapping[str, Table]

    def __post_init__(self) -> None:
        self.cells: dict[tuple[str, Any], dict[str, Any]] = {}
        self.homes: dict[tuple[str, str], dict[str, Any]] = {}
        self.numbers: dict[str, int] = {}
        """Once they are read: each cell's place in the design, by its name in the sheets."""

    def read(self) -> dict[str, Any]:
        readers = {
            CELLS: self._cells,
            PARTS: self._parts,
            MACHINES: self._machines,
            OPERATIONS: self._operations,
        }
        for title, read in readers.items():
            if title in self.tables:
                read(self.tables[title])
        if "visits" in self.form.keys:
            self._visits(self.tables[PARTS])
        periods: dict[str, list[dict[str, Any]]] = {period: [] for period, _ in self.cells}
        keys = list(self.cells)
        if not self.form.by_period and all(str(name).isdecimal() for _, name in keys):
            keys.sort(key=lambda key: int(key[1]))
        self.numbers = {str(name): place for place, (_, name) in enumerate(keys, start=1)}
        for key in keys:
            periods[key[0]].append(self.cells[key])
        if self.form.by_period:
            return {
                "periods": [{"period": name, "cells": cells} for name, cells in periods.items()]
            }
        cells = periods.get("", [])
        if not self.form.has_routes:
            return {"cells": cells}
        routes = {part: name for cell in cells for part, name in cell.pop("routes", {}).items()}
        return {"cells": cells, "routes": routes}

    def _value(self, table: Table, row: int, column: str, key: str) -> Any:
        """A field as the type that the design gives a cell's key."""
        text = table.columns[column][row]
        if key not in self.form.keys:
            return text
        try:
            return TypeAdapter(self.form.keys[key].annotation).validate_python(text)
        except ValidationError as error:
            raise table.error(
                row, column, f"{text!r} is not valid. {error.errors()[0]['msg']}."
            ) from None

    def _rows(self, table: Table, blank_cells: bool = False) -> Iterator[tuple[int, str, Any]]:
        """Each row with its period and its cell, which is made at its first mention."""
        periods = table.names("period") if self.form.by_period else [""] * len(table)
        texts = table.columns["cell"] if blank_cells else table.names("cell")
        names: dict[str, Any] = {}
        for row, (period, text) in enumerate(zip(periods, texts, strict=True)):
            if text and text not in names:
                names[text] = self._value(table, row, "cell", "cell")
            if text and (period, names[text]) not in self.cells:
                self.cells[period, names[text]] = self._new_cell(table, row, names[text])
            yield row, period, self.cells[period, names[text]] if text else None

    def _new_cell(self, table: Table, row: int, name: Any) -> dict[str, Any]:
        keys = self.form.keys
        needed = [key for key in self.form.own_keys if keys[key].is_required()]
        if needed and table.name != CELLS:
            cure = f"Add a row with its {listing(needed)} there, or choose another cell."
            raise table.error(row, "cell", f"sheet {CELLS!r} has no cell {name!r}. {cure}")
        cell: dict[str, Any] = {"cell": name} if "cell" in keys else {}
        machines: Any = {} if self.form.counts_copies else []
        for key, title, empty in (
            ("parts", PARTS, []),
            ("line", MACHINES, []),
            ("machines", MACHINES, machines),
        ):
            # An empty sheet leaves a key out, so that the problem may derive it.
            if key in keys and (keys[key].is_required() or len(self.tables[title])):
                cell[key] = empty.copy()
        return cell

    def _cells(self, table: Table) -> None:
        table.require_unique(["period", "cell"] if self.form.by_period else ["cell"])
        for row, _, cell in self._rows(table):
            for key in self.form.own_keys:
                if table.columns[key][row] or self.form.keys[key].is_required():
                    cell[key] = self._value(table, row, key, key)

    def _parts(self, table: Table) -> None:
        parts = table.names("part")
        for row, period, cell in self._rows(table):
            cell["parts"].append(parts[row])
            self.homes[period, parts[row]] = cell
            if "route" in table and (route := table.columns["route"][row]):
                cell.setdefault("routes", {})[parts[row]] = route

    def _machines(self, table: Table) -> None:
        machines, is_line = table.names("machine"), "position" in table
        # Only in a line may a machine's copies be left blank, for the problem to derive.
        blank = math.nan if is_line else None
        copies = (
            table.numbers("copies", whole=True, positive=is_line, blank=blank)
            if "copies" in table
            else None
        )
        rows = list(self._rows(table))
        if is_line:
            rows = self._in_line(table, rows)
        for row, _, cell in rows:
            machine = machines[row]
            if is_line or copies is None:
                cell["line" if "line" in self.form.keys else "machines"].append(machine)
            if copies and not math.isnan(copies[row]):
                cell["machines"][machine] = cell["machines"].get(machine, 0) + int(copies[row])

    def _in_line(
        self, table: Table, rows: list[tuple[int, str, Any]]
    ) -> list[tuple[int, str, Any]]:
        """The rows in order of position, or as they stand if no row has one."""
        if not any(table.columns["position"]):
            return rows
        positions, taken = table.numbers("position"), dict[tuple[int, float], int]()
        for row, _, cell in rows:
            if (other := taken.setdefault((id(cell), positions[row]), row)) != row:
                raise table.error(
                    row,
                    "position",
                    f"row {table.rows[other]} has this place in the cell too. Give each machine "
                    "its own: 2.5 stands between 2 and 3.",
                )
        return sorted(rows, key=lambda entry: positions[entry[0]])

    def _operations(self, table: Table) -> None:
        table.require_unique(["part", "operation"])
        parts, operations, machines = map(table.names, ("part", "operation", "machine"))
        for row, period, cell in self._rows(table, blank_cells=True):
            if (where := cell or self.homes.get((period, parts[row]))) is None:
                fault = (
                    f"sheet {PARTS!r} has no part {parts[row]!r}. Add it there, or mend this row."
                )
                raise table.error(row, "part", fault)
            where.setdefault("operations", {}).setdefault(parts[row], {})[operations[row]] = (
                machines[row]
            )

    def _visits(self, table: Table) -> None:
        for row, period, cell in self._rows(table):
            places = re.split(r"[\s,;.]+", table.columns["visits steps"][row])
            if not table.columns["visits cell"][row] and not any(places):
                continue
            host = self._value(table, row, "visits cell", "cell")
            if self.cells.get((period, host), cell) is cell:
                fault = (
                    f"{host} is not another of the design's cells. Name one, or clear the visit."
                )
                raise table.error(row, "visits cell", fault)
            if not all(step.isdecimal() and int(step) for step in places):
                fault = "give places in the part's route, counted from 1, as in 2 3."
                raise table.error(row, "visits steps", fault)
            visit = {"cell": host, "steps": list(map(int, places))}
            cell.setdefault("visits", {})[table.columns["part"][row]] = visit
