"""Families around medians."""

from collections.abc import Iterator

import pandas as pd

from cellmodels.report.charts.grids import grid_panel
from cellmodels.report.content import Section
from cellmodels.report.subject import Story, Subject


def _sections(subject: Subject) -> Iterator[Section]:
    if not (subject.layouts and subject.layouts[0].home and (instance := subject.instance)):
        return
    measure = "distance" if instance.by_distance else "similarity"
    table = pd.DataFrame(instance.sign * instance.cost, instance.parts, instance.parts)
    order = list(subject.layouts[0].home)
    shade = "pale" if instance.by_distance else "dark"
    text = f"Good families show as {shade} squares along the diagonal."
    panels = [
        grid_panel("Before: in the order of the input", table, ("part", "part"), figures=False),
        grid_panel("After: by family", table.loc[order, order], ("part", "part"), figures=False),
    ]
    yield Section("families", f"The {measure} between parts", text, panels)


STORY = Story(
    title="Part families",
    meaning="Each part is measured against its family's median, its most typical part.",
    sections=_sections,
)
