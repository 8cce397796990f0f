"""Cells from a shop's own machines: what stands where, what moves, and what would help most."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, starmap

import pandas as pd

from cellmodels.errors import counted, listing
from cellmodels.report.cell_table import count_cells, with_part_lists
from cellmodels.report.content import Section
from cellmodels.report.layout import Layout, Path, read_layout, with_tags
from cellmodels.report.sections import utilization_of
from cellmodels.report.subject import Story, Subject
from cellmodels.report.wording import figure, with_copies

_LISTED = 10


def _layouts(subject: Subject) -> list[Layout]:
    """The result's tables hold every operation's cell, so the plant is not needed."""
    tables = subject.result.tables
    (layout,) = read_layout(subject.result, None)
    operations = tables["operations"].dropna(subset="cell").to_dict("records")
    paths = []
    for (part, _), rows in groupby(operations, key=lambda row: (row["part"], row["route"])):
        steps = list(rows)
        places = {place: str(int(step["cell"])) for place, step in enumerate(steps)}
        paths.append(Path(part, [step["machine"] for step in steps], steps[0]["volume"], places))
    spare = tables["machines"].query("spare > 0")
    idle = list(map(with_copies, spare["machine"], spare["spare"]))
    today = tables["cells"].get("today", pd.Series("", tables["cells"].index))
    today = today.astype(object).where(today.notna(), "")
    layout = replace(
        layout,
        cells=[replace(cell, remark=name) for cell, name in zip(layout.cells, today, strict=True)],
        paths=paths,
        sequenced=True,
        outside={**layout.outside, "Spare": idle},
    )
    loads = subject.table("loads", "utilization")
    if loads is None:
        return [layout]
    loads = loads.dropna(subset="utilization")
    shares = (f"{share:.0%} loaded" for share in loads["utilization"])
    layout = with_tags(layout, zip(loads["cell"], loads["machine"], shares, strict=True))
    return [replace(layout, tags_stand_out=False)]


def _figures(subject: Subject) -> dict[str, str]:
    terms, parts = subject.result.terms, len(subject.result.tables["parts"])
    figures = {"Parts made in one cell": f"{terms['parts_in_one_cell']:,.0f} of {parts:,}"}
    if "machines_moved" in terms:
        owned = subject.result.tables["machines"]["owned"].sum()
        figures["Machines to move"] = f"{terms['machines_moved']:,.0f} of {owned:,}"
    if terms["spending"]:
        figures["To spend"] = figure(terms["spending"])
    return figures


def _lead(subject: Subject) -> str:
    terms, shared = subject.result.terms, subject.settings.get("shared")
    cells = counted(count_cells(subject.result), "cell")
    total = figure(terms["moves_inside_cells"] + terms["moves_between_cells"])
    text = f"With {cells}, {terms['share_inside']:.1%} of the {total} moves stay inside a cell"
    if shared:
        text += (
            f", leaving aside {figure(terms['shared_trips'])} trips to and from {listing(shared)}"
        )
    text += "."
    if (loads := subject.table("loads", "utilization")) is not None and loads["utilization"].any():
        busiest = loads.nlargest(1, "utilization").iloc[0]
        text += (
            f" The busiest work centre is {busiest['machine']} in cell {busiest['cell']}, at "
            f"{busiest['utilization']:.0%} of its capacity."
        )
    cells_table = subject.table("cells", "size")
    if cells_table is not None and len(alone := cells_table.query("size == 1")):
        text += (
            f" Cell {listing(alone['cell'])} is a cell of one machine, which min_machines=2 "
            "would rule out."
        )
    return text


def _sections(subject: Subject) -> Iterator[Section]:
    if not subject.layouts:
        return
    yield _cells(subject)
    yield _changes(subject)
    yield _crossings(subject)
    if (loads := subject.table("loads", "utilization")) is not None:
        yield utilization_of(loads.dropna(subset="utilization"))


def _cells(subject: Subject) -> Section:
    cells = with_part_lists(subject.result, subject.result.tables["cells"])
    tables = {"": cells[[name for name in ("cell", "machines", "parts") if name in cells]]}
    tables["The work in each cell"] = cells.drop(
        columns=["machines", "parts", "today"], errors="ignore"
    )
    if (shared := subject.table("shared")) is not None:
        tables["The shared machines"] = shared
    return Section("cells", "The cells", tables=tables)


def _changes(subject: Subject) -> Section:
    machines, sentences, tables = subject.result.tables["machines"], [], {}
    if (moved := subject.table("changes")) is not None:
        tables["Machines to bring into each cell"] = _arrivals(moved)
        cost = f", at a cost of {figure(moved['move_cost'].sum())}" if "move_cost" in moved else ""
        sentences.append(f"Move {counted(len(moved), 'machine')}{cost}.")
    elif "changes" in subject.result.tables:
        sentences.append("No machine moves.")
    bought, spare = (
        listing(map(with_copies, rows["machine"], rows[column]), 60)
        for column in ("bought", "spare")
        for rows in [machines[machines[column] > 0]]
    )
    spending = figure(subject.result.terms["spending"])
    sentences.append(f"Buy {bought}, for {spending}." if bought else "Nothing is bought.")
    sentences.append(f"No cell needs {spare}." if spare else "No machine is spare.")
    return Section("changes", "What to move, buy or spare", " ".join(sentences), tables=tables)


def _arrivals(moved: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (cell, joins), own in moved.groupby(["cell", "joins"], sort=False):
        names = own["name"] if "name" in own else own["machine"]
        origins = names.groupby(own["today"].fillna("no department"), sort=False)
        lists = (
            f"{', '.join(starmap(with_copies, Counter(kinds).items()))} from {department}"
            for department, kinds in origins
        )
        rows.append((cell, joins, len(own), "; ".join(lists)))
    return pd.DataFrame(rows, columns=["cell", "formed in", "machines", "to bring in"])


def _crossings(subject: Subject) -> Section:
    title = "What still crosses, and what would help"
    if (crossings := subject.table("crossings")) is None:
        return Section("crossings", title, "No part moves from one cell to another.")
    volumes = crossings.groupby("cause")["volume"].sum().sort_values(ascending=False)
    causes = ", ".join(f"{cause} {figure(volume)}" for cause, volume in volumes.items())
    text = f"The {figure(volumes.sum())} moves between cells have these causes: {causes}."
    largest = subject.result.tables["largest_crossings"]
    flows = pd.DataFrame(
        {
            "from": largest["from"] + ", cell " + largest["from_cell"].astype(str),
            "to": largest["to"] + ", cell " + largest["to_cell"].astype(str),
        }
    ).join(largest[["volume", "parts", "cause", "why"]])
    tables = {"The largest flows" if len(crossings) > len(largest) else "The flows": flows}
    more = subject.result.tables["one_more"].query("moves_saved > 0 or saved_in_full_cell > 0")
    if more.empty:
        text += " No single further machine was found to save anything."
    else:
        tables["What one more machine would save, each by itself"] = _one_more(more.head(_LISTED))
        text += " A saving below has been reached within all limits, and more may be possible."
    return Section("crossings", title, text, tables=tables)


def _one_more(more: pd.DataFrame) -> pd.DataFrame:
    names = {"machine": "one more", "price": "price", "moves_saved": "traffic saved"}
    table = more[[*names, "share_saved", "how"]].rename(columns=names | {"share_saved": "share"})
    table["in a cell that is already full"] = [
        "" if pd.isna(cell) else f"{figure(saved)} in cell {cell:.0f}"
        for saved, cell in zip(more["saved_in_full_cell"], more["full_cell"], strict=True)
    ]
    return table.loc[:, table.replace("", None).notna().any()]


STORY = Story(
    title="Cells from the shop's own machines",
    objective="volume between cells",
    meaning="This traffic counts each unit once for every move from one cell to another.",
    has_breakdown=False,
    layouts=_layouts,
    sections=_sections,
    figures=_figures,
    lead=_lead,
    tagged="Under each work centre is the share of its capacity that the cell uses.",
    pictures=("floor",),
)
