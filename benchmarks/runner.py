"""Running a suite."""

from collections.abc import Iterator, Mapping
from itertools import groupby, islice
from pathlib import Path
from typing import Any

from cellmodels.benchmarks.suite import Case, Suite
from cellmodels.errors import SolverError


def run_suite(
    suite: Suite, data: Path | None, runs: int | None, options: Mapping[str, Any]
) -> Iterator[dict[str, Any]]:
    """A row for each run on the first `runs` instances."""
    for _, cases in islice(groupby(suite.cases(data), lambda case: case.instance), runs):
        for case in cases:
            yield run_case(case, {"time_limit": suite.time_limit, **options})


def run_case(case: Case, options: Mapping[str, Any]) -> dict[str, Any]:
    keywords = {"solver": "highs", "seed": 0, **options, **case.keywords}
    row = {"instance": case.instance, "method": case.method}
    row |= {"solver": keywords["solver"], "seed": keywords["seed"]}
    try:
        result = case.perform(case.problem, case.plant, **keywords)
    except SolverError as error:
        return {**row, "status": "error", **case.factors, "note": str(error)}
    row |= result.model_dump(include={"status", "objective", "bound", "gap", "seconds"})
    return {**row, **case.factors, **(case.measure(result) if case.measure else {})}
