"""Several values in one cell: a sequence of machines, or their times."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import accumulate, chain, islice, pairwise
from typing import NamedTuple

from cellmodels.plant.numbers import Exact, is_number

LIST_MARK = "\u00a6"
"""Stands between the items of a Python list that a DataFrame holds in a cell."""
EITHER_MARK = "\u2016"
"""Stands between the eligible machines of one step of a sequence."""
_ARROW = r"(?<![-=])[-=\u2013\u2014]*>+|[\u2192\u21d2\u27f6\u2794\u279c\u27a1\u00bb\u203a]\ufe0f?"
_DASH = r"[-\u2013\u2014]"
# From the separator that is least likely to stand inside a name to the one most likely to.
_BETWEEN_MACHINES = (
    LIST_MARK,
    _ARROW,
    r"\r?\n",
    ";",
    ",",
    rf"\s{_DASH}\s",
    _DASH,
    r"\|",
    "/",
    r"\s+",
)
_BETWEEN_NUMBERS = (
    *(LIST_MARK, _ARROW, r"\r?\n", ";", r"\|", "/", r"\+", r",\s+"),
    *(rf"(?<=\d)\s*{_DASH}", r"\s+", ","),
)
_PLAIN = {LIST_MARK: LIST_MARK, ";": ";", ",": ",", r"\|": "|", "/": "/"}
"""The separators that are one character, and need no pattern."""
# Many texts are split at once as one, with these marks between the texts and between the items.
_END, _NEXT = "\0", "\1"
_BRACKETED_STEP = re.compile(
    r"(?:^|(?<=[->;,\u2192])|(?<=[->;,\u2192\])}] ))"  # after a separator
    r"[\[({]([^\[\](){}]+)[\])}]"
    r"(?= ?(?:$|[-=>;,\u2192\[({]))"  # and before one
)
_HYPHENATED = r"[^\W\d]+-\d+"
_HYPHENATED_NAMES = re.compile(rf"{_HYPHENATED}(?:\W+{_HYPHENATED})*")


def filled_down(values: Sequence[str]) -> list[str]:
    """The values, with each blank replaced by the value above it."""
    above = ""
    return [above := text or above for text in values]


def is_bracketed(text: str) -> bool:
    return text[:1] + text[-1:] in ("[]", "()", "{}") and text.count(text[0]) == 1


def split(text: str, separator: str) -> list[str]:
    """The items of a list, without any brackets around it or quotes around them."""
    if is_bracketed(text):
        return [item.strip("'\"") for item in split(text[1:-1].strip(), separator)]
    items = list(map(str.strip, re.split(separator, text)))
    return items[:-1] if len(items) > 1 and not items[-1] else items


class Lists(NamedTuple):
    """The items of many lists in a row, and how many each list has."""

    items: list[str]
    counts: list[int]

    def each(self) -> Iterator[list[str]]:
        ends = accumulate(self.counts, initial=0)
        return (self.items[start:end] for start, end in pairwise(ends))


def _split_together(texts: Sequence[str], separator: str) -> Lists | None:
    """As `split` for each text, but far quicker. None if some have brackets or stray spaces."""
    everything = _END.join(texts)
    if any(sign in everything for sign in f"[({{{_NEXT}"):
        return None
    if plain := _PLAIN.get(separator) or (separator == _DASH and everything.isascii() and "-"):
        marked = everything.replace(plain, _NEXT)
    else:
        marked = re.sub(separator, _NEXT, everything)
    if " " in marked:
        marked = marked.replace(f" {_NEXT}", _NEXT).replace(f"{_NEXT} ", _NEXT)
    items = marked.replace(_END, _NEXT).split(_NEXT)
    shared: dict[str, str] = {}
    items = list(map(shared.setdefault, items, items))  # equal items share their memory
    counts = [row.count(_NEXT) + 1 for row in marked.split(_END)]
    is_tidy = all(item and item == item.strip() for item in shared)
    return Lists(items, counts) if is_tidy and len(counts) == len(texts) else None


def split_sequences(texts: Sequence[str], known: Collection[str]) -> Lists:
    """The machines in each text. `known` is the machines table's names, if there is one."""
    present = _separators_in(_END.join(texts))
    # Most columns have one separator and no name with a separator in it, and are split at once.
    has_odd_names = _separators_in(_END.join(known)) and any(text in known for text in texts)
    if present and not has_odd_names and not all(map(_HYPHENATED_NAMES.fullmatch, texts)):
        sample = [text for text in dict.fromkeys(texts[:50_000]) if text not in known] or texts
        found = _split_together(texts, _likeliest(present, sample, known))
        if found and (len(present) == 1 or not _has_other_separators(texts, found, present)):
            return found
    cells = [text for text in dict.fromkeys(texts) if text not in known]
    by_text = dict(zip(cells, _split_each(cells, known), strict=True))
    lists = [by_text.get(text) or [text] for text in texts]
    return Lists(list(chain.from_iterable(lists)), list(map(len, lists)))


def _has_other_separators(texts: Sequence[str], found: Lists, present: Sequence[str]) -> bool:
    """Whether a text that stayed whole might be typed with another separator."""
    whole = {text for text, count in zip(texts, found.counts, strict=True) if count == 1}
    return any(re.search(separator, _END.join(whole)) for separator in present)


def _likeliest(present: Sequence[str], cells: Sequence[str], known: Collection[str]) -> str:
    """The separator that gives most known names, or else the first."""

    def unknown_share(separator: str) -> float:
        names = [name for text in cells[:1000] for name in split(text, separator)]
        return sum(name not in known for name in names) / len(names)

    return min(present, key=unknown_share)


def _split_each(cells: Sequence[str], known: Collection[str]) -> list[list[str]]:
    cells = [_mark_choices(text, known) for text in cells]
    present = _separators_in(_END.join(cells))
    if present and all(map(_HYPHENATED_NAMES.fullmatch, cells)):
        whole = [re.findall(_HYPHENATED, text) for text in cells] if present == [_DASH] else []
        if whole and (not known or any(name in known for name in chain.from_iterable(whole))):
            return whole  # M-1-M-2
        present.sort(key=lambda separator: separator == _DASH)  # M-1 M-2
    if not present:
        return [split(text, _ARROW) for text in cells]
    main = _likeliest(present, cells, known)
    found = [split(text, main) for text in cells]
    seen = {*known, *chain.from_iterable(names for names in found if len(names) > 1)}
    for i, text in enumerate(cells):
        if len(found[i]) == 1 and text not in seen:  # typed with another separator?
            tries = (split(text, separator) for separator in present)
            found[i] = next((t for t in tries if _are_machines(t, seen)), found[i])
    return found


def _separators_in(text: str) -> list[str]:
    """The separators that occur. Their characters are sought first, since patterns are slow."""
    signs = {_ARROW: ">\u2192\u21d2\u27f6\u2794\u279c\u27a1\u00bb\u203a", r"\r?\n": "\n"}
    signs |= _PLAIN
    has_spaces = len(text.split(maxsplit=1)) > 1
    return [
        separator
        for separator in _BETWEEN_MACHINES
        if (any(sign in text for sign in signs[separator]) if separator in signs else True)
        and (has_spaces or r"\s" not in separator)
        and re.search(separator, text)
    ]


def _mark_choices(text: str, known: Collection[str]) -> str:
    """Keep together a step's eligible machines in brackets, as in 1-(2,3)-4."""

    def joined(group: re.Match[str]) -> str:
        if group[0] in known:
            return group[0]
        names = [name.strip(" '\"") for name in re.split(r"[,;|/]| or ", group[1])]
        if len(names) == 1 and all(re.search(r"\d", word) for word in group[1].split()):
            names = group[1].split()
        elif len(names) == 1 and group[0][0] == "(":
            return group[0]  # a remark, such as (outsourced)
        return EITHER_MARK.join(names)

    if not any(bracket in text for bracket in "[({"):
        return text
    inner = text[1:-1] if text[:2] in ("[[", "[(") and text[-1] == "]" else text
    return text if is_bracketed(text) and inner == text else _BRACKETED_STEP.sub(joined, inner)


def _are_machines(names: Sequence[str], seen: Collection[str]) -> bool:
    return len(names) > 1 and (all(map(str.isdecimal, names)) or any(n in seen for n in names))


def split_numbers(texts: Sequence[str], counts: Sequence[int]) -> Lists:
    """The numbers in each text, given how many it should hold. The count may come out wrong."""
    several = (cell for cell in zip(texts, counts, strict=True) if cell[1] > 1)
    sample = list(dict.fromkeys(islice(several, 50_000)))[:1000]

    def fits(text: str, count: int, separator: str) -> bool:
        items = split(text, separator)
        return len(items) == count and all(map(is_number, items))

    score = {s: sum(fits(text, count, s) for text, count in sample) for s in _BETWEEN_NUMBERS}
    ranked = sorted(_BETWEEN_NUMBERS, key=lambda separator: -score[separator])
    # Where most cells are plain numbers, 1,5 is one of them.
    are_lists = score[ranked[0]] >= sum(is_number(text) for text, _ in sample)
    # A number that was never text must stay as it is, so such a column is not split at once.
    if are_lists and Exact not in set(map(type, texts)):
        found = _split_together(texts, ranked[0])
        if found and found.counts == list(counts) and all(map(is_number, set(found.items))):
            return found

    @cache
    def items(text: str, count: int) -> list[str]:
        if is_number(text) and (count == 1 or not are_lists):
            return [text]
        for separator in ranked:
            if fits(text, count, separator):
                return split(text, separator)
        return split(text, next((s for s in ranked if re.search(s, text)), ranked[0]))

    lists = list(map(items, texts, counts))
    return Lists(list(chain.from_iterable(lists)), list(map(len, lists)))
