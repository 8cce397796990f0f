"""Figures and names as a reader wants to see them."""

import math
from numbers import Real
from typing import Any

from cellmodels.report.terminal import plain

_SHARES = ("gap", "utilization", "share")


def figure(value: Any, column: str = "") -> str:
    """With thousands marked and no idle zeros. Anything but a number stays as it is."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return "" if value is None else legible(value)
    number = float(value) + 0.0
    if math.isnan(number):
        return ""
    if column.endswith(_SHARES):
        return f"{number:.1%}"
    if abs(number) >= 100:
        return f"{number:,.2f}".removesuffix(".00")
    return f"{number:.4g}"


def percent(share: float) -> str:
    """A share above zero never reads as zero."""
    return "under 0.01%" if 0 < share < 1e-4 else f"{share:.2%}".replace(".00%", "%")


def legible(name: object) -> str:
    """With control characters spelled out."""
    return plain(str(name)).plain


def heading(key: object) -> str:
    """One of our own keys, such as paid_moves, as words."""
    words = str(key).replace("_", " ")
    return words[:1].upper() + words[1:]


def count(number: float, noun: str) -> str:
    return f"{figure(number)} {noun}{'' if number == 1 else 's'}"
