"""A machine-part matrix below key=value lines, as Almonacid (2015) gives those of Boctor (1991).

Machines and Parts state the size. The value of Matrix is a row of 0 and 1 for each machine, and a
backslash may end each of its lines.
"""

import re
from dataclasses import dataclass, field

from cellmodels.errors import InputError, listing
from cellmodels.reading.formats.base import Contents, File, Fit, Line
from cellmodels.reading.formats.numeric import is_whole
from cellmodels.reading.formats.tables import incidence_tables
from cellmodels.reading.limits import check_extent

_ENTRY = re.compile(r"\s*([^\W\d][\w .-]{0,60}?)\s*[=:]\s*(.*)")
_MATRIX = re.compile(r"(?im)^[ \t]*matrix\s*[=:][\s\\\[{|]*[01][\s,;]+[01]\b")
_SIZE = re.compile(r"(?im)^[ \t]*(?:machines|parts)\s*[=:]")
_SIZES = ("machines", "parts")
_BETWEEN_MARKS = re.compile(r"[\s,;\\\[\]{}|]+")


@dataclass
class _Entries:
    values: dict[str, tuple[int, str]] = field(default_factory=dict)
    """By the key in small letters: its row, and its value."""
    matrix: list[Line] = field(default_factory=list)


def fit(file: File) -> Fit:
    top = "\n".join(file.top)
    return Fit.MARKED if _MATRIX.search(top) and _SIZE.search(top) else Fit.NONE


def read(file: File) -> Contents:
    entries = _read_entries(file)
    machine_count, part_count = (_size(file, entries, key) for key in _SIZES)
    check_extent(file.path, machine_count, part_count)
    cells = [(row, word) for row, words in entries.matrix for word in words]
    for row, word in cells:
        if word not in ("0", "1"):
            raise InputError(f"{file.path}, row {row}: {word!r} is not a mark. Use 1 or 0.")
    if len(cells) != machine_count * part_count:
        odd = [row for row, words in entries.matrix if len(words) != part_count]
        raise InputError(
            f"{file.path}{f', row {odd[0]}' if odd else ''}: {machine_count} machines by "
            f"{part_count} parts need {machine_count * part_count} marks, but Matrix has "
            f"{len(cells)}. Mend the matrix or those numbers. The file may be cut short."
        )
    is_turned = machine_count != part_count and all(
        len(words) == machine_count for _, words in entries.matrix
    )
    marks = []
    for position, (row, word) in enumerate(cells):
        if word == "1":
            down, across = divmod(position, machine_count if is_turned else part_count)
            part, machine = (down, across) if is_turned else (across, down)
            marks.append((row, str(part + 1), str(machine + 1)))
    machines, parts = (
        [(entries.values[key][0], str(name + 1)) for name in range(count)]
        for key, count in zip(_SIZES, (machine_count, part_count), strict=True)
    )
    note = (
        f"{file.path.name}: read as a 0/1 matrix of {machine_count} machines by {part_count} "
        "parts, numbered from 1."
    )
    limits = [f"{k}={entries.values[k][1]}" for k in ("cells", "mmax") if k in entries.values]
    if limits:
        note += f" It also states {listing(limits)}: give such limits with --set."
    return Contents(incidence_tables(file.path, marks, parts, machines), [note], sequenced=False)


def _read_entries(file: File) -> _Entries:
    entries, key = _Entries(), ""
    for row, words in file.words:
        text = " ".join(words)
        if entry := _ENTRY.match(text):
            key, text = entry[1].casefold(), entry[2]
            entries.values[key] = row, text.rstrip(" ;,")
        if key == "matrix" and (marks := _BETWEEN_MARKS.sub(" ", text).split()):
            entries.matrix.append((row, marks))
    return entries


def _size(file: File, entries: _Entries, key: str) -> int:
    if key not in entries.values:
        raise InputError(f"{file.path} does not state its {key}. Add a line {key.title()}=NUMBER.")
    row, text = entries.values[key]
    if not is_whole(text) or not int(text):
        raise InputError(f"{file.path}, row {row}: {text!r} is not a number of {key}. Mend it.")
    return int(text)
