"""Part families and flow lines by six objectives."""

from cellmodels.report.buying import machine_list
from cellmodels.report.subject import Story

STORY = Story(
    title="Part families and their lines",
    objective="weighted score",
    meaning="The score weighs six objectives against each other, and lower is better.",
    cells="Skips count every machine that a unit passes by.",
    sections=machine_list,
)
