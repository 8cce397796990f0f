"""The innermost step of pricing: the best family for a line, given what each item gains there.

An item is a part, or several parts that a branch keeps together. A family has at least one. If any
item gains, leaving out those that do not breaks no rule and loses nothing. Given the special items
that are taken, the best plain ones fill the room, and

    any larger choice's gain  <=  this choice's gain  +  the gains of all later special items.

A user's filters can make any item special, and can force a family to take items that lose. Then
all candidates are searched by falling gain, and

    any larger choice's gain  <=  this choice's gain  +  the best positive gains that it has room
                                  for, or the next gain if none is positive.
"""

import math
from typing import NamedTuple

from cellmodels.heuristics.compiled.kernels import Floats, Ints, helper


class Families(NamedTuple):
    """The limits on a family, and room to work in."""

    size: Ints
    """By item: its number of parts."""
    most_parts: int
    apart: Ints
    """Pairs of items that no family may hold both of."""
    special: Ints
    """By item: whether it has several parts or is kept apart from another."""
    item: Ints
    """The candidates, of which the caller fills in as many as it has."""
    plain: Ints
    """The candidates that gain and are not special, by falling gain."""
    running: Floats
    """The gain of the first so many of `plain`."""
    others: Ints
    """The special candidates that gain."""
    stack: Ints
    held: Ints
    """By item: whether it is among the special ones being tried."""
    chosen: Ints
    """The answer: the number of items, and then the items."""
    filters: Floats
    """By filter: the factors of the items, then those of the machines, and last its limit."""
    spare: Floats
    """By number of items taken and filter: what is left of its limit. The caller fills in the first
    row, for the line's machines."""
    needs_losers: bool
    """Whether some item has a negative factor, so that a family may need it although it loses."""


@helper
def _clashes(families: Families, item: int) -> bool:
    for rule in range(len(families.apart)):
        a, b = families.apart[rule, 0], families.apart[rule, 1]
        if (a == item and families.held[b]) or (b == item and families.held[a]):
            return True
    return False


@helper
def _rank(families: Families, gain: Floats, count: int) -> tuple[int, int]:
    """Fill `plain`, `running` and `others`. Returns the lengths of the two lists."""
    plain = others = 0
    for candidate in range(count):
        if gain[candidate] <= 0:
            continue
        if families.special[families.item[candidate]]:
            families.others[others] = candidate
            others += 1
            continue
        place = plain
        while place > 0 and gain[families.plain[place - 1]] < gain[candidate]:
            families.plain[place] = families.plain[place - 1]
            place -= 1
        families.plain[place] = candidate
        plain += 1
    for place in range(plain):
        families.running[place + 1] = families.running[place] + gain[families.plain[place]]
    return plain, others


@helper
def _least_loss(families: Families, gain: Floats, count: int) -> float:
    """A cell needs a part even if none gains."""
    best = -math.inf
    for candidate in range(count):
        if gain[candidate] > best:
            best = gain[candidate]
            families.chosen[0], families.chosen[1] = 1, families.item[candidate]
    return best


@helper
def _rank_all(families: Families, gain: Floats, count: int) -> None:
    """Put all candidates in `plain`, by falling gain, and sum the positive gains in `running`."""
    for candidate in range(count):
        place = candidate
        while place > 0 and gain[families.plain[place - 1]] < gain[candidate]:
            families.plain[place] = families.plain[place - 1]
            place -= 1
        families.plain[place] = candidate
    for place in range(count):
        families.running[place + 1] = families.running[place] + max(
            0.0, gain[families.plain[place]]
        )


@helper
def _passes(families: Families, depth: int, later: int, count: int) -> bool:
    """Whether the items taken can pass each filter, with any of those from place `later` on."""
    for rule in range(len(families.filters)):
        spare = families.spare[depth, rule]
        for place in range(later, count if families.needs_losers else later):
            spare -= min(0.0, families.filters[rule, families.item[families.plain[place]]])
        if spare < 0:
            return False
    return True


@helper
def _choose_filtered(
    families: Families, gain: Floats, count: int, least: float, stop: Ints
) -> float:
    """As `choose_family`, by depth-first search. Once `stop` is set, the answer may be too low."""
    _rank_all(families, gain, count)
    best, total, room, depth, place = least, 0.0, families.most_parts, 0, 0
    while True:
        while place < count:
            item = families.item[families.plain[place]]
            if families.size[item] <= room and not _clashes(families, item):
                break
            place += 1
        promising = place < count and not stop[0]
        if promising:
            further = families.running[min(count, place + room)] - families.running[place]
            further += min(0.0, gain[families.plain[place]])
            promising = total + further > best and _passes(families, depth, place, count)
        if promising:
            families.stack[depth], sign = place, 1
        elif depth == 0:
            return best
        else:
            place, sign = families.stack[depth - 1], -1
        item = families.item[families.plain[place]]
        families.held[item] = sign > 0
        room -= sign * families.size[item]
        total += sign * gain[families.plain[place]]
        depth += sign
        place += 1
        if promising:
            for rule in range(len(families.filters)):
                factor = families.filters[rule, item]
                families.spare[depth, rule] = families.spare[depth - 1, rule] - factor
            if total > best and _passes(families, depth, count, count):
                best, families.chosen[0] = total, depth
                for index in range(depth):
                    families.chosen[1 + index] = families.item[
                        families.plain[families.stack[index]]
                    ]


@helper
def choose_family(families: Families, gain: Floats, count: int, least: float, stop: Ints) -> float:
    """Write the best family of the first `count` candidates to `chosen`, and return its gain.

    If none gains more than `least`, it may return that instead. The subsets of the special items
    are searched, and the best plain items fill the room left.
    """
    if len(families.filters):
        return _choose_filtered(families, gain, count, least, stop)
    plain, others = _rank(families, gain, count)
    if plain + others == 0:
        return _least_loss(families, gain, count)
    best, total, room, depth, place = -math.inf, 0.0, families.most_parts, 0, 0
    while True:
        filled = min(plain, room)
        value = total + families.running[filled]
        if value > best and depth + filled > 0:
            best, families.chosen[0] = value, depth + filled
            for index in range(depth):
                families.chosen[1 + index] = families.item[families.others[families.stack[index]]]
            for index in range(filled):
                families.chosen[1 + depth + index] = families.item[families.plain[index]]
        while place < others:
            item = families.item[families.others[place]]
            if families.size[item] <= room and not _clashes(families, item):
                break
            place += 1
        for later in range(place, others):
            value += gain[families.others[later]]
        if place < others and value > best:
            families.stack[depth], sign = place, 1
        elif depth == 0:
            return best
        else:
            place, sign = families.stack[depth - 1], -1
        candidate = families.others[place]
        families.held[families.item[candidate]] = sign > 0
        room -= sign * families.size[families.item[candidate]]
        total += sign * gain[candidate]
        depth, place = depth + sign, place + 1
