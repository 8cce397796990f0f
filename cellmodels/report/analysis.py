"""Production flow analysis: what the routings show before any problem is solved."""

import pathlib
from collections.abc import Sequence
from itertools import pairwise

import pandas as pd

from cellmodels.errors import counted
from cellmodels.plant import CheckedPlant
from cellmodels.report.charts.bars import pareto_chart_panel
from cellmodels.report.charts.grids import grid_panel
from cellmodels.report.charts.style import room
from cellmodels.report.content import Section, Summary
from cellmodels.report.dendrogram import similar_routings
from cellmodels.report.layout import Path, plant_paths, volumes
from cellmodels.report.rendering import write_page
from cellmodels.report.wording import figure

_MOST_NAMES = 56
_LISTED = 10


def write_flow_analysis(plant: CheckedPlant, target: pathlib.Path, verdicts: Sequence[str]) -> None:
    """Write the part volumes, the from-to chart and the tree of similar routings as HTML."""
    paths = plant_paths(plant)
    demand = volumes(plant)
    machines = {machine for path in paths for machine in path.machines}
    figures = {
        "Parts": len({path.part for path in paths} | demand.keys()),
        "Machines": len(machines),
        "Part-machine pairs": len({(p.part, machine) for p in paths for machine in p.machines}),
        "Units": sum(demand.values()),
    }
    notes = list(plant.notes)
    if not paths:
        notes.append("The plant has no routings, so there are none to compare.")
    elif any(len(r) > 1 and r[0].volume is None for r in plant.machine_sets.values()):
        notes.append("Of a part's alternative routes, the first counts here.")
    shown = {name: figure(value) for name, value in figures.items() if value}
    found = [
        _volumes(demand),
        _from_to(plant, paths, "units" if demand else "parts"),
        similar_routings(paths),
        Section("problems", "What can be solved", points=verdicts) if verdicts else None,
    ]
    summary = Summary("Production flow analysis", shown, "", notes=notes, warnings=plant.warnings)
    write_page(target, summary, [section for section in found if section])


def _volumes(demand: dict[str, float]) -> Section:
    title = "Part volumes: the Pareto chart"
    if not any(demand.values()):
        return Section("volumes", title, "The plant gives no volumes. Add a demand column.")
    ranked = pd.Series(demand).sort_values(ascending=False, kind="stable")
    running = ranked.cumsum() / ranked.sum()
    few = int((running < 0.8 - 1e-12).sum()) + 1
    share = f"{running.iloc[few - 1]:.0%}"
    text = f"{share} of all units come from the largest {few:,} of {counted(len(ranked), 'part')}."
    space = room(ranked.index) if len(ranked) <= _MOST_NAMES else 0.0
    panel = pareto_chart_panel(list(ranked.index), ranked.tolist(), space)
    table = pd.DataFrame({"units": ranked, "running_share": running}).head(_LISTED)
    return Section(
        "volumes", title, text, [panel], {"The largest": table.reset_index(names="part")}
    )


def _from_to(plant: CheckedPlant, paths: Sequence[Path], unit: str) -> Section | None:
    title = "The from-to chart"
    if not paths:
        if "flow" not in plant:
            return None
        panel = grid_panel("", plant.matrix("flow"), ("from", "to"))
        return Section("from-to", title, "The plant's flow matrix.", [panel])
    if not plant.sequenced:
        return Section("from-to", title, "The plant does not give the order of operations.")
    rows = [(a, b, p.volume) for p in paths for a, b in pairwise(p.machines) if a != b and p.volume]
    if not rows:
        return Section("from-to", title, "No part moves from one machine to another.")
    flows = pd.DataFrame(rows, columns=["from", "to", unit]).groupby(["from", "to"], sort=False)
    moves = flows[unit].sum().sort_values(ascending=False, kind="stable").reset_index()
    moves["share"] = moves[unit] / moves[unit].sum()

    traffic = moves.melt(unit, ["from", "to"]).groupby("value", sort=False)[unit].sum()
    stages = [(k, (i + 0.5) / len(p.machines)) for p in paths for i, k in enumerate(p.machines)]
    usual = pd.DataFrame(stages, columns=["machine", "stage"]).groupby("machine")["stage"].mean()
    order = usual.loc[traffic.nlargest(_MOST_NAMES).index].sort_values(kind="stable").index
    shown = moves[moves["from"].isin(order) & moves["to"].isin(order)]
    chart = shown.pivot(index="from", columns="to", values=unit).reindex(index=order, columns=order)
    text = (
        f"The {unit} that go from one machine straight to another. Machines stand as parts "
        "usually reach them, so moves below the diagonal run against the main flow."
    )
    if len(order) < len(traffic):
        text += f" These are the busiest {len(order)} of {len(traffic)} machines."
    tables = {"The largest flows": moves.head(_LISTED)}
    return Section("from-to", title, text, [grid_panel("", chart, ("from", "to"))], tables)
