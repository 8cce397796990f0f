"""Square matrices with the same names along both sides: flows, distances and similarities."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cellmodels.errors import InputError, listing
from cellmodels.plant.grid import Grid
from cellmodels.plant.numbers import decimal_mark, parse_number
from cellmodels.plant.table import LARGEST_NUMBER

MATRICES = ("flow", "distance", "similarity")
_BLANKS = ("", "-", "\u2013", "\u2014")

Rows = list[tuple[int, list[str]]]
"""Each row's number in its file, and its values."""


def check_matrix(source: str, values: Any) -> pd.DataFrame:
    """A copy with text names and finite floats. An array's rows are named from 1."""
    try:
        frame = pd.DataFrame(values)
    except (ValueError, TypeError):
        raise InputError(f"{source} is not a table. Give a DataFrame or a square array.") from None
    if frame.shape[0] != frame.shape[1] or frame.empty:
        raise InputError(
            f"{source} has {frame.shape[0]} rows and {frame.shape[1]} columns. Make it square."
        )
    rows, columns = (
        [
            str(name + 1 if isinstance(axis, pd.RangeIndex) and axis.start == 0 else name)
            for name in axis
        ]
        for axis in frame.axes
    )
    if repeated := [name for name, times in Counter(rows).items() if times > 1]:
        raise InputError(f"{source} has row {listing(repeated)} twice. Keep one.")
    if odd := sorted(set(rows) ^ set(columns)):
        raise InputError(f"{source} has {listing(odd)} along one side only. Use the same names.")
    frame = frame.set_axis(rows, axis=0).set_axis(columns, axis=1)[rows]
    try:
        numbers = frame.to_numpy(dtype=float, copy=True)
    except (ValueError, TypeError):
        numbers = frame.apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    for row, column in np.argwhere(~(abs(numbers) <= LARGEST_NUMBER)):
        raise InputError(
            f"{source}, row {rows[row]!r}, column {rows[column]!r}: {frame.iat[row, column]!s} is "
            f"not a finite number up to {LARGEST_NUMBER:g}. Fill one in."
        )
    return pd.DataFrame(numbers, index=rows, columns=rows)


def matrix_from_grid(name: str, grid: Grid) -> pd.DataFrame:
    """Numbers with names above and to their left, or with no names at all.

    A blank flow is zero. A blank distance or similarity is the one across the diagonal.
    """
    header, body = _split(grid)
    names = [values[0] for _, values in body]
    spelled = {_plain(label): label for label in names}
    header = [label if label in names else spelled.get(_plain(label), label) for label in header]
    for row, values in body:
        if not values[0]:
            raise InputError(f"{grid.source}, row {row} has no name in its first column. Add one.")
        if any(values[len(header) + 1 :]):
            raise InputError(
                f"{grid.source}, row {row} has more values than the {len(header)} names above. "
                "Put quotes around a value that holds the separator, or add a name for it."
            )
    zeros = pd.DataFrame(0.0, index=names, columns=header)
    check_matrix(grid.source, zeros)  # the names, before anything is said about the numbers
    numbers = _numbers(grid, header, body)[:, [header.index(column) for column in names]]
    blank = np.isnan(numbers)
    numbers = np.where(blank, 0.0 if name == "flow" else numbers.T, numbers)
    numbers[blank & np.eye(len(names), dtype=bool)] = 0.0
    for a, b in np.argwhere(np.isnan(numbers)):
        raise InputError(
            f"{grid.source}, row {body[a][0]}, column {names[b]!r}: the value is blank, and so is "
            "the one across the diagonal. Fill in a number."
        )
    return check_matrix(grid.source, pd.DataFrame(numbers, index=names, columns=names))


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _split(grid: Grid) -> tuple[list[str], Rows]:
    """The columns' names, and the rows, each with its name first. Titles and margins are cut."""
    rows = [(number, values) for number, values in enumerate(grid.rows, start=1) if any(values)]
    if not rows:
        raise InputError(f"{grid.source} is empty. Give it a square table of numbers.")
    rows = rows[_count_titles([sum(map(bool, values)) for _, values in rows]) :]
    margin = min(next(i for i, value in enumerate(values) if value) for _, values in rows)
    (_, top), *body = rows = [(number, values[margin:]) for number, values in rows]
    top = top[: max(i for i, value in enumerate(top) if value) + 1]
    labels = sorted(values[0] for _, values in body)
    if len(body) == len(top) and sorted(top) == labels:  # R leaves out the corner
        return top, body
    if len(rows) == len(top) and all(map(_is_number, top)):
        names = [str(index + 1) for index in range(len(top))]
        return names, [(row, [name, *v]) for name, (row, v) in zip(names, rows, strict=True)]
    return top[1:], body


def _count_titles(widths: Sequence[int]) -> int:
    """The rows at the top with a lone value, or with fewer than half as many as the longest."""
    least = max(min(2, max(widths) - 1), max(widths) / 2)
    return next(row for row, width in enumerate(widths) if width >= least)


def _is_number(text: str) -> bool:
    try:
        parse_number(text, ".")
    except ValueError:
        return False
    return True


def _numbers(grid: Grid, header: Sequence[str], body: Rows) -> np.ndarray:
    """NaN stands for a blank."""
    mark = decimal_mark(text for _, values in body for text in values[1:])
    parsed = dict.fromkeys(_BLANKS, np.nan)
    numbers = np.full((len(body), len(header)), np.nan)
    for index, (row, (_, *texts)) in enumerate(body):
        for column, text in zip(header, texts, strict=False):
            if text not in parsed:
                try:
                    parsed[text] = parse_number(
                        text, mark or (None if "," in text else grid.usual_mark)
                    )
                except ValueError as error:
                    place = f"{grid.source}, row {row}, column {column!r}"
                    raise InputError(f"{place}: {error}") from None
        numbers[index, : len(texts)] = [parsed[text] for text in texts[: len(header)]]
    return numbers
