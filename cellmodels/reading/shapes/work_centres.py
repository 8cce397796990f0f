"""A machines table that lists single machines, each with the work centre that it belongs to."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from cellmodels.errors import listing
from cellmodels.plant.numbers import spell
from cellmodels.plant.table import Table
from cellmodels.reading.headers.matching import Reading
from cellmodels.reading.headers.spellings import parse_header, rank
from cellmodels.reading.shapes.today import TYPE_HEADERS


def match_work_centres(reading: Reading) -> None:
    """Of two headers that could each give the machine, one whose names repeat gives its type."""
    headers, columns = reading.sheet.headers, reading.sheet.columns
    fitting = [i for i, header in enumerate(headers) if rank(header, "machine", "machines") == 0]
    types = [i for i in fitting if parse_header(headers[i]).keys[0] in TYPE_HEADERS]
    names = [i for i in fitting if i not in types]
    if len(types) == len(names) == 1 and not {"machine", "type"} & reading.renames.keys():
        given = list(filter(None, columns[types[0]]))
        if len(set(given)) < len(given) and len(set(columns[names[0]])) == len(columns[names[0]]):
            reading.found |= {"machine": names[0], "type": types[0]}


def by_work_centre(table: Table, visited: Sequence[str], reading: Reading) -> Table:
    """A row for each type, where the routings name the type and none of its machines."""
    if "type" not in table.columns:
        return table
    names, types, used = table.columns["machine"], table.columns["type"], set(visited)
    wanted = used.intersection(types).difference(names)
    wanted -= {kind for name, kind in zip(names, types, strict=True) if name in used}
    if not wanted:
        return table
    rows: dict[str, list[int]] = {}
    for row, (name, kind) in enumerate(zip(names, types, strict=True)):
        rows.setdefault(kind if kind in wanted else name, []).append(row)
    counts = np.ones(len(table))
    if "available" in table.columns:
        counts = np.array(table.numbers("available", whole=True, blank=1.0))
    columns: dict[str, Sequence[str]] = {"machine": list(rows)}
    columns["available"] = [spell(float(counts[own].sum())) for own in rows.values()]
    for column in table.columns.keys() - columns.keys():
        columns[column] = [_for_all(table, column, own) for own in rows.values()]
    for column in ("capacity", "cell"):
        texts = table.columns.get(column, ())
        if mixed := [k for k, own in rows.items() if texts and len({texts[r] for r in own}) > 1]:
            taken = "least" if column == "capacity" else "most common"
            reading.warn(
                f"the machines of {listing(mixed)} differ in {table.headers[column]!r}, and the "
                f"{taken} is taken for all. To keep them apart, name them in the routings."
            )
    reading.remarks.append(
        f"The routings name types, so the machines of {listing(sorted(wanted))} are counted as "
        "one work centre each."
    )
    return table.take([own[0] for own in rows.values()]).with_columns(columns).without(["type"])


def _for_all(table: Table, column: str, rows: Sequence[int]) -> str:
    """One text for several machines: the least capacity, and otherwise the most common."""
    texts = [text for row in rows if (text := table.columns[column][row])] or [""]
    if column == "capacity":
        return min(texts, key=table.parsed(column, blank=math.inf).__getitem__)
    return Counter(texts).most_common(1)[0][0]
