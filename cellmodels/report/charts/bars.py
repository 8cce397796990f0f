"""Bar charts: plain, stacked and running."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from cellmodels.report.charts.style import AMBER, BLUE, INK, LIGHT, RED, brief, name_ticks
from cellmodels.report.content import FULL, Panel
from cellmodels.report.wording import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def bar_panel(
    title: str,
    names: Sequence[str],
    series: Mapping[str, Sequence[float]],
    *,
    width: float = FULL,
    spell: Callable[[float], str] = figure,
    longest: float = 0.0,
    limit: float | None = None,
) -> Panel:
    """A bar per name with its series stacked, and its total at the end.

    `longest` puts several panels on one scale. A bar beyond `limit` is red.
    """

    def draw(axes: Axes) -> None:
        ends = np.zeros(len(names))
        for (name, values), colour in zip(series.items(), (BLUE, AMBER, LIGHT), strict=False):
            colours = [RED if limit and value > limit * 1.000001 else colour for value in values]
            bars = axes.barh(range(len(names)), values, 0.7, ends, color=colours, label=name)
            ends = ends + values
        axes.bar_label(bars, [spell(end) for end in ends], padding=3, fontsize=8.5)
        if limit:
            axes.axvline(limit, color=LIGHT, linestyle=":", linewidth=1, zorder=0)
        if len(series) > 1:
            axes.legend(loc="upper right", bbox_to_anchor=(1, 0), ncols=3, fontsize=8.5)
        _frame(axes, names, min(0, ends.min()), max(longest, limit or 0, ends.max()))

    return Panel(title, (width, 0.5 + 0.3 * (len(series) > 1) + 0.23 * len(names)), draw)


def waterfall_panel(steps: Mapping[str, float], total: str) -> Panel:
    """Each bar starts where the one above ends, and the last is their sum."""
    values = np.array(list(steps.values()))
    ends = values.cumsum()

    def draw(axes: Axes) -> None:
        lengths, starts = np.r_[values, ends[-1]], np.r_[ends - values, 0]
        colours = [*(LIGHT if value >= 0 else AMBER for value in values), BLUE]
        axes.barh(range(len(lengths)), lengths, 0.7, starts, color=colours)
        for row, (start, length) in enumerate(zip(starts, lengths, strict=True)):
            axes.annotate(
                figure(length).replace("-", "\u2212", int(length < 0)),
                (max(start, start + length), row),
                xytext=(4, 0),
                textcoords="offset points",
                va="center",
            )
        _frame(axes, [*steps, total], min(0, ends.min()), max(0, ends.max()))

    return Panel("", (FULL, 0.55 + 0.3 * len(steps)), draw)


def _frame(axes: Axes, names: Sequence[str], low: float, high: float) -> None:
    name_ticks(axes.yaxis, names)
    axes.set(xticks=[], ylim=(len(names) - 0.5, -0.5))
    axes.set_xlim(low * 1.2, high + 0.2 * ((high - low) or 1))
    axes.spines["bottom"].set_visible(False)


def pareto_chart_panel(names: Sequence[str], volumes: Sequence[float], room: float) -> Panel:
    """Falling bars under their running share. `room` is for the names, or zero for none."""

    def draw(axes: Axes) -> None:
        places = np.arange(len(names))
        if room:
            axes.bar(places, volumes, 0.8, color=BLUE)
            name_ticks(axes.xaxis, names, upright=room > 7 / len(names))
        else:
            places = np.unique(np.linspace(0, len(names) - 1, 2000).astype(int))
            axes.fill_between(places, np.array(volumes)[places], step="mid", color=BLUE, lw=0)
        axes.set(xlabel="parts, from the largest volume", ylabel="units")
        axes.set(xlim=(-0.6, len(names) - 0.4), ylim=(0, None))
        axes.yaxis.set_major_formatter(brief)
        share = axes.twinx()
        share.plot(places, (np.cumsum(volumes) / sum(volumes))[places], ".-", color=AMBER, ms=3)
        share.axhline(0.8, color=INK, linestyle=":", linewidth=0.8)
        share.set(ylim=(0, 1.02), ylabel="running share of all units (the line)")
        share.yaxis.set_major_formatter("{x:.0%}")
        share.spines["right"].set_visible(True)

    return Panel("", (FULL, 3.4 + room), draw)
