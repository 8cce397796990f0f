"""A cell's line from top to bottom, with skips on its right and backtracks on its left."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from cellmodels.errors import counted
from cellmodels.report.charts.lettering import as_label, text_width, wrap
from cellmodels.report.charts.style import AMBER, BLUE, INK, PALE, RED, brief, room
from cellmodels.report.content import FULL, HALF, Panel
from cellmodels.report.layout import Cell, Layout
from cellmodels.report.wording import figure, station_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ARCS = 8
"""The most arcs drawn on each side of a line."""
_PITCH = 0.52
_HALF_BOX = 0.27

Flows = Mapping[tuple[int, int], float]


def line_panel(layout: Layout, cell: Cell) -> Panel | None:
    """The flows within one cell, or None if nothing moves there."""
    if not cell.is_line:
        cell = replace(cell, machines=_usual_order(layout, cell))
    flows, crossing = layout.flows(cell)
    if not flows:
        return None
    kinds = [
        {(a, b): v for (a, b), v in flows.items() if b == a + 1},
        {(a, b): v for (a, b), v in flows.items() if b > a + 1},
        {(a, b): v for (a, b), v in flows.items() if b < a},
    ]
    size, lines = _lettering(station_names(cell.machines, cell.copies))
    names = [as_label(name) for name in lines]
    edge = max(0.45, max(text_width(line, size) for name in lines for line in name) / 2 + 0.1)
    thickest = max(flows.values())
    across = FULL if edge > 0.8 and max(map(len, kinds[1:])) > 3 else HALF
    space = across / 2 - edge - 0.3

    def draw(axes: Axes) -> None:
        axes.set(xlim=(-across / 2, across / 2), ylim=(len(names) - 0.6, -0.4))
        axes.set_axis_off()
        for place, name in enumerate(names):
            heights = place + _HALF_BOX * np.array([-1, -1, 1, 1])
            axes.fill([-edge, edge, edge, -edge], heights, fc=PALE, ec=BLUE, lw=0.8, zorder=3)
            axes.text(0, place, name, ha="center", va="center", fontsize=size, zorder=4)
        for (a, b), volume in kinds[0].items():
            width = 0.6 + 2.6 * volume / thickest
            axes.plot([0, 0], [a, b - 0.4], color=BLUE, lw=width, solid_capstyle="butt")
            axes.plot(0, b - _HALF_BOX - 0.12, "v", color=BLUE, ms=5 + width / 2)
            axes.text(0.12, a + 0.52, brief(volume), va="center", fontsize=8, color=BLUE)
        _arcs(axes, kinds[1], 1, edge, space, thickest)
        _arcs(axes, kinds[2], -1, edge, space, thickest)

    forward, skips, back = (figure(round(sum(kind.values()), 2)) for kind in kinds)
    caption = f"Units moved: {forward} to the next machine, {skips} skipping, {back} backtracking"
    caption += f", {figure(round(crossing, 2))} to or from other cells." if crossing else "."
    if max(map(len, kinds[1:])) > _MOST_ARCS:
        caption += f" Only the {_MOST_ARCS} largest flows on each side are drawn."
    when = f", period {layout.period}" if layout.period else ""
    title = f"Cell {cell.name}{when}" + f": {counted(len(cell.parts), 'part')}" * bool(layout.home)
    return Panel(title, (across, 0.35 + _PITCH * len(names)), draw, caption)


def _lettering(names: Sequence[str]) -> tuple[float, list[list[str]]]:
    """A font size, and each name in the one or two lines that its box has room for."""
    for size, inches in ((8.5, 1.4), (7.5, 1.4), (7.5, 2.0), (7.5, 2.8), (7.5, 4.0)):
        lines = [wrap(name, inches, size) for name in names]
        if max(map(len, lines)) <= 1 + (size < 8):
            break
    return size, [[name[0], f"\u2026{name[-1]}"] if len(name) > 2 else name for name in lines]


def _arcs(axes: Axes, flows: Flows, side: int, edge: float, space: float, thickest: float) -> None:
    """Draw the largest flows on one side. A longer move swings further out, so none coincide."""
    largest = sorted(flows, key=lambda move: -flows[move])[:_MOST_ARCS]
    by_length = sorted(largest, key=lambda move: (abs(move[0] - move[1]), move))
    colour, turn = (AMBER if side > 0 else RED), np.linspace(0, np.pi, 40)
    tagged: list[tuple[float, float]] = []
    for a, b in largest:
        rank = by_length.index((a, b)) + 1
        reach = space * (rank + 0.6) / (max(len(largest), 3) + 0.6)
        start, end = a + 0.12 * side, b - 0.12 * side
        across = side * (edge + reach * np.abs(np.sin(turn)) ** 0.6)
        down = (start + end) / 2 + (start - end) / 2 * np.cos(turn)
        width = 0.6 + 2.6 * flows[a, b] / thickest
        axes.plot(across, down, color=colour, lw=width, alpha=0.85, solid_capstyle="butt")
        axes.plot(side * (edge + 0.05), end, "<" if side > 0 else ">", color=colour, ms=5 + width)
        x, y, text = side * (edge + reach), (a + b) / 2, brief(flows[a, b])
        if all(abs(x - u) > room([text]) + 0.05 or abs(y - v) > 0.4 for u, v in tagged):
            tagged.append((x, y))
            axes.text(
                x,
                y,
                text,
                ha="center",
                va="center",
                fontsize=8,
                color=INK,
                bbox={"fc": "white", "ec": colour, "lw": 0.6, "boxstyle": "round,pad=0.15"},
            )


def _usual_order(layout: Layout, cell: Cell) -> list[str]:
    """The cell's machines, sorted by how far along their routes parts usually reach them."""
    stages: dict[str, list[float]] = {machine: [] for machine in cell.machines}
    for path, cells in layout.steps:
        for step, (machine, where) in enumerate(zip(path.machines, cells, strict=True)):
            if where == cell.name:
                stages[machine].append((step + 0.5) / len(cells))
    return sorted(stages, key=lambda machine: fmean(stages[machine] or [1.0]))
