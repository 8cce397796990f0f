"""Cells with the least volume between them, against today's groups."""

from collections.abc import Iterator
from dataclasses import replace

from cellmodels.errors import counted
from cellmodels.problems.common.sharing_advice import is_sharing_advice
from cellmodels.problems.traffic import Design
from cellmodels.problems.traffic.loading import Loading
from cellmodels.report import overview
from cellmodels.report.cell_table import count_cells, with_part_lists
from cellmodels.report.charts.bars import bar_panel
from cellmodels.report.charts.blocks import Block, block_panel
from cellmodels.report.content import Section
from cellmodels.report.layout import Layout, Path, both_ways, read_layout
from cellmodels.report.regrouping import is_large, regrouping, regrouping_figures, with_arrivals
from cellmodels.report.subject import Story, Subject
from cellmodels.report.wording import figure

_LISTED_DUPLICATES = 5


def _layouts(subject: Subject) -> list[Layout]:
    """The groups of left-over machines are no cells, as in the result's table."""
    tables = subject.result.tables
    (layout,) = read_layout(subject.result, subject.plant)
    listed = {str(row["cell"]): row for row in tables["cells"].to_dict("records")}
    cells = [
        replace(cell, is_line=True, remark=_name(listed[cell.name].get("today")))
        for cell in layout.cells
        if cell.name in listed
    ]
    machines, flows = tables["machines"], tables["flows"]
    home = {machine: cell.name for cell in cells for machine in cell.machines}
    moves = list(zip(flows["from"], flows["to"], flows["volume"], strict=True))
    left_over = machines["machine"][machines["role"] == "left over"].tolist()
    layout = replace(
        layout,
        cells=cells,
        outside={**layout.outside, "Next to no flow, and in no cell": left_over},
        exchanges=[(home.get(a), home.get(b), volume) for a, b, volume in moves],
    )
    if not (layout.paths and layout.sequenced):
        paths = [Path("", (a, b), volume) for a, b, volume in moves]
        layout = replace(layout, paths=paths, sequenced=True)
    return [with_arrivals(subject, layout)]


def _name(value: object) -> str:
    """A name from a table, in which a blank may be None or NaN."""
    return value if isinstance(value, str) else ""


def _figures(subject: Subject) -> dict[str, str]:
    if regrouped := regrouping_figures(subject):
        return regrouped
    figures = {"Moves that stay in a cell": f"{subject.result.terms['share_inside']:.1%}"}
    if (parts := subject.table("parts")) is not None:
        figures["Parts made in one cell"] = f"{parts['in_one_cell'].sum():,} of {len(parts):,}"
    return figures


def _lead(subject: Subject) -> str:
    terms, shared = subject.result.terms, subject.settings.get("shared")
    cells = counted(count_cells(subject.result), "cell")
    total = figure(terms["moves_inside_cells"] + terms["moves_between_cells"])
    text = f"With {cells}, {terms['share_inside']:.1%} of the {total} moves stay inside a cell"
    if (parts := subject.table("parts")) is not None:
        whole = f"{parts['in_one_cell'].sum():,} of {counted(len(parts), 'part')}"
        text += f", and {whole} can be made wholly in one"
    if shared:
        trips, machines = figure(terms["shared_trips"]), counted(len(shared), "shared machine")
        text += f". That leaves aside {trips} trips to and from {machines}"
    return f"{text}.{_crowding(subject)}"


def _crowding(subject: Subject) -> str:
    """A sentence for a design in which one cell has most parts, if shared machines may cure it."""
    parts = subject.table("parts")
    if parts is None or not any(map(is_sharing_advice, subject.result.notes)):
        return ""
    largest = max(parts["cell"].value_counts(), default=0)
    if 2 * largest <= len(parts):
        return ""
    return (
        f" One cell is home to {largest:,} of the parts. A few machines serve most of the shop, "
        "and the notes say how to share them among the cells."
    )


def _sections(subject: Subject) -> Iterator[Section]:
    if not subject.layouts:
        return
    yield from _changes(subject)
    yield from _today(subject)
    yield _cells(subject)
    terms = subject.result.terms
    names = {"moves_inside_cells": "inside a cell", "moves_between_cells": "between cells"}
    names |= {"shared_trips": "to or from a shared machine"}
    moves = {name: terms[key] for key, name in names.items() if key in terms}
    panel = bar_panel("", list(moves), {"": list(moves.values())})
    yield Section("breakdown", "Where the moves go", panels=[panel])


def _changes(subject: Subject) -> Iterator[Section]:
    moves = regrouping(subject)
    tables, text = (dict(moves.tables), f"{moves.text} ") if moves else ({}, "")
    if (duplicates := subject.table("duplicates")) is not None:
        names = {"machine": "a second", "cell": "in cell", "moves_saved": "traffic saved"}
        names |= {"share_saved": "share", "has_room": "cell has room"}
        best = duplicates.head(_LISTED_DUPLICATES)[list(names)].rename(columns=names)
        tables["Second machines that would save the most, each by itself"] = best
        text += "The design adds no machine, but a second one can cut the traffic further."
    if text or tables:
        yield Section("changes", "What to move or buy", text.strip(), tables=tables)


def _today(subject: Subject) -> Iterator[Section]:
    """Adds a plan of today's groups to the comparison, if the plant is at hand and small."""
    section, instance = overview.today(subject), subject.instance
    if not (section and instance and instance.today):
        return
    flows, home = Loading(instance, Design.of(instance.today.cells)).flows, instance.today.group
    between = both_ways((home.get(a), home.get(b), volume) for (a, b), volume in flows.items())
    if not is_large(subject):
        groups = dict.fromkeys(filter(None, home.values()))
        blocks = [Block(name, name, [k for k in home if home[k] == name]) for name in groups]
        plan = block_panel("Today's groups, and the largest flows between them", blocks, between)
        yield replace(section, panels=[*section.panels, plan])


def _cells(subject: Subject) -> Section:
    cells = with_part_lists(subject.result, subject.result.tables["cells"])
    lists = ("cell", "parts") if is_large(subject) else ("cell", "machines", "parts")
    tables = {"": cells[[name for name in lists if name in cells]]} if "parts" in cells else {}
    work = cells.drop(columns=["machines", "parts", "today"], errors="ignore")
    tables["The work in each cell"] = work
    if (crossings := subject.table("crossings")) is not None:
        tables["The largest flows that still cross"] = crossings
    if (shared := subject.table("shared")) is not None:
        tables["The shared machines"] = shared
    return Section("cells", "The cells", tables=tables)


STORY = Story(
    title="Cells with the least traffic between them",
    objective="volume between cells",
    meaning="This traffic counts each unit once for every move from one cell to another.",
    layouts=_layouts,
    sections=_sections,
    figures=_figures,
    lead=_lead,
    tagged="In brackets is the group that a cell grows from. Amber machines join from others.",
    pictures=("floor",),
)
