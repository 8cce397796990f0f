"""A shop floor to scale: machines on their spots, and the flows between them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from cellmodels.report.charts.lettering import as_label, text_height, text_width, words, wrap
from cellmodels.report.charts.style import AMBER, BLUE, CREAM, FAINT, GREY, INK, box
from cellmodels.report.content import FULL, Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Floats = NDArray[np.float64]

_FONT_SIZES = (8, 7, 6)
_DEEPEST, _WIDEST_PITCH = 9.0, 1.9
"""In inches: the most for the whole floor from front to back, and for two neighbouring spots."""
_FILLED = 0.76
"""The share of the distance to its nearest neighbour that a box may take."""


@dataclass(frozen=True)
class Plan:
    """How a floor is drawn, so that today and the proposal look alike. Lengths are inches."""

    centres: Floats
    box: tuple[float, float]
    labels: Mapping[str, Sequence[str]]
    size: float
    is_shortened: bool
    """Whether the names do not fit, so that the labels are their beginnings, or else numbers."""


def make_plan(points: Floats, machines: Sequence[str]) -> Plan:
    """Scale the spots to the page, and choose the shape of box in which the names are largest."""
    from scipy.spatial import KDTree

    def nearest(spots: Floats) -> float:
        gaps = KDTree(spots).query(spots, 2, p=np.inf)[0][:, 1]
        return float(gaps[gaps > 0].min(initial=np.inf))

    points = points - points.min(axis=0)
    if len(points) > 1 and points.any():
        spans = np.maximum(points.max(axis=0), 1e-9 * points.max()) + _FILLED * nearest(points)
        scales = (FULL - 0.4) / spans[0], _DEEPEST / spans[1], _WIDEST_PITCH / nearest(points)
        points = points * min(scales)
    spare = FULL - 0.1 - points[:, 0].max()
    shapes = []
    for ratio in (2.4, 1.8, 1.4, 1.2, 1.0):
        height = min(_FILLED * nearest(points / [ratio, 1]), 0.8, min(1.4, spare) / ratio)
        shapes.append((ratio * height, height))
    for size in _FONT_SIZES:
        longest = max(text_width(word.rstrip(), size) for name in machines for word in words(name))
        for width, height in shapes:
            labels = {name: wrap(name, width - 0.04, size) for name in machines}
            needed = text_height(max(map(len, labels.values())), size) + 0.03
            if needed <= height and (longest <= width - 0.04 or size == _FONT_SIZES[-1]):
                widest = max(text_width(line, size) for lines in labels.values() for line in lines)
                snug = min(width, max(widest + 0.12, 0.45)), min(height, max(needed + 0.05, 0.3))
                return Plan(points, snug, labels, size, is_shortened=False)
    for width, height in shapes:
        size = _FONT_SIZES[-1]
        if lines := min(2, int((height - 0.03) / text_height(1, size))):
            labels = {name: _beginning(name, width - 0.04, size, lines) for name in machines}
            if len(set(map(tuple, labels.values()))) == len(labels):
                snug = width, text_height(lines, size) + 0.06
                return Plan(points, snug, labels, size, is_shortened=True)
    numbers = {name: [str(number)] for number, name in enumerate(machines, start=1)}
    return Plan(points, (0.26, 0.17), numbers, _FONT_SIZES[1], is_shortened=True)


def _beginning(name: str, inches: float, size: float, most: int) -> list[str]:
    lines = wrap(name, inches, size)
    if len(lines) <= most:
        return lines
    last = wrap(lines[most - 1], inches - text_width("\u2026", size), size)[0]
    return [*lines[: most - 1], f"{last}\u2026"]


def floor_panel(
    title: str,
    plan: Plan,
    standing: Sequence[str | None],
    flows: Mapping[tuple[str, str], float],
    *,
    moved: Collection[str],
    fixed: Collection[str],
) -> Panel:
    """Draw one floor. `standing` is the machine on each spot of the plan, or None."""
    (width, height), depth = plan.box, plan.centres[:, 1].max()
    centre = {machine: at for machine, at in zip(standing, plan.centres, strict=True) if machine}
    rim = height / 2 + 0.3

    def draw(axes: Axes) -> None:
        left = (plan.centres[:, 0].max() - FULL + 0.08) / 2
        axes.set(xlim=(left, left + FULL - 0.08), ylim=(-rim, depth + rim))
        axes.set_axis_off()
        for (a, b), volume in flows.items():
            if a in centre and b in centre:
                thickness = 0.5 + 7 * volume / max(flows.values())
                axes.plot(*_bow(centre[a], centre[b]), color=BLUE, lw=thickness, alpha=0.65)
        for machine, (x, y) in zip(standing, plan.centres, strict=True):
            look = {"fc": "white", "ec": GREY}
            if machine is None:
                look = {"fc": "none", "ec": GREY, "ls": ":"}
            elif machine in fixed:
                look = {"fc": FAINT, "ec": INK}
            elif machine in moved:
                look = {"fc": CREAM, "ec": AMBER}
            box(
                axes,
                x - width / 2,
                y - height / 2,
                width,
                height,
                lw=0.8,
                zorder=3,
                alpha=0.7,
                **look,
            )
            if machine is not None:
                text = as_label(list(plan.labels[machine]))
                axes.text(x, y, text, ha="center", va="center", size=plan.size, zorder=4)

    return Panel(title, (FULL, depth + 2 * rim + 0.3), draw)


def _bow(start: Floats, end: Floats) -> Floats:
    """A gentle curve, so that flows along one row of machines do not hide each other."""
    step, along = end - start, np.linspace(0, 1, 24)
    length = float(np.hypot(*step)) or 1.0
    aside = np.array([-step[1], step[0]]) * min(0.08, 0.3 / length)
    curve: Floats = (
        start[:, None] + np.outer(step, along) + np.outer(aside, 4 * along * (1 - along))
    )
    return curve


def sketch_points(distance: Floats) -> Floats:
    """Points in the plane that lie about so far apart, by classical multidimensional scaling."""
    squares = ((distance + distance.T) / 2) ** 2
    np.fill_diagonal(squares, 0)
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = np.zeros((len(distance), 2))
    points[:, : len(values)] = (vectors * np.sqrt(np.maximum(values, 0)))[:, :-3:-1]
    return points
