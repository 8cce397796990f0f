"""Simulated annealing on parts, routes and the links between machines.

A move is made and then undone if it loses too much. Broken limits cost a penalty.
"""

import numpy as np

from cellmodels.heuristics.holonistic.arrays import (
    BROKEN,
    EXCESS,
    NONE,
    PROFIT,
    WEIGHT,
    Data,
    State,
)
from cellmodels.heuristics.holonistic.ledger import ADD, book, keep_if_best, undo
from cellmodels.heuristics.holonistic.moves import (
    free_machine,
    make_neighbours,
    move_part,
    swap_parts,
    visit,
)
from cellmodels.heuristics.kernels import Random, below, kernel, uniform
from cellmodels.heuristics.reference import by_address

# The Metropolis rule, drawn before the move: the loss to accept, as a multiple of the temperature.
_SLACKS = -np.log((np.arange(4096) + 0.5) / 4096)


@kernel
def book_all(data: Data, state: State) -> None:
    """Compute the sums of a fresh state from its choices."""
    d, s = by_address(data), by_address(state)
    for cell in range(s.before.shape[0]):
        for machine in range(s.before.shape[1]):
            if s.now.after[cell, machine] != NONE:
                s.before[cell, s.now.after[cell, machine]] = machine
    for part in range(len(s.now.home)):
        book(d, s, part, ADD)
    keep_if_best(d, s)


@kernel
def anneal(data: Data, state: State, random: Random, moves: int, heat: float) -> int:
    """Try moves at a temperature of `heat` times the scale. Returns how many ended feasible."""
    d, s = by_address(data), by_address(state)
    penalty, feasible = s.totals[WEIGHT] * d.scale, 0
    for _ in range(moves):
        old = s.totals[PROFIT] - penalty * s.totals[EXCESS]
        part, kind = below(random, len(s.now.home)), uniform(random)
        slack = heat * d.scale * _SLACKS[below(random, len(_SLACKS))]
        s.log[0] = 0
        if d.intercell and uniform(random) < 0.25:
            visit(d, s, part, random)
        elif kind < 0.5:
            move_part(d, s, part, random, slack)
        elif kind < 0.88:
            swap_parts(d, s, part, random, slack)
        elif kind < 0.96:
            make_neighbours(d, s, part, random)
        else:
            free_machine(d, s, part, random)
        if s.totals[PROFIT] - penalty * s.totals[EXCESS] < old - slack:
            undo(d, s)
        else:
            keep_if_best(d, s)
        feasible += s.totals[BROKEN] == 0
    return feasible
