"""From a suite and the user's options to the list of runs."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, islice
from numbers import Integral
from pathlib import Path
from typing import Any

from cellmodels.api.arguments import split_keywords
from cellmodels.api.own_heuristics import Heuristic, Heuristics, name_heuristics, solve_with
from cellmodels.benchmarks.suite import Case, SeededSuite, Suite
from cellmodels.engine.options import Options
from cellmodels.errors import InputError, listing

_HOW = ("method", "formulation", "relaxation", "start")
_MOST_SEEDS = 10_000


@dataclass(frozen=True)
class Planned:
    case: Case
    """With the runner's options among its keywords."""
    heuristic: Heuristic | None = None
    """The user's function, if the run is not the suite's own."""
    repeats: bool = False
    """Whether its seed is one of several that the same case is run with."""

    @property
    def key(self) -> tuple[str, str, str]:
        """The instance, the method and the seed, as the CSV file spells them."""
        seed = self.case.keywords["seed"]
        return self.case.instance, self.case.method, "" if seed is None else str(seed)

    def with_seed(self, seed: int | None) -> "Planned":
        return replace(self, case=replace(self.case, keywords={**self.case.keywords, "seed": seed}))

    @property
    def case_hash(self) -> str:
        """A hash of the whole request, so that a saved row is never taken for another run's."""
        case = self.case
        return digest([case.problem, case.plant.digest, case.plant.settings, case.keywords])


def plan_runs(
    suite: Suite,
    data: Path | None,
    runs: int | None,
    heuristics: Heuristics | None,
    options: Mapping[str, Any],
    seeds: Sequence[int] | None = None,
) -> list[Planned]:
    """The runs on the first `runs` instances. For each seed, the user's follow the suite's own."""
    drawn = (
        suite.cases(data, options["seed"]) if isinstance(suite, SeededSuite) else suite.cases(data)
    )
    instances = islice(groupby(drawn, lambda case: case.instance), runs)
    groups = [list(cases) for _, cases in instances]
    named = name_heuristics(heuristics, {case.method for cases in groups for case in cases})
    once = [[*map(Planned, cases), *_user_runs(cases, named)] for cases in groups]
    _check_labels(suite, [run.case for group in once for run in group])
    plan = [
        replace(run, case=replace(run.case, keywords={**options, **run.case.keywords}))
        for group in once
        for run in (group if seeds is None else _for_each_seed(group, seeds))
    ]
    if named and not any(run.heuristic for run in plan):
        raise InputError(f"The suite {suite.name} solves no problem. Leave out the heuristics.")
    return plan


def _check_labels(suite: Suite, cases: Sequence[Case]) -> None:
    seen = set()
    for case in cases:
        if (case.instance, case.method) in seen:
            raise InputError(
                f"The suite {suite.name} runs {case.method!r} twice on {case.instance}. "
                "Give each of an instance's cases a method label of its own."
            )
        seen.add((case.instance, case.method))


def _for_each_seed(runs: Sequence[Planned], seeds: Sequence[int]) -> Iterator[Planned]:
    """A case that names its own seed runs only once."""
    for seed in seeds:
        for run in runs:
            if "seed" not in run.case.keywords:
                yield replace(run.with_seed(seed), repeats=True)
            elif seed == seeds[0]:
                yield run


def list_seeds(seeds: int | Iterable[int] | None, first: int) -> list[int] | None:
    """The seeds that were given, or so many from `first` on."""
    if seeds is None:
        return None
    given: list[Any] = []
    if isinstance(seeds, Integral) and not isinstance(seeds, bool):
        seeds = range(first, first + int(seeds))
    if isinstance(seeds, Iterable) and not isinstance(seeds, str | bytes):
        given = list(islice(seeds, _MOST_SEEDS + 1))
    if not 1 <= len(given) <= _MOST_SEEDS:
        raise InputError(
            f"The seeds are not valid. Give their number, from 1 to {_MOST_SEEDS:,}, or list them."
        )
    checked = [Options(threads=1, seed=seed).seed for seed in given]
    if twice := [seed for seed, times in Counter(checked).items() if times > 1]:
        raise InputError(f"The seeds repeat {listing(twice)}. Give each one once.")
    return checked


def _user_runs(cases: Sequence[Case], named: Mapping[str, Heuristic]) -> Iterator[Planned]:
    """Each heuristic runs once for each choice of settings among an instance's cases."""
    by_settings = {digest(settings_of(case)): case for case in cases if named and case.problem}
    for template in by_settings.values():
        settings = settings_of(template)
        for name, heuristic in named.items():
            user_case = replace(
                template,
                method=", ".join([name, *(f"{key}={value}" for key, value in settings.items())]),
                keywords={"method": "heuristic", **settings},
                perform=partial(solve_with, heuristic),
                measure=None,
            )
            yield Planned(user_case, heuristic)


def settings_of(case: Case) -> dict[str, Any]:
    """The keywords that are the problem's settings."""
    return split_keywords({k: v for k, v in case.keywords.items() if k not in _HOW})[1]


def digest(content: object) -> str:
    """A short hash. It begins with a letter, so that no spreadsheet takes it for a number."""
    text = json.dumps(content, sort_keys=True, default=str)
    return "h" + hashlib.sha256(text.encode()).hexdigest()[:11]
