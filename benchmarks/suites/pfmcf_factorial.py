"""The experiment of Akturk & Balkose (1996), section 4, repeated on several draws of routes.

The AHP weights only choose among a run's alternatives. So a draw's 81 settings take 27 plants,
each row keeps its alternatives, and the summary chooses under each level of the weights.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from cellmodels.api.result import Result
from cellmodels.benchmarks.anova import main_effects
from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.generators.pfmcf import AHP_WEIGHTS
from cellmodels.benchmarks.suite import Case, Suite
from cellmodels.benchmarks.summaries import tally, without_empty
from cellmodels.methods.pfmcf.paper import unified_measures
from cellmodels.problems.pfmcf.settings import USUAL_WEIGHTS

Alternatives = Sequence[Mapping[str, float]]

_DRAWS = 18
_FACTORS = ("design", "demand", "cost", "ahp")
_LEVELS = ("low", "medium", "high")
_SETTINGS = len(_LEVELS) ** len(_FACTORS)
_METHODS = {"paper": {}, "paper max": {"normalization": "max"}, "scm": {"similarity": "scm"}}
_FIGURES = ["cells", *USUAL_WEIGHTS]
# The paper gives no threshold for its divisive clustering. Its example has up to six cells.
_MOST_CELLS = {"threshold": float("inf"), "6": 6}
_READING = ["method", "most_cells", "normalised_over"]
_PUBLISHED_WINS = 57
_EQUAL, _SIGNIFICANT = 1e-9, 0.05


def _cases(_: Path | None) -> Iterator[Case]:
    for draw, levels in product(range(_DRAWS), product(_LEVELS, repeat=3)):
        factors: dict[str, Any] = dict(zip(_FACTORS[:3], levels, strict=True))
        name, plant = f"{'-'.join(levels)}-{draw}", generate("pfmcf", seed=draw, **factors)
        for label, settings in _METHODS.items():
            keywords, known = {"method": "paper", **settings}, factors | {"draw": draw}
            yield Case(name, label, "pfmcf", plant, keywords, known, measure=_measure)


def _measure(result: Result) -> dict[str, Any]:
    """A run that the clock cut has seen only some alternatives, and stays out of the summary."""
    row = {name: result.terms[name] for name in USUAL_WEIGHTS}
    row["cells"] = result.stages[0]["cells"]
    if not result.stages[0]["complete"]:
        return row
    table = result.tables["alternatives"][_FIGURES].dropna().round().astype(int)
    return row | {"alternatives": json.dumps(table.to_numpy().tolist(), separators=(",", ":"))}


def compare(
    own: Alternatives, rival: Alternatives, weights: Mapping[str, float]
) -> tuple[Mapping[str, float], dict[str, tuple[float, float]]]:
    """The alternative that step 7 chooses of `own`, and both methods' unified measures.

    The paper does not say over which designs eq. 28 normalises when it compares two methods, so
    there is a pair of measures for each possibility.
    """
    apart = [unified_measures(alternatives, weights) for alternatives in (own, rival)]
    first, second = (measures.index(min(measures)) for measures in apart)
    pooled = unified_measures([*own, *rival], weights)
    pair = unified_measures([own[first], rival[second]], weights)
    return own[first], {
        "own alternatives": (apart[0][first], apart[1][second]),
        "all alternatives": (pooled[first], pooled[len(own) + second]),
        "the two designs": (pair[0], pair[1]),
    }


def _comparisons(rows: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """A row for each setting, draw and reading of the paper."""
    for _, runs in rows.dropna(subset="alternatives").groupby("instance", sort=False):
        plant = {name: runs[name].iloc[0] for name in (*_FACTORS[:3], "draw")}
        found = {
            method: [dict(zip(_FIGURES, row, strict=True)) for row in json.loads(text)]
            for method, text in zip(runs["method"], runs["alternatives"], strict=True)
        }
        scm = found.pop("scm", [])
        for method, (limit, most), ahp in product(found, _MOST_CELLS.items(), _LEVELS):
            own, rival = ([a for a in each if a["cells"] <= most] for each in (found[method], scm))
            if own and rival:
                weights = dict(zip(USUAL_WEIGHTS, AHP_WEIGHTS[ahp], strict=True))
                chosen, measures = compare(own, rival, weights)
                setting = {**plant, "ahp": ahp, "method": method, "most_cells": limit, **chosen}
                for over, (paper, other) in measures.items():
                    yield setting | {"normalised_over": over, "paper": paper, "scm": other}


def _wins(scored: pd.DataFrame) -> pd.DataFrame:
    """A draw's settings share their routes, so each draw is one sample."""
    lead = scored["scm"] - scored["paper"]
    won, lost, low = lead > _EQUAL, lead < -_EQUAL, scored["design"] == "low"
    marked = scored.assign(won=won, lost=lost, won_low=won & low, lost_low=lost & low, settings=1)
    counts = ["settings", "won", "lost", "won_low", "lost_low"]
    draws = marked.groupby([*_READING, "draw"], sort=False)[counts].sum()
    return draws.groupby(_READING, sort=False).agg(
        draws=("won", "size"),
        settings=("settings", "mean"),
        fewest_won=("won", "min"),
        median_won=("won", "median"),
        most_won=("won", "max"),
        median_lost=("lost", "median"),
        draws_with_57=("won", lambda wins: (wins >= _PUBLISHED_WINS).sum()),
        most_won_at_low=("won_low", "max"),
        fewest_lost_at_low=("lost_low", "min"),
    )


def _anova(scored: pd.DataFrame) -> pd.DataFrame:
    """The whole draws in which each main effect is significant. Interactions serve as the error."""
    first_reading = (scored[_READING] == scored[_READING].iloc[0]).all(axis=1)
    tests = [
        {"measure": measure, "factor": factor, **p_values}
        for _, draw in scored[first_reading].groupby("draw")
        if len(draw) == _SETTINGS
        for measure in USUAL_WEIGHTS
        for factor, p_values in main_effects(
            draw[measure], {factor: draw[factor].map(_LEVELS.index) for factor in _FACTORS}
        ).items()
    ]
    if not tests:
        return pd.DataFrame()
    significant = pd.DataFrame(tests).set_index(["measure", "factor"]) < _SIGNIFICANT
    return significant.groupby(["measure", "factor"], sort=False).agg(tally).reset_index()


def _summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    if "alternatives" not in rows or (scored := pd.DataFrame(_comparisons(rows))).empty:
        return {}
    measures = scored.groupby(_READING, sort=False).agg(
        **{f"{who}_{how}": (who, how) for who in ("paper", "scm") for how in ("min", "mean", "max")}
    )
    tables = {
        "settings won (Table 2)": _wins(scored).reset_index(),
        "unified measures (Table 3)": measures.round(3).reset_index(),
        "draws in which an effect is significant at 5% (Table 4)": _anova(scored),
    }
    return without_empty(tables)


SUITES = [
    Suite(
        "pfmcf-factorial",
        "The 81 settings of Akturk & Balkose on 18 draws: their method against the similarity "
        "coefficient's.",
        _cases,
        _summary,
        time_limit=20,
        timed=False,
    )
]
