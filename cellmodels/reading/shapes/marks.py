"""What the cells of a 0/1 matrix may hold."""

PLAIN_YES = {"1", "1.0", "1,0", "x", "X"}
_PLAIN_NO = {"0", "0.0", "0,0", "", "-", "."}
PLAIN_MARKS = PLAIN_YES | _PLAIN_NO
"""The marks that show a table to be a matrix even where no header does."""

YES = PLAIN_YES | {"\u00d7", "\u2713", "\u2714", "true", "yes"}
NO = _PLAIN_NO | {"false", "no"}
"""A matrix with names along its sides may have these too. Look a text up in small letters."""
_MARKS = YES | NO


def is_mark(text: str) -> bool:
    return text.casefold() in _MARKS
