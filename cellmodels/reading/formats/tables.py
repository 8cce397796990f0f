"""A plant's tables from a format that has no headers, and so needs none matched."""

from collections.abc import Sequence

from cellmodels.plant.table import Table
from cellmodels.reading.limits import MOST_ROWS, check_limit


def make_table(name: str, source: object, rows: Sequence[int], **columns: Sequence[str]) -> Table:
    return Table(name, str(source), columns, {column: column for column in columns}, rows)


def incidence_tables(
    source: object,
    marks: Sequence[tuple[int, str, str]],
    parts: Sequence[tuple[int, str]],
    machines: Sequence[tuple[int, str]],
) -> dict[str, Table]:
    """The tables of a machine-part matrix. Each mark, part and machine has its row first."""

    def table(name: str, records: Sequence[tuple[int, *tuple[str, ...]]], *keys: str) -> Table:
        columns = {key: [str(r[i]) for r in records] for i, key in enumerate(keys, start=1)}
        return make_table(name, source, [record[0] for record in records], **columns)

    check_limit(source, len(marks), MOST_ROWS, "operations")
    return {
        "routings": table("routings", marks, "part", "machine"),
        "parts": table("parts", parts, "part"),
        "machines": table("machines", machines, "machine"),
    }
