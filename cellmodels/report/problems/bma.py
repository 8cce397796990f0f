"""Duplicates of bottleneck machines."""

from cellmodels.report.subject import Story

STORY = Story(
    title="Duplicating bottleneck machines",
    objective="benefit",
    meaning="The benefit is what the duplicates save in visits to other cells, less their price.",
    terms={"intercell_saved": "visits saved", "duplicates": "price of the duplicates"},
    deducted=("duplicates",),
)
