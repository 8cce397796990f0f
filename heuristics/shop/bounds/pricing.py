"""Pricing for the shop problem: the cells whose inside traffic most exceeds what they pay.

One pass keeps the sets of machines with the highest relaxed gains, and shows that no other set
gains more than a threshold. Each kept set then gets its best operations exactly, or else a bound.
So

    any cell's gain  <=  max(the threshold, the bound of each kept set)  +  rounding errors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.compiled.kernels import Floats, Ints, kernel
from cellmodels.heuristics.shop.bounds import machines_kernel, operations_kernel
from cellmodels.heuristics.shop.bounds.machines_kernel import Kept, Prospects
from cellmodels.heuristics.shop.bounds.relaxation import FREE, IN, Costs, Shop, make_runs
from cellmodels.heuristics.shop.bounds.simplex import make_simplex
from cellmodels.problems.shop.network import Network
from cellmodels.rounding import allowance
from cellmodels.system.memory import require_memory

_FIRST_KEPT = 24
"""A pass keeps so many sets of machines. It is repeated with more if that settles nothing."""
_MOST_COLUMNS = 10
_DIVE = 200
"""A first look for a set's operations may visit each of them so often."""
_TOLERANCE = 1e-11
"""Of all the costs and moves together. A gain that is no larger is not looked for."""
_DUAL_NOISE = 1e-8
"""Of the same: a gain that the solver's inexact duals could explain."""
_LOOSE, _PATIENCE = 2, 8
"""While the bound is over twice the best gain, pricing does this many times the usual work."""
NO_PAIRS, NO_TIES = np.zeros((0, 2), dtype=np.int64), np.zeros((0, 4), dtype=np.int64)


class Found(NamedTuple):
    """A cell: its machines by centre, and the operations that it takes."""

    copies: Ints
    operations: Ints


@dataclass
class _Candidate:
    """A set of machines, with what is known about its best operations."""

    copies: Ints
    multipliers: Floats
    bound: float
    gain: float = -math.inf
    operations: Ints | None = None


class Pricer:
    """`unit` is the amount of traffic that counts as 1. Any thread may call its methods."""

    def __init__(self, network: Network, unit: float) -> None:
        self.network = network
        instance, operations = network.instance, len(network.centre)
        size = instance.largest_size
        require_memory(
            8 * (operations + 3 * size) * 2 * len(network.names),
            f"Pricing {operations:,} operations",
        )
        self.link = network.link / unit
        self._load = network.per_centre(network.load)
        must_take = network.is_required & ~network.is_anchor & (network.limit[network.centre] == 1)
        self.shop = Shop(
            network.centre,
            network.load,
            self.link,
            *network.by_centre(np.arange(operations)),
            usual=np.where(must_take, IN, FREE),
            limit=network.limit,
            slack=network.limit - network.required_load,
            margin=allowance(1.0, operations) * (self._load + network.limit),
            apart=network.apart,
            bundle=network.bundle,
            bundle_size=np.bincount(network.bundle)[network.bundle],
            least_size=instance.settings.min_machines,
            most_size=size,
        )
        moves = np.flatnonzero(self.link)
        self._ends = network.centre[moves - 1] * len(network.names) + network.centre[moves]
        self._moves = moves
        between = self._by_pair(self.link[moves]).ravel()
        self._busiest_first = moves[np.argsort(-between[self._ends], kind="stable")]

    def costs(
        self,
        operation: Floats,
        machine: Floats,
        centre: Floats,
        rules: Sequence[Ints] = (NO_PAIRS, NO_PAIRS, NO_TIES),
    ) -> Costs:
        """The arguments are the fields of `Costs`. A multiplier is a gain per machine of load."""
        at_stake = abs(operation) + (self.link[:-1] + self.link[1:]) / 2
        scale = self.network.per_centre(at_stake) / np.maximum(self._load, 1.0)
        return Costs(operation, machine, centre, scale * (self._load > 0), *rules)

    def warm_up(self) -> None:
        """Call each kernel once, with its stop flag already set, so that it is compiled."""
        stopped, centres = np.ones(1, dtype=np.int64), len(self.network.names)
        costs = self.costs(np.zeros(len(self.shop.centre)), np.zeros(centres), np.zeros(centres))
        kept, _ = self.best_machines(costs, 0.0, 1, stopped)
        kept.gains[0] = np.inf
        _Search(self, costs, 0.0, 0.0, stopped, 0.0).settle(kept)

    def magnitude(self, costs: Costs) -> float:
        """The sum of the absolute values of all that a bound may be summed from."""
        machines = abs(costs.machine) @ np.minimum(self.shop.limit, self.shop.most_size)
        return float(
            abs(costs.operation).sum() + self.link.sum() + machines + abs(costs.centre).sum()
        )

    def allowance(self, costs: Costs) -> float:
        """For rounding errors. Those in the multipliers' terms are covered by `Shop.margin`."""
        return allowance(4 * self.magnitude(costs), len(self.link))

    def best_machines(
        self,
        costs: Costs,
        threshold: float,
        count: int,
        stop: Ints,
        *,
        surcharge: float | None = None,
        detours: int | None = None,
    ) -> tuple[Kept, bool]:
        """Up to `count` sets of machines above a threshold, and whether all others were ruled out.

        A pass with a limit on its `detours` is quick, but proves nothing. With a `surcharge`, sets
        rank by their gain for each machine, as `Kept` explains.
        """
        centres = len(costs.machine)
        # At this multiplier, a new centre's further machines gain nothing.
        multipliers = np.maximum(costs.machine, 0.0) * (self._load > 0)
        prospects = self._prospects(costs, multipliers)
        kept = Kept(
            np.zeros((count, centres), dtype=np.int64),
            np.zeros((count, centres)),
            np.full(count, -np.inf),
            np.full(count, -np.inf),
            np.array([threshold, surcharge or 0.0, 0.0]),
            per_machine=surcharge is not None,
        )
        runs, tree = make_runs(self.shop), machines_kernel.make_tree(self.shop, multipliers)
        most_detours = machines_kernel.OPEN if detours is None else detours
        has_ended = machines_kernel.keep_best_cells(
            self.shop, costs, prospects, runs, tree, kept, most_detours, stop
        )
        return kept, has_ended and detours is None

    def _prospects(self, costs: Costs, multipliers: Floats) -> Prospects:
        shop = self.shop
        cost = costs.operation + multipliers[shop.centre] * shop.load
        # What an operation must pay, or is paid, goes to its centre. The rest goes to its moves.
        settled = np.where(shop.usual == IN, cost, np.minimum(cost, 0.0))
        share_in, share_out = np.zeros((2, len(cost)))
        _share_costs(cost - settled, self.link, self._busiest_first, share_in, share_out)
        moves = self._moves
        pair = self._by_pair(
            np.maximum(self.link[moves] - share_out[moves - 1] - share_in[moves], 0)
        )
        each = multipliers - costs.machine
        further = np.maximum(np.minimum(shop.limit, shop.most_size) - 1, 0) * np.maximum(each, 0.0)
        alone = each + further - costs.centre - self.network.per_centre(settled)
        alone += pair.diagonal() / 2 + multipliers * shop.margin
        np.fill_diagonal(pair, 0.0)
        pair[shop.apart] = 0.0
        return Prospects(alone, pair, np.argsort(-pair, axis=1, kind="stable"), share_in, share_out)

    def _by_pair(self, amounts: Floats) -> Floats:
        """Add up an amount for each move by its two centres, as a symmetric matrix."""
        centres = len(self.network.names)
        one_way = np.bincount(self._ends, amounts, centres**2).reshape(centres, centres)
        return (one_way + one_way.T).astype(float)

    def price(
        self, costs: Costs, floor: float, enough_work: float, stop: Ints, negligible: float = 0.0
    ) -> tuple[list[Found], float]:
        """Cells that gain more than `floor`, and a bound on any cell's gain.

        Once it has a cell and has done `enough_work`, it settles for a looser bound. It need
        not find a cell that beats the best by a `negligible` amount.
        """
        search = _Search(self, costs, floor, enough_work, stop, negligible)
        count, bound = _FIRST_KEPT, math.inf
        while True:
            kept, is_complete = self.best_machines(costs, search.target, count, stop)
            search.work += kept.totals[machines_kernel.WORK]
            of_kept = search.settle(kept)
            threshold = kept.totals[machines_kernel.THRESHOLD]
            if is_complete:
                bound = min(bound, max(threshold, of_kept, search.target))
            if stop[0] or threshold <= search.target or search.has_enough:
                return search.found(), bound + self.allowance(costs)
            count *= 4


class _Search:
    """The second half of one call of the pricing: operations for the sets of machines."""

    def __init__(
        self,
        pricer: Pricer,
        costs: Costs,
        floor: float,
        enough_work: float,
        stop: Ints,
        negligible: float,
    ) -> None:
        self._shop, self._costs, self._stop = pricer.shop, costs, stop
        self._noise = _DUAL_NOISE * pricer.magnitude(costs)
        self._tolerance = max(_TOLERANCE * pricer.magnitude(costs), negligible)
        self._floor = self._best = floor
        self._enough_work, self.work = enough_work, 0.0
        self._runs, self._path = make_runs(pricer.shop), operations_kernel.make_path(pricer.shop)
        self._lp = make_simplex(pricer.shop)
        self._candidates: dict[bytes, _Candidate] = {}

    @property
    def target(self) -> float:
        """What a cell must gain to be worth looking for."""
        return self._best + self._tolerance

    @property
    def has_enough(self) -> bool:
        """Whether to stop with the cells found, although better ones may exist.

        A gain that could be the noise in the solver's duals is no reason to. And a loose bound
        keeps the master's duals from settling, so it is worth some more work to tighten it.
        """
        found = self._best - self._floor
        possible = max((c.bound for c in self._candidates.values()), default=0.0) - self._floor
        patience = _PATIENCE if possible > _LOOSE * found else 1
        return found > self._noise and self.work > patience * self._enough_work

    def settle(self, kept: Kept) -> float:
        """Find operations for the kept sets of machines. Returns a bound on their gains."""
        places = np.flatnonzero(kept.gains > -np.inf)
        candidates = []
        for place in places[np.argsort(-kept.gains[places], kind="stable")]:
            new = _Candidate(kept.copies[place], kept.multipliers[place], kept.gains[place])
            candidates.append(self._candidates.setdefault(new.copies.tobytes(), new))
        # A short look at each gives the master a choice of cells, and the best of them a cutoff.
        for candidate in candidates:
            if len(self._paying()) < _MOST_COLUMNS or candidate.bound > self.target:
                cutoff = self._floor if len(self._paying()) < _MOST_COLUMNS else self._best
                self._solve(candidate, cutoff, _DIVE)
        visits = _DIVE
        while not (self._stop[0] or self.has_enough):
            visits *= 4
            still_open = [candidate for candidate in candidates if candidate.bound > self.target]
            if not still_open:
                break
            for candidate in sorted(still_open, key=lambda candidate: -candidate.bound):
                if not self.has_enough:
                    self._solve(candidate, self._best, visits)
        return max((candidate.bound for candidate in candidates), default=-math.inf)

    def _solve(self, candidate: _Candidate, cutoff: float, visits: float) -> None:
        path, cutoff = self._path, max(cutoff, candidate.gain)
        if candidate.bound <= cutoff + self._tolerance:
            return
        operations = np.flatnonzero(candidate.copies[self._shop.centre])
        path.multipliers[0] = candidate.multipliers
        path.totals[:] = cutoff, 0, 0, 0
        bound = operations_kernel.take_best_operations(
            self._shop,
            self._costs,
            self._runs,
            path,
            self._lp,
            operations,
            candidate.copies,
            self._tolerance,
            float(visits * (len(operations) + len(candidate.copies))),
            self._stop,
        )
        self.work += path.totals[operations_kernel.WORK]
        candidate.bound = min(candidate.bound, bound)
        candidate.multipliers = path.multipliers[0].copy()
        if (gain := path.totals[operations_kernel.BEST]) > cutoff:
            candidate.gain, candidate.operations = gain, operations[path.best[operations]]
            self._best = max(self._best, gain)

    def _paying(self) -> list[_Candidate]:
        return [c for c in self._candidates.values() if c.operations is not None]

    def found(self) -> list[Found]:
        return [Found(c.copies, c.operations) for c in self._paying() if c.operations is not None]


@kernel
def _share_costs(
    cost: Floats, link: Floats, moves: Ints, share_in: Floats, share_out: Floats
) -> None:
    """Split each operation's cost between its moves. Any split gives a valid bound.

    The moves take what they need to gain nothing, in the order given. `cost` keeps what is left.
    """
    for move in moves:
        from_before = min(cost[move - 1], max(link[move] / 2, link[move] - cost[move]))
        from_after = min(cost[move], link[move] - from_before)
        share_out[move - 1] = from_before
        share_in[move] = from_after
        cost[move - 1] -= from_before
        cost[move] -= from_after
    for operation in range(len(cost)):
        has_both = link[operation] > 0 and link[operation + 1] > 0
        left = cost[operation] / 2 if has_both else cost[operation]
        share_in[operation] += left * (link[operation] > 0)
        share_out[operation] += left * (link[operation + 1] > 0)
