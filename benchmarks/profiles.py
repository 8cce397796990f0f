"""The performance profile of a suite's methods."""

from collections.abc import Iterator, Sequence
from itertools import cycle, product
from typing import Any

import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from cellmodels.benchmarks.summaries import SHORTEST_SECONDS

_DASHES = ("-", "--", ":", "-.")


def time_ratios(rows: pd.DataFrame) -> "pd.Series[float]":
    """A proof's seconds over those of the quickest proof of that problem, seed by seed."""
    seconds = rows["seconds"].clip(lower=SHORTEST_SECONDS).where(rows["status"] == "optimal")
    problems = rows["instance"] + rows["problem_hash"].fillna("")
    repetition = rows.groupby(["instance", "method"]).cumcount()
    return seconds / seconds.groupby([problems, repetition]).transform("min")


def draw_profile(rows: pd.DataFrame, title: str) -> Figure:
    """For each method, the share of its runs within a ratio of time, and within a gap."""
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    figure.suptitle(title, parse_math=False)
    speed, quality = figure.subplots(1, 2, sharey=True)
    for axes, values, least, span in (
        (speed, time_ratios(rows), 1.0, 2.0),
        (quality, rows["best_gap"], 0.0, 0.01),
    ):
        most = 1.1 * max([span, *values.dropna()])
        styles = line_styles()
        for _, own in values.groupby(rows["method"], sort=False):
            reached = sorted(own.dropna())
            shares = [count / len(own) for count in (*range(len(reached) + 1), len(reached))]
            axes.step([least, *reached, most], shares, where="post", **next(styles))
        axes.grid(alpha=0.3)
    speed.set_xscale("log", base=2)
    speed.set(xlabel="time to a proof, over the quickest method's", ylabel="share of runs")
    speed.set_ylim(-0.02, 1.02)
    speed.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    speed.yaxis.set_major_formatter(PercentFormatter(1))
    quality.set_xlabel("gap to the best bound")
    quality.locator_params(axis="x", nbins=5)
    quality.xaxis.set_major_formatter(PercentFormatter(1))
    counts = rows.groupby("method", sort=False).size()
    add_legend(figure, quality, [(str(method), count) for method, count in counts.items()])
    return figure


def line_styles() -> Iterator[dict[str, Any]]:
    """The methods' styles in turn. Curves that coincide, or are printed in grey, still differ."""
    for round_, colour in cycle(product(range(len(_DASHES)), range(10))):
        dashes = _DASHES[(round_ + colour) % len(_DASHES)]
        yield {"color": colormaps["tab10"](colour), "linestyle": dashes}


def add_legend(figure: Figure, axes: Any, methods: Sequence[tuple[str, int]]) -> None:
    """Name the curves of `axes` by their methods, each with its number of runs."""
    # Matplotlib would drop a label that begins with an underscore, so the texts are set afterwards.
    legend = figure.legend(
        axes.get_lines(),
        ["method"] * len(methods),
        loc="outside right center",
        title="method (runs)",
        frameon=False,
    )
    for text, (method, count) in zip(legend.get_texts(), methods, strict=True):
        text.set(text=f"{method} ({count})", parse_math=False)
