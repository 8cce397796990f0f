"""Every run against the best bound of any run on the same problem, and the methods' totals."""

from collections.abc import Iterator

import pandas as pd

from cellmodels.engine.result import relative_gap
from cellmodels.errors import ContradictionError

# Solvers' bounds can be off by this share, and a design that leads by more contradicts them.
_NOISE = 1e-5


def best_bounds(rows: pd.DataFrame) -> Iterator[dict[str, float | None]]:
    """Each row's `best_bound` and `best_gap`. Only rows of one `problem_hash` share bounds."""
    for row in rows.to_dict("records"):
        bounds = rows.loc[rows["problem_hash"] == row["problem_hash"], "bound"].dropna()
        best = (min if row["sense"] == "max" else max)(bounds, default=None)
        scored = None if pd.isna(row["objective"]) else row["objective"]
        yield {"best_bound": best, "best_gap": relative_gap(scored, best)}


def problems(rows: pd.DataFrame) -> "pd.Series[str]":
    """Each row's `problem_hash`. A row without one takes its instance's, if that has just one."""
    hashes = rows["problem_hash"].fillna("")
    known = hashes[hashes != ""].groupby(rows["instance"])
    only = known.first()[known.nunique() == 1]
    return hashes.where(hashes != "", rows["instance"].map(only)).fillna("")


def contradictions(rows: pd.DataFrame, noise: "pd.Series[float] | None" = None) -> pd.DataFrame:
    """The runs whose design beats a bound, or a proof that there is no design.

    The claim may be another run's, or the run's own, which then ended it. `noise` is by how much
    each row's design may lead.
    """
    if noise is None:
        noise = _NOISE * rows["objective"].abs().clip(lower=1)
    lead = (rows["objective"] - rows["best_bound"]) * rows["sense"].map({"max": 1, "min": -1})
    ended = rows["note"].fillna("").str.contains(ContradictionError.__name__)
    beaten = (lead > noise) | (ended & (rows["status"] == "error"))
    ruled_out = rows.loc[rows["status"] == "infeasible", "problem_hash"].dropna()
    exists = rows["objective"].notna() & rows["problem_hash"].isin(ruled_out)
    return rows.loc[beaten | exists, ["instance", "method", "objective", "best_bound"]]


def by_method(rows: pd.DataFrame) -> pd.DataFrame:
    status = rows["status"]
    marked = rows.assign(
        design=status.isin(["optimal", "feasible"]),
        proven=status == "optimal",
        failed=status == "error",
    )
    totals = marked.groupby("method", sort=False).agg(
        runs=("status", "size"),
        designs=("design", "sum"),
        proven=("proven", "sum"),
        failed=("failed", "sum"),
        mean_gap=("best_gap", "mean"),
        worst_gap=("best_gap", "max"),
        mean_seconds=("seconds", "mean"),
    )
    if "peak_mb" in rows:
        totals["peak_mb"] = rows.groupby("method")["peak_mb"].max().astype("Int64")
    return totals.reset_index()
