"""Simulated annealing on parts, routes and the links between machines.

A move is made and then undone if it loses too much. Broken limits cost a penalty.
"""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.holonistic.arrays import (
    NONE,
    PENALTY,
    PROFIT,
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
from cellmodels.heuristics.kernels import Random, below, helper, kernel, uniform
from cellmodels.heuristics.reference import by_address

# The Metropolis rule, drawn before the move: the loss to accept, as a multiple of the temperature.
_SLACKS = -np.log((np.arange(4096) + 0.5) / 4096)
_MOST_WEIGHT = 1e9


class Cooling(NamedTuple):
    heat: float
    """The temperature, as a multiple of the instance's scale."""
    period: int
    """The moves between two changes of the cells' weights."""
    rise: float
    fall: float
    least_weight: float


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


@helper
def _reweigh(s: State, cooling: Cooling) -> None:
    """A broken cell's limits weigh more each time, until the trouble moves on or is mended."""
    s.totals[PENALTY] = 0.0
    for cell in range(len(s.weight)):
        factor = cooling.rise if s.cell_excess[cell] > 0 else cooling.fall
        s.weight[cell] = min(max(cooling.least_weight, s.weight[cell] * factor), _MOST_WEIGHT)
        s.totals[PENALTY] += s.weight[cell] * s.cell_excess[cell]


@kernel
def anneal(data: Data, state: State, random: Random, moves: int, cooling: Cooling) -> None:
    d, s = by_address(data), by_address(state)
    for move in range(moves):
        if move % cooling.period == 0:
            _reweigh(s, cooling)
        old = s.totals[PROFIT] - d.scale * s.totals[PENALTY]
        part, kind = below(random, len(s.now.home)), uniform(random)
        slack = cooling.heat * d.scale * _SLACKS[below(random, len(_SLACKS))]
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
        if s.totals[PROFIT] - d.scale * s.totals[PENALTY] < old - slack:
            undo(d, s)
        else:
            keep_if_best(d, s)
