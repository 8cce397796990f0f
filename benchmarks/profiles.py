"""The performance profile of a suite's methods."""

from itertools import cycle, product

import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

_SHORTEST_SECONDS = 0.01  # below this, a ratio of times is noise
_DASHES = ("-", "--", ":", "-.")


def time_ratios(rows: pd.DataFrame) -> "pd.Series[float]":
    """A proof's seconds over those of the quickest proof of that problem."""
    seconds = rows["seconds"].clip(lower=_SHORTEST_SECONDS).where(rows["status"] == "optimal")
    problems = rows["instance"] + rows["problem_hash"].fillna("")
    return seconds / seconds.groupby(problems).transform("min")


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
        styles = cycle(product(_DASHES, map(colormaps["tab10"], range(10))))
        for method, own in values.groupby(rows["method"], sort=False):
            reached, (dashes, colour) = sorted(own.dropna()), next(styles)
            shares = [count / len(own) for count in (*range(len(reached) + 1), len(reached))]
            label = f"{method} ({len(own)})".replace("$", r"\$")
            steps = [least, *reached, most]
            axes.step(steps, shares, where="post", label=label, color=colour, linestyle=dashes)
        axes.grid(alpha=0.3)
    speed.set_xscale("log", base=2)
    speed.set(xlabel="time to a proof, over the quickest method's", ylabel="share of runs")
    speed.set_ylim(-0.02, 1.02)
    speed.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    speed.yaxis.set_major_formatter(PercentFormatter(1))
    quality.set_xlabel("gap to the best bound")
    quality.locator_params(axis="x", nbins=5)
    quality.xaxis.set_major_formatter(PercentFormatter(1))
    lines = quality.get_lines()
    labels = [str(line.get_label()) for line in lines]
    figure.legend(lines, labels, loc="outside right center", title="method (runs)", frameon=False)
    return figure
