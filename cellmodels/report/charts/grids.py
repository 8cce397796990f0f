"""A table of figures as shaded squares."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cellmodels.report.charts.style import FAINT, GREY, INK, RED, ROW, brief, name_ticks, room
from cellmodels.report.content import FULL, HALF, Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 60


def grid_panel(
    title: str,
    table: pd.DataFrame,
    sides: tuple[str, str],
    *,
    spell: Callable[[float], str] = brief,
    limit: float | None = None,
    figures: bool = True,
) -> Panel:
    """`sides` says what the rows and the columns are. Figures are written in where they fit.

    Zero and NaN stay blank, and a square beyond `limit` is red.
    """
    values, (height, width) = table.to_numpy(dtype=float), table.shape
    named = max(height, width) <= _MOST_NAMES
    filled = np.argwhere(np.nan_to_num(values)).tolist() if named and figures else []
    texts = {(row, column): spell(values[row, column]) for row, column in filled}
    left, wanted = 0.5 + room(table.index) * named, max(ROW, 0.85 * room(texts.values()) + 0.04)
    across = HALF if not named or left + width * wanted <= HALF else FULL
    pitch = (across - left) / width
    upright = room(table.columns) > pitch
    below = room(table.columns) if named and upright else 0.15
    down = 0.7 + below + (height * min(max(pitch, ROW - 0.02), 0.24) if named else across - left)

    def draw(axes: Axes) -> None:
        from matplotlib import colormaps

        top = limit * 1.000001 if limit else np.nanmax(values, initial=0) or 1.0
        shown = np.ma.masked_where(np.nan_to_num(values) == 0, np.minimum(values, 2 * top))
        colours = colormaps["Blues"].with_extremes(over=RED)
        low = np.nanmin(values, initial=0) - 0.15 * top  # the least figure still shows
        # A large grid is scaled down, which keeps the file small.
        blur = "none" if max(height, width) <= 300 else "antialiased"
        axes.imshow(shown, colours, aspect="auto", interpolation=blur, vmin=low, vmax=top)
        axes.set(ylabel=sides[0], xlabel=sides[1], xticks=[], yticks=[])
        axes.spines[:].set(visible=True, color=GREY, linewidth=0.5)
        if named:
            name_ticks(axes.xaxis, list(table.columns), upright)
            name_ticks(axes.yaxis, list(table.index))
            axes.vlines(np.arange(width - 1) + 0.5, -0.5, height - 0.5, FAINT, lw=0.5)
            axes.hlines(np.arange(height - 1) + 0.5, -0.5, width - 0.5, FAINT, lw=0.5)
        for (row, column), text in texts.items() if wanted <= pitch else ():
            ink = "white" if values[row, column] > 0.55 * top else INK
            axes.text(column, row, text, ha="center", va="center", fontsize=7.5, color=ink)

    scale = f"The darker, the larger, up to {spell(np.nanmax(values, initial=0))}."
    return Panel(title, (across, down), draw, "" if texts and wanted <= pitch else scale)
