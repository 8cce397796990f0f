"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CURRENCIES = "$€£¥₹₺ \u00a0"
_GROUPING = "., '\u2019\u00a0\u202f\u2009"


class Exact(str):
    """A number that was never typed as text, so that its point is surely a decimal mark."""


def spell(value: float) -> str:
    """A number as a file would hold it: 7.0 is 7, and NaN is blank."""
    if math.isnan(value):
        return ""
    text = str(int(value)) if value.is_integer() and abs(value) < 1e18 else repr(value)
    return Exact(text) if "." in text else text


def _spelling(mark: str) -> re.Pattern[str]:
    group = _GROUPING.replace(mark, "")
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_SPELLINGS = {mark: _spelling(mark) for mark in ".,"}


def _bare(text: str) -> str:
    """Without a currency sign, and with a hyphen for the typographic minus."""
    return text.replace("\u2212", "-").strip(_CURRENCIES)


@lru_cache(maxsize=4096)
def is_number(text: str) -> bool:
    """Whether a text is a number with either decimal mark."""
    bare = _bare(text)
    return any(spelling.fullmatch(bare) for spelling in _SPELLINGS.values())


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that a table's numbers give away, if they agree on one."""
    marks = set()
    marked = (text for text in texts if ("." in text or "," in text) and type(text) is not Exact)
    for text in set(map(_bare, marked)):
        fitting = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks.pop() if len(marks) == 1 else None


def mark_to_assume(text: str, usual: str | None) -> str | None:
    """The decimal mark for a table whose numbers do not show theirs. "1,500" is left open."""
    return None if "," in text and usual == "." else usual


def parse_number(text: str, mark: str | None) -> float:
    """Read a finite number, or raise a ValueError that says what is wrong and what to do."""
    if isinstance(text, Exact):
        return float(text)
    text = _bare(text)
    if mark is None and _EITHER_WAY.fullmatch(text):
        whole, fraction = re.split("[.,]", text)
        # Three decimals would be as unclear again.
        decimals = fraction.rstrip("0") if fraction.endswith("0") else f"{fraction}0"
        small = f"{whole}{text[-4]}{decimals}".rstrip(".,")
        raise ValueError(
            f"{text!r} may have a decimal mark or a thousands separator. "
            f"Write {small} for the one, or {whole}{fraction} for the other."
        )
    for candidate in (mark or ".", ".", ","):
        if _SPELLINGS[candidate].fullmatch(text):
            digits = re.sub(f"[{_GROUPING.replace(candidate, '')}]", "", text)
            if math.isfinite(value := float(digits.replace(",", "."))):
                return value
    raise ValueError(f"{text!r} is not a finite number. Write a plain number, such as 12.5.")
