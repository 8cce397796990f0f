"""The machines that change group, for a result with a table `changes`."""

import pandas as pd

from cellmodels.report.content import Section
from cellmodels.report.layout import Layout, with_tags
from cellmodels.report.subject import Subject
from cellmodels.report.wording import figure

_MOST_MACHINES_LISTED = 48
_NO_GROUP = "no group"


def is_large(subject: Subject) -> bool:
    """Whether there are so many machines that the tables count them and do not name them."""
    return len(subject.result.tables["machines"]) > _MOST_MACHINES_LISTED


def with_arrivals(subject: Subject, layout: Layout) -> Layout:
    """Tag each machine that changes group with the group that it comes from."""
    if (changes := subject.table("changes")) is None:
        return layout
    origins = (f"from {group}" for group in changes["today"].fillna(_NO_GROUP))
    return with_tags(layout, zip(changes["cell"], changes["machine"], origins, strict=True))


def regrouping_figures(subject: Subject) -> dict[str, str]:
    tables = subject.result.tables
    if "changes" not in tables:
        return {}
    return {"Machines to regroup": f"{len(tables['changes'])} of {len(tables['machines'])}"}


def regrouping(subject: Subject) -> Section | None:
    """For each cell, the machines to bring in. None if the plant has no groups today."""
    if (changes := subject.result.tables.get("changes")) is None:
        return None
    if changes.empty:
        return Section("changes", "What to move", "No machine changes group.")
    rows = [
        (cell, moved["joins"].iloc[0], len(moved), _arrivals(moved, is_large(subject)))
        for cell, moved in changes.groupby("cell", sort=False)
    ]
    table = pd.DataFrame(rows, columns=["cell", "joining", "machines", "to bring in"])
    text = ""
    if "move_cost" in changes:
        text = f"Moving all these machines costs {figure(changes['move_cost'].sum())}."
    return Section("changes", "What to move", text, tables={"Machines that change group": table})


def _arrivals(moved: pd.DataFrame, by_count: bool) -> str:
    """The machines that a cell takes from each of today's groups, by name or by count."""
    origins = moved.groupby(moved["today"].fillna(_NO_GROUP), sort=False)["machine"]
    return "; ".join(
        f"{len(machines) if by_count else ', '.join(machines)} from {group}"
        for group, machines in origins
    )
