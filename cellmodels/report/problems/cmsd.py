"""Dedicated and flexible cells. The design's operations take the place of routings."""

from dataclasses import replace

from cellmodels.report.buying import machine_list
from cellmodels.report.layout import Layout, Path, read_layout, volumes
from cellmodels.report.subject import Story, Subject


def _layouts(subject: Subject) -> list[Layout]:
    (layout,) = read_layout(subject.result, None)
    operations = subject.table("operations")
    if operations is None:
        return [layout]
    demand = volumes(subject.plant) if subject.plant else {}
    steps = dict(list(operations.groupby("part", sort=False)))
    paths = [
        Path(
            part,
            steps[part]["machine"].tolist(),
            demand.get(part, 1.0),
            dict(enumerate(map(str, steps[part]["cell"]))),
        )
        for part in dict.fromkeys([*demand, *map(str, steps)])
        if part in steps
    ]
    return [replace(layout, paths=paths, sequenced=False)]


STORY = Story(
    title="Dedicated and flexible cells",
    objective="weighted score",
    meaning="The score weighs five objectives against each other, and lower is better.",
    layouts=_layouts,
    sections=machine_list,
)
