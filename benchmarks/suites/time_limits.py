"""How well each problem keeps its time limit, on a plant that is too large to finish."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cellmodels.api.functions import solve
from cellmodels.api.registry import find_toolkit
from cellmodels.api.result import Result
from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, Suite
from cellmodels.benchmarks.summaries import tally
from cellmodels.reading import Plant

_LIMITS = (1.0, 3.0)
# The promise in docs/concepts.md: a call ends within 10% and one second of its limit.
_MARGIN_SHARE, _MARGIN_SECONDS = 0.1, 1.0


def _plants() -> Iterator[tuple[str, str, Plant]]:
    lines = generate("flowline", parts=600, machines=40, cells=8)
    flow, distance = np.random.default_rng(0).integers(100, size=(2, 60, 60))
    yield "holonistic", "400x40", generate("holonistic", parts=400, machines=40)
    yield "flowline", "600x40", lines
    yield "pmedian", "4000", generate("flowline", parts=4000, machines=40, cells=8)
    yield "bma", "600x40", lines
    yield "qap", "60", Plant(flow=flow, distance=distance)
    yield "dcms", "2000x100", generate("dcms", parts=2000, machines=100, cells=10, periods=12)
    yield "cmsd", "200x24", generate("cmsd", parts=200)
    yield "cmsd", "2000x24", generate("cmsd", parts=2000, cells=200)
    yield "pfmcf", "300x15", generate("pfmcf", parts=300)
    yield "efficacy", "2000x100", generate("efficacy", parts=2000, machines=100)
    yield "traffic", "3000x300", generate("traffic", parts=3000, machines=300)
    yield "shop", "2000x150", generate("shop", parts=2000, machines=150)


def solve_timed(problem: str, plant: Plant, **keywords: Any) -> Result:
    """Solve, with the seconds as the caller sees them, and not as the run itself counts them."""
    started = time.monotonic()
    result = solve(problem, plant, **keywords)
    return result.model_copy(update={"seconds": round(time.monotonic() - started, 3)})


def _cases(_: Path | None) -> Iterator[Case]:
    for problem, size, plant in _plants():
        for method in find_toolkit(problem).methods:
            for limit in _LIMITS:
                keywords, label = {"method": method, "time_limit": limit}, f"{method}, {limit:g} s"
                factors = {"limit": limit}
                yield Case(
                    f"{problem} {size}", label, problem, plant, keywords, factors, solve_timed
                )


def _summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    allowed = rows["limit"] * (1 + _MARGIN_SHARE) + _MARGIN_SECONDS
    measured = rows.assign(used=rows["seconds"] / allowed).dropna(subset="used")
    table = [
        {
            "plant": instance,
            "limits_kept": tally(runs["used"] <= 1),
            "median_share_of_allowed": runs["used"].median(),
            "worst_share_of_allowed": runs["used"].max(),
            "worst_run": runs.nlargest(1, "used")["method"].item(),
        }
        for instance, runs in measured.groupby("instance", sort=False)
    ]
    return {"seconds taken, over the limit plus 10% and a second": pd.DataFrame(table)}


SUITES = [
    Suite(
        "time-limits",
        "Every method of every problem on a large plant, at limits of 1 and 3 seconds.",
        _cases,
        _summary,
    )
]
