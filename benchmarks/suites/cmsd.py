"""The gaps of cmsd's methods at the paper's size."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, Suite
from cellmodels.benchmarks.suites.cmsd_factorial import draw_plant, factorial_order
from cellmodels.benchmarks.summaries import runs_of


def _gap_cases(data: Path | None) -> Iterator[Case]:
    small = generate("cmsd", parts=10, operations=6, cells=2)
    yield Case("10x6", "auto", "cmsd", small)
    for levels, seed in (factorial_order()[place] for place in (0, 4, 8)):
        name, plant = draw_plant(data, levels, seed)
        yield Case(name, "beam 3", "cmsd", plant, {"method": "paper", "beam_width": 3})
        yield Case(name, "auto", "cmsd", plant)


def _gap_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Every design against the default method's bound and design."""
    rows = rows.reindex(columns=["instance", "method", "status", "objective", "bound", "seconds"])
    auto = runs_of(rows, "auto")
    table = rows.assign(bound=rows["instance"].map(auto["bound"]))
    table["gap"] = 1 - table["bound"] / table["objective"]
    table["times_auto"] = table["objective"] / table["instance"].map(auto["objective"])
    return {"gaps": table}


SUITES = [
    Suite(
        "cmsd",
        "The paper's beam search and the default method at the paper's size, against the bound.",
        _gap_cases,
        _gap_summary,
    ),
]
