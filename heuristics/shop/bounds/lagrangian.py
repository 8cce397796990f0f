"""Good duals for the shop's master, found without its linear program.

For duals p on the operations and u >= 0 on the machines, no design keeps more inside its cells than

    the sum over the jobs of their best route's (duals less moves)  +  u x the machines owned
    +  the most that u can earn on machines within the budget  +  the cells x the best cell's gain.

This module lowers that figure by gradient steps, with a soft maximum over a pool of known cells in
place of the best one. Each cell of the pool has its own multipliers on capacity, which move along.
The steps prove nothing: that takes a complete pass of the pricing, and the master's own formula.
"""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.compiled.kernels import Floats, Ints, kernel
from cellmodels.heuristics.compiled.reference import by_address
from cellmodels.heuristics.shop.bounds.machines_kernel import Kept
from cellmodels.heuristics.shop.bounds.pricing import Pricer
from cellmodels.heuristics.shop.bounds.relaxation import (
    Costs,
    Runs,
    Shop,
    best_runs,
    find_direction,
    make_runs,
    move_multipliers,
)

# A cell is scored at every step while it is within so many temperatures of the best. Others take
# turns, since they hardly count in the soft maximum.
_NEAR, _TURNS = 6.0, 16
# How much of the last step and of the last squared gradient is kept, as in Adam (Kingma & Ba 2015).
_MOMENTUM, _MEMORY = 0.7, 0.95
# A gradient is a share of an operation or a machine. A much smaller one takes a smaller step.
_SMALL_GRADIENT = 0.2
_MULTIPLIER_PACE = 1.5
"""A cell's multipliers take steps that are so many times those of the duals."""


class Pool(NamedTuple):
    """Known cells. Those of cell j are the `operations` from `first[j]` to `first[j + 1]`."""

    copies: Ints
    multipliers: Floats
    gains: Floats
    first: Ints
    operations: Ints


class Ascent:
    """Duals that improve step by step. `duals` has the operations' and then the machines'."""

    def __init__(self, pricer: Pricer, unit: float, most_pooled: int) -> None:
        self._most_pooled = most_pooled
        self._pricer, self._runs = pricer, make_runs(pricer.shop)
        self._network = network = pricer.network
        self._route_traffic = network.route_traffic / unit
        self._route_weight = np.maximum(network.weight / unit, 1e-9)
        half_moves = network.half_moves / unit
        per_machine = network.per_centre(half_moves) / np.maximum(network.owned, 1)
        # An anchored centre's dual is that of the one operation that stands for it.
        stands_for = network.is_anchored[network.centre] & network.is_required & ~network.is_anchor
        of_operations = np.where(stands_for, per_machine[network.centre], half_moves)
        of_operations[network.is_anchor] = 0.0
        self._scale = np.append(of_operations, per_machine * ~network.is_anchored)
        # A first guess shares out what a cell keeps inside between its operations and its machines.
        self.duals = np.append(
            np.where(stands_for, 0.7, 0.5) * of_operations, 0.3 * self._scale[len(half_moves) :]
        )
        self._mean, self._square = np.zeros((2, len(self.duals)))
        self._steps = 0
        machines = max(1, network.owned.sum())
        self.machine_worth = float(half_moves.sum() / machines) or 1.0
        self.cell_worth = self.machine_worth * min(int(machines), network.instance.largest_size)
        """These two are roughly what an average machine and a full cell keep inside."""
        singles = np.eye(len(network.names), dtype=np.int64)[network.limit > 0]
        self._pool = self._pooled(singles, np.zeros(singles.shape), np.zeros(len(singles)))

    @property
    def costs(self) -> Costs:
        operations = len(self._network.centre)
        of_machines = self.duals[operations:].copy()
        return self._pricer.costs(self.duals[:operations].copy(), of_machines, 0 * of_machines)

    @property
    def top(self) -> float:
        """The gain that the bound would charge each cell, if the pool had the best."""
        best = float(self._pool.gains.max(initial=-np.inf))
        return best if self._network.instance.settings.min_cells else max(0.0, best)

    def add(self, kept: Kept) -> None:
        """Pool all of the kept cells, and drop the old ones that gain least."""
        pool, new = self._pool, kept.gains > -np.inf
        old = np.argsort(-pool.gains, kind="stable")[: self._most_pooled]
        copies = np.vstack([pool.copies[old], kept.copies[new]])
        multipliers = np.vstack([pool.multipliers[old], kept.multipliers[new]])
        gains = np.append(pool.gains[old], kept.gains[new])
        rows = np.sort(np.unique(copies, axis=0, return_index=True)[1])
        self._pool = self._pooled(copies[rows], multipliers[rows], gains[rows])

    def _pooled(self, copies: Ints, multipliers: Floats, gains: Floats) -> Pool:
        operations = [np.flatnonzero(own[self._network.centre]) for own in copies > 0]
        first = np.cumsum([0, *map(len, operations)], dtype=np.int64)
        return Pool(copies, multipliers, gains, first, np.concatenate([first[:0], *operations]))

    def step(self, size: float, temperature: float, least: Floats | None = None) -> None:
        """Move each dual by up to `size` of its scale. The temperature is a share of a cell.

        No dual falls below its entry in `least`.
        """
        network, operations = self._network, len(self._network.centre)
        instance = network.instance
        softness, top = temperature * self.cell_worth, self.top
        taken = np.zeros(len(self.duals))
        total = self._score(taken, _MULTIPLIER_PACE * size, softness, self._steps % _TURNS)
        # The cells beyond `min_cells` are opened only as far as they gain.
        empty = np.exp(min(-top / softness, 500.0))
        fewest = min(instance.settings.min_cells or 0, instance.most_cells)
        cells = fewest + (instance.most_cells - fewest) * total / (total + empty + 1e-300)
        supply = network.owned + self.purchases()[0]
        wanted = np.append(self._routes_taken(size)[network.route], supply)
        gradient = wanted - taken * cells / (total + 1e-300)

        self._steps += 1
        self._mean += (1 - _MOMENTUM) * (gradient - self._mean)
        self._square += (1 - _MEMORY) * (gradient**2 - self._square)
        spread = np.sqrt(self._square / (1 - _MEMORY**self._steps)) + _SMALL_GRADIENT
        self.duals -= size * self._scale * self._mean / spread
        np.maximum(self.duals[operations:], 0.0, out=self.duals[operations:])
        if least is not None:
            np.maximum(self.duals, least, out=self.duals)

    def surcharge(self, amount: float) -> None:
        """Raise the dual of every machine."""
        self.duals[len(self._network.centre) :] += amount
        self.rescore()

    def rescore(self) -> None:
        """Bring the gain of every cell of the pool up to date."""
        self._score(np.zeros(len(self.duals)), 0.0, np.inf, 0)

    def _score(self, taken: Floats, pace: float, softness: float, turn: int) -> float:
        shop, pool = self._pricer.shop, self._pool
        return _score_pool(
            shop, self.costs, self._runs, pool, taken, pace, self.top, softness, turn
        )

    def route_values(self) -> Floats:
        """By route: its operations' duals less its moves."""
        network = self._network
        duals = np.bincount(network.route, self.duals[: len(network.route)], len(network.weight))
        return np.asarray(duals - self._route_traffic)

    def _routes_taken(self, size: float) -> Floats:
        """By route: its share of its job, by a soft maximum."""
        network = self._network
        if not network.is_optional.any():
            return np.ones(len(network.weight))
        values, firsts = self.route_values(), network.first_route[:-1]
        behind = values - np.maximum.reduceat(values, firsts)[network.route_job]
        shares = np.exp(behind / (3 * size * self._route_weight))
        return np.asarray(shares / np.add.reduceat(shares, firsts)[network.route_job])

    def purchases(self) -> tuple[Floats, float]:
        """The machines to buy, in fractions, for the most dual value; and the budget's own dual."""
        network = self._network
        values, bought = self.duals[len(network.centre) :], np.zeros(len(network.names))
        for_sale = np.flatnonzero((network.limit > network.owned) & (values > 0))
        left = budget = network.instance.settings.budget
        for centre in for_sale[np.argsort(-values[for_sale] / network.price[for_sale])]:
            most, price = network.limit[centre] - network.owned[centre], network.price[centre]
            bought[centre] = min(most, left / price)
            if bought[centre] < most:
                return bought, float(values[centre] / price * budget)
            left -= most * price
        return bought, 0.0


@kernel
def _score_pool(
    shop: Shop,
    costs: Costs,
    runs: Runs,
    pool: Pool,
    taken: Floats,
    pace: float,
    top: float,
    softness: float,
    turn: int,
) -> float:
    """Score cells, and move their multipliers. Returns the sum of their weights.

    A cell's weight is exp((gain - top) / softness). It is added to `taken` for each operation that
    the cell takes, and for each of its machines.
    """
    shop, costs, runs = by_address(shop), by_address(costs), by_address(runs)
    total = 0.0
    for cell in range(len(pool.gains)):
        if top - pool.gains[cell] > _NEAR * softness and cell % _TURNS != turn:
            continue
        operations = pool.operations[pool.first[cell] : pool.first[cell + 1]]
        copies, multipliers = pool.copies[cell], pool.multipliers[cell]
        pool.gains[cell] = best_runs(shop, costs, runs, operations, copies, multipliers)
        weight = np.exp(min((pool.gains[cell] - top) / softness, 200.0))
        total += weight
        for operation in operations:
            taken[operation] += weight * runs.taken[operation]
        find_direction(shop, costs, runs, copies, multipliers)
        for centre in range(len(copies)):
            taken[len(shop.centre) + centre] += weight * copies[centre]
            relative = runs.direction[centre] / max(copies[centre], 1)
            runs.direction[centre] = max(-1.0, min(relative, 1.0))
        move_multipliers(costs, runs, multipliers, pace)
    return total
