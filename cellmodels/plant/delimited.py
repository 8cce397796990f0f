"""Delimited text as spreadsheets save it: encodings, separators and title rows."""

import csv
import io
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

from cellmodels.errors import InputError
from cellmodels.files import decode_unicode, read_bytes
from cellmodels.plant.schema import SCHEMAS, column_name
from cellmodels.plant.table import Table

_SEPARATORS = ",;\t|"
_MOST_TITLE_ROWS = 50
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_tables(
    paths: Mapping[str, Path], renames: Mapping[str, str], encoding: str | None
) -> tuple[dict[str, Table], list[str]]:
    """Read a file for each table. Also returns a note on anything that had to be guessed."""
    data = {name: read_bytes(path) for name, path in paths.items()}
    for name, path in paths.items():
        if data[name].startswith(_WORKBOOK_MARKS):
            raise InputError(f"{path} is a workbook or an archive. Save each table as CSV.")
    texts = {name: decode_unicode(content) for name, content in data.items()}
    legacy = [name for name, text in texts.items() if text is None]
    notes = []
    if legacy and encoding is None:
        # One guess for all files, so that a name is the same in each.
        encoding = _guess_code_page(b"\n".join(data[name] for name in legacy))
        notes.append(
            f"{', '.join(paths[name].name for name in legacy)}: not Unicode, read as {encoding}. "
            "If names look wrong, give --encoding or save as UTF-8."
        )
    tables = {}
    for name, path in paths.items():
        text = texts[name]
        if text is None:
            text = _decode(path, data[name], str(encoding))
        tables[name] = _parse(name, str(path), text, renames)
    return tables, notes


def _guess_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    matches = from_bytes(data)
    best = matches.best()
    # A few accents fit many code pages equally well. Western Windows is then the likeliest.
    if best is None or any(
        "cp1252" in match.could_be_from_charset and match.chaos <= best.chaos for match in matches
    ):
        return "cp1252"
    return best.encoding


def _decode(path: Path, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Try cp1252 or cp1251.") from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, row {row}: not {encoding} text. Give --encoding, or save it as UTF-8."
        ) from None


def _records(text: str, separator: str) -> Iterator[list[str]]:
    lines = io.StringIO(text.rstrip("\x1a"), newline="")
    for record in csv.reader(lines, delimiter=separator, skipinitialspace=True):
        yield [value.strip().strip("\ufeff\u200b") for value in record]


def _find_header(name: str, text: str, renames: Mapping[str, str]) -> tuple[str, int]:
    """The separator and row that show most known columns or, with none, most columns."""
    known = set(SCHEMAS[name].columns)
    best, found = (0, 0), (",", 0)
    for separator in _SEPARATORS:
        top = islice(_records(text[:65536], separator), _MOST_TITLE_ROWS)
        for row, record in enumerate(top):
            hits = len(known & {column_name(header, renames) for header in record})
            if (score := (hits, sum(map(bool, record)))) > best:
                best, found = score, (separator, row)
    return found


def _parse(name: str, source: str, text: str, renames: Mapping[str, str]) -> Table:
    separator, top = _find_header(name, text, renames)
    records: list[list[str]] = []
    try:
        for record in _records(text, separator):
            records.append(record)  # noqa: PERF402  (the count places an error)
    except csv.Error as error:
        raise InputError(
            f"{source}, row {len(records) + 1}: {error}. Look there for a quote that is not closed."
        ) from None
    if not any(map(any, records)):
        raise InputError(f"{source} is empty. Give it a header row and the {name}.")
    header, body = records[top], records[top + 1 :]
    width = max(i for i, title in enumerate(header) if title) + 1
    rows = range(top + 2, top + 2 + len(body))
    for row, record in zip(rows, body, strict=True):
        if any(record[width:]):
            raise InputError(
                f"{source}, row {row}: there are more values than the header has columns. "
                f"Put quotes around a value that holds {separator!r}, or add a header for it."
            )
        record.extend([""] * (width - len(record)))
    columns = [(header[i], [record[i] for record in body]) for i in range(width)]
    # Spreadsheets separate by semicolons where the comma is the decimal mark.
    usual_mark = None if separator == ";" else "."
    return Table.from_columns(name, source, columns, rows, renames, top + 1, usual_mark)
