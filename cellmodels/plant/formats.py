"""The field's own files, which hold nothing but numbers and are told apart by their first line."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cellmodels.errors import InputError
from cellmodels.files import decode_unicode, read_bytes
from cellmodels.plant.table import Table

Lines = list[tuple[int, list[str]]]
"""Each line's number and words, without comments and blank lines."""


def read_field_format(path: Path) -> dict[str, Any] | None:
    """The keywords for a Plant, or None if the file is in none of these formats."""
    data = read_bytes(path)
    text = decode_unicode(data) or data.decode("latin-1")  # only comments can be in a code page
    numbered = enumerate(re.split(r"\r\n|\r|\n", text.rstrip("\x1a")), start=1)
    lines = ((row, words) for row, line in numbered if (words := line.partition("#")[0].split()))
    first = next(lines, None)
    if first is None or not all(word.isdecimal() for word in first[1]):
        return None
    reader = _BY_FIRST_LINE.get(len(first[1]))
    return reader(path, [first, *lines]) if reader else None


def _machine_part_list(path: Path, lines: Lines) -> dict[str, Any]:
    """The numbers of machines and parts, then a line per machine: its number and its parts."""
    (top, (machine_count, part_count)), *body = lines
    if len(body) != int(machine_count):
        raise InputError(
            f"{path}, row {top} announces {machine_count} machines, but {len(body)} lines follow. "
            "Give each machine one line, or mend that number. The file may be cut short."
        )
    if int(part_count) > 1_000_000:
        raise InputError(f"{path}, row {top} announces over a million parts. Mend that number.")
    pairs = []
    for row, (machine, *parts) in body:
        for part in dict.fromkeys(parts):
            if not part.isdecimal() or not 1 <= int(part) <= int(part_count):
                raise InputError(
                    f"{path}, row {row}: {part!r} is not a part. Use 1 to {part_count}."
                )
            pairs.append((row, str(int(part)), machine))
    names = [str(part + 1) for part in range(int(part_count))]

    def table(name: str, rows: list[int], **columns: list[str]) -> Table:
        return Table.from_columns(name, str(path), list(columns.items()), rows, {})

    return {
        "routings": table(
            "routings",
            [row for row, _, _ in pairs],
            part=[part for _, part, _ in pairs],
            machine=[machine for _, _, machine in pairs],
        ),
        "parts": table("parts", [top] * len(names), part=names),
        "machines": table("machines", [row for row, _ in body], machine=[w[0] for _, w in body]),
        "sequenced": False,
    }


_BY_FIRST_LINE: dict[int, Callable[[Path, Lines], dict[str, Any]]] = {2: _machine_part_list}
