"""The sections that any problem's report may have. Each appears if the result has its data."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import pandas as pd

from cellmodels.errors import counted, listing
from cellmodels.report import overview
from cellmodels.report.cell_table import with_part_lists
from cellmodels.report.charts.bars import bar_panel, waterfall_panel
from cellmodels.report.charts.curves import front_panel, progress_panel
from cellmodels.report.charts.lines import line_panel
from cellmodels.report.charts.matrix import as_designed, as_listed, matrix_panel
from cellmodels.report.charts.style import brief, label, room
from cellmodels.report.content import FULL, HALF, Panel, Section
from cellmodels.report.layout import Cell, Layout, volumes
from cellmodels.report.subject import Subject
from cellmodels.report.wording import heading, with_copies

_MOST_PERIODS = 6
_MOST_LINES, _LONGEST_LINE = 24, 200
_MOST_BARS = 120
_BARS_PER_PANEL = 36
# These repeat what the charts show, in forms that only a terminal needs.
_TERMINAL_ONLY = ("copies", "utilization")


def sections(subject: Subject) -> list[Section]:
    """What a manager asks, then the proof, and then the details.

    A problem's own sections replace their namesakes, or else come before the lines.
    """
    own = {section.name: section for section in subject.story.sections(subject)}
    first = [own.pop(name, None) or make(subject) for name, make in _FIRST.items()]
    matrix = own.pop("matrix", None) or _matrix(subject)
    last = [own.pop(name, None) or make(subject) for name, make in _LAST.items()]
    details = (replace(each, is_detail=True) for each in (matrix, *own.values(), *last) if each)
    return [*filter(None, first), *details]


def _front(subject: Subject) -> Section | None:
    if (front := subject.table("front", "point", "proven")) is None:
        return None
    names = list(front.columns.drop(["point", "proven"]))
    misses = (front[names] - [subject.result.terms[name] for name in names]).abs()
    is_shown = (misses <= 1e-9 * front[names].abs()).all(axis=1).to_numpy()
    chosen = int(is_shown.argmax()) if is_shown.any() else None
    panels = [
        front_panel(front, {name: subject.term(name) for name in pair}, chosen, len(names) == 2)
        for pair in combinations(names, 2)
    ]
    text = (
        "Each point is a design that no other found beats in every objective. Lower is better. "
        "A filled point is proven unbeatable; the ringed one is the design in this report."
    )
    if len(names) > 2:
        text += " Each chart shows two objectives: a point that looks beaten wins in another."
    table = front.rename(columns={name: subject.term(name) for name in names})
    return Section("front", "The trade-offs", text, panels, {"": table})


def _cells(subject: Subject) -> Section | None:
    if (cells := subject.table("cells")) is None:
        return None
    table = cells.drop(columns=[name for name in _TERMINAL_ONLY if name in cells])
    return Section(
        "cells",
        "The cells",
        subject.story.cells,
        tables={"": with_part_lists(subject.result, table)},
    )


def _matrix(subject: Subject) -> Section | None:
    title, plant = "The machine-part matrix, before and after", subject.plant
    layouts = [
        layout for layout in subject.layouts if any(p.machines and p.part for p in layout.paths)
    ]
    if not layouts:
        lacks_plant = plant is None and any(layout.cells for layout in subject.layouts)
        cure = "A saved result holds no routings. For the matrix and the flows, give plant=... too."
        return Section("matrix", title, cure) if lacks_plant else None
    machines = plant.table("machines").names("machine") if plant and "machines" in plant else ()
    parts = list(plant.machine_sets) if plant and "routings" in plant else []
    panels = [
        matrix_panel("Before: in the order of the input", as_listed(layouts, machines, parts))
    ]
    text = "A mark means that the part uses the machine. "
    if has_machines := any(cell.machines for layout in layouts for cell in layout.cells):
        text += "Each box is a cell. A red mark is work that a part's own cell does not do."
    else:
        text += "Each band is a family of parts."
    for layout in layouts[:_MOST_PERIODS]:
        matrix = as_designed(layout)
        marks, outside = len(matrix.inside) + len(matrix.outside), len(matrix.outside)
        caption = f"Outside the cells: {outside:,} of {counted(marks, 'mark')}." * has_machines
        when = f"in period {layout.period}" if layout.period else "grouped into cells"
        panels.append(matrix_panel(f"After: {when}", matrix, caption))
    if len(layouts) > _MOST_PERIODS:
        text += f" The first {_MOST_PERIODS} of {len(layouts)} periods are drawn."
    return Section("matrix", title, text, panels)


def _lines(subject: Subject) -> Section | None:
    layouts = [layout for layout in subject.layouts if layout.sequenced and layout.paths]
    cells = [(layout, cell) for layout in layouts for cell in layout.cells if cell.machines]
    if not cells:
        return None
    text = (
        "Work flows from top to bottom. Blue goes to the next machine, amber on the right skips "
        "machines, and red on the left backtracks. A thicker arrow carries more units."
    )
    if subject.plant and not volumes(subject.plant) and layouts[0].home:
        text += " The plant gives no volumes, so each part counts as one unit."
    if not all(cell.is_line for _, cell in cells):
        text += " This design sets no order: machines stand as parts usually reach them."
    if long := [_when(*pair) for pair in cells if len(pair[1].machines) > _LONGEST_LINE]:
        text += f" Cell {listing(long)} has over {_LONGEST_LINE} machines, and is not drawn."
        cells = [pair for pair in cells if len(pair[1].machines) <= _LONGEST_LINE]
    if len(cells) > _MOST_LINES:
        text += f" Of {len(cells)} cells, the {_MOST_LINES} with the most parts are drawn."
        kept = sorted(range(len(cells)), key=lambda i: -len(cells[i][1].parts))[:_MOST_LINES]
        cells = [cells[i] for i in sorted(kept)]
    panels = [line_panel(*pair) for pair in cells]
    if idle := [_when(*pair) for pair, panel in zip(cells, panels, strict=True) if not panel]:
        text += f" No work moves within cell {listing(idle)}."
    return Section("lines", "The flow in each cell", text, [panel for panel in panels if panel])


def _when(layout: Layout, cell: Cell) -> str:
    return f"{cell.name} in period {layout.period}" if layout.period else cell.name


def _utilization(subject: Subject) -> Section | None:
    table = subject.table("machines", "cell", "machine", "copies", "utilization")
    return _workload(subject) if table is None else utilization_of(table)


def utilization_of(table: pd.DataFrame) -> Section:
    """From a table with a `cell`, a `machine`, its `copies` and their `utilization` in each row."""
    names = [_in_cell(*row) for row in table[["cell", "machine", "copies"]].to_numpy().tolist()]
    series = {"": table["utilization"].fillna(0).tolist()}
    panels, cut = _bars(names, series, spell="{:.0%}".format, limit=1.0)
    text = "The share of each machine's capacity that its work takes."
    return Section("utilization", "Utilization", text + cut, panels)


def _workload(subject: Subject) -> Section | None:
    """The units that pass each machine, in place of utilisation where there are no capacities."""
    if len(subject.layouts) != 1 or not any(path.part for path in subject.layouts[0].paths):
        return None
    (layout,) = subject.layouts
    loads = {(cell.name, k): [0.0, 0.0] for cell in layout.cells for k in cell.machines}
    for path, cells in layout.steps:
        for machine, where in zip(path.machines, cells, strict=True):
            if where is not None:
                loads[where, machine][where != layout.home.get(path.part)] += path.volume
    if not loads:
        return None
    own, visiting = zip(*loads.values(), strict=True)
    series = {"own parts": own} | ({"other cells' parts": visiting} if any(visiting) else {})
    names = [_in_cell(cell, machine) for cell, machine in loads]
    panels, cut = _bars(names, series, spell=brief)
    text = "This problem knows no capacities. These are the units that pass each machine."
    return Section("utilization", "Utilization: the work at each machine", text + cut, panels)


def _in_cell(cell: object, machine: str, copies: int = 1) -> str:
    name = f"machine {machine}" if machine.isdecimal() else machine
    return f"{with_copies(name, copies)}, cell {cell}"


def _bars(
    names: Sequence[str], series: Mapping[str, Sequence[float]], **how: Any
) -> tuple[list[Panel], str]:
    """Bar charts side by side on one scale, and a sentence that says if some bars are left out."""
    totals = [sum(values) for values in zip(*series.values(), strict=True)]
    rows = sorted(sorted(range(len(names)), key=lambda row: -totals[row])[:_MOST_BARS])
    abreast = 1 if len(rows) < 10 or room(names) > HALF / 3 else 2
    count_of_panels = abreast * math.ceil(len(rows) / (abreast * _BARS_PER_PANEL))
    size, width = math.ceil(len(rows) / count_of_panels), (FULL, HALF)[abreast - 1]
    panels = [
        bar_panel(
            "",
            [names[row] for row in chunk],
            {name: [values[row] for row in chunk] for name, values in series.items()},
            width=width,
            longest=max(totals),
            **how,
        )
        for chunk in (rows[start : start + size] for start in range(0, len(rows), size))
    ]
    return panels, f" These are the busiest {len(rows)} of {len(names)}." * (len(rows) < len(names))


def _breakdown(subject: Subject) -> Section | None:
    result, name, total = subject.result, subject.problem_objective_name, subject.problem_objective
    title = f"What makes up the {name}"
    if (table := subject.table("objectives", "objective", "value")) is not None:
        table = table.assign(objective=table["objective"].map(subject.term))
        if "weighted" not in table:
            return Section("breakdown", "The objectives", tables={"": table.drop(columns="scale")})
        shares = dict(zip(table["objective"], table["weighted"], strict=True))
        text = "Each objective's value is divided by its scale, and multiplied by its weight."
        return Section("breakdown", title, text, [waterfall_panel(shares, name)], {"": table})
    if len(result.terms) < 2 or total is None or not subject.story.has_breakdown:
        return None
    signs = dict.fromkeys(subject.story.deducted, -1)
    steps = {subject.term(key): signs.get(key, 1) * value for key, value in result.terms.items()}
    if abs(sum(steps.values()) - total) <= 1e-9 * sum(map(abs, steps.values())):
        return Section("breakdown", title, panels=[waterfall_panel(steps, name)])
    return Section("breakdown", title, panels=[bar_panel("", list(steps), {"": [*steps.values()]})])


def _progress(subject: Subject) -> Section | None:
    trace = subject.result.trace
    if len(trace) < 2 or (trace[-1].get("objective") is None and trace[-1].get("bound") is None):
        return None
    if subject.table("front") is not None or subject.result.provenance.get("method") == "evaluate":
        return None  # the trace follows other designs than the one shown
    text = "The best possible design lies between the two lines. Where they meet, it is proven."
    if trace[-1].get("bound") is None:
        text = "The best design so far, as the run went on."
    panel = progress_panel(trace, label(subject.objective_name), subject.is_share)
    return Section("progress", "Design and bound over time", text, [panel])


def appendix(subject: Subject) -> Iterator[Section]:
    result = subject.result
    shown = ("cells", "front", "objectives", "designs")
    tables = {heading(k): t for k, t in result.tables.items() if len(t) and k not in shown}
    if tables:
        yield Section(
            "tables", "The details", "Open a table to read or print it.", (), tables, (), True
        )
    facts = {**result.provenance, "status": result.status, "bound_source": result.bound_source}
    facts = {"problem": result.problem, **facts, "seconds": result.seconds}
    facts.pop("settings", None)
    tables = {"Settings": _facts(subject.settings, "setting"), "Run": _facts(facts, "item")}
    yield Section("run", "How this was found", tables=tables, folded=True)


def _facts(facts: Mapping[str, Any], kind: str) -> pd.DataFrame:
    rows = [
        (key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
        for key, value in facts.items()
        if value not in (None, {}, [])
    ]
    return pd.DataFrame(rows, columns=[kind, "value"])


Makers = dict[str, Callable[[Subject], Section | None]]
_FIRST: Makers = {
    "front": _front,
    "floor": overview.block_plan,
    # Only a problem's own story can tell what to move or buy, and why flows still cross.
    "moves": lambda _: None,
    "changes": lambda _: None,
    "crossings": lambda _: None,
    "today": overview.today,
    "proof": overview.proof,
    "notes": overview.notes,
    "cells": _cells,
}
_LAST: Makers = {
    "lines": _lines,
    "utilization": _utilization,
    "breakdown": _breakdown,
    "progress": _progress,
}
