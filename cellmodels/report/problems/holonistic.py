"""Holonistic cells: parts may visit another cell, and cells have places on the floor."""

from collections.abc import Iterator
from dataclasses import replace

from cellmodels.report.buying import purchases
from cellmodels.report.content import Section
from cellmodels.report.layout import Layout, read_layout
from cellmodels.report.subject import Story, Subject


def _layouts(subject: Subject) -> list[Layout]:
    (layout,) = read_layout(subject.result, subject.plant)
    away = {
        part: {step - 1: str(visit["cell"]) for step in visit["steps"]}
        for cell in (subject.result.design or {})["cells"]
        for part, visit in cell.get("visits", {}).items()
    }
    paths = [replace(path, places=away.get(path.part, {})) for path in layout.paths]
    if (floor := subject.table("floor")) is not None:
        rows = floor.sort_values(["y", "x"]).groupby("y")["cell"]
        layout = replace(layout, rows=[list(map(str, cells)) for _, cells in rows])
    if (moves := subject.table("from_to")) is not None:
        exchanges = zip(moves["from_cell"], moves["to_cell"], moves["moves"], strict=True)
        layout = replace(layout, exchanges=list(exchanges))
    return [replace(layout, paths=paths)]


def _purchases(subject: Subject) -> Iterator[Section]:
    if (table := subject.table("purchases")) is not None:
        table = table[table["bought"] > 0].rename(columns={"investment": "cost"})
        headers = {
            "machine": "machine",
            "placed": "needed",
            "available": "owned",
            "bought": "to buy",
        }
        yield purchases(
            table,
            "The cells need more of these machines than the plant owns.",
            headers | {"cost": "cost"},
        )


STORY = Story(
    title="Cells for the most profit",
    objective="profit",
    meaning="Profit is the margin on sales, less production, handling and new machines.",
    cells="A cell's profit is before the price of new machines.",
    terms={"margin": "margin on sales", "investment": "new machines"},
    deducted=("production", "handling", "investment"),
    layouts=_layouts,
    sections=_purchases,
)
