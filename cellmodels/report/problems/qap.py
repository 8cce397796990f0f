"""Machines at locations. They stand on a floor or, with routings, in one line."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cellmodels.errors import counted
from cellmodels.plant.striking import strike_machines
from cellmodels.report.charts.floor import floor_panel, make_plan, sketch_points
from cellmodels.report.charts.grids import grid_panel
from cellmodels.report.content import Section
from cellmodels.report.layout import Cell, Layout, both_ways, plant_paths
from cellmodels.report.subject import Story, Subject
from cellmodels.report.wording import figure

_MOST_FLOWS = 100
_LISTED_FLOWS, _LISTED_NAMES = 10, 40
_MOST_SKETCHED = 1000


def _order(subject: Subject) -> list[str]:
    table = subject.table("assignment")
    return [] if table is None else table["machine"].tolist()


def _layouts(subject: Subject) -> list[Layout]:
    if not (subject.plant and (sequences := subject.instance.sequences)):
        return []
    plant = strike_machines(subject.plant, subject.settings.get("shared") or ())
    paths = [path for path in plant_paths(plant) if path.part in sequences]
    return [Layout([Cell("1", list(sequences), _order(subject), is_line=True)], paths)]


def _sections(subject: Subject) -> Iterator[Section]:
    if not (order := _order(subject)):
        return
    if subject.table("locations") is not None:
        yield from _floor(subject)
        yield _moves(subject)
        yield _flows(subject)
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


def _floor(subject: Subject) -> Iterator[Section]:
    """The floor today and as proposed, with the same flows and on the same scale."""
    tables = subject.result.tables
    spots, flows = tables["locations"], tables["flows"]
    points = spots[["x", "y"]].to_numpy(dtype=float)
    text = "The floor from above, to scale."
    if np.isnan(points).any():
        if not subject.instance or len(points) > _MOST_SKETCHED:
            return
        points = sketch_points(subject.instance.floor.distance)
        text = "The locations have no coordinates, so this is a sketch from their distances."
    standing = {
        title: [name if isinstance(name, str) else None for name in spots[column]]
        for title, column in (("Today", "machine_today"), ("Proposed", "machine"))
    }
    machines = list(dict.fromkeys(filter(None, (*standing["Today"], *standing["Proposed"]))))
    pairs = both_ways(zip(flows["from"], flows["to"], flows["volume"], strict=True))
    largest = dict(sorted(pairs.items(), key=lambda item: -item[1])[:_MOST_FLOWS])
    moved, fixed = set(tables["moves"]["machine"]), set(spots["machine_today"][spots["fixed"]])
    plan = make_plan(points, machines)
    panels = [
        floor_panel(title, plan, held, largest, moved=moved, fixed=fixed)
        for title, held in standing.items()
        if any(held)
    ]
    text += " A thicker line carries more units, both ways."
    if len(largest) < len(pairs):
        share = sum(largest.values()) / sum(pairs.values())
        text += f" The {len(largest)} largest flows are drawn, with {share:.0%} of the volume."
    text += " Amber machines move." * bool(moved) + " Grey ones are fixed." * bool(fixed)
    text += " Dotted spots are empty." * (None in standing["Proposed"])
    key = pd.DataFrame({"label": map(" ".join, plan.labels.values()), "machine": machines})
    legend = {"The machines' full names": key} if plan.is_shortened else {}
    folded = len(key) > _LISTED_NAMES
    yield Section("floor", "The flows on the floor", text, panels, legend, folded=folded)


def _moves(subject: Subject) -> Section:
    moves, spots = (subject.result.tables[name] for name in ("moves", "locations"))
    if moves.empty:
        return Section("moves", "What to move", "Nothing: every machine stays where it is.")
    holders = dict(zip(spots["location"], spots["machine_today"], strict=True))

    def place(move: dict[Any, Any], side: str) -> str:
        location, x, y = move[side], move.get(f"{side}_x"), move.get(f"{side}_y")
        if pd.isna(location):
            return "new"
        point = "" if pd.isna(x) else f"({x:.10g}, {y:.10g})"
        # A spot that only bears the name of today's machine is better known by its coordinates.
        return point if point and holders[location] == location else f"{location} {point}".strip()

    rows = [
        (
            move["machine"],
            place(move, "from"),
            place(move, "to"),
            holders[move["to"]],
            move["move_cost"],
        )
        for move in moves.to_dict("records")
    ]
    table = pd.DataFrame(rows, columns=["machine", "from", "to", "in place of", "cost"])
    table = table if table["cost"].any() else table.drop(columns="cost")
    return Section("moves", "What to move", tables={"": table})


def _flows(subject: Subject) -> Section:
    largest = subject.result.tables["flows"].head(_LISTED_FLOWS).dropna(axis=1, how="all")
    table = largest.rename(columns={"distance": "distance proposed"})
    text = "The largest flows, and how far each has to go."
    return Section("today", "Today against proposed", text, tables={"": table})


def _figures(subject: Subject) -> dict[str, str]:
    if (spots := subject.table("locations")) is None:
        return {}
    moves = subject.result.tables["moves"]
    return {"Machines to move": f"{len(moves)} of {spots['machine'].count()}"}


def _lead(subject: Subject) -> str:
    terms, before = subject.result.terms, subject.result.baseline
    if subject.table("moves") is None or before is None:
        return ""
    if not terms["moving"]:
        return "No cost is counted for moving the machines."
    moved = counted(len(subject.result.tables["moves"]), "machine")
    return (
        f"That includes {figure(terms['moving'])} for moving {moved}. Handling alone goes from "
        f"{figure(before)} to {figure(terms['handling'])}."
    )


STORY = Story(
    title="Machines and their locations",
    objective="cost",
    meaning="The cost adds up each flow times the distance that it is charged for.",
    layouts=_layouts,
    sections=_sections,
    figures=_figures,
    lead=_lead,
    terms={"moving": "moving machines"},
    pictures=("matrix", "flows"),
)
