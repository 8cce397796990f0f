"""The matrices of Bychkov & Batsyn (2018), a large plant, and the matrices of Boctor (1991)."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import pandas as pd

from cellmodels.benchmarks.generators import generate
from cellmodels.benchmarks.suite import Case, Suite, data_folder
from cellmodels.benchmarks.summaries import against_published
from cellmodels.reading import read

_VARIANTS = {"residual": "efficacy_residual_allowed", "no residual": "efficacy_no_residual"}
_RACED = "24x40-chandrasekharan-rajagopalan-1989-dataset-6"


def _cases(data: Path | None) -> Iterator[Case]:
    folder = data_folder(data, "published.csv", "the machine-part lists that it names")
    for row in pd.read_csv(folder / "published.csv", dtype=str).fillna("").to_dict("records"):
        name, plant = Path(row["file"]).stem, read(folder / row["file"])
        for variant, column in _VARIANTS.items():
            factors = {"published": float(Fraction(row[column])) if row[column] else None}
            yield Case(
                name, variant, "efficacy", plant, {"residual": variant == "residual"}, factors
            )
        if name == _RACED:
            yield Case(name, "two-index", "efficacy", plant, {"method": "exact"})
    for path in sorted(folder.glob("open/*.txt")):
        yield Case(path.stem, "open", "efficacy", read(path))
    large = generate("efficacy", parts=2000, machines=100, cells=12, density=0.6, strays=1.0)
    yield Case("2000x100", "large", "efficacy", large)


def _summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    public = rows[rows["method"].isin(_VARIANTS)]
    public = public.assign(
        matched=public["objective"] >= public["published"].astype(float) - 1e-9,
        proven=public["status"] == "optimal",
    )
    totals = public.groupby("method").agg(
        matrices=("proven", "size"),
        published=("published", "count"),
        matched=("matched", "sum"),
        proven=("proven", "sum"),
        total_seconds=("seconds", "sum"),
    )
    tables = {"against the published values": totals.reset_index()}
    if len(left_open := rows[rows["method"] == "open"]):
        shown = ["instance", "status", "objective", "bound", "seconds"]
        tables["matrices without a published optimum"] = left_open[shown]
    raced = rows[rows["instance"] == _RACED].set_index("method")
    if "two-index" in raced.index:
        race = raced.loc[["residual", "two-index"], ["status", "objective", "bound", "seconds"]]
        race["times_as_long"] = race["seconds"] / race["seconds"].iloc[0]
        tables[f"columns against the two-index model on {_RACED}"] = race.reset_index()
    return tables


def _boctor_cases(data: Path | None) -> Iterator[Case]:
    folder = data_folder(data, "published.csv", "the matrices that it names")
    for row in pd.read_csv(folder / "published.csv").to_dict("records"):
        limits = {name: row[name] for name in ("max_cells", "max_machines")}
        name = f"{Path(row['file']).stem}, {row['max_cells']} cells of {row['max_machines']}"
        keywords, factors = (
            {"objective": "exceptions", **limits},
            {"published": row["exceptional_elements"]},
        )
        yield Case(name, "auto", "efficacy", read(folder / row["file"]), keywords, factors)


SUITES = [
    Suite("efficacy", "The field's standard matrices, and a large plant.", _cases, _summary),
    Suite(
        "efficacy-boctor",
        "The fewest exceptions on Boctor's matrices.",
        _boctor_cases,
        against_published,
        timed=False,
    ),
]
