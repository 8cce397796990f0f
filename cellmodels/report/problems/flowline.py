"""Flow lines."""

from cellmodels.report.subject import Story

STORY = Story(
    title="Flow lines",
    objective="cost",
    meaning="The cost is that of the machines, of visits to other cells and of backtracking.",
    terms={"investment": "machines", "intercell": "visits to other cells"},
)
