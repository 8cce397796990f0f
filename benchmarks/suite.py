"""What a benchmark suite must define."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cellmodels.api.functions import solve
from cellmodels.api.result import Result
from cellmodels.errors import InputError
from cellmodels.reading import Plant


@dataclass(frozen=True)
class Case:
    """One run of a `Suite`. It is pickled, and performed in another process or on another machine.

    Parameters
    ----------
    instance : str
        The name of the plant in the suite's rows.
    method : str
        The run's label, which no other run on that instance has.
    problem : str
        The problem's name.
    plant : Plant
        The plant to solve.
    keywords : dict, optional
        For `perform`. They override the solver, time limit, threads and seed given to `bench`.
    factors : dict, optional
        Columns of the row that are known beforehand, such as a published value.
    perform : callable, default `solve`
        Takes the problem, the plant and the keywords, and returns a `Result`.
    measure : callable, optional
        Takes the result, and returns more columns as a dict.

    Examples
    --------
    >>> plant = cm.generate("efficacy", seed=1)
    >>> case = cm.Case("plant 1", "search", "efficacy", plant, {"method": "heuristic"})
    """

    instance: str
    method: str
    problem: str
    plant: Plant
    keywords: Mapping[str, Any] = field(default_factory=dict)
    factors: Mapping[str, Any] = field(default_factory=dict)
    perform: Callable[..., Result] = solve
    measure: Callable[[Result], Mapping[str, Any]] | None = None


@dataclass(frozen=True)
class Suite:
    """A list of runs with the tables that sum them up, for `bench`.

    Parameters
    ----------
    name : str
        It stands in every row, so that no other suite resumes from the same file.
    about : str
        One sentence on what the suite measures.
    cases : callable
        Takes the data folder or None, and yields each `Case`. An instance's come one after another.
    summarise : callable
        Takes the rows as a DataFrame, which may hold only some, and returns tables by title.
        With several `seeds`, it gets the rows of them all.
    time_limit : float, default 60
        Seconds for each run, unless `bench` is given others.
    timed : bool, default True
        Whether each run gets a fresh process and the machine to itself, and has its memory
        measured. Otherwise runs go side by side, on one thread each.

    Examples
    --------
    >>> def cases(data):
    ...     yield cm.Case("example", "auto", "bma", cm.example("flowline"))
    >>> suite = cm.Suite("mine", "One plant.", cases, summarise=lambda rows: {}, timed=False)
    >>> cm.bench(suite).runs["objective"].tolist()
    [167.0]
    """

    name: str
    about: str
    cases: Callable[[Path | None], Iterable[Case]]
    summarise: Callable[[pd.DataFrame], Mapping[str, pd.DataFrame]]
    time_limit: float = 60.0
    timed: bool = True


@dataclass(frozen=True)
class SeededSuite(Suite):
    """A suite that draws its plants from the seed given to `bench`, which `cases` takes too."""

    cases: Callable[..., Iterable[Case]]


def fresh_seeds(seed: int, count: int) -> list[int]:
    """Seeds for a generator, from 1000 up, since the methods were tuned on smaller ones."""
    drawn = np.random.default_rng(seed).choice(999_000, count, replace=False)
    return [1000 + int(number) for number in drawn]


def data_folder(folder: Path | None, marker: str, holding: str) -> Path:
    """The folder of a suite's files, recognised by one of them."""
    if folder is None or not (folder / marker).is_file():
        raise InputError(f"This suite needs --data FOLDER, a folder with {marker} and {holding}.")
    return folder
