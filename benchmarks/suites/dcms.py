"""Time and memory on a large plant, the genetic algorithm's record, and gaps under `max_share`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from cellmodels.api.result import Result
from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, SeededSuite, fresh_seeds
from cellmodels.benchmarks.summaries import own_gaps, tally
from cellmodels.reading import Plant, example

_LARGE = {"parts": 2000, "machines": 100, "cells": 10, "periods": 12}
# The generator's factors, `max_share`, the number of plants, and the seconds for each.
_JOINT: tuple[tuple[dict[str, Any], float, int, float], ...] = (
    ({"parts": 40, "machines": 18, "cells": 3, "periods": 6}, 0.4, 5, 12),
    ({"parts": 100, "machines": 30, "cells": 5, "periods": 6}, 0.24, 1, 12),
    ({"parts": 300, "machines": 30, "cells": 5, "periods": 6}, 0.24, 1, 12),
    (_LARGE, 0.12, 1, 30),
)


def _measure(result: Result) -> dict[str, Any]:
    stages = {stage["name"]: stage for stage in result.stages}
    return {
        "cells": stages["families"]["cells"],
        "fuzzy_objective": stages["families"]["objective"],
        "assignment_status": stages["assignment"]["status"],
        "assignment_bound": stages["assignment"]["bound"],
    }


def _name(factors: dict[str, Any]) -> str:
    return "x".join(map(str, factors.values()))


def _cases(_: Path | None, seed: int = 0) -> Iterator[Case]:
    name = _name(_LARGE)
    large = generate("dcms", seed=0, **_LARGE)
    tables: dict[str, Any] = large.tables
    for label, plant, method in (
        ("auto", large, "auto"),
        ("auto, cells by silhouette", Plant(**tables), "auto"),
        ("heuristic", large, "heuristic"),
    ):
        keywords = {"method": method}
        yield Case(name, label, "dcms", plant, keywords, measure=_measure)
    small = example("dcms")
    yield Case("example", "auto", "dcms", small, measure=_measure)
    for own_seed in range(10):
        seeded = {"method": "paper", "seed": own_seed}
        yield Case("example", f"paper, seed {own_seed}", "dcms", small, seeded, measure=_measure)
    for factors, share, draws, seconds in _JOINT:
        kind = {"plant": _name(factors), "max_share": share, "allowed_seconds": seconds}
        how = {"max_share": share, "time_limit": seconds}
        for fresh in fresh_seeds(seed, draws):
            plant = generate("dcms", seed=fresh, **factors)
            yield Case(f"{_name(factors)}, seed {fresh}", "max_share", "dcms", plant, how, kind)


def _summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    joint, rows = rows[rows["method"] == "max_share"], rows[rows["method"] != "max_share"]
    shown = ["method", "cells", "seconds", "assignment_status", "peak_mb", "objective"]
    large = rows[rows["instance"] != "example"].reindex(columns=[*shown, "assignment_bound"])
    tables = {"from routings to an assignment that is proven for its families": large}
    small = rows[(rows["instance"] == "example") & (rows["status"] != "error")]
    if len(small):
        least = small["fuzzy_objective"].min()  # auto enumerates, so this is the optimum
        genetic = small.loc[small["method"] != "auto", "fuzzy_objective"]
        reached = tally(genetic <= least + 1e-9)
        tables["the genetic algorithm"] = pd.DataFrame([{"optimum": least, "seeds": reached}])
    if len(joint):
        kind = ["plant", "max_share", "allowed_seconds"]
        tables["families chosen under max_share"] = own_gaps(joint, kind)
    return tables


SUITES = [
    SeededSuite(
        "dcms",
        "Time and memory on 2,000 parts; the GA on ten seeds; gaps with max_share on fresh plants.",
        _cases,
        _summary,
    )
]
