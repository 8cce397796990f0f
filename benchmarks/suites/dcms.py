"""Time and memory from routings to a proven assignment on a large plant, and the GA's record."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, Suite
from cellmodels.errors import SolverError
from cellmodels.methods.result import Result, load
from cellmodels.plant import Plant, example
from cellmodels.plant.writing import write_plant

_LARGE = {"parts": 2000, "machines": 100, "cells": 10, "periods": 12}
# Registered first, so it runs last: the solver's process has ended by then, and is counted.
_MEASURED_COMMAND = """
import atexit, sys
from resource import RUSAGE_CHILDREN, RUSAGE_SELF, getrusage
peaks = lambda: getrusage(RUSAGE_SELF).ru_maxrss + getrusage(RUSAGE_CHILDREN).ru_maxrss
atexit.register(lambda: print(peaks(), file=sys.stderr))
from cellmodels.cli import main
main()
"""
_UNITS_PER_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


def solve_measured(problem: str, plant: Plant, **options: Any) -> Result:
    """Run `cellmodels solve` on files, in a process of its own. The seconds are the command's,
    and the peak memory is the sum of its peak and its solver's."""
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = Path(scratch, "plant"), Path(scratch, "result.json")
        write_plant(plant, folder)
        arguments = ["solve", problem, str(folder), f"--out={out}", *flags]
        started = time.monotonic()
        done = subprocess.run(
            [sys.executable, "-c", _MEASURED_COMMAND, *arguments], capture_output=True, text=True
        )
        seconds = round(time.monotonic() - started, 3)
        if not out.exists():
            raise SolverError(done.stderr.strip().rpartition("\n")[0])
        result = load(out)
    megabytes = round(int(done.stderr.split()[-1]) / _UNITS_PER_MEGABYTE)
    provenance = {**result.provenance, "peak_memory_mb": megabytes}
    return result.model_copy(update={"seconds": seconds, "provenance": provenance})


def _measure(result: Result) -> dict[str, Any]:
    stages = {stage["name"]: stage for stage in result.stages}
    return {
        "cells": stages["families"]["cells"],
        "fuzzy_objective": stages["families"]["objective"],
        "assignment_status": stages["assignment"]["status"],
        "assignment_bound": stages["assignment"]["bound"],
        "peak_memory_mb": result.provenance.get("peak_memory_mb"),
    }


def _cases(_: Path | None) -> Iterator[Case]:
    name = "x".join(map(str, _LARGE.values()))
    large = generate("dcms", seed=0, **_LARGE)
    tables: dict[str, Any] = large.tables
    for label, plant, method in (
        ("auto", large, "auto"),
        ("auto, cells by silhouette", Plant(**tables), "auto"),
        ("heuristic", large, "heuristic"),
    ):
        keywords = {"method": method}
        yield Case(name, label, "dcms", plant, keywords, perform=solve_measured, measure=_measure)
    small = example("dcms")
    yield Case("example", "auto", "dcms", small, measure=_measure)
    for seed in range(10):
        seeded = {"method": "paper", "seed": seed}
        yield Case("example", f"paper, seed {seed}", "dcms", small, seeded, measure=_measure)


def _summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    shown = ["method", "cells", "seconds", "assignment_status", "peak_memory_mb", "objective"]
    large = rows[rows["instance"] != "example"].reindex(columns=[*shown, "assignment_bound"])
    tables = {"from routings to an assignment that is proven for its families": large}
    small = rows[(rows["instance"] == "example") & (rows["status"] != "error")]
    if len(small):
        least = small["fuzzy_objective"].min()  # auto enumerates, so this is the optimum
        genetic = small.loc[small["method"] != "auto", "fuzzy_objective"]
        reached = f"{(genetic <= least + 1e-9).sum()} of {len(genetic)}"
        tables["the genetic algorithm"] = pd.DataFrame([{"optimum": least, "seeds": reached}])
    return tables


SUITES = [
    Suite(
        "dcms",
        "Time and memory on 2,000 parts, 100 types, 10 cells and 12 periods; the GA on ten seeds.",
        _cases,
        _summary,
    )
]
