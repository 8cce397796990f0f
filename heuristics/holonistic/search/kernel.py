"""Simulated annealing on parts, routes and the links between machines.

A move is made, and undone if the Metropolis rule rejects it. Violated limits cost a penalty.
"""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.common.side_rows import SIDE_PENALTY, reweigh_rows
from cellmodels.heuristics.compiled.kernels import Random, below, helper, kernel, uniform
from cellmodels.heuristics.compiled.reference import by_address
from cellmodels.heuristics.holonistic.arrays import (
    NONE,
    PENALTY,
    PROFIT,
    Data,
    State,
)
from cellmodels.heuristics.holonistic.search.ledger import ADD, book, keep_if_best, undo
from cellmodels.heuristics.holonistic.search.moves import single_move

# The Metropolis rule, drawn before the move: the loss to accept, as a multiple of the temperature.
_ACCEPTED_LOSSES = -np.log((np.arange(4096) + 0.5) / 4096)
_MOST_WEIGHT = 1e9


class Cooling(NamedTuple):
    temperature: float
    """The temperature, as a multiple of the instance's scale."""
    period: int
    """The moves between two changes of the cells' weights."""
    rise: float
    fall: float
    least_weight: float


@kernel
def book_all(data: Data, state: State) -> None:
    """Compute the sums of a fresh state from its choices."""
    data, state = by_address(data), by_address(state)
    for cell in range(state.before.shape[0]):
        for machine in range(state.before.shape[1]):
            if state.now.after[cell, machine] != NONE:
                state.before[cell, state.now.after[cell, machine]] = machine
    for part in range(len(state.now.home)):
        book(data, state, part, ADD)
    keep_if_best(data, state)


@helper
def reweigh(state: State, cooling: Cooling) -> None:
    """Raise the penalty weight of each cell that violates a limit, and lower that of the others."""
    state.totals[PENALTY] = 0.0
    for cell in range(len(state.weight)):
        factor = cooling.rise if state.cell_excess[cell] > 0 else cooling.fall
        state.weight[cell] = min(
            max(cooling.least_weight, state.weight[cell] * factor), _MOST_WEIGHT
        )
        state.totals[PENALTY] += state.weight[cell] * state.cell_excess[cell]
    if len(state.side.row):
        reweigh_rows(state.side)


@helper
def penalised_profit(data: Data, state: State) -> float:
    profit = state.totals[PROFIT] - data.scale * state.totals[PENALTY]
    return float(profit - state.side.totals[SIDE_PENALTY])


@kernel
def anneal(data: Data, state: State, random: Random, moves: int, cooling: Cooling) -> None:
    data, state = by_address(data), by_address(state)
    for move in range(moves):
        if move % cooling.period == 0:
            reweigh(state, cooling)
        old = penalised_profit(data, state)
        part, kind = below(random, len(state.now.home)), uniform(random)
        accepted_loss = (
            cooling.temperature
            * data.scale
            * _ACCEPTED_LOSSES[below(random, len(_ACCEPTED_LOSSES))]
        )
        state.log[0] = 0
        single_move(data, state, part, kind, random, accepted_loss)
        if penalised_profit(data, state) < old - accepted_loss:
            undo(data, state)
        else:
            keep_if_best(data, state)
