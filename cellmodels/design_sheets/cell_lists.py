"""Solutions of cell formation problems as lists, in the layouts that are in use."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cellmodels.errors import InputError, listing
from cellmodels.reading.formats.numeric import is_whole

WORD = re.compile(r"""[^\s,;\[\](){}"']+""")
_SIDE = re.compile(r"(?i)\b(machine|part)(?:s\b(?:[ _]cells?)?\s*[:=]?|(?:[ _]\w+)?\s*[:=])")
_CELL = re.compile(r"(?i)(?:cell|cluster|group)\W{0,3}\d+\s*[:=.)-]?")
_TAGGED = re.compile(r"(?i)([mp])(\d+)_(\w+)")
_BETWEEN_SIDES = re.compile(r"\s-\s|\||\s/\s")
_FIGURE = re.compile(r"[^\W\d][\w ]*[:=]\s*[\d.,/% ]+")
SIDES = ("machine", "part")

Cells = list[dict[str, list[str]]]
"""The names of each cell's machines and parts, under "machine" and "part"."""


@dataclass
class CellLists:
    """A file that gives the cell of each machine and part, or the members of each cell."""

    path: Path
    names: Mapping[str, list[str]]
    lines: Sequence[tuple[int, str]]

    def __post_init__(self) -> None:
        self.notes: list[str] = []

    def cells(self) -> Cells:
        words = [word for _, text in self.lines for word in WORD.findall(text)]
        tagged = [found.groups() for word in words if (found := _TAGGED.fullmatch(word))]
        if 2 * len(tagged) > len(words):
            return self._from_tags(tagged)
        lists = self._labelled() or self._unlabelled()
        if self._are_members(lists):
            return self._from_members(lists)
        for side, cells in lists:
            if len(cells) != len(self.names[side]):
                raise InputError(
                    f"{self.path} gives the cells of {len(cells)} {side}s, but the plant has "
                    f"{len(self.names[side])}. Check that it belongs to this plant and is whole."
                )
        return _group({side: dict(zip(self.names[side], c, strict=True)) for side, c in lists})

    def _are_members(self, lists: Sequence[tuple[str, list[str]]]) -> bool:
        """Whether the lists name the members of cells, and not the cell of each member."""
        if len({side for side, _ in lists}) < len(lists):
            return True
        is_headed = any(_CELL.match(text) for _, text in self.lines)
        are_names = all({*items} <= {*self.names[side]} for side, items in lists)
        are_numbers = all(is_whole(item) for _, items in lists for item in items)
        return is_headed or (are_names and not are_numbers)

    def _from_tags(self, tagged: Sequence[tuple[str, ...]]) -> Cells:
        """Read words such as m3_2, which puts machine 3 in cell 2."""
        homes = {}
        for side in SIDES:
            pairs = [(item, cell) for letter, item, cell in tagged if letter.lower() == side[0]]
            names = self._resolve(side, [item for item, _ in pairs])
            if len(set(names)) < len(names):
                raise InputError(f"{self.path} gives a {side} its cell twice. Keep one entry.")
            if pairs:
                homes[side] = {name: cell for name, (_, cell) in zip(names, pairs, strict=True)}
        return _group(homes)

    def _labelled(self) -> list[tuple[str, list[str]]]:
        """The lists that follow the words "machines" and "parts". A list may go on over lines."""
        lists: list[tuple[str, list[str]]] = []
        for _, line in self.lines:
            text = _CELL.sub("", line, count=1) if _CELL.match(line) else line
            before, *pieces = _SIDE.split(text)
            if not pieces and lists and not _FIGURE.fullmatch(text):
                lists[-1][1].extend(_items(before))
            lists += [
                (s.lower(), _items(t)) for s, t in zip(pieces[::2], pieces[1::2], strict=True)
            ]
        sizes = [(side, [str(len(self.names[side]))]) for side in SIDES]
        return lists[2:] if len(lists) > 2 and sorted(lists[:2]) == sizes else lists

    def _unlabelled(self) -> list[tuple[str, list[str]]]:
        """A line for each cell, with a mark between machines and parts; or one for each side."""
        texts = [_CELL.sub("", text, count=1) for _, text in self.lines]
        halves = [found for text in texts if len(found := _BETWEEN_SIDES.split(text)) == 2]
        if halves:
            return [
                (s, _items(half)) for pair in halves for s, half in zip(SIDES, pair, strict=True)
            ]
        rows = [_items(half) for t in texts if not _FIGURE.fullmatch(t) for half in t.split("],")]
        machines, parts = (len(self.names[side]) for side in SIDES)
        # The plant's size, the number of cells or the efficacy may stand beside the lists.
        rows = [row for row in rows if len(row) > 2 or len(row) in (machines, parts)]
        if len(rows) > 2 and rows[0] == [str(machines), str(parts)]:
            rows = rows[1:]
        lengths = list(map(len, rows))
        for sides in (SIDES, SIDES[::-1], SIDES[:1], SIDES[1:]):
            if lengths == [len(self.names[side]) for side in sides]:
                if machines == parts:
                    self.notes.append(
                        f"{self.path.name}: the first list is taken as the machines' cells. If it "
                        "is the parts', write 'parts:' and 'machines:' before the lists."
                    )
                return list(zip(sides, rows, strict=True))
        raise InputError(
            f"{self.path} has lists of {listing(lengths) or 'no'} values, but the plant has "
            f"{machines} machines and {parts} parts. Give a line with each machine's cell and one "
            "with each part's, or for each cell a line such as 'machines: 1 2 parts: 1 3', or JSON "
            'such as {"cells": [{"machines": [1, 2], "parts": [1, 3]}]}.'
        )

    def _from_members(self, lists: Sequence[tuple[str, list[str]]]) -> Cells:
        """The first list of machines goes with the first list of parts, and so on."""
        by_side = {side: [items for s, items in lists if s == side] for side in SIDES}
        by_side = {side: groups for side, groups in by_side.items() if groups}
        counts = [len(groups) for groups in by_side.values()]
        if min(counts) < max(counts):
            raise InputError(
                f"{self.path} has {counts[0]} lists of machines and {counts[1]} of parts. Give "
                "each cell one of each, even if it is empty."
            )
        cells: Cells = [{} for _ in range(counts[0])]
        for side, groups in by_side.items():
            listed = [item for group in groups for item in group]
            names = iter(self._resolve(side, listed))
            for cell, group in zip(cells, groups, strict=True):
                cell[side] = [next(names) for _ in group]
        return cells

    def _resolve(self, side: str, items: Sequence[str]) -> list[str]:
        """Names as they are, or else numbers such as 3 or M3 as places in the plant's order."""
        known = self.names[side]
        digits = [re.sub(rf"(?i)^{side[0]}", "", item) for item in items]
        if set(items) <= set(known) or not all(map(is_whole, digits)):
            return list(items)
        first = min(1, *map(int, digits))
        if max(map(int, digits)) - first >= len(known):
            raise InputError(
                f"{self.path} has {side} {max(map(int, digits))}, but the plant has {len(known)} "
                f"{side}s. Check that it belongs to this plant."
            )
        names = [known[int(number) - first] for number in digits]
        if names != digits:
            self.notes.append(f"{self.path.name}: {side} {digits[0]} is {names[0]!r}, and so on.")
        return names


def _items(text: str) -> list[str]:
    return [word for word in WORD.findall(text) if word not in ("-", "|", "/", "EMPTY")]


def _group(homes: Mapping[str, Mapping[str, str]]) -> Cells:
    """Gather the cells, given the cell of each machine and part."""
    labels = list(dict.fromkeys(cell for home in homes.values() for cell in home.values()))
    if all(map(is_whole, labels)):
        labels.sort(key=int)
    cells: dict[str, dict[str, list[str]]] = {c: {side: [] for side in homes} for c in labels}
    for side, home in homes.items():
        for name, cell in home.items():
            cells[cell][side].append(name)
    return list(cells.values())
