"""A result's table of cells, as the terminal, the page and a notebook all show it."""

from collections.abc import Collection

import pandas as pd

from cellmodels.engine.result import ResultData


def count_cells(result: ResultData) -> int:
    """The cells that the result's table lists. One that lasts several periods counts once."""
    table = result.tables.get("cells")
    if table is None:
        return 0
    return table["cell"].nunique() if "cell" in table else len(table)


def with_part_lists(result: ResultData, table: pd.DataFrame) -> pd.DataFrame:
    """A table of cells whose parts are tuples of names, which `fold` can then count."""
    if "parts" not in table or not all(isinstance(text, str) for text in table["parts"]):
        return table
    design = result.design or {}
    cells = (cell for stage in design.get("periods", [design]) for cell in stage.get("cells", ()))
    known = {part for cell in cells for part in cell.get("parts", ())}
    return table.assign(parts=table["parts"].astype(object).map(lambda text: _split(text, known)))


def _split(text: str, known: Collection[str]) -> tuple[str, ...]:
    """Split a list at its commas, but not at those within a name."""
    names: list[str] = []
    pending: list[str] = []
    for piece in text.split(", ") if text else ():
        pending.append(piece)
        if (name := ", ".join(pending)) in known:
            names.append(name)
            pending.clear()
    return (*names, *pending)
