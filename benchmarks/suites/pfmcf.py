"""The default method for pfmcf against the paper's."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from cellmodels.api.arguments import split_keywords
from cellmodels.api.functions import solve
from cellmodels.api.job import Job
from cellmodels.api.result import Result
from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, Suite
from cellmodels.benchmarks.summaries import runs_of
from cellmodels.problems.pfmcf.settings import USUAL_WEIGHTS
from cellmodels.reading import Plant, example

_LEAST_INVESTMENTS = {2: 2150, 3: 2215, 4: 2411, 5: 2650, 6: 2919}


def paper_repaired(problem: str, plant: Plant, **keywords: Any) -> Result:
    """The paper's design, with one station for each type as the model demands."""
    found = solve(problem, plant, method="paper", **keywords)
    options, settings = split_keywords(keywords)
    job = Job.open(problem, plant, settings)
    run = job.start_run(options, start=found if found.design else None)
    return job.result(run, method="paper").model_copy(update={"seconds": found.seconds})


def _terms(result: Result) -> dict[str, Any]:
    cells = len(result.design["cells"]) if result.design else None
    return {"cells": cells, **{name: result.terms.get(name) for name in USUAL_WEIGHTS}}


def _gap_cases(_: Path | None) -> Iterator[Case]:
    plants = {"example": example("pfmcf")}
    plants |= {f"100x15-{seed}": generate("pfmcf", seed=seed) for seed in (0, 1)}
    for name, plant in plants.items():
        yield Case(name, "auto", "pfmcf", plant, measure=_terms)
        yield Case(name, "paper", "pfmcf", plant, {"method": "paper"}, measure=_terms)
        yield Case(name, "paper repaired", "pfmcf", plant, perform=paper_repaired, measure=_terms)
    for cells, known in _LEAST_INVESTMENTS.items():
        keywords = {"objective": "investment", "cells": cells}
        name = f"example, {cells} cells"
        yield Case(name, "least investment", "pfmcf", plants["example"], keywords, {"known": known})


def _gap_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    def objective(method: str) -> "pd.Series[Any]":
        return runs_of(rows, method)["objective"]

    table = runs_of(rows, "auto")[["objective", "bound", "gap"]]
    table = table.assign(paper=objective("paper"), paper_repaired=objective("paper repaired"))
    table["no_worse"] = table["objective"] <= table["paper_repaired"].fillna(float("inf"))
    least = rows[rows["method"] == "least investment"]
    return {
        "the default method's weighted objective": table.reset_index(),
        "least investments": least.filter(["instance", "status", "objective", "known", "seconds"]),
    }


SUITES = [
    Suite(
        "pfmcf",
        "The default method's gaps and its lead on the paper's, and the least investments.",
        _gap_cases,
        _gap_summary,
    ),
]
