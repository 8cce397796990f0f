"""What a sheet's XML shows besides values: errors, formulas, styles, hidden rows and its extent.

The bytes are searched, because parsing them would take several times as long as reading the values.
This is sound since XML allows no "<" in text or in an attribute.
"""

import html
import re
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

_PREFIX = re.compile(rb"(</?)[\w.-]+:")
_PREFIXED_CELL = re.compile(rb":c[\s/>]")
_ROW_OR_CELL = re.compile(rb"""<(row|c)(?=[\s/>])((?:[^<>"']++|"[^<"]*+"|'[^<']*+')*+)>""")
_ATTRIBUTE = re.compile(rb"""\s(r|s|t|hidden)\s*=\s*["'](\w+)["']""")
_USUAL_CELL = rb' r="[A-Z]+\d+"(?: (?!r=)\w+="\w*")* ?/?>'
_UNUSUAL_TAG = re.compile(rb'<(?:c(?=[\s/>])(?!%b)|row\b(?! r="))' % _USUAL_CELL)
_CELL = rb'<c r="([A-Z]+)(\d+)"'
_FILLED_COLUMNS = re.compile(rb'<c r="([A-Z]+)[^>]*+(?<!/)>(?!</c>)')
_FILLED_ROWS = re.compile(rb'<c r="[A-Z]+(\d+)[^>]*+(?<!/)>(?!</c>)')
_HIDDEN_ROW = re.compile(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"')
_FORMULA = rb"\s*<f\b[^>]*?(?:/>|>([^<]*)</f>)"
_VALUE = rb"\s*(?:<v\b[^>]*>([^<]*))?"
_ERROR_CELL = re.compile(_CELL + rb'[^>]* t="e"[^>]*+(?<!/)>(?:' + _FORMULA + rb")?" + _VALUE)
_FORMULA_CELL = re.compile(_CELL + rb"([^>]*+)>" + _FORMULA + _VALUE)


class Cell(NamedTuple):
    """A cell's place. Rows and columns count from 0."""

    row: int
    column: int
    address: str


class SheetXml:
    def __init__(self, xml: bytes) -> None:
        if _PREFIXED_CELL.search(xml):
            xml = _PREFIX.sub(rb"\1", xml)
        self._xml = _in_usual_form(xml) if _UNUSUAL_TAG.search(xml) else xml

    def extent(self) -> tuple[int, int]:
        """The numbers of rows and columns up to the last cells that hold something."""
        height = max(map(int, set(_FILLED_ROWS.findall(self._xml))), default=0)
        width = max(map(_column_number, set(_FILLED_COLUMNS.findall(self._xml))), default=0)
        return height, width

    def hidden_rows(self) -> list[int]:
        rows = _HIDDEN_ROW.findall(self._xml) if b' hidden="' in self._xml else ()
        return [int(row) - 1 for row in rows]

    def numbers_with_style(self, styles: Collection[int]) -> Iterator[tuple[Cell, int]]:
        wanted = "|".join(map(str, styles)).encode()
        pattern = _CELL + rb'(?![^>]* t="[^n])[^>]* s="(%b)"[^>]*+>(?:%b)?\s*<v>\d'
        for found in re.finditer(pattern % (wanted, _FORMULA), self._xml) if styles else ():
            yield _cell(found), int(found[3])

    def errors(self) -> Iterator[tuple[Cell, str]]:
        for found in _ERROR_CELL.finditer(self._xml) if b' t="e"' in self._xml else ():
            yield _cell(found), _text(found[4]) or "#N/A"

    def uncomputed_formulas(self, awaits_calculation: bool) -> Iterator[tuple[Cell, str]]:
        """The formulas that were saved with no value, or with a zero in its place.

        A zero is a stand-in if the workbook asks to be calculated when it is opened, and no
        formula in the same column has another value.
        """
        if b"<f>" not in self._xml and b"<f " not in self._xml:
            return
        doubtful, computed = [], set()
        for found in _FORMULA_CELL.finditer(self._xml):
            column, _, attributes, _, value = found.groups()
            is_empty_text = value is not None and b' t="str"' in attributes
            if value == b"0" or not (value or is_empty_text):
                doubtful.append(found)
            else:
                computed.add(column)
        for found in doubtful:
            if not found[5] or (awaits_calculation and found[1] not in computed):
                yield _cell(found), f"={_text(found[4]) or '...'}"


def _cell(found: re.Match[bytes]) -> Cell:
    return Cell(int(found[2]) - 1, _column_number(found[1]) - 1, (found[1] + found[2]).decode())


def _text(escaped: bytes | None) -> str:
    return html.unescape((escaped or b"").decode(errors="replace"))


@cache
def _column_number(letters: bytes) -> int:
    """The number of a column, where A is 1. Letters after the fifth are past every limit."""
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:5])))


def _column_letters(number: int) -> bytes:
    rest, letter = divmod(number - 1, 26)
    return (_column_letters(rest) if rest else b"") + bytes([65 + letter])


def _in_usual_form(xml: bytes) -> bytes:
    """Give each row and cell its address as the first attribute, as Excel does.

    Without an address, a row or cell follows the one before it.
    """
    row = column = 0

    def rewrite(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        attributes = dict(_ATTRIBUTE.findall(tag[2]))
        address = attributes.pop(b"r", b"").upper()
        if tag[1] == b"row":
            row, column = int(address) if address else row + 1, 0
            address = b"%d" % row
        else:
            column = _column_number(address.rstrip(b"0123456789")) if address else column + 1
            address = address or b"%b%d" % (_column_letters(column), row)
        rest = b"".join(b' %b="%b"' % pair for pair in attributes.items())
        return b'<%b r="%b"%b%b>' % (tag[1], address, rest, b"/" * tag[2].endswith(b"/"))

    return _ROW_OR_CELL.sub(rewrite, xml)
