"""The block plan: each cell as a box of machines, and the largest flows between the cells.

All lengths are inches, measured right and down from the top left corner.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cellmodels.report.charts.lettering import as_label, text_height, text_width, words, wrap
from cellmodels.report.charts.style import AMBER, BLUE, CREAM, GREY, INK, MUTED, PALE, box, brief
from cellmodels.report.content import FULL, Panel
from cellmodels.report.wording import station_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_FLOWS = 6
_MOST_STACKED = 7
"""Up to this many blocks get a row each, which keeps the arrows between them simple."""
_NAME_SIZE, _TAG_SIZE, _TITLE_SIZE = 7.5, 6.5, 8.5
_MARGIN, _GAP, _LANE = 0.07, 0.13, 0.19
"""The space inside a box, between two boxes, and between two arrows."""
_BOLD = 1.13
"""How much wider a title is for being bold."""
_NARROWEST, _WIDEST = 0.8, 1.6
_USUAL_LINES = 5
"""A machine's box is made wide enough for its name to take about this many lines at most."""

Point = tuple[float, float]


@dataclass(frozen=True)
class Block:
    key: str
    title: str
    machines: Sequence[str]
    is_line: bool = False
    copies: Mapping[str, int] = field(default_factory=dict)
    tags: Mapping[str, str] = field(default_factory=dict)
    """A remark under the name of each machine that is to stand out."""
    is_cell: bool = True
    tags_stand_out: bool = True


@dataclass
class _Placed:
    block: Block
    columns: int
    pitch: float
    """The distance from one machine's box to the next."""
    left: float = 0.0
    top: float = 0.0

    def __post_init__(self) -> None:
        block, room = self.block, self.pitch - _GAP - _MARGIN
        self.width = self.columns * self.pitch - _GAP + 2 * _MARGIN
        self.title = wrap(block.title, (self.width - 2 * _MARGIN) / _BOLD, _TITLE_SIZE)
        names = station_names(block.machines, block.copies)
        self.names = [wrap(name, room, _NAME_SIZE) for name in names]
        self.tags = [
            wrap(block.tags[k], room, _TAG_SIZE) if k in block.tags else [] for k in block.machines
        ]
        heights = (
            text_height(len(name), _NAME_SIZE) + text_height(len(tag), _TAG_SIZE)
            for name, tag in zip(self.names, self.tags, strict=True)
        )
        self.box_height = max(0.3, max(heights, default=0) + 1.5 * _MARGIN)
        self.head = text_height(len(self.title), _TITLE_SIZE) + 1.6 * _MARGIN
        tiers = math.ceil(len(block.machines) / self.columns)
        self.height = self.head + tiers * (self.box_height + _MARGIN)


def block_panel(
    title: str,
    blocks: Sequence[Block],
    flows: Mapping[tuple[str, str], float],
    rows: Sequence[Sequence[str]] = (),
    caption: str = "",
) -> Panel:
    """Draw the plan. `flows` join the blocks' keys, and `rows` says which stand side by side."""
    keys = {block.key for block in blocks}
    largest = sorted(filter(keys.issuperset, flows), key=lambda pair: -flows[pair])[:MOST_FLOWS]
    room = FULL - 0.1 - _LANE * (len(largest) + 0.5 * bool(largest))
    if largest and not rows and len(keys) <= _MOST_STACKED:
        rows = [[block.key] for block in blocks if block.is_cell]
    placed = _fill_rows(blocks, rows, room)
    routes, height = _route(placed, largest)

    def draw(axes: Axes) -> None:
        axes.set(xlim=(-0.02, FULL - 0.06), ylim=(height + 0.02, -0.02))
        axes.set_axis_off()
        for row in placed:
            for each in row:
                _draw_block(axes, each)
        for pair, (points, tag, is_upright) in routes.items():
            _draw_arrow(axes, points, 0.9 + 2.6 * flows[pair] / flows[largest[0]])
            frame = {"fc": "white", "ec": AMBER, "lw": 0.6, "boxstyle": "round,pad=0.12"}
            text = brief(flows[pair])
            how: dict[str, Any] = {
                "rotation": 90 * (is_upright and len(text) > 2),
                "size": _NAME_SIZE,
                "bbox": frame,
                "zorder": 6,
            }
            axes.text(*tag, text, ha="center", va="center", **how)

    return Panel(title, (FULL, height + 0.13 + 0.25 * bool(title)), draw, caption)


def _choose_pitch(blocks: Sequence[Block], abreast: int, room: float) -> float:
    """Wide enough to read every name and, if that allows, to have `abreast` machines in a row."""
    names = [name for block in blocks for name in station_names(block.machines, block.copies)]
    tags = [tag for block in blocks for tag in block.tags.values()]
    whole = max((text_width(name, _NAME_SIZE) for name in names), default=0)
    pieces = [text_width(word.rstrip(), _NAME_SIZE) for name in names for word in words(name)]
    pieces += [text_width(word.rstrip(), _TAG_SIZE) for tag in tags for word in words(tag)]
    least = max(min(max(pieces, default=0), 0.9), min(whole / _USUAL_LINES, _WIDEST))
    unbroken = max([whole, *(text_width(tag, _TAG_SIZE) for tag in tags)])
    wished = max(min(unbroken, _WIDEST), _NARROWEST)
    frame = _GAP + _MARGIN + 0.005
    return max(least + frame, 0.5, min(wished + frame, room / abreast))


def _fill_rows(
    blocks: Sequence[Block], rows: Sequence[Sequence[str]], room: float
) -> list[list[_Placed]]:
    """Blocks fill rows from the left. A line that is too long for its row takes several tiers."""
    by_key, listed = {block.key: block for block in blocks}, {key for row in rows for key in row}
    groups = [[by_key[key] for key in row if key in by_key] for row in rows]
    groups = [group for group in groups if group]
    cells = [block for block in blocks if block.is_cell]
    abreast = max(
        sum(len(block.machines) + 0.3 for block in group) - 0.3
        for group in [*groups, *([block] for block in cells or blocks)]
    )
    pitch = _choose_pitch(blocks, max(1, math.ceil(abreast)), room - 2 * _MARGIN + _GAP - 1e-6)
    most = max(1, int((room - 2 * _MARGIN + _GAP) / pitch))
    placed: list[list[_Placed]] = []
    free = [block for block in blocks if block.key not in listed]
    for group in [*groups, *([b for b in free if b.is_cell == kind] for kind in (True, False))]:
        left = math.inf
        for block in group:
            tiers = max(1, math.ceil(len(block.machines) / most))
            for_title = math.ceil(min(_BOLD * text_width(block.title, _TITLE_SIZE), 1.5) / pitch)
            columns = max(math.ceil(len(block.machines) / tiers), min(for_title, most), 1)
            each = _Placed(block, columns, pitch)
            if left + each.width > room + 1e-6:
                placed.append([])
                left = 0.0
            each.left, left = left, left + each.width + _GAP
            placed[-1].append(each)
    return placed


def _route(
    rows: Sequence[Sequence[_Placed]], pairs: Sequence[tuple[str, str]]
) -> tuple[dict[tuple[str, str], tuple[list[Point], Point, bool]], float]:
    """Set each row's top, and lead the arrows round the blocks.

    An arrow runs along the aisle under a row, and changes rows in a corridor on the right.
    Returns each arrow's corners, the place of its label and whether that stands upright, and then
    the height of the plan.
    """
    where = {each.block.key: (at, each) for at, row in enumerate(rows) for each in row}
    pairs = sorted(pairs, key=lambda pair: abs(where[pair[0]][0] - where[pair[1]][0]))

    def is_within_row(pair: tuple[str, str]) -> bool:
        return where[pair[0]][0] == where[pair[1]][0]

    def takes_aisle(pair: tuple[str, str], key: str) -> bool:
        return is_within_row(pair) or where[key][1] is not rows[where[key][0]][-1]

    aisles, top = [], 0.0
    for at, row in enumerate(rows):
        users = [p for p in pairs if any(where[k][0] == at and takes_aisle(p, k) for k in p)]
        for each in row:
            each.top = top
        top += max(each.height for each in row)
        aisles.append({pair: top + _LANE * (lane + 1) for lane, pair in enumerate(users)})
        top += _LANE * len(users) + _GAP

    def way_out(pair: tuple[str, str], key: str) -> list[Point]:
        at, each = where[key]
        alike = [p for p in pairs if key in p and takes_aisle(p, key) == takes_aisle(pair, key)]
        if not takes_aisle(pair, key):  # In this order, the arrows do not cross as they leave.
            upward = [p for p in alike if min(where[k][0] for k in p) < at]
            alike = upward + [p for p in reversed(alike) if p not in upward]
        share = (alike.index(pair) + 1) / (len(alike) + 1)
        if not takes_aisle(pair, key):
            return [(each.left + each.width, each.top + each.height * share)]
        x = each.left + each.width * (1 - share)
        return [(x, each.top + each.height), (x, aisles[at][pair])]

    routes = {}
    corridor = max(each.left + each.width for row in rows for each in row) + _LANE / 2
    for pair in pairs:
        first, second = (way_out(pair, key) for key in pair)
        ends = [first[-1], second[-1]]
        if not is_within_row(pair):
            corridor += _LANE
            ends = [(corridor, y) for _, y in ends]
        middle = (ends[0][0] + ends[1][0]) / 2, (ends[0][1] + ends[1][1]) / 2
        routes[pair] = [*first, *ends, *second[::-1]], middle, not is_within_row(pair)
    return routes, top


def _draw_block(axes: Axes, placed: _Placed) -> None:
    block, left, top = placed.block, placed.left, placed.top
    look = {"fc": PALE, "ec": BLUE} if block.is_cell else {"fc": "white", "ec": GREY, "ls": "--"}
    box(axes, left, top, placed.width, placed.height, lw=1.1, **look)
    heading = as_label(placed.title)
    axes.text(left + _MARGIN, top + _MARGIN, heading, va="top", size=_TITLE_SIZE, weight="bold")
    width, height = placed.pitch - _GAP, placed.box_height
    for place, (name, tag) in enumerate(zip(placed.names, placed.tags, strict=True)):
        tier, column = divmod(place, placed.columns)
        x = left + _MARGIN + column * placed.pitch
        y = top + placed.head + tier * (height + _MARGIN)
        box(
            axes,
            x,
            y,
            width,
            height,
            fc=CREAM if tag and placed.block.tags_stand_out else "white",
            ec=AMBER if tag and placed.block.tags_stand_out else GREY,
            lw=0.7,
        )
        centre, below = x + width / 2, text_height(len(tag), _TAG_SIZE)
        middle = y + (height - below) / 2
        axes.text(centre, middle, as_label(name), ha="center", va="center", size=_NAME_SIZE)
        if tag:
            how: dict[str, Any] = {"size": _TAG_SIZE, "color": MUTED, "style": "italic"}
            axes.text(centre, y + height - 0.04, as_label(tag), ha="center", va="bottom", **how)
        if block.is_line and place:
            axes.plot(x - (_GAP if column else _MARGIN) / 2, y + height / 2, ">", color=INK, ms=3.5)


def _draw_arrow(axes: Axes, points: Sequence[Point], thickness: float) -> None:
    """A line with a head at each end. It leaves a block to the right or downwards."""
    path = list(points)
    for end, beside in ((0, 1), (-1, -2)):
        (x, y), is_sideways = points[end], points[end][1] == points[beside][1]
        path[end] = (x + 0.06, y) if is_sideways else (x, y + 0.06)
        axes.plot(*path[end], "<" if is_sideways else "^", color=AMBER, ms=4.5 + thickness)
    axes.plot(*zip(*path, strict=True), color=AMBER, lw=thickness, solid_capstyle="butt")
