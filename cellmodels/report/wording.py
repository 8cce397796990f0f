"""Figures and names as a reader wants to see them."""

import math
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_MOST_NAMES = 30
_MOST_LETTERS = 200


def figure(value: Any, column: str = "") -> str:
    """A number with thousands separators and no trailing zeros. Anything else becomes text."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return "" if value is None else legible(value)
    number = float(value) + 0.0
    if math.isnan(number):
        return ""
    if is_share_column(column):
        return f"{number:.1%}"
    if abs(number) >= 100:
        return f"{number:,.2f}".removesuffix(".00")
    return f"{number:.4g}"


def is_share_column(name: str) -> bool:
    """Whether one of our columns or terms holds shares, which are shown as percentages."""
    is_share = name in ("share", "running_share") or name.startswith("share_")
    return is_share or name.endswith(("gap", "utilization"))


def percent(share: float) -> str:
    """A share as a percentage. One above zero is never rounded to 0%."""
    return "under 0.01%" if 0 < share < 1e-4 else f"{share:.2%}".replace(".00%", "%")


def legible(name: object) -> str:
    """A name with its control characters spelled out."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], str(name))


def heading(key: object) -> str:
    """One of our own keys, such as paid_moves, as words."""
    words = str(key).replace("_", " ")
    return words[:1].upper() + words[1:]


def with_copies(machine: str, copies: int) -> str:
    """A machine's name, with the number of copies if there are several."""
    return f"{machine} \u00d7{copies}" if copies > 1 else machine


def station_names(line: Sequence[str], copies: Mapping[str, int]) -> list[str]:
    """The machines of a line with their copies. A type at several stations gets no number."""
    return [with_copies(k, copies.get(k, 1) if line.count(k) == 1 else 1) for k in line]


def fold(names: Sequence[str], letters: float = _MOST_LETTERS) -> tuple[str, Sequence[str]]:
    """The text to show, and the names that are left over. A list that nearly fits stays whole."""
    whole = ", ".join(names)
    if len(names) <= 1.5 * _MOST_NAMES and (len(whole) <= 1.5 * letters or len(names) < 3):
        return whole, ()
    shown = min(len(names), _MOST_NAMES)
    while shown > 1 and len(", ".join(names[:shown])) > letters:
        shown -= 1
    return ", ".join(names[:shown]), names[shown:]
