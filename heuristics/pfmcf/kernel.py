"""Simulated annealing on families, lines and spare machines.

A move is made and then undone if it loses too much. Broken limits cost a penalty.
"""

import math

from cellmodels.heuristics.kernels import Random, below, helper, kernel, uniform
from cellmodels.heuristics.pfmcf.arrays import (
    BALANCE,
    BEST,
    BETWEEN,
    EXCESS,
    NONE,
    OPEN,
    PENALTY,
    WITHIN,
    WORK,
    Data,
    State,
)
from cellmodels.heuristics.pfmcf.cells import take_sums
from cellmodels.heuristics.pfmcf.moves import put_in, relocate, reorder, touch, undo
from cellmodels.heuristics.reference import by_address


@helper
def _assess(d: Data, s: State) -> tuple[float, float, float]:
    """The objective, the part of it that is between cells, and how far the limits are broken."""
    for figure in range(len(s.totals)):
        s.totals[figure] = 0.0
    for cell in range(len(s.size)):
        for figure in range(len(s.totals)):
            s.totals[figure] += s.sums[cell, figure]
    mean = s.totals[WORK] / s.figures[OPEN]
    for cell in range(len(s.size)):
        if s.size[cell] > 0:
            s.totals[BETWEEN] += (s.sums[cell, WORK] - mean) ** 2 / s.figures[OPEN]
    value, excess = 0.0, s.totals[EXCESS]
    for objective in range(len(d.factor)):
        value += d.factor[objective] * s.totals[objective]
        if s.totals[objective] > d.ceiling[objective]:
            excess += 0.1 + (s.totals[objective] - d.ceiling[objective]) / d.step[objective]
    return value, d.factor[BETWEEN] * s.totals[BETWEEN], excess


@helper
def _keep(s: State, value: float) -> None:
    s.figures[BEST] = value
    for part in range(len(s.now.home)):
        s.best.home[part] = s.now.home[part]
    for cell in range(len(s.size)):
        s.best.length[cell] = s.now.length[cell]
        for place in range(s.now.length[cell]):
            machine = s.now.line[cell, place]
            s.best.line[cell, place] = machine
            s.best.copies[cell, machine] = s.now.copies[cell, machine]


@kernel
def anneal(data: Data, state: State, random: Random, moves: int, unit: float, heat: float) -> int:
    """Try moves at a temperature of `heat` units. Returns how many ended feasible.

    A fresh state has only its parts' homes, and any lines and spare machines.
    """
    d, s = by_address(data), by_address(state)
    if s.figures[OPEN] == 0:
        for part in range(len(d.demand)):
            put_in(d, s, part, s.now.home[part])
        for cell in range(len(s.size)):
            take_sums(d, s, cell)
    penalty, relief = s.figures[PENALTY] * unit, 1 - s.figures[BALANCE]
    value, between, excess = _assess(d, s)
    if excess == 0 and value < s.figures[BEST]:
        _keep(s, value)
    energy, feasible = value - relief * between + penalty * excess, 0
    # Spare machines can only help the balance within cells.
    spares = 0.1 if d.factor[WITHIN] > 0 or d.ceiling[WITHIN] < math.inf else 0.0
    for _ in range(moves):
        part, kind = below(random, len(d.demand)), uniform(random)
        cell, machine, spare = s.now.home[part], NONE, 0
        desperate = uniform(random) < (0.4 if excess > 0 else 0.03)
        s.touched[0] = s.moved[0] = 0
        if kind < spares:
            machine = s.now.line[cell, below(random, s.now.length[cell])]
            spare = s.spare[cell, machine]
            s.spare[cell, machine] = _another_spare(d, machine, spare, random)
            touch(s, cell)
        elif kind < 0.35:
            reorder(s, cell, random, desperate)
        else:
            relocate(d, s, part, random, desperate)
        if s.touched[0] > 0:
            for slot in range(s.touched[0]):
                take_sums(d, s, s.touched[1 + slot])
            value, between, broken = _assess(d, s)
            if broken == 0 and value < s.figures[BEST] - 1e-10 * unit:
                _keep(s, value)
            tried = value - relief * between + penalty * broken
            if tried <= energy - heat * unit * math.log(1 - uniform(random)):
                energy, excess = tried, broken
            else:
                undo(d, s)
                if machine != NONE:
                    s.spare[cell, machine] = spare
        feasible += excess == 0
    return feasible


@helper
def _another_spare(d: Data, machine: int, spare: int, random: Random) -> int:
    if spare == 0 or uniform(random) < 0.4:
        return min(spare + 1, int(d.most_copies[machine]) - 1)
    return spare - 1
