"""The best multipliers for one cell, by Dantzig-Wolfe decomposition with a tiny simplex method.

The linear program mixes answers of `best_runs`, with weights that add up to 1, so that each load is
within its limits. Its duals are the multipliers to try next. It has a row for each centre with
load, and keeps no answer that leaves its basis. Bounds come from `best_runs` alone, so nothing here
need be exact.

A load's limits are soft. Its distance from them costs a price that keeps the multiplier in a box
around a guess, and the box grows while it binds.
"""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.compiled.kernels import Floats, Ints, constant, helper
from cellmodels.heuristics.shop.bounds.relaxation import Costs, Flags, Runs, Shop

ANSWER = constant(-1)
"""In `Simplex.basic`: an answer of `best_runs`. Other entries count three variables to a row."""
OVER, ROOM, UNDER = map(constant, range(3))
"""A row's load above its upper limit, its room below that, and its load below the lower limit."""
_TINY = 1e-9
_GROWTH = 4.0
_MOST_PIVOTS = 50


class Simplex(NamedTuple):
    """Row r says: the answers' excess load - OVER + ROOM + UNDER = 0. The last adds up weights."""

    centres: Ints
    """The centre of each row but the last."""
    basic: Ints
    values: Floats
    """By place in the basis: the variable, and its value."""
    gains: Floats
    taken: Flags
    """By place in the basis, for an answer: its true gain, and its operations."""
    inverse: Floats
    is_full: Flags
    """By row: whether ROOM is at its upper bound, which is the centre's slack."""
    lowest: Floats
    highest: Floats
    """By row: the box around the multiplier."""
    duals: Floats
    column: Floats
    rows: Ints
    """One entry: the number of rows but the last."""


def make_simplex(shop: Shop) -> Simplex:
    rows = min(len(shop.limit), shop.most_size) + 1
    return Simplex(
        centres=np.zeros(rows, dtype=np.int64),
        basic=np.zeros(rows, dtype=np.int64),
        values=np.zeros(rows),
        gains=np.zeros(rows),
        taken=np.zeros((rows, len(shop.centre)), dtype=bool),
        inverse=np.zeros((rows, rows)),
        is_full=np.zeros(rows, dtype=bool),
        lowest=np.zeros(rows),
        highest=np.zeros(rows),
        duals=np.zeros(rows),
        column=np.zeros(rows),
        rows=np.zeros(1, dtype=np.int64),
    )


@helper
def start(
    shop: Shop,
    costs: Costs,
    runs: Runs,
    lp: Simplex,
    operations: Ints,
    copies: Ints,
    guess: Floats,
    gain: float,
    width: float,
) -> None:
    """Begin with the answer in `runs`, and a box of this share of each multiplier's scale."""
    rows = 0
    for centre in range(len(copies)):
        if copies[centre] and costs.scale[centre] > 0:
            lp.centres[rows] = centre
            rows += 1
    lp.rows[0] = rows
    for row in range(rows + 1):
        for other in range(rows + 1):
            lp.inverse[row, other] = 0.0
    for row in range(rows):
        centre = lp.centres[row]
        lp.lowest[row] = guess[centre] - width * costs.scale[centre]
        lp.highest[row] = guess[centre] + width * costs.scale[centre]
        room, slack = -runs.excess[centre], max(shop.slack[centre], 0.0)
        lp.is_full[row] = lp.highest[row] <= 0 or (room > slack and lp.lowest[row] < 0)
        rest = room - slack * lp.is_full[row]
        if 0 <= room <= slack and lp.lowest[row] < 0 < lp.highest[row]:
            lp.basic[row] = 3 * row + ROOM
        else:
            lp.basic[row] = 3 * row + (OVER if rest < 0 else UNDER)
        sign = -1.0 if rest < 0 else 1.0
        lp.values[row] = sign * rest
        lp.inverse[row, row] = sign
        lp.inverse[row, rows] = sign * room
    lp.basic[rows] = ANSWER
    lp.values[rows] = lp.inverse[rows, rows] = 1.0
    _hold(runs, lp, operations, rows, gain)


@helper
def _hold(runs: Runs, lp: Simplex, operations: Ints, place: int, gain: float) -> None:
    lp.gains[place] = gain
    held, taken = lp.taken[place], runs.taken
    for at in range(len(operations)):
        held[at] = taken[np.uint64(operations[at])]


@helper
def _gain_of(lp: Simplex, place: int) -> float:
    """A basic variable's coefficient in the objective."""
    variable = lp.basic[place]
    if variable == ANSWER:
        return float(lp.gains[place])
    if variable % 3 == ROOM:
        return 0.0
    return float(-lp.highest[variable // 3] if variable % 3 == OVER else lp.lowest[variable // 3])


@helper
def optimize(shop: Shop, lp: Simplex, multipliers: Floats) -> None:
    """Pivot on the rows' own variables until none improves, and give the duals as multipliers."""
    rows = lp.rows[0]
    for _ in range(_MOST_PIVOTS):
        for row in range(rows + 1):
            lp.duals[row] = 0.0
        for place in range(rows + 1):
            gain = _gain_of(lp, place)
            for row in range(rows + 1):
                lp.duals[row] += gain * lp.inverse[place, row]
        entering, steepest = -1, 0.0
        for row in range(rows):
            dual, noise = lp.duals[row], _TINY * (lp.highest[row] - lp.lowest[row])
            room = dual if lp.is_full[row] else -dual
            for kind, rate in (
                (OVER, dual - lp.highest[row]),
                (ROOM, room),
                (UNDER, lp.lowest[row] - dual),
            ):
                if rate > max(steepest, noise):
                    entering, steepest = 3 * row + kind, rate
        if entering < 0:
            break
        row, kind = entering // 3, entering % 3
        falls = kind == ROOM and lp.is_full[row]
        for place in range(rows + 1):
            lp.column[place] = lp.inverse[place, row] * (-1.0 if kind == OVER else 1.0)
        span = max(shop.slack[lp.centres[row]], 0.0) if kind == ROOM else np.inf
        if _pivot(shop, lp, entering, -1.0 if falls else 1.0, span) == -1 and kind != ROOM:
            break
    for row in range(rows):
        dual = lp.duals[row]
        is_zero = abs(dual) <= _TINY * (lp.highest[row] - lp.lowest[row])
        multipliers[lp.centres[row]] = (
            0.0 if is_zero else min(max(dual, lp.lowest[row]), lp.highest[row])
        )


@helper
def _pivot(shop: Shop, lp: Simplex, entering: int, direction: float, span: float) -> int:
    """Move a variable, whose column is set, by up to its span. Gives its basic place, or -1."""
    rows = lp.rows[0]
    step, leaving, fills = span, -1, False
    for place in range(rows + 1):
        rate, variable = direction * lp.column[place], lp.basic[place]
        if rate > _TINY and max(lp.values[place], 0.0) < step * rate:
            step, leaving, fills = max(lp.values[place], 0.0) / rate, place, False
        elif rate < -_TINY and variable != ANSWER and variable % 3 == ROOM:
            left = max(shop.slack[lp.centres[variable // 3]] - lp.values[place], 0.0)
            if left < -step * rate:
                step, leaving, fills = -left / rate, place, True
    if step == np.inf:
        return -1
    for place in range(rows + 1):
        lp.values[place] -= step * direction * lp.column[place]
    if leaving < 0:
        lp.is_full[entering // 3] = direction > 0
        return -1
    if lp.basic[leaving] != ANSWER and lp.basic[leaving] % 3 == ROOM:
        lp.is_full[lp.basic[leaving] // 3] = fills
    lp.basic[leaving] = entering
    lp.values[leaving] = step if direction > 0 else span - step
    for row in range(rows + 1):
        lp.inverse[leaving, row] /= lp.column[leaving]
    for place in range(rows + 1):
        if place != leaving:
            for row in range(rows + 1):
                lp.inverse[place, row] -= lp.column[place] * lp.inverse[leaving, row]
    return leaving


@helper
def add_answer(shop: Shop, runs: Runs, lp: Simplex, operations: Ints, gain: float) -> None:
    """Bring the answer in `runs`, with this true gain, into the basis."""
    rows = lp.rows[0]
    for place in range(rows + 1):
        lp.column[place] = lp.inverse[place, rows]
        for row in range(rows):
            lp.column[place] += lp.inverse[place, row] * runs.excess[lp.centres[row]]
    place = _pivot(shop, lp, ANSWER, 1.0, np.inf)
    if place >= 0:
        _hold(runs, lp, operations, place, gain)


@helper
def value(lp: Simplex) -> tuple[float, bool]:
    """The program's objective, and whether its box binds."""
    total, binds = 0.0, False
    for place in range(lp.rows[0] + 1):
        total += _gain_of(lp, place) * lp.values[place]
        is_soft = lp.basic[place] != ANSWER and lp.basic[place] % 3 != ROOM
        binds |= is_soft and lp.values[place] > _TINY
    return total, binds


@helper
def widen(lp: Simplex) -> None:
    """Move out each side of the box that binds."""
    for place in range(lp.rows[0] + 1):
        row, kind = lp.basic[place] // 3, lp.basic[place] % 3
        if lp.basic[place] != ANSWER and kind != ROOM:
            more = (_GROWTH - 1) * (lp.highest[row] - lp.lowest[row])
            lp.highest[row] += more * (kind == OVER)
            lp.lowest[row] -= more * (kind == UNDER)


@helper
def share_taken(lp: Simplex, at: int) -> float:
    """How much of the operation at this place in the list the mixture takes."""
    share = 0.0
    for place in range(lp.rows[0] + 1):
        if lp.basic[place] == ANSWER:
            share += lp.values[place] * lp.taken[place, at]
    return share
