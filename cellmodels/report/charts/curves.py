"""The design and the bound over time, and the trade-offs of a front."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cellmodels.report.charts.style import AMBER, BLUE, PALE, brief, label
from cellmodels.report.content import FULL, HALF, Panel
from cellmodels.report.wording import figure, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NUMBERED = 25


def progress_panel(trace: Sequence[Mapping[str, float | None]], name: str, is_share: bool) -> Panel:
    table = pd.DataFrame(list(trace), dtype=float)
    seconds, designs, bounds = table["seconds"], table["objective"], table["bound"]
    values = pd.concat([designs, bounds]).dropna()
    ends = table[["objective", "bound"]].iloc[-1].dropna()
    # A crude first figure would flatten all that follows.
    reach = max(3 * (ends.max() - ends.min()), 0.5 * ends.abs().max())
    low, high = max(values.min(), ends.min() - reach), min(values.max(), ends.max() + reach)
    margin = 0.08 * ((high - low) or abs(high) or 1.0)

    spell = percent if is_share else figure

    def draw(axes: Axes) -> None:
        axes.fill_between(seconds, designs, bounds, step="post", color=PALE)
        curves = ("best design", designs, BLUE, "-"), ("bound", bounds, AMBER, "--")
        for title, curve, colour, dashes in curves:
            if curve.notna().any():
                text = f"{title}: {spell(curve.dropna().iloc[-1])}"
                axes.step(seconds, curve, dashes, where="post", color=colour, lw=2, label=text)
                axes.plot(seconds.iloc[-1], curve.iloc[-1], "o", color=colour, ms=4)
        axes.set(xlabel="seconds", ylabel=name, xlim=(0, None), ylim=(low - margin, high + margin))
        axes.yaxis.set_major_formatter(lambda y, _: f"{100 * y:.4g}%" if is_share else brief(y))
        axes.grid(axis="y")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)

    is_cut = low > values.min() or high < values.max()
    return Panel("", (FULL, 2.7), draw, "The earliest figures lie off the chart." * bool(is_cut))


def front_panel(
    front: pd.DataFrame, pair: Mapping[str, str], chosen: int | None, wide: bool
) -> Panel:
    """Two objectives, each column with its name. `chosen` is the row to ring."""
    across, up = (front[column].to_numpy(dtype=float) for column in pair)
    proven = front["proven"].to_numpy(dtype=bool)

    def draw(axes: Axes) -> None:
        axes.scatter(across, up, 36, np.where(proven, BLUE, "white").tolist(), edgecolors=BLUE)
        if chosen is not None:
            axes.plot(across[chosen], up[chosen], "o", ms=13, mfc="none", mec=AMBER, mew=2)
        spots = np.c_[across / (np.ptp(across) or 1), up / (np.ptp(up) or 1)]
        numbered: list[int] = []
        for row in sorted(range(len(front)), key=lambda row: row != chosen):
            is_clear = all(np.abs(spots[row] - spots[other]).max() > 0.05 for other in numbered)
            if is_clear and len(numbered) < _MOST_NUMBERED:
                numbered.append(row)
                spot, number = (across[row], up[row]), str(front["point"].iloc[row])
                axes.annotate(number, spot, xytext=(6, 6), textcoords="offset points", fontsize=8)
        for axis, name in zip((axes.xaxis, axes.yaxis), pair.values(), strict=True):
            axis.set_label_text(label(name, 50))
            axis.set_major_formatter(brief)
        axes.locator_params(nbins=5)
        axes.margins(0.1)
        axes.grid()

    return Panel("", (FULL, 4.0) if wide else (HALF, 3.0), draw)
