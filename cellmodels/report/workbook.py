"""A result as a workbook: a summary, the design on sheets to edit, and the result's tables."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cellmodels.design_sheets import (
    ASSIGNMENT,
    CELLS,
    MACHINES,
    OPERATIONS,
    PARTS,
    STEPS,
    SUMMARY,
    Form,
)
from cellmodels.design_sheets.settings import SETTINGS, ChosenSettings, settings_sheet
from cellmodels.design_sheets.steps import as_written
from cellmodels.design_sheets.writing import design_sheets
from cellmodels.engine.result import ResultData
from cellmodels.errors import InputError
from cellmodels.reading.writing import fill_sheet, save_book
from cellmodels.report.subject import Subject
from cellmodels.report.summary import summarise
from cellmodels.report.wording import legible

_LONGEST_TEXT = 32_767
_LONGEST_TITLE = 31
_GREEN = "1E7A46"
_HINTS = {
    (PARTS, "cell"): "To move a part, change its cell. A new number opens a new cell.",
    (PARTS, "visits cell"): "A part may do some steps, such as 2 3, in one other cell.",
    (MACHINES, "cell"): "To move a machine, change its cell. Add or delete rows freely.",
    (MACHINES, "position"): "To reorder a line, change positions: 2.5 stands between 2 and 3. "
    "Clear a machine's copies to get as many as its load needs.",
    (CELLS, "median"): "Clear a median to get the best one.",
    (
        OPERATIONS,
        "cell",
    ): "A blank cell is the part's own. Delete a row to have its machine chosen.",
    (ASSIGNMENT, "location"): "To move a machine, change its location.",
}
# These take the place of the others for a design with a sheet of steps.
_HINTS_WITH_STEPS = {
    (PARTS, "cell"): "This only says where a part is at home. Its work is on the sheet of steps.",
    (MACHINES, "position"): "To reorder a line, change positions: 2.5 stands between 2 and 3.",
    (STEPS, "cell"): "To move an operation, change its cell; clear that to have it chosen. If you "
    "change machines and no step, all steps are chosen again.",
}


def write_workbook(subject: Subject, path: Path) -> None:
    from openpyxl import Workbook

    result = subject.result
    if subject.problem is None:
        raise InputError(f"There is no problem {result.problem!r}. Save the result as .json.")
    form = Form.of(subject.problem.design)
    design = design_sheets(form, result.design) if result.design else {}
    summary = list(_summary(result, form))
    if result.design and form.has_steps:
        steps = result.tables["operations"][form.columns[STEPS]].to_numpy().tolist()
        # A saved result has a column with blanks as floats.
        steps = [[*row[:-1], None if pd.isna(row[-1]) else int(row[-1])] for row in steps]
        design[STEPS] += steps
        summary.append(as_written(result.design, [[*row[:3], row[-1]] for row in steps]))
    if design and (chosen := ChosenSettings.of(result.provenance)):
        design[SETTINGS] = settings_sheet(chosen)
    book: Any = Workbook()
    book.active.title = SUMMARY
    fill_sheet(book.active, summary)
    for title, rows in design.items():
        sheet = book.create_sheet(title)
        fill_sheet(sheet, rows)
        sheet.sheet_properties.tabColor = _GREEN
        sheet.auto_filter.ref = sheet.dimensions
    for name, table in result.to_dict()["tables"].items():
        if table["data"]:
            sheet = book.create_sheet(f"result {name}"[:_LONGEST_TITLE])
            fill_sheet(sheet, [table["columns"], *([*map(_fit, row)] for row in table["data"])])
            # An edit here would be lost without a word. The lock has no password.
            sheet.protection.sheet, sheet.protection.formatColumns = True, False
    save_book(book, path)


def _fit(value: Any) -> Any:
    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
        return "(too long for a workbook: save the result as .json)"
    return value


def _summary(result: ResultData, form: Form) -> Iterator[Sequence[Any]]:
    for key in ("problem", "status", "objective", "bound", "gap"):
        yield key, getattr(result, key)
    for key in ("own_objective", "problem_objective"):
        if key in result.provenance:
            yield key, result.provenance[key]
    yield from result.terms.items()
    yield ()
    yield "in words", summarise(Subject(result, None)).text
    yield from (("breaks a rule", legible(text)) for text in result.violations)
    yield from (("warning", legible(text)) for text in result.warnings)
    yield from (("note", legible(text)) for text in result.notes)
    if result.design:
        yield ()
        yield "to try a change", "Edit the green design sheets. No other sheet is read back."
        for (title, column), hint in (
            _HINTS | (_HINTS_WITH_STEPS if form.has_steps else {})
        ).items():
            if column in form.columns.get(title, ()):
                yield title, hint
        yield SETTINGS, "`evaluate` applies these. Change a value or add a row, as with --set."
        yield "then", f"cellmodels evaluate {result.problem} INPUT THIS.xlsx, or solve with --start"
