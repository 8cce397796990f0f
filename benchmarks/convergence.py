"""Plots of the runs' traces: how the gaps fall, and how long it takes to reach a target.

Both measure a run against the best design that any run found for the same problem.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from cellmodels.benchmarks.gaps import problems
from cellmodels.benchmarks.profiles import add_legend, line_styles
from cellmodels.benchmarks.traces import RUN, has_design
from cellmodels.engine.options import GAP

_TICK_SECONDS = 0.001  # A trace's times are rounded to this.
_MOMENTS = 400
# Gaps are on a logarithmic scale down to this, and on a linear one below, so that zero shows.
_LEAST_LOG_GAP = 0.001


def gap_traces(runs: pd.DataFrame, traces: pd.DataFrame) -> pd.DataFrame:
    """The traces with `design_gap` and `bound_gap`. Each is at most 1, and 1 if there is none."""
    sign = runs["sense"].map({"max": 1.0, "min": -1.0})
    scores = (sign * runs["objective"]).where(has_design(runs))
    best = sign * scores.groupby([runs["instance"], problems(runs)]).transform("max")
    points = traces.merge(runs[RUN].assign(best=best, sign=sign), on=RUN)

    def shortfall(lesser: "pd.Series[float]", greater: "pd.Series[float]") -> "pd.Series[float]":
        size = np.maximum(lesser.abs(), greater.abs())
        gap = points["sign"] * (greater - lesser) / np.where(size == 0, 1.0, size)
        return gap.clip(0, 1).fillna(1.0)

    return points.assign(
        seconds=points["seconds"].clip(lower=_TICK_SECONDS),
        design_gap=shortfall(points["objective"], points["best"]),
        bound_gap=shortfall(points["best"], points["bound"]),
    )


def _by_method(runs: pd.DataFrame, points: pd.DataFrame) -> Iterator[tuple[str, int, list[Any]]]:
    """Each method, its number of runs, and the traces of those that did not fail."""
    for method, own in runs.groupby("method", sort=False):
        traces = points[points["method"] == method].groupby(["instance", "seed"], dropna=False)
        yield str(method), len(own), [trace for _, trace in traces]


def draw_convergence(runs: pd.DataFrame, traces: pd.DataFrame, title: str) -> Figure:
    """For each method, the median and the quartiles of its runs' gaps at each moment."""
    points = gap_traces(runs, traces)
    moments = np.geomspace(*_time_span(points), _MOMENTS)
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    figure.suptitle(title, parse_math=False)
    designs, bounds = figure.subplots(1, 2, sharey=True)
    methods = list(_by_method(runs, points))
    for axes, column in ((designs, "design_gap"), (bounds, "bound_gap")):
        for (_, count, own), style in zip(methods, line_styles(), strict=False):
            gaps = np.ones((count, _MOMENTS))
            for row, trace in enumerate(own):
                passed = np.searchsorted(trace["seconds"], moments, side="right")
                gaps[row] = np.append(1.0, trace[column])[passed]
            low, median, high = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0)
            axes.step(moments, median, where="post", **style)
            axes.fill_between(
                moments, low, high, step="post", color=style["color"], alpha=0.15, linewidth=0
            )
        _time_axis(axes, points)
    designs.set_title("design")
    bounds.set_title("bound")
    designs.set_yscale("symlog", linthresh=_LEAST_LOG_GAP, linscale=0.5)
    designs.set_ylim(-0.2 * _LEAST_LOG_GAP, 1.3)
    designs.set_yticks([0, 0.001, 0.01, 0.1, 1], ["0", "0.1%", "1%", "10%", "100%\nor none"])
    designs.set_ylabel("gap to the best design found: median and quartiles")
    add_legend(figure, designs, [(method, count) for method, count, _ in methods])
    return figure


def draw_time_to_target(
    runs: pd.DataFrame, traces: pd.DataFrame, title: str, within: float
) -> Figure:
    """For each method, the share of all its runs that have reached the target by each moment."""
    points = gap_traces(runs, traces)
    first, last = _time_span(points)
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    figure.suptitle(title, parse_math=False)
    axes = figure.subplots()
    reaching = points[points["objective"].notna() & (points["design_gap"] <= within + GAP)]
    methods = list(_by_method(runs, reaching))
    for (_, count, own), style in zip(methods, line_styles(), strict=False):
        times = sorted(trace["seconds"].min() for trace in own)
        shares = [reached / count for reached in (*range(len(times) + 1), len(times))]
        axes.step([first, *times, last], shares, where="post", **style)
    _time_axis(axes, points)
    target = f"within {100 * within:g}% of" if within else "as good as"
    axes.set(ylabel=f"share of runs {target} the best design found", ylim=(-0.02, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    add_legend(figure, axes, [(method, count) for method, count, _ in methods])
    return figure


def _time_span(points: pd.DataFrame) -> tuple[float, float]:
    """From a little before the first point to a little after the last."""
    if points.empty:
        return _TICK_SECONDS, 1.0
    return points["seconds"].min() / 1.5, points["seconds"].max() * 1.5


def _time_axis(axes: Any, points: pd.DataFrame) -> None:
    first, last = _time_span(points)
    axes.set(xscale="log", xlim=(first, last), xlabel="seconds")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if last / first < 300 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
