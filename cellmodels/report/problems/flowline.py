"""Flow lines."""

from collections.abc import Iterator

from cellmodels.report.buying import duplicate_purchases, with_duplicates
from cellmodels.report.content import Section
from cellmodels.report.layout import Layout, read_layout
from cellmodels.report.subject import Story, Subject

_KINDS = {
    "in_sequence": "In sequence: to the next machine",
    "bypass": "Bypass: skipping machines",
    "backtracking": "Backtracking: to an earlier machine",
    "repeat": "Repeat: on the same machine",
    "intercell": "To, from or in another cell",
}


def _layouts(subject: Subject) -> list[Layout]:
    (layout,) = read_layout(subject.result, subject.plant)
    return [with_duplicates(layout, subject.table("duplicates"))]


def _sections(subject: Subject) -> Iterator[Section]:
    if (duplicates := subject.result.tables.get("duplicates")) is not None:
        yield duplicate_purchases(duplicates, {"intercell_saved": "saves in visits"})
    if (moves := subject.table("moves")) is not None:
        table = moves.assign(kind=moves["kind"].map(_KINDS))
        table["share"] = moves["volume"] / (moves["volume"].sum() or 1)
        text = (
            "Each step from one operation to the next is a move. Its volume is its part's demand."
        )
        yield Section("kinds", "The kinds of move", text, tables={"": table})


STORY = Story(
    title="Flow lines",
    objective="cost",
    meaning="The cost is that of the machines, of visits to other cells and of backtracking.",
    terms={"investment": "machines", "intercell": "visits to other cells"},
    layouts=_layouts,
    sections=_sections,
)
