"""Grouping efficacy."""

from collections.abc import Iterator
from dataclasses import replace

from cellmodels.report.cell_table import with_part_lists
from cellmodels.report.content import Section
from cellmodels.report.layout import Layout, read_layout
from cellmodels.report.regrouping import regrouping, regrouping_figures, with_arrivals
from cellmodels.report.subject import Story, Subject


def _layouts(subject: Subject) -> list[Layout]:
    every_route = subject.settings.get("routes") == "all"
    (layout,) = read_layout(subject.result, subject.plant, every_route=every_route)
    return [with_arrivals(subject, layout)]


def _sections(subject: Subject) -> Iterator[Section]:
    if moves := regrouping(subject):
        yield moves
    if (table := subject.table("cells")) is not None:
        table = with_part_lists(subject.result, table)
        names = {"ones": "pairs used", "voids": "pairs unused"}
        text = "A pair is one of the cell's parts with one of its machines."
        yield Section("cells", "The cells", text, tables={"": table.rename(columns=names)})


_EFFICACY = Story(
    title="Machine cells and part families",
    objective="grouping efficacy",
    meaning="Grouping efficacy is 100% if no part leaves its cell and each uses all of it.",
    is_share=True,
    terms={
        "efficacy": "grouping efficacy",
        "ones_inside": "marks inside the cells",
        "exceptional_elements": "marks outside (exceptions)",
        "voids": "blanks inside the cells (voids)",
    },
    layouts=_layouts,
    sections=_sections,
    figures=regrouping_figures,
    tagged="Amber machines come from another of today's groups.",
)
_EXCEPTIONS = replace(
    _EFFICACY,
    objective="number of exceptions",
    terms={**_EFFICACY.terms, "exceptions": "number of exceptions"},
    meaning="An exception is a machine that a part needs outside its own cell.",
    is_share=False,
)
STORY = replace(_EFFICACY, by_objective={"exceptions": _EXCEPTIONS})
