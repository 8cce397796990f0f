"""Cells that change from period to period."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cellmodels.report.charts.bars import bar_panel
from cellmodels.report.charts.grids import grid_panel
from cellmodels.report.content import Section
from cellmodels.report.subject import Story, Subject
from cellmodels.report.wording import with_copies

_CHANGES = {
    "move": "move from cell {from} to cell {to}",
    "install": "install in cell {to}",
    "retire": "retire from cell {from}",
}
_MOST_CELLS = 12
_MOST_MACHINES = 60


def _sections(subject: Subject) -> Iterator[Section]:
    if (periods := subject.table("periods")) is None:
        return
    costs = {
        "moving machines": periods["relocation_cost"].tolist(),
        "work sent to other cells": periods["deficit_cost"].tolist(),
    }
    panel = bar_panel("Cost by period", [f"period {name}" for name in periods["period"]], costs)
    changes: dict[tuple[str, ...], list[str]] = {}
    for move in subject.result.tables["moves"].to_dict("records"):
        what = _CHANGES[move["kind"]].format_map(move)
        machine = with_copies(move["machine"], move["count"])
        changes.setdefault((move["period"], what), []).append(machine)
    rows = [(*key, ", ".join(machines)) for key, machines in changes.items()]
    tables = {"What to do": pd.DataFrame(rows, columns=["period", "change", "machines"])}
    text = "" if rows else "No machine moves."
    if (saving := subject.table("saving")) is not None:
        tables["Against never moving a machine"] = saving
    yield Section("moves", "The moves in each period", text, [panel], tables)
    if subject.instance and subject.table("capacity") is not None:
        yield _utilization(subject)


def _utilization(subject: Subject) -> Section:
    instance, table = subject.instance, subject.result.tables["capacity"]
    hours = table["period"].map(dict(zip(instance.periods, instance.working_hours, strict=True)))
    table = table.assign(share=table["hours"] / (table["copies"] * hours))
    panels = []
    for cell, rows in list(table.groupby("cell", sort=False))[:_MOST_CELLS]:
        busiest = rows.groupby("machine")["hours"].sum().nlargest(_MOST_MACHINES).index
        grid = rows.pivot(index="machine", columns="period", values="share").reindex(
            index=[name for name in instance.machines if name in busiest], columns=instance.periods
        )
        panels.append(
            grid_panel(f"Cell {cell}", grid, ("machine", "period"), spell=_share, limit=1)
        )
    text = (
        "The hours that a cell needs, as a share of those that its machines have. Where it is red, "
        'other cells do the rest; "none" means that the cell has no such machine.'
    )
    return Section("utilization", "Utilization", text, panels)


def _share(value: float) -> str:
    return "none" if np.isinf(value) else f"{value:.0%}"


STORY = Story(
    title="Cells from period to period",
    objective="cost",
    meaning="The cost is that of moving machines, and of the work that a cell cannot do itself.",
    cells="Deficit hours are work for which the cell's own machines do not suffice.",
    terms={"relocation": "moving machines", "deficit": "work sent to other cells"},
    sections=_sections,
    pictures=("matrix", "moves"),
)
