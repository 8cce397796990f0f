"""Names broken into lines that fit a box."""

import re
import unicodedata
from functools import cache

from cellmodels.report.wording import legible

_POINTS_PER_INCH = 72
_LINE_SPACING = 1.25


def text_width(text: str, size: float) -> float:
    """The inches that one line takes at a font size."""
    return sum(map(_letter_width, text)) * size / _POINTS_PER_INCH


def text_height(lines: int, size: float) -> float:
    return lines * size * _LINE_SPACING / _POINTS_PER_INCH


def words(name: str) -> list[str]:
    """The pieces between which a line may break. Each keeps its closing space or hyphen."""
    return re.findall(r"[^ _/-]+[ _/-]*|[ _/-]+", legible(name).replace("\n", " "))


def wrap(name: str, inches: float, size: float) -> list[str]:
    """The whole name, in lines of at most this width. Only a word that is wider is split."""
    lines = [""]
    for word in words(name):
        for piece in [word] if text_width(word.rstrip(), size) <= inches else word:
            if lines[-1] and text_width((lines[-1] + piece).rstrip(), size) > inches:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


def as_label(lines: list[str]) -> str:
    """Lines as one text that matplotlib will not read as mathematics."""
    return "\n".join(lines).replace("$", r"\$")


@cache
def _letter_width(letter: str) -> float:
    """A letter's width in DejaVu Sans, as a share of the font size. Other fonts are narrower."""
    from matplotlib.font_manager import findfont, get_font

    font = get_font(findfont("DejaVu Sans"))
    if unicodedata.east_asian_width(letter) in "WF" or not font.get_char_index(ord(letter)):
        return 1.0
    font.set_size(100, _POINTS_PER_INCH)
    return float(font.load_char(ord(letter)).linearHoriAdvance) / 65536 / 100
