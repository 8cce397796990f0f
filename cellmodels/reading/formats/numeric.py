"""What the formats of published test instances share: a heading of sizes over lines of numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from cellmodels.errors import InputError
from cellmodels.plant.table import LARGEST_NUMBER
from cellmodels.reading.formats.base import File, Line, split_lines

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_MOST_DIGITS = 18


@dataclass(frozen=True)
class Numbers:
    """A file whose first line, after any comments, holds numbers that announce the rest."""

    top: int
    """The number of that line."""
    heading: list[str]
    rows: list[Line]

    def announces(self, *counts: int) -> bool:
        """Whether the heading is whole numbers, as many as one of `counts`."""
        return len(self.heading) in counts and all(map(is_whole, self.heading))


def begins_with_numbers(file: File) -> bool:
    """Whether the first line is numbers. A .csv or .tsv file is left to `delimited` even so."""
    first = [words for _, words in islice(split_lines(file.top), 1)]
    return file.suffix not in (".csv", ".tsv") and bool(first) and _is_heading(first[0])


def read_numbers(file: File) -> Numbers:
    lines = file.words
    if not lines or not _is_heading(lines[0][1]):
        raise InputError(
            f"{file.path} does not begin with the numbers that give its size. Put # before any "
            "remarks above them, or leave --format out."
        )
    return Numbers(*lines[0], lines[1:])


def _is_heading(words: Sequence[str]) -> bool:
    return is_whole(words[0]) and all(map(is_plain_number, words))


def is_plain_number(word: str) -> bool:
    """Whether a word is a number as programs write them: with no comma and no grouping."""
    return word.isdecimal() or _NUMBER.fullmatch(word) is not None


def is_whole(word: str) -> bool:
    return word.isdecimal() and len(word) <= _MOST_DIGITS


def number(path: Path, row: int, word: str) -> float:
    if not is_plain_number(word) or abs(float(word)) > LARGEST_NUMBER:
        raise InputError(
            f"{path}, row {row}: {word!r} is not a number up to {LARGEST_NUMBER:g}. Mend it."
        )
    return float(word)
