"""Machines at locations. With routings, the locations form one line."""

from collections.abc import Iterator

import pandas as pd

from cellmodels.report.charts.grids import grid_panel
from cellmodels.report.content import Section
from cellmodels.report.layout import Cell, Layout, plant_paths
from cellmodels.report.subject import Story, Subject


def _order(subject: Subject) -> list[str]:
    table = subject.table("assignment")
    return [] if table is None else table["machine"].tolist()


def _layouts(subject: Subject) -> list[Layout]:
    if not (subject.plant and (sequences := subject.instance.sequences)):
        return []
    paths = [path for path in plant_paths(subject.plant) if path.part in sequences]
    return [Layout([Cell("1", list(sequences), _order(subject), is_line=True)], paths)]


def _sections(subject: Subject) -> Iterator[Section]:
    if not (order := _order(subject)):
        return
    table = subject.result.tables["assignment"]
    yield Section("cells", "Where each machine stands", tables={"": table})
    if not (instance := subject.instance):
        return
    flow = pd.DataFrame(instance.flow, instance.machines, instance.machines)
    sides = "from machine", "to machine"
    panels = [
        grid_panel("Before: in the order of the input", flow, sides),
        grid_panel("After: in the order of the locations", flow.loc[order, order], sides),
    ]
    text = "Flows below the diagonal backtrack, and cost more the further they lie from it."
    if instance.sequences:
        text += " A flow is the units moved, times their cost for each place back."
    if not instance.is_line:
        text = "A good assignment puts the large flows where the distances are small."
        distance = pd.DataFrame(instance.distance, instance.locations, instance.locations)
        panels.append(grid_panel("Distances", distance, ("from location", "to location")))
    yield Section("flows", "The flows between machines", text, panels)


STORY = Story(
    title="Machines and their locations",
    objective="cost",
    meaning="The cost adds up each flow times the distance that it is charged for.",
    layouts=_layouts,
    sections=_sections,
)
