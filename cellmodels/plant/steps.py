"""The step column of the routings: which texts are steps, and the order that they give."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from cellmodels.plant.names import first_rows
from cellmodels.plant.numbers import is_number
from cellmodels.plant.table import Table

_STEP = re.compile(r"(?:[^\W\d]+[\W_]*|#)?(\d{1,12}(?:\.\d+)?) ?([A-Za-z]?)")
_PLAIN_STEP = re.compile(
    r"(?i)(?:(?:o|op|oper|operation|s|seq|step|ag)[\W_]*|#)?\d+(?:\.\d+)?[a-z]?"
)


def looks_like_steps(values: Sequence[str]) -> bool:
    """Whether most of a column's first values are like 10 or OP10."""
    sample = [value for value in values[:200] if value]
    return 2 * sum(map(bool, map(_PLAIN_STEP.fullmatch, sample))) > len(sample)


def moment(text: str) -> float:
    """An ISO date and time as seconds. Raises ValueError for anything else."""
    parsed = datetime.fromisoformat(text)
    return parsed.replace(tzinfo=parsed.tzinfo or UTC).timestamp()


def holds_steps(values: Sequence[str]) -> bool:
    """Whether `step_numbers` takes at least half of a column's first values."""
    sample = [value for value in values[:200] if value]
    return 2 * sum(map(_is_step, sample)) >= len(sample)


def _is_step(text: str) -> bool:
    with suppress(ValueError):
        moment(text)
        return True
    return is_number(text) or bool(_STEP.fullmatch(text))


def step_numbers(table: Table) -> np.ndarray:
    """Numbers that put the steps in order: 10, OP10, 10A, or an ISO date and time."""
    codes, texts = table.names("step").numbering
    first = first_rows(codes).tolist()
    plain = [row for text, row in zip(texts, first, strict=True) if is_number(text)]
    # The other columns are left behind, since only the steps are wanted.
    found = replace(table, columns={"step": table.columns["step"]}).take(plain).parsed("step")
    for text, row in zip(texts, first, strict=True):
        if text in found:
            continue
        if step := _STEP.fullmatch(text):
            found[text] = float(step[1]) + ord(step[2].upper() or "\0") * 1e-6
        with suppress(ValueError):
            found[text] = moment(text)
        if text not in found:
            raise table.error(
                row,
                "step",
                f"{text!r} is not a step. Number the steps, as in 10 or OP10, or take them in row "
                "order with --column step= and no header.",
            )
    return np.array([found[text] for text in texts], dtype=float).take(codes)
