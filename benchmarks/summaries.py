"""What the suites' summaries share."""

import math

import pandas as pd

SHORTEST_SECONDS = 0.01
"""Below this, a ratio of times is noise."""


def tally(holds: "pd.Series[bool]") -> str:
    """For a summary, such as "7 of 9"."""
    return f"{holds.sum()} of {len(holds)}"


def runs_of(rows: pd.DataFrame, method: str) -> pd.DataFrame:
    """One method's rows, indexed by instance so that they line up with another method's."""
    return rows[rows["method"] == method].set_index("instance")


def without_empty(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables that have rows. A suite that has run only in part may leave some without."""
    return {title: table for title, table in tables.items() if len(table)}


def own_gaps(rows: pd.DataFrame, kind: list[str]) -> pd.DataFrame:
    """The runs' own gaps, by the columns in `kind`. A run without a gap has an infinite one."""
    rows = rows.reindex(columns=[*kind, "status", "gap", "peak_mb"])
    gap, proven = rows["gap"].astype(float).fillna(math.inf), rows["status"] == "optimal"
    kinds = rows.assign(gap=gap, proven=proven).groupby(kind, sort=False)
    return kinds.agg(
        proven=("proven", tally),
        median_gap=("gap", "median"),
        worst_gap=("gap", "max"),
        peak_mb=("peak_mb", "max"),
    ).reset_index()


def against_published(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each method, how many values of the column `published` are reached, and proven."""
    reached = (rows["objective"] - rows["published"].astype(float)).abs() < 1e-6
    rows = rows.assign(reached=reached, proven=reached & (rows["status"] == "optimal"))
    table = rows.groupby("method").agg(
        reached=("reached", tally),
        proven=("proven", tally),
        median_seconds=("seconds", "median"),
        most_seconds=("seconds", "max"),
    )
    return {"against the published optima": table.reset_index()}
