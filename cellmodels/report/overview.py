"""The sections that a report opens with: the cells as a picture, the saving, and then the proof."""

from collections.abc import Sequence

from cellmodels.errors import counted
from cellmodels.report.charts.bars import bar_panel
from cellmodels.report.charts.blocks import MOST_FLOWS, Block, block_panel
from cellmodels.report.content import Section
from cellmodels.report.layout import Cell, Layout
from cellmodels.report.subject import Subject
from cellmodels.report.summary import is_usable, proof_figures

_MOST_CELLS, _MOST_MACHINES, _MOST_OUTSIDE = 80, 600, 100


def block_plan(subject: Subject) -> Section | None:
    layout = subject.layouts[0] if subject.layouts else Layout((), ())
    if not any(cell.machines for cell in layout.cells):
        return None
    cells, flows = _fitting(layout.cells), layout.between_cells
    text = "Each blue block is a cell with its machines."
    if all(cell.is_line for cell in cells if cell.machines):
        text = "Each blue block is a cell. Its line runs from left to right."
    if flows:
        text += " Amber arrows give the units moved between cells, both ways"
        text += (
            f", for the {MOST_FLOWS} busiest of {len(flows)} pairs."
            if len(flows) > MOST_FLOWS
            else "."
        )
    if any(cell.tags for cell in cells):
        text += f" {subject.story.tagged}"
    if len(cells) < len(layout.cells):
        text += f" Only {len(cells)} of the {len(layout.cells)} cells are drawn: see the table."
    if layout.period is not None and len(subject.layouts) > 1:
        text += f" This is period {layout.period}, the first of {len(subject.layouts)}."
    blocks = [_block(layout, cell) for cell in cells]
    for title, machines in layout.outside.items():
        if len(machines) > _MOST_OUTSIDE:
            title += f": the first {_MOST_OUTSIDE} of {len(machines):,}"
        if machines:
            blocks.append(Block(title, title, machines[:_MOST_OUTSIDE], is_cell=False))
    panels = [block_panel("", blocks, flows, layout.rows)] if blocks else []
    return Section("floor", "The block plan", text, panels)


def _fitting(cells: Sequence[Cell]) -> list[Cell]:
    """The cells that a plan has room for. Those with the most parts get it first."""
    kept, machines = set[str](), 0
    for cell in sorted(cells, key=lambda cell: -len(cell.parts)):
        if len(kept) < _MOST_CELLS and machines + len(cell.machines) <= _MOST_MACHINES:
            kept.add(cell.name)
            machines += len(cell.machines)
    return [cell for cell in cells if cell.name in kept]


def _block(layout: Layout, cell: Cell) -> Block:
    title = f"Cell {cell.name}" + f" ({cell.remark})" * bool(cell.remark)
    if layout.home:
        title += f": {counted(len(cell.parts), 'part') if cell.parts else 'no parts'}"
        title += ", no machines" * (not cell.machines)
    return Block(
        cell.name,
        title,
        cell.machines,
        cell.is_line,
        cell.copies,
        cell.tags,
        tags_stand_out=layout.tags_stand_out,
    )


def today(subject: Subject) -> Section | None:
    result = subject.result
    if result.baseline is None or result.objective is None or result.violations:
        return None
    values = {"": [result.baseline, result.objective]}
    title = subject.objective_name[:1].upper() + subject.objective_name[1:]
    panel = bar_panel(title, ["today", "proposed"], values, spell=subject.spell)
    return Section("today", "Today against proposed", panels=[panel])


def notes(subject: Subject) -> Section | None:
    """Without a usable design, the notes are the answer and stand in the summary."""
    if not (is_usable(subject.result) and subject.result.notes):
        return None
    on_reading = set(subject.plant.notes if subject.plant else ())
    advice_first = sorted(subject.result.notes, key=on_reading.__contains__)
    return Section("notes", "Notes and advice", points=advice_first)


def proof(subject: Subject) -> Section | None:
    result = subject.result
    if not is_usable(result) or result.bound is None:
        return None
    text = (
        "No design within the limits can beat the bound, so the gap is the most that is left to "
        f"gain. The bound's source is {result.bound_source!r}, and the run took "
        f"{result.seconds:.1f} s. The design itself was checked against every limit."
    )
    return Section("proof", "How close this is to the best", text, figures=proof_figures(subject))
