"""The machine-part matrix, as the plant lists it and as the design orders it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from cellmodels.errors import counted
from cellmodels.report.charts.style import BLUE, GREY, INK, PALE, RED, ROW, label, name_ticks, room
from cellmodels.report.content import FULL, HALF, Panel
from cellmodels.report.layout import Layout

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 64
"""The most names along one side. More would overlap."""
_MOST_DOTS = 240
"""The most dots along one side. Beyond this, a dot's shade shows how many entries it stands for."""


@dataclass(frozen=True)
class Block:
    name: str
    rows: range
    columns: range


@dataclass(frozen=True)
class Matrix:
    machines: Sequence[str]
    parts: Sequence[str]
    inside: set[tuple[int, int]]
    outside: set[tuple[int, int]]
    blocks: Sequence[Block] = ()


def as_listed(layouts: Sequence[Layout], machines: Sequence[str], parts: Sequence[str]) -> Matrix:
    """The matrix in the order of the plant's own lists, where it has them."""
    uses = [(k, path.part) for layout in layouts for path in layout.paths for k in path.machines]

    def places(side: int, listed: Sequence[str]) -> dict[str, int]:
        used = dict.fromkeys(pair[side] for pair in uses)
        return _places([*filter(used.__contains__, listed), *used])

    rows, columns = places(0, machines), places(1, parts)
    return Matrix(list(rows), list(columns), {(rows[k], columns[p]) for k, p in uses}, set())


def as_designed(layout: Layout) -> Matrix:
    """A row for each machine of each cell. Without machines, cells are bands of columns."""
    made = dict.fromkeys(path.part for path in layout.paths)
    parts: dict[str, int] = {}
    rows: dict[tuple[str | None, str], int] = {}
    blocks = []
    for cell in layout.cells:
        top, left = len(rows), len(parts)
        for part in filter(made.__contains__, cell.parts):
            parts.setdefault(part, len(parts))
        for machine in cell.machines:
            rows.setdefault((cell.name, machine), len(rows))
        blocks.append(Block(cell.name, range(top, len(rows)), range(left, len(parts))))
    for part in made:
        parts.setdefault(part, len(parts))
    if families_only := not rows:
        rows = {(None, machine): i for i, machine in enumerate(_by_main_user(layout))}
        blocks = [Block(block.name, range(len(rows)), block.columns) for block in blocks]
    inside, outside = set[tuple[int, int]](), set[tuple[int, int]]()
    for path, cells in layout.steps:
        for machine, where in zip(path.machines, cells, strict=True):
            is_home = families_only or (where is not None and where == layout.home.get(path.part))
            mark = rows.setdefault((where, machine), len(rows)), parts[path.part]
            (inside if is_home else outside).add(mark)
    return Matrix([machine for _, machine in rows], list(parts), inside, outside, blocks)


def _places(names: Sequence[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(dict.fromkeys(names))}


def _by_main_user(layout: Layout) -> list[str]:
    rank = _places([cell.name for cell in layout.cells])
    users: dict[str, Counter[int]] = {}
    for path in layout.paths:
        for machine in path.machines:
            users.setdefault(machine, Counter())[rank.get(layout.home.get(path.part, ""), 0)] += 1
    return sorted(users, key=lambda machine: users[machine].most_common(1)[0][0])


def matrix_panel(title: str, matrix: Matrix, caption: str = "") -> Panel:
    height, width = len(matrix.machines), len(matrix.parts)
    left = 0.4 + room(matrix.machines) * (height <= _MOST_NAMES)
    across = HALF if left + width * (ROW + 0.01) <= HALF else FULL
    names_parts = width * 0.125 <= across - left
    upright = room(matrix.parts) > (across - left) / width - 0.02
    below = room(matrix.parts) if names_parts and upright else 0.15
    down = 0.85 + below + (max(0.6, height * (ROW - 0.02)) if height <= _MOST_NAMES else 6.5)

    def draw(axes: Axes) -> None:
        for block in matrix.blocks:
            _outline(axes, block, (across - left) / width)
        extent = (-0.5, width - 0.5, height - 0.5, -0.5)
        axes.imshow(_picture(matrix), extent=extent, aspect="auto", interpolation="none", zorder=1)
        axes.set(xticks=[], yticks=[], xlabel=counted(width, "part"), ylabel="machines")
        if names_parts:
            name_ticks(axes.xaxis, matrix.parts, upright)
            axes.vlines(np.arange(width) + 0.5, *extent[2:], colors="white", linewidths=1)
        if height <= _MOST_NAMES:
            name_ticks(axes.yaxis, matrix.machines)
            axes.hlines(np.arange(height) + 0.5, *extent[:2], colors="white", linewidths=1)
        axes.spines[:].set(visible=True, color=GREY, linewidth=0.5)
        axes.set(xlim=extent[:2], ylim=extent[2:])
        axes.set_title(label(title, 80), pad=16)

    if max(width, height) > _MOST_DOTS:
        caption += " Each dot stands for several entries: the darker, the more are marked."
    return Panel(title, (across, down), draw, caption.strip())


def _outline(axes: Axes, block: Block, inches_per_part: float) -> None:
    if not (block.columns and block.rows):
        return
    left, right = block.columns.start - 0.5, block.columns.stop - 0.5
    top, bottom = block.rows.start - 0.5, block.rows.stop - 0.5
    corners = [left, right, right, left], [top, top, bottom, bottom]
    axes.fill(*corners, color=PALE, zorder=0)
    axes.fill(*corners, fill=False, edgecolor=INK, linewidth=1.2, zorder=3, clip_on=False)
    space = (right - left) * inches_per_part
    if fitting := [text for text in (f"cell {block.name}", block.name) if room([text]) < space]:
        axes.annotate(
            label(fitting[0]),
            ((left + right) / 2, -0.5),
            xytext=(0, 4),
            textcoords="offset points",
            ha="center",
            fontsize=8,
        )


def _picture(matrix: Matrix) -> NDArray[np.float64]:
    """Red, green, blue and opacity for each dot."""
    from matplotlib.colors import to_rgb

    sizes = len(matrix.machines), len(matrix.parts)
    shape = min(sizes[0], _MOST_DOTS), min(sizes[1], _MOST_DOTS)
    rows, columns = (
        np.arange(size) * dots // size for size, dots in zip(sizes, shape, strict=True)
    )
    marks = np.zeros((2, *shape))
    for layer, entries in zip(marks, (matrix.inside, matrix.outside), strict=True):
        at = np.array(list(entries), dtype=int).reshape(-1, 2)
        np.add.at(layer, (rows[at[:, 0]], columns[at[:, 1]]), 1)
    share = np.minimum(1, marks.sum(axis=0) / np.outer(np.bincount(rows), np.bincount(columns)))
    own = to_rgb(BLUE if matrix.blocks else INK)
    colour = np.where((marks[1] > marks[0])[..., None], to_rgb(RED), own)
    return np.dstack([colour, np.where(share > 0, 0.2 + 0.8 * share, 0)])
