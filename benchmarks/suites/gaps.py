"""The gaps of six problems at the sizes that users have, beside the compact model's."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, SeededSuite, fresh_seeds
from cellmodels.benchmarks.summaries import own_gaps
from cellmodels.errors import InputError
from cellmodels.reading import Plant, read

_DRAWS = 3

_GENERATED: tuple[tuple[str, dict[str, Any]], ...] = (
    ("flowline", {"parts": 40, "machines": 20, "cells": 5}),
    ("flowline", {"parts": 40, "machines": 20, "cells": 5, "noise": 0.25}),
    ("flowline", {"parts": 100, "machines": 30, "cells": 8}),
    ("flowline", {"parts": 300, "machines": 30, "cells": 8}),
    ("qap", {"parts": 40, "machines": 20, "cells": 5}),
    ("cmsd", {"parts": 40}),
    ("pfmcf", {"parts": 100}),
    ("pfmcf", {"parts": 300}),
    ("holonistic", {"parts": 400, "machines": 40}),
)
# The generator's own limits suit up to about 100 parts. At 400, no design is known to meet them.
_SETTINGS = {"holonistic": {"max_cells": 64, "max_machines": 8, "min_cell_profit": 500}}
_PUBLIC = (
    ("qap", "qaplib/nug20.dat"),
    ("qap", "qaplib/nug30.dat"),
    ("holonistic", "holonistic/400x40"),
    ("efficacy", "incidence/37x53-mccormick-1972.txt"),
)


def _public_files(data: Path | None) -> list[tuple[str, Path]]:
    if data is None:
        return []
    found = [(problem, data / name) for problem, name in _PUBLIC if (data / name).exists()]
    if not found:
        raise InputError(
            f"{data} holds none of {', '.join(name for _, name in _PUBLIC)}. Give the folder "
            "above those, or leave out --data to run the generated plants alone."
        )
    return found


def _plants(
    data: Path | None, seed: int
) -> Iterator[tuple[str, str, int | None, Callable[[], Plant]]]:
    """Problem, kind of plant, its seed and how to get it. One of each kind comes first."""
    files = _public_files(data)
    for draw, fresh in enumerate(fresh_seeds(seed, _DRAWS)):
        for problem, factors in _GENERATED:
            kind = " ".join(f"{name}={level}" for name, level in factors.items())
            generator = "flowline" if problem == "qap" else problem
            yield problem, kind, fresh, partial(generate, generator, seed=fresh, **factors)
        for problem, path in files if draw == 0 else ():
            yield problem, path.stem, None, partial(read, path)


def _cases(data: Path | None, seed: int) -> Iterator[Case]:
    """The compact model seldom ends before the time limit, so it gets one plant of each kind."""
    compared = set()
    for problem, kind, fresh, load in _plants(data, seed):
        name = f"{problem} {kind}" + ("" if fresh is None else f" seed={fresh}")
        plant, factors = load(), {"problem": problem, "plant": kind}
        settings = {} if fresh is None else _SETTINGS.get(problem, {})
        yield Case(name, "auto", problem, plant, {"method": "auto", **settings}, factors)
        if (problem, kind) not in compared:
            compared.add((problem, kind))
            yield Case(name, "compact", problem, plant, {"method": "exact", **settings}, factors)


def _summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {"each run's own gap": own_gaps(rows, ["problem", "plant", "method"])}


SUITES = [
    SeededSuite(
        "gaps",
        "Six problems' gaps on fresh plants of real sizes, beside the compact model's.",
        _cases,
        _summary,
    )
]
