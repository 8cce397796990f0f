"""One table as text, with the place that each value came from."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cellmodels.errors import InputError, MissingInput, listing, suggestion
from cellmodels.plant.numbers import decimal_mark, parse_number
from cellmodels.plant.schema import SCHEMAS, column_name

# Solvers take 1e15 and more for infinity, and lose whole units well before that.
LARGEST_NUMBER = 1e12


@dataclass(frozen=True)
class Table:
    """Values are read through `names` and `numbers`, whose errors name file, row and column."""

    name: str
    source: str
    columns: Mapping[str, Sequence[str]]
    headers: Mapping[str, str]
    """Each column's header as the user wrote it."""
    rows: Sequence[object]
    """Each row's number in its file, or its label in its DataFrame."""
    header_row: int | None = None
    usual_mark: str | None = "."
    """The decimal mark to assume where the numbers do not show it."""

    @classmethod
    def from_columns(
        cls,
        name: str,
        source: str,
        columns: Sequence[tuple[str, Sequence[str]]],
        rows: Sequence[object],
        renames: Mapping[str, str],
        header_row: int | None = None,
        usual_mark: str | None = ".",
    ) -> Table:
        """Make a table from (header, values) pairs, leaving out empty rows."""
        kept = [i for i in range(len(rows)) if any(values[i] for _, values in columns)]
        known = SCHEMAS[name].columns
        renamed = {column_name(h, renames) for h, _ in columns if _is_renamed(h, renames)}
        texts: dict[str, Sequence[str]] = {}
        headers: dict[str, str] = {}
        for header, values in columns:
            column = column_name(header, renames)
            if column in renamed and not _is_renamed(header, renames):
                continue  # the user named another header for this column
            if column in texts and column in known:
                raise InputError(
                    f"{_place(source, header_row)}: columns {headers[column]!r} and {header!r} "
                    f"both give {column!r}. Remove or rename one."
                )
            if column:
                texts[column], headers[column] = [values[i] for i in kept], header
        return cls(name, source, texts, headers, [rows[i] for i in kept], header_row, usual_mark)

    @classmethod
    def from_frame(cls, name: str, frame: pd.DataFrame) -> Table:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"{name} must be a pandas DataFrame, not {type(frame).__name__}. "
                "Use cellmodels.read for files."
            )
        labels = list(frame.index)
        if any(level and level not in frame.columns for level in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        columns = [(str(h), [_text(v) for v in values.tolist()]) for h, values in frame.items()]
        return cls.from_columns(name, f"the {name} DataFrame", columns, labels, {})

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def error(self, row: int, column: str, message: str) -> InputError:
        """An error at a row, counted from zero, and a column."""
        place = _place(self.source, self.rows[row])
        return InputError(f"{place}, column {self.headers.get(column, column)!r}: {message}")

    def require(self, *columns: str) -> None:
        if missing := [column for column in columns if column not in self]:
            others = [h for c, h in self.headers.items() if c not in SCHEMAS[self.name].columns]
            raise MissingInput(
                f"{_place(self.source, self.header_row)}: missing column "
                f"{listing(map(repr, missing))}.{suggestion(missing[0], others)} The header has "
                f"{listing(self.headers.values()) or 'nothing'}. Add what is missing, or name its "
                f"header with --column {missing[0]}=HEADER."
            )

    def names(self, column: str) -> Sequence[str]:
        self.require(column)
        values = self.columns[column]
        if "" in values:
            raise self.error(values.index(""), column, "the value is blank. Fill it in.")
        return values

    def numbers(
        self,
        column: str,
        *,
        whole: bool = False,
        positive: bool = False,
        blank: float | None = None,
    ) -> list[float]:
        """A column of finite numbers from zero up. A blank is an error unless `blank` is given."""
        self.require(column)
        texts = self.columns[column]
        parsed = {} if blank is None else {"": blank}
        for row, text in enumerate(texts):
            if text not in parsed:
                try:
                    parsed[text] = self._number(text, whole, positive)
                except ValueError as error:
                    raise self.error(row, column, str(error)) from None
        return [parsed[text] for text in texts]

    def frame(self) -> pd.DataFrame:
        """The table with its known numeric columns as numbers, and the rest as text."""
        numeric = SCHEMAS[self.name].numbers
        return pd.DataFrame(
            {
                column: self.numbers(column, blank=math.nan) if column in numeric else list(values)
                for column, values in self.columns.items()
            }
        )

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark, if the table's numbers give it away."""
        numeric = [self.columns[c] for c in SCHEMAS[self.name].numbers if c in self]
        return decimal_mark(text for values in numeric for text in values)

    def _number(self, text: str, whole: bool, positive: bool) -> float:
        if not text:
            raise ValueError("the value is blank. Fill in a number.")
        # No mark is assumed for "1,500": only the table's other numbers can settle it.
        value = parse_number(text, self._mark or (None if "," in text else self.usual_mark))
        if value < 0:
            raise ValueError(f"{text} is negative. Use zero or more.")
        if value > LARGEST_NUMBER:
            raise ValueError(f"{text} is too large for a solver. Use a larger unit.")
        if positive and value == 0:
            raise ValueError("the value is zero. Use a number above zero.")
        if whole and not value.is_integer():
            raise ValueError(f"{text} is not a whole number. Round it.")
        return value


def _is_renamed(header: str, renames: Mapping[str, str]) -> bool:
    return column_name(header, renames) != column_name(header, {})


def _place(source: str, row: object) -> str:
    return source if row is None else f"{source}, row {row}"


def _text(value: object) -> str:
    """A DataFrame's value as a file would hold it: 7.0 is 7, and a missing value is blank."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()
