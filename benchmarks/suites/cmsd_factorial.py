"""The experiment of Akturk & Yayla (2006), section 4: hybrid against dedicated cells."""

from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from cellmodels.api.result import Result
from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, Suite, data_folder
from cellmodels.benchmarks.summaries import without_empty
from cellmodels.reading import Plant

_DATA_SET_6 = "24x40-chandrasekharan-rajagopalan-1989-dataset-6.txt"
_FACTORS = ("A", "B", "C", "D", "E")
_OBJECTIVES = ["dissimilarity", "variety_cost", "throughput_time", "cost", "intercell_moves"]
_INITIAL = [f"initial_{name}" for name in _OBJECTIVES]
_SEEDS = 5
_TECHNOLOGIES = ("hybrid", "dedicated")
# The fuzzy analysis lowers its exponent until the clusters differ, or keeps the paper's 2.
_VARIANTS = (("lowered", 3), ("lowered", 6), ("kept", 3))
_VARIANT = ["exponent", "beam_width"]
_TABLE_14 = {  # The mean improvements, by factor and level.
    ("all", ""): 53.6,
    ("A", 0): 45.4,
    ("A", 1): 68.7,
    ("A", 2): 46.7,
    ("B", 0): 54.4,
    ("B", 1): 52.8,
    ("C", 0): 27.9,
    ("C", 1): 79.3,
    ("D", 0): 45.5,
    ("D", 1): 61.7,
    ("E", 0): 60.2,
    ("E", 1): 47.1,
}
# The same by the levels of A to E, where a dash is any level.
_TABLE_16 = {"101--": 103.8, "101-0": 116.1, "--110": 98.9, "1-110": 107.9}


@cache
def factorial_order() -> list[tuple[dict[str, int], int]]:
    """The 240 plants' levels and seeds, in an order whose beginnings are balanced.

    Any multiple of 6 has each level of a factor equally often, a multiple of 24 each pair of
    levels, and a multiple of 48 each combination.
    """
    halves = sorted(product((0, 1), repeat=3), key=lambda levels: sum(levels) % 2)
    mirrored = [(b, c ^ b, d ^ b, e ^ b) for c, d, e in halves for b in (0, 1)]
    combinations = [
        dict(zip(_FACTORS, (a, *rest), strict=True)) for rest in mirrored for a in range(3)
    ]
    return [
        (levels, (place + turn) % _SEEDS)
        for turn in range(_SEEDS)
        for place, levels in enumerate(combinations)
    ]


def draw_plant(data: Path | None, levels: dict[str, int], seed: int) -> tuple[str, Plant]:
    """On the paper's matrix if there is a data folder, and otherwise on a drawn one."""
    matrix = {}
    if data is not None:
        matrix["incidence"] = str(
            data_folder(data, _DATA_SET_6, "the other machine-part lists") / _DATA_SET_6
        )
    name = f"{'set6' if matrix else 'drawn'}-{''.join(map(str, levels.values()))}-{seed}"
    return name, generate("cmsd", seed=seed, **levels, **matrix)


def _objectives(result: Result) -> dict[str, float]:
    first: dict[str, float] = next(
        (stage["terms"] for stage in result.stages if "terms" in stage), {}
    )
    return {**result.terms, **{f"initial_{name}": value for name, value in first.items()}}


def _cases(data: Path | None) -> Iterator[Case]:
    for levels, seed in factorial_order():
        name, plant = draw_plant(data, levels, seed)
        for (exponent, width), technology in product(_VARIANTS, _TECHNOLOGIES):
            label, settings = (
                f"{technology} {width}",
                {"technology": technology, "beam_width": width},
            )
            keywords = {"method": "paper", **settings}
            if exponent == "kept":
                label, keywords = f"{label}, exponent 2", keywords | {"lower_fuzziness": False}
            factors = {**levels, "draw": seed, "exponent": exponent, **settings}
            yield Case(name, label, "cmsd", plant, keywords, factors, measure=_objectives)


def _fitness(rows: pd.DataFrame) -> "pd.Series[float]":
    """The paper's sum, with each objective from 0 to 1 over these runs' first and final designs.

    The paper does not say over which designs it normalises. These are the extremes that its
    Table 15 lists, and with them that table's means give an improvement near the published one.
    """
    final = rows[_OBJECTIVES]
    seen = pd.concat([final, rows[_INITIAL].set_axis(_OBJECTIVES, axis=1)])
    return ((final - seen.min()) / (seen.max() - seen.min())).sum(axis=1)


def _pair_up(solved: pd.DataFrame) -> pd.DataFrame:
    """A row per plant and variant, with (dedicated - hybrid) / hybrid in per cent, by two sums."""
    fitness = pd.concat(_fitness(rows) for _, rows in solved.groupby(_VARIANT))
    scored = solved.assign(fitness=fitness, all="")
    hybrid, dedicated = (scored[scored["technology"] == name] for name in _TECHNOLOGIES)
    pairs = hybrid.merge(dedicated, on=["instance", *_VARIANT], suffixes=("", "_dedicated"))
    for name, total in {"weighted": "objective", "normalised": "fitness"}.items():
        pairs[name] = 100 * (pairs[f"{total}_dedicated"] / pairs[total].where(pairs[total] > 0) - 1)
    return pairs


def _improvement(pairs: pd.DataFrame, published: float) -> dict[str, Any]:
    """The figures of some plants. `worst_draw` and `best_draw` are means over one draw's plants."""
    weighted, by_draw = pairs["weighted"], pairs.groupby("draw")["normalised"].mean()
    return {
        "plants": len(pairs),
        "hybrid_wins": int((weighted > 0).sum()),
        "least": weighted.min(),
        "mean": weighted.mean(),
        "most": weighted.max(),
        "normalised_wins": int((pairs["fitness"] < pairs["fitness_dedicated"]).sum()),
        "normalised": pairs["normalised"].mean(),
        "worst_draw": by_draw.min(),
        "best_draw": by_draw.max(),
        "published": published,
    }


def _by_factor(pairs: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for (exponent, width), plants in pairs.groupby(_VARIANT, sort=False):
        for (factor, level), published in _TABLE_14.items():
            if len(chosen := plants[plants[factor] == level]):
                row = {"exponent": exponent, "beam_width": width, "factor": factor, "level": level}
                yield row | _improvement(chosen, published)


def _by_combination(pairs: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for (exponent, width), plants in pairs.groupby(_VARIANT, sort=False):
        codes = plants[list(_FACTORS)].astype(str).agg("".join, axis=1)
        for pattern, published in _TABLE_16.items():
            if len(chosen := plants[codes.str.fullmatch(pattern.replace("-", "."))]):
                row = {"exponent": exponent, "beam_width": width, "ABCDE": pattern}
                yield row | _improvement(chosen, published)


def _summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    solved = rows.dropna(subset="objective")
    if solved.empty:
        return {}
    pairs, runs = _pair_up(solved), solved.groupby([*_VARIANT, "technology"], sort=False)
    means = runs[["objective", *_OBJECTIVES, "seconds"]].mean().assign(designs=runs.size())
    tables = {
        "improvement of hybrid on dedicated, in per cent": pd.DataFrame(_by_factor(pairs)),
        "the same for combinations of levels (Table 16)": pd.DataFrame(_by_combination(pairs)),
        "mean objectives": means.reset_index(),
    }
    return without_empty(tables)


SUITES = [
    Suite(
        "cmsd-factorial",
        "Hybrid against dedicated cells on the 240 plants of Akturk & Yayla: Tables 14 to 16.",
        _cases,
        _summary,
        timed=False,
    )
]
