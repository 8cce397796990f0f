"""The experiment of Akturk & Turkcan (2000), section 5, with optima and certified gaps."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from cellmodels.api.functions import solve
from cellmodels.api.result import Result
from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, Suite
from cellmodels.benchmarks.summaries import runs_of, without_empty
from cellmodels.reading import Plant

_FACTORS = ("A", "B", "C", "D", "E")
_DRAWS = 3
_SIZES = ("20x6", "40x10")
_TERMS = ["handling", "production", "margin", "cell_profit", "investment"]
_STAGES = ["rsp_status", "rsp_objective", "rsp_bound", "stage_2"]
_REACHED = 1e-6
_BRIEF_SECONDS = 20
_BUDGETS: dict[str, dict[str, Any]] = {
    "paper": {"method": "paper"},
    "paper briefly": {"method": "paper", "time_limit": _BRIEF_SECONDS},
    "auto": {"time_limit": 40},
}
_PUBLISHED_PROFITS = {  # Table 11's last column, at the low and the high level
    "A": (15981.9, 18698.3),
    "B": (17283.8, 17396.4),
    "C": (20353.5, 14326.7),
    "D": (17338.3, 17341.9),
    "E": (17419.2, 17261.0),
}


def factorial_order() -> Iterator[tuple[dict[str, int], int]]:
    """The 96 plants' levels and seeds, in an order whose beginnings are balanced.

    Each plant is followed by its opposite, so an even number has both levels of each factor
    equally often. Each 16 are a half fraction (E = ABC or its negation), and each 32 the whole.
    The first 48 hold every draw of every level of A to D.
    """
    corners = sorted(product((0, 1), repeat=3), key=lambda levels: sum(levels) % 2)
    for block in range(2 * _DRAWS):
        for pair, (b, c, d) in enumerate(corners):
            levels = (0, b, c, d, b ^ c ^ block % 2)
            for flip in (0, 1):
                flipped = (level ^ flip for level in levels)
                yield dict(zip(_FACTORS, flipped, strict=True)), (block + pair) % _DRAWS


def _cases(_: Path | None) -> Iterator[Case]:
    """E prices moves between cells, so independent cells are solved at only one of its levels."""
    solved = set()
    for levels, seed in factorial_order():
        code = "".join(map(str, levels.values()))
        plant, factors = generate("holonistic", seed=seed, **levels), {**levels, "draw": seed}
        variants: dict[str, dict[str, bool]] = {"": {}, " intercell": {"intercell": True}}
        if (code[:-1], seed) in solved:
            del variants[""]
        solved.add((code[:-1], seed))
        for (suffix, settings), method in product(variants.items(), ("paper", "auto")):
            name, keywords = f"{code}-{seed}", {"method": method, **settings}
            yield Case(
                name, method + suffix, "holonistic", plant, keywords, factors, _metered, _measure
            )


def _large_cases(_: Path | None) -> Iterator[Case]:
    """The 24 plants of Table 10. The paper's method runs for the suite's limit, and briefly."""
    for levels, seed in islice(factorial_order(), 48):
        if levels["A"]:
            name, factors = f"{''.join(map(str, levels.values()))}-{seed}", {**levels, "draw": seed}
            plant = generate("holonistic", seed=seed, **levels)
            for label, keywords in _BUDGETS.items():
                yield Case(name, label, "holonistic", plant, keywords, factors, _metered, _measure)


def _metered(problem: str, plant: Plant, **keywords: Any) -> Result:
    """Solve, and record the CPU time of stage 1, which a busy machine keeps below its limit."""
    before = _solver_seconds()
    result = solve(problem, plant, **keywords)
    spent = {"cpu_seconds": _solver_seconds() - before}
    stages = [stage | spent if stage["name"] == "stage 1" else stage for stage in result.stages]
    return result.model_copy(update={"stages": stages})


def _solver_seconds() -> float:
    """The CPU time of the child processes, in which solvers run. Linux counts ended ones too."""
    process = psutil.Process()
    seconds = process.cpu_times().children_user + process.cpu_times().children_system
    for child in process.children(recursive=True):
        with suppress(psutil.Error):
            seconds += sum(child.cpu_times()[:2])
    return float(seconds)


def _measure(result: Result) -> dict[str, Any]:
    stages = {stage["name"]: stage for stage in result.stages}
    first, second = stages.get("stage 1", {}), stages.get("stage 2", {})
    row = {f"rsp_{k}": first.get(k) for k in ("status", "objective", "bound", "cpu_seconds")}
    row |= {"stage_2": second.get("objective"), "layouts": second.get("layouts")}
    if result.objective is not None:
        row |= {**result.terms, "cell_profit": result.objective + result.terms["investment"]}
    return row


def _independent_cells(rows: pd.DataFrame) -> pd.DataFrame:
    """A row per plant. `gap` is the most that the paper's design can lie below the optimum."""
    paper, auto = (runs_of(rows, name) for name in ("paper", "auto"))
    best = pd.concat([paper["objective"], auto["objective"].reindex(paper.index)], axis=1).max(
        axis=1
    )
    rsp, bound = paper["rsp_objective"].astype(float), paper["best_bound"]
    table = paper.assign(
        BCD=["".join(map(str, levels)) for levels in paper[["B", "C", "D"]].to_numpy()],
        paper=paper["objective"],
        best=best,
        bound=bound,
        proven=(bound - best).abs() <= _REACHED * bound.abs(),
        gap=paper["best_gap"],
        least_gap=(best - paper["objective"]) / best.abs(),
        improvement=100 * (paper["objective"] - rsp) / rsp.abs(),
    )
    return table.sort_values(["BCD", "draw"]).reset_index()


def _findings(plants: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for level, group in plants.groupby("A"):
        proven = group[group["proven"]]
        yield {
            "size": _SIZES[int(str(level))],
            "plants": len(group),
            "paper_designs": int(group["paper"].count()),
            "optima_proven": len(proven),
            "paper_optimal": int((proven["gap"] <= _REACHED).sum()),
            "mean_proven_gap": proven["gap"].mean(),
            "mean_least_gap": group["least_gap"].mean(),
            "mean_gap": group["gap"].mean(),
            "rsp_solved": int((group["rsp_status"] == "optimal").sum()),
            "mean_improvement": group["improvement"].mean(),
        }


def _mean_terms(rows: pd.DataFrame) -> pd.DataFrame:
    designs = rows.dropna(subset="objective")
    return pd.DataFrame(
        {
            "factor": factor,
            "level": ("low", "high")[level],
            "designs": len(group := designs[designs[factor] == level]),
            **group[[*_TERMS, "objective"]].mean().to_dict(),
            "published": published[level],
            "mean_gap": group["best_gap"].mean(),
        }
        for factor, published in _PUBLISHED_PROFITS.items()
        for level in (0, 1)
    )


def _stage_3(rows: pd.DataFrame) -> pd.DataFrame:
    gains = rows.assign(gain=rows["objective"] - rows["stage_2"]).dropna(subset="gain")
    gains = gains.assign(improved=gains["gain"] > _REACHED * gains["objective"].abs())
    totals = gains.groupby("E").agg(
        designs=("gain", "size"), improved=("improved", "sum"), mean_gain=("gain", "mean")
    )
    return totals.reset_index()


def _summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    rows = rows.reindex(columns=list(dict.fromkeys([*rows.columns, *_STAGES, *_TERMS])))
    plants = _independent_cells(rows)
    first, last = ["BCD", "draw", "rsp_objective"], ["best", "bound", "proven", "least_gap", "gap"]
    small = plants.loc[plants["A"] == 0, [*first, "rsp_status", "paper", *last]]
    large = plants.loc[plants["A"] == 1, [*first, "rsp_bound", "paper", "improvement", *last]]
    paper, auto = (rows[rows["method"] == f"{name} intercell"] for name in ("paper", "auto"))
    tables = {
        "20 parts and 6 types, independent cells (Table 9)": small,
        "40 parts and 10 types, independent cells (Table 10)": large,
        "the paper's method with independent cells": pd.DataFrame(_findings(plants)),
        "mean terms of the paper's method, with moves between cells (Table 11)": _mean_terms(paper),
        "mean terms of the default method, with moves between cells": _mean_terms(auto),
        "what stage 3 gains on stage 2": _stage_3(paper),
    }
    return without_empty(tables)


def _large_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    figures = ["rsp_cpu_seconds", "rsp_objective", "rsp_bound", "layouts"]
    rows = rows.reindex(columns=list(dict.fromkeys([*rows.columns, *_STAGES, *figures])))
    columns = ["BCD", "draw", *figures, "paper", "improvement", "best", "least_gap", "gap"]
    tables = {}
    for method, title in {"paper": "the limit", "paper briefly": f"{_BRIEF_SECONDS} s"}.items():
        chosen = rows[rows["method"].isin([method, "auto"])].replace({"method": {method: "paper"}})
        tables[f"the paper's method in {title} (Table 10)"] = _independent_cells(chosen)[columns]
    return tables


SUITES = [
    Suite(
        "holonistic-factorial",
        "The 96 plants of Akturk & Turkcan: their Tables 9 to 11, with optima and certified gaps.",
        _cases,
        _summary,
        timed=False,
    ),
    Suite(
        "holonistic-large",
        "The 24 plants of 40 parts of Akturk & Turkcan, with minutes for their stage 1.",
        _large_cases,
        _large_summary,
        time_limit=300,
        timed=False,
    ),
]
