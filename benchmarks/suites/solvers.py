"""The same models on every installed solver, cold and with a warm start."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from cellmodels.api.functions import solve
from cellmodels.api.result import Result
from cellmodels.backends.factory import USUAL
from cellmodels.backends.solvers import SOLVERS, find_solver
from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, Suite
from cellmodels.reading import Plant, example

_SEARCH_SECONDS = 5.0


def solve_warm(problem: str, plant: Plant, *, method: str, **keywords: Any) -> Result:
    """The model from the search's design. The seconds are the model's alone, as in a cold run."""
    brief: dict[str, Any] = keywords | {"time_limit": _SEARCH_SECONDS}
    found = solve(problem, plant, method="heuristic", **brief)
    result = solve(problem, plant, method=method, start=found if found.design else None, **keywords)
    search = {"start_objective": found.objective, "search_seconds": found.seconds}
    return result.model_copy(update={"provenance": result.provenance | {"search": search}})


def _measure(result: Result) -> dict[str, Any]:
    models = [stage for stage in result.stages if "variables" in stage]
    model = models[-1] if models else {}
    return {
        **{name: model.get(name) for name in ("variables", "constraints", "start_accepted")},
        **result.provenance.get("search", {}),
        "version": f"v{result.provenance['versions'][result.provenance['solver']]}",
    }


def _models() -> Iterator[tuple[str, str, Plant]]:
    """The first fit the size-limited licences that come with pip."""
    yield "holonistic", "10x5", generate("holonistic", parts=10, machines=5)
    yield "flowline", "8x6", generate("flowline", parts=8, machines=6, cells=2)
    yield "efficacy", "12x8", generate("efficacy", parts=12, machines=8, cells=3)
    yield "pmedian", "example", example("flowline")
    yield "flowline", "example", example("flowline")
    yield "holonistic", "example", example("holonistic")
    yield "cmsd", "10x6", generate("cmsd", parts=10, operations=6, cells=2)
    yield "pfmcf", "example", example("pfmcf")


def _cases(_: Path | None) -> Iterator[Case]:
    installed = [name for name in (*SOLVERS, *USUAL) if find_solver(name).installed]
    for problem, size, plant in _models():
        for solver in installed:
            for start, perform in (("cold", solve), ("warm", solve_warm)):
                keywords = {"method": "exact", "solver": solver}
                name, label = f"{problem} {size}", f"{solver} {start}"
                yield Case(
                    name, label, problem, plant, keywords, {"start": start}, perform, _measure
                )


def _verdict(row: dict[Any, Any]) -> str:
    if row["status"] == "error":
        return "refused" if "size-limited licence" in row["note"] else "error"
    if row["status"] == "feasible" and pd.notna(row["gap"]):
        return f"gap {row['gap']:.1%}"
    return f"{row['seconds']:.2f} s" if row["status"] == "optimal" else str(row["status"])


def _summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    verdicts = rows.assign(verdict=[_verdict(row) for row in rows.to_dict("records")])
    table = verdicts.pivot(index="instance", columns="method", values="verdict")
    table = table.loc[rows["instance"].unique(), rows["method"].unique()]
    return {"seconds to a proof, or the gap at the time limit": table.reset_index()}


SUITES = [
    Suite(
        "solvers",
        "The same models on every installed solver, with and without the warm start.",
        _cases,
        _summary,
        time_limit=30,
    )
]
