"""Duplicates of bottleneck machines."""

from collections.abc import Iterator

import pandas as pd

from cellmodels.report.buying import duplicate_purchases, with_duplicates
from cellmodels.report.content import Section
from cellmodels.report.layout import Layout, read_layout
from cellmodels.report.subject import Story, Subject


def _duplicates(subject: Subject) -> pd.DataFrame:
    table = subject.result.tables["benefits"]
    return table.assign(cost=table["intercell"] - table["benefit"])[table["role"] == "duplicate"]


def _layouts(subject: Subject) -> list[Layout]:
    (layout,) = read_layout(subject.result, subject.plant)
    return [with_duplicates(layout, _duplicates(subject))]


def _sections(subject: Subject) -> Iterator[Section]:
    if subject.table("benefits") is not None:
        gains = {"intercell": "saves in visits", "benefit": "benefit"}
        yield duplicate_purchases(_duplicates(subject), gains)


STORY = Story(
    title="Duplicating bottleneck machines",
    objective="benefit",
    meaning="The benefit is what the duplicates save in visits to other cells, less their price.",
    terms={"intercell_saved": "visits saved", "duplicates": "price of the duplicates"},
    deducted=("duplicates",),
    layouts=_layouts,
    sections=_sections,
)
