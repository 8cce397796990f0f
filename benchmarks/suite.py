"""What a benchmark suite must define."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from cellmodels.errors import InputError
from cellmodels.methods.api import solve
from cellmodels.methods.result import Result
from cellmodels.plant import Plant


@dataclass(frozen=True)
class Case:
    """One run. It is pickled, and performed in another process or on another machine."""

    instance: str
    method: str
    """The run's label, which no other run on the instance has."""
    problem: str
    plant: Plant
    keywords: Mapping[str, Any] = field(default_factory=dict)
    """For `perform`. They override the runner's solver, time limit, threads and seed."""
    factors: Mapping[str, Any] = field(default_factory=dict)
    """Columns of the row that are known beforehand, such as a published value."""
    perform: Callable[..., Result] = solve
    """Takes the problem, the plant and the keywords."""
    measure: Callable[[Result], Mapping[str, Any]] | None = None
    """More columns, from the result."""


@dataclass(frozen=True)
class Suite:
    name: str
    about: str
    cases: Callable[[Path | None], Iterable[Case]]
    """From the data folder, if one was given. An instance's cases come one after another."""
    summarise: Callable[[pd.DataFrame], Mapping[str, pd.DataFrame]]
    """From the rows, which may be only some of them, to tables by title."""
    time_limit: float = 60.0
    timed: bool = True
    """Whether each run gets a fresh process and the machine to itself, and its `peak_mb` taken.
    Otherwise runs go side by side, on one thread each."""


def data_folder(folder: Path | None, marker: str, holding: str) -> Path:
    """The folder of a suite's files, recognised by one of them."""
    if folder is None or not (folder / marker).is_file():
        raise InputError(f"This suite needs --data FOLDER, a folder with {marker} and {holding}.")
    return folder


def tally(holds: "pd.Series[bool]") -> str:
    """For a summary, such as "7 of 9"."""
    return f"{holds.sum()} of {len(holds)}"
