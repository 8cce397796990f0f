"""The section "What to buy", in the forms that the problems need."""

from collections.abc import Iterator, Mapping

import pandas as pd

from cellmodels.errors import counted
from cellmodels.report.content import Section
from cellmodels.report.layout import Layout, with_tags
from cellmodels.report.subject import Subject
from cellmodels.report.wording import figure


def purchases(table: pd.DataFrame, text: str, headers: Mapping[str, str]) -> Section:
    """The machines to buy, from a table with a column `cost`. `headers` picks and renames."""
    if table.empty:
        return Section("changes", "What to buy", "Nothing: the design needs no extra machine.")
    text = f"{text} Together they cost {figure(table['cost'].sum())}."
    shown = table[list(headers)].rename(columns=headers)
    return Section("changes", "What to buy", text, tables={"": shown})


def duplicate_purchases(table: pd.DataFrame, gains: Mapping[str, str]) -> Section:
    """The duplicates to buy. `gains` picks and renames the columns that say what each brings."""
    text = "These duplicates come on top of one machine of each type."
    return purchases(
        table, text, {"machine": "machine", "cell": "for cell", "cost": "cost", **gains}
    )


def with_duplicates(layout: Layout, table: pd.DataFrame | None) -> Layout:
    """Tag in the block plan each duplicate that a table lists."""
    rows = [] if table is None else table.to_dict("records")
    return with_tags(layout, ((row["cell"], row["machine"], "duplicate") for row in rows))


def machine_list(subject: Subject) -> Iterator[Section]:
    """What to buy, for a problem that pays for every machine that it places."""
    if (table := subject.table("machines", "machine", "cell", "copies")) is not None:
        rows = [
            (machine, rows["copies"].sum(), ", ".join(map(str, rows["cell"].unique())))
            for machine, rows in table.groupby("machine", sort=False)
        ]
        text = f"The cells need {counted(table['copies'].sum(), 'machine')} in all."
        listed = pd.DataFrame(rows, columns=["machine", "copies", "in cells"])
        yield Section("changes", "What to buy", text, tables={"": listed})
