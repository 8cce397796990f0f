"""Grouping efficacy."""

from collections.abc import Iterator

from cellmodels.errors import listing
from cellmodels.report.content import Section
from cellmodels.report.layout import Layout, read_layout
from cellmodels.report.subject import Story, Subject


def _layouts(subject: Subject) -> list[Layout]:
    every_route = subject.settings.get("routes") == "all"
    return read_layout(subject.result, subject.plant, every_route=every_route)


def _cells(subject: Subject) -> Iterator[Section]:
    """Leftover parts and machines form cells of their own, which are one line each here."""
    if (table := subject.table("cells")) is None:
        return
    cells = subject.layouts[0].cells
    leftovers = {
        "Parts that fit no cell": [p for cell in cells if not cell.machines for p in cell.parts],
        "Machines with no family": [k for cell in cells if not cell.parts for k in cell.machines],
    }
    points = [f"{what}: {listing(names, 100)}." for what, names in leftovers.items() if names]
    full = table[(table["parts"] != "") & (table["machines"] != "")]
    names = {"ones": "pairs used", "voids": "pairs unused"}
    text = "A pair is one of the cell's parts with one of its machines."
    yield Section("cells", "The cells", text, (), {"": full.rename(columns=names)}, points)


STORY = Story(
    title="Machine cells and part families",
    objective="grouping efficacy",
    meaning="Grouping efficacy is 100% if no part leaves its cell and each uses all of it.",
    is_share=True,
    terms={
        "ones_inside": "marks inside the cells",
        "exceptional_elements": "marks outside (exceptions)",
        "voids": "blanks inside the cells (voids)",
    },
    layouts=_layouts,
    sections=_cells,
)
