"""A column of names, and its numbering, with which large tables are grouped as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

T = TypeVar("T")


class Names(list[str]):
    """Names that have been checked, and are not changed afterwards."""

    @cached_property
    def numbering(self) -> tuple[np.ndarray, list[str]]:
        """Each row's number and the different names, as `numbered` gives them."""
        return numbered(self)

    def repeated(self, times: np.ndarray) -> Names:
        """Each name as often as `times` says, which must be at least once."""
        names = Names(repeated(self, times))
        codes, distinct = self.numbering
        names.numbering = codes.repeat(times), distinct
        return names


def numbered(values: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """A number for each value, counted in the order of first mention, and the different values."""
    first_row: dict[str, int] = {}
    firsts = np.fromiter(map(first_row.setdefault, values, range(len(values))), int, len(values))
    numbers = np.cumsum(firsts == np.arange(len(values))) - 1
    return numbers[firsts], list(first_row)


def first_rows(codes: np.ndarray) -> np.ndarray:
    """The row in which each of `numbered`'s numbers first stands."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def repeated(values: Sequence[T], times: np.ndarray) -> list[T]:
    """Each value as often as `times` says."""
    result: list[T] = np.fromiter(values, object, len(values)).repeat(times).tolist()
    return result
