"""How quickly holonistic plants are proven."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from cellmodels.api.result import Result
from cellmodels.benchmarks.suite import Case, Suite, data_folder
from cellmodels.benchmarks.summaries import tally
from cellmodels.reading import example, read

_PRINTED_MODEL_SECONDS = 150


def _known(data: Path | None) -> pd.DataFrame:
    folder = data_folder(data, "known.csv", "a folder for each plant that it lists")
    known = pd.read_csv(folder / "known.csv")
    return known.assign(path=[folder / name for name in known["instance"]])


def _search_speed(result: Result) -> dict[str, float]:
    searches = [stage for stage in result.stages if "moves" in stage]
    seconds = sum(stage["seconds"] for stage in searches)
    return {"moves_per_second": sum(stage["moves"] for stage in searches) / seconds}


def _proof_cases(data: Path | None) -> Iterator[Case]:
    known, plant = _known(data), example("holonistic")
    one_thread = {"method": "heuristic", "threads": 1}
    printed = {"method": "exact", "formulation": "paper", "time_limit": _PRINTED_MODEL_SECONDS}
    yield Case("example", "search", "holonistic", plant, one_thread, measure=_search_speed)
    yield Case("example", "auto", "holonistic", plant)
    yield Case("example", "exact paper", "holonistic", plant, printed)
    for row in known[known["best_design"] == known["best_bound"]].to_dict("records"):
        name, plant, factors = row["instance"], read(row["path"]), {"known": row["best_design"]}
        yield Case(name, "auto", "holonistic", plant, factors=factors)
        yield Case(name, "exact tight", "holonistic", plant, {"method": "exact"}, factors)


def _proof_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    on_example = rows["instance"] == "example"
    ratios = []
    for plants, chosen, other in (
        ("the example", on_example, "exact paper"),
        ("the proven plants", ~on_example, "exact tight"),
    ):
        ours, theirs = (rows[chosen & (rows["method"] == method)] for method in ("auto", other))
        if len(ours) and len(theirs):
            ratios.append(
                {
                    "plants": plants,
                    "against": other,
                    "auto_seconds": ours["seconds"].sum(),
                    "other_seconds": theirs["seconds"].sum(),
                    "times_faster": theirs["seconds"].sum() / ours["seconds"].sum(),
                    "auto_proven": tally(ours["status"] == "optimal"),
                    "other_proven": tally(theirs["status"] == "optimal"),
                }
            )
    return {"time to a proof": pd.DataFrame(ratios)}


def _gap_cases(data: Path | None) -> Iterator[Case]:
    known = _known(data)
    for row in known[known["best_design"] != known["best_bound"]].to_dict("records"):
        factors = {"known": row["best_design"], "known_bound": row["best_bound"]}
        yield Case(row["instance"], "auto", "holonistic", read(row["path"]), factors=factors)


def _gap_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    rows = rows.assign(
        size=rows["instance"].str.partition("-")[0],
        matched=rows["objective"] >= rows["known"] - 0.01,
    )
    table = rows.groupby("size").agg(
        plants=("gap", "size"), as_good_as_known=("matched", "sum"), mean_gap=("gap", "mean")
    )
    return {"certified gaps": table.reset_index()}


SUITES = [
    Suite("holonistic", "Designs and certified gaps at real sizes.", _gap_cases, _gap_summary),
    Suite(
        "holonistic-proofs",
        "The default method against the cold models, and the search's speed.",
        _proof_cases,
        _proof_summary,
        time_limit=120,
    ),
]
