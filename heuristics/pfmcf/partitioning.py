"""The set-partitioning master of pfmcf over a pool of cells: its duals, and the bound they give.

It minimises. Its rows are the parts, the number of cells and the caps. docs/bounds.md says why the
bound holds.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from cellmodels.heuristics.kernels import Floats, Ints, Random, below
from cellmodels.heuristics.pfmcf.arrays import BETWEEN, DESIGN, INVESTMENT, SEQUENCE, SKIPS, WITHIN
from cellmodels.heuristics.pfmcf.pool import CellPool, Mask
from cellmodels.heuristics.pfmcf.pricing import Found, Pricer
from cellmodels.heuristics.pfmcf.pricing_kernel import PricingInput
from cellmodels.heuristics.pfmcf.regrowing import regrow
from cellmodels.heuristics.pfmcf.smoothing import smoothed_duals

_CELLS_PER_PART = 25  # in the pool
_TRIALS_PER_PART = 6  # in a round of pricing
_WINDOW = 0.3  # Pricing keeps the cells within so many units of the best one.
# A row that the pool misses by 1 moves its dual by so many units a round, or by so many
# temperatures if that is more.
_REACH, _LEAST_REACH = 0.4, 20.0
_ROUNDING = 1e-12  # A bound is lowered by this share of its terms.


@dataclass(frozen=True)
class Duals:
    part: Floats
    cell: float
    cap: Floats
    """By objective: the multiplier of its cap, which is not negative, and 0 if there is none."""


@dataclass(frozen=True)
class Partitioning:
    """The problem of putting some parts into cells."""

    pricer: Pricer
    free: Mask
    """By part: whether it is one of them."""
    counts: Ints
    """The fewest cells and the most."""
    reference_load: float
    divisor: int
    """A cell adds (load - `reference_load`)² / `divisor` to the imbalance between cells."""
    correction: Floats
    """What is then added to that imbalance, with the fewest cells and with the most."""
    room: Floats
    """By objective: how much of it the cells may have. It is infinite without a cap."""

    @classmethod
    def relaxing(cls, pricer: Pricer, counts: range) -> "Partitioning":
        """The master for a range of cell counts. It overstates no such design's objective."""
        ends, total = np.array([counts[0], counts[-1]]), math.fsum(pricer.data.load)
        reference = total / math.sqrt(ends.prod())
        correction = -ends * (total / ends - reference) ** 2 / counts[-1]
        free = np.ones(len(pricer.data.demand), dtype=bool)
        return cls(pricer, free, ends, reference, counts[-1], correction, pricer.data.ceiling)

    @classmethod
    def around(cls, pricer: Pricer, count: int) -> "Partitioning":
        """Any number of cells is allowed, and the objective is exact for `count` of them."""
        ends = np.array([pricer.data.fewest_cells, pricer.data.most_cells])
        return replace(cls.relaxing(pricer, range(count, count + 1)), counts=ends)

    def given(self, fixed: CellPool) -> "Partitioning":
        """What is left once some cells are chosen."""
        return replace(
            self,
            free=self.free & ~fixed.covered(),
            counts=np.maximum(self.counts - len(fixed), 0),
            room=self.room - self.terms(fixed).sum(axis=0),
        )

    def terms(self, pool: CellPool) -> Floats:
        """By cell and objective."""
        terms = pool.terms.copy()
        terms[:, BETWEEN] = (terms[:, BETWEEN] - self.reference_load) ** 2 / self.divisor
        return terms

    def cost(self, pool: CellPool) -> Floats:
        return self.terms(pool) @ self.pricer.data.factor

    def reduced_costs(self, pool: CellPool, duals: Duals) -> Floats:
        """By how much each cell's duals exceed its cost."""
        factor = self.pricer.data.factor + duals.cap
        return np.asarray(pool.parts @ duals.part + duals.cell - self.terms(pool) @ factor)

    def bound(self, duals: Duals, best: float) -> float:
        """The Lagrangian bound, if no cell's reduced cost exceeds `best`."""
        capped, between = duals.cap > 0, self.pricer.data.factor[BETWEEN] + duals.cap[BETWEEN]
        by_count = self.counts * (duals.cell - best) + between * self.correction
        amounts = [*duals.part[self.free], *-duals.cap[capped] * self.room[capped], by_count.min()]
        # The unit stands for the terms that cancel inside a cell's cost, as in its variance.
        by_cell = abs(duals.cell) + abs(best) + self.pricer.unit
        size = math.fsum(map(abs, amounts)) + self.counts[1] * by_cell
        return math.fsum(amounts) - _ROUNDING * float(size)

    def repaired_bound(self, duals: Duals, found: Found, cells: CellPool) -> float:
        """The bound from a complete pass, whose cells are also given as a pool.

        The best reduced cost counts once for every cell of a design. So it often costs less to
        lower some parts' duals until no cell that was found exceeds the pass's threshold.
        """
        excess, part = found.reduced_costs - found.threshold, duals.part.copy()
        holds = cells.parts.toarray()
        for cell in np.argsort(-excess):
            if (cut := excess[cell]) > 0:
                # Of this cell's parts, take the one that removes the most excess from all cells.
                lowered = np.argmax(holds[cell] * (np.clip(excess, 0, cut) @ holds))
                part[lowered] -= cut
                excess -= cut * holds[:, lowered]
        repaired = self.bound(replace(duals, part=part), found.threshold)
        return max(repaired, self.bound(duals, found.best))

    def pricing_input(self, duals: Duals) -> PricingInput:
        data = self.pricer.data
        factor = data.factor + duals.cap
        return PricingInput(
            part=duals.part,
            cell=float(duals.cell),
            pair=2 * factor[DESIGN] * data.by_code + 2 * factor[SEQUENCE] * data.by_sequence,
            machine=factor[INVESTMENT] * data.cost,
            skip=float(factor[SKIPS]),
            within=float(factor[WITHIN]),
            between=float(factor[BETWEEN] / self.divisor),
            reference_load=self.reference_load,
            needs_line=self.pricer.needs_line,
            apart=data.opposed,
            together=np.zeros((0, 2), dtype=np.int64),
        )

    def levelled(self, pool: CellPool, duals: Duals) -> Duals:
        """The duals with that of a cell changed, so that the pool's best reduced cost is zero."""
        best = self.reduced_costs(pool, duals).max() if len(pool) else 0.0
        return replace(duals, cell=duals.cell - best)

    def solve(self, pool: CellPool, start: Duals, temperature: float) -> tuple[Duals, Floats]:
        """Smoothed duals over a pool of cells of the free parts, and the cells' weights.

        Two more columns stand for the fewest and the most cells, and have a row of their own in
        which they add up to one. Each cap has a slack column.
        """
        data, capped = self.pricer.data, np.flatnonzero(np.isfinite(self.room))
        parts, caps, most = int(self.free.sum()), len(capped), max(1, self.counts[1])
        scale = np.maximum(self.room, data.step)[capped] / most  # A cell's entries are about 1.
        terms = np.vstack([self.terms(pool), np.zeros((2 + caps, len(data.factor)))])
        ends = slice(len(pool), len(pool) + 2)
        terms[ends, BETWEEN] = self.correction
        others = np.column_stack([np.zeros((len(terms), 2)), terms[:, capped] / scale])
        others[: len(pool), 0], others[ends, 0], others[ends, 1] = 1, -self.counts, 1
        others[ends.stop :, 2:] = most * np.eye(caps)
        covers = pool.parts[:, self.free]
        covers.resize(len(terms), parts)
        columns = sparse.hstack([covers, sparse.csr_array(others)], format="csr")

        cost = terms @ data.factor
        guess = np.concatenate([start.part[self.free], [start.cell, 0], -start.cap[capped] * scale])
        guess[parts + 1] = (cost[ends] - others[ends] @ guess[parts:]).min()
        sides = np.concatenate([np.ones(parts), [0, 1], self.room[capped] / scale])
        reach = max(_LEAST_REACH, _REACH * self.pricer.unit / temperature)
        found, weights = smoothed_duals(columns, cost, sides, guess, temperature, reach)
        part, cap = start.part.copy(), np.zeros(len(data.factor))
        part[self.free], cap[capped] = found[:parts], np.maximum(-found[parts + 2 :] / scale, 0)
        return Duals(part, float(found[parts]), cap), weights[: len(pool)]


@dataclass(frozen=True)
class Estimate:
    """Column generation with heuristic pricing, which proves nothing, after some rounds."""

    problem: Partitioning
    pool: CellPool
    duals: Duals

    @property
    def value(self) -> float:
        """What the bound at these duals would be if the pool lacked no good cell."""
        return self.problem.bound(self.problem.levelled(self.pool, self.duals), 0.0)

    def priced(self, random: Random, stop: Ints, window: float = _WINDOW) -> "Estimate":
        """With new cells grown from the pool's best, and without its worst."""
        problem, pool, parts = self.problem, self.pool, int(self.problem.free.sum())
        reduced_costs = problem.reduced_costs(pool, self.duals)
        best = np.argsort(-reduced_costs, kind="stable")[: _CELLS_PER_PART * parts]
        # The best cells of all would crowd on a few parts, so starts are drawn from a wider circle.
        draws = np.random.default_rng(below(random, 2**30)).random(_TRIALS_PER_PART * parts)
        circle = min(len(best), _TRIALS_PER_PART * parts)
        starts = pool[best[(circle * draws**2).astype(int)] if circle else best]
        given, window = problem.pricing_input(self.duals), window * problem.pricer.unit
        if len(pool) < parts:
            window = math.inf
        new = regrow(problem.pricer, given, starts, pool, problem.free, window, random, stop)
        return replace(self, pool=pool[best] + new)

    def solved(self, temperature: float) -> tuple["Estimate", Floats]:
        """With new duals, and the cells' weights. The temperature counts in the pricer's units."""
        temperature *= self.problem.pricer.unit
        duals, weights = self.problem.solve(self.pool, self.duals, temperature)
        return replace(self, duals=duals), weights
