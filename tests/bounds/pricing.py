"""The harness for pricing routines: random duals and rules, against all cells of a small plant."""

import math
from contextlib import ExitStack
from functools import cached_property
from unittest.mock import patch

import numpy as np
import pytest

from cellmodels.benchmarks.odd_plants import odd_job
from cellmodels.benchmarks.odd_plants.dice import Dice
from cellmodels.engine.branch_and_price import BranchingRules
from cellmodels.engine.branch_and_price.master import Master
from cellmodels.engine.options import Options
from tests.bounds.harness import with_every_setting

GO, STOP = np.zeros(1, dtype=np.int64), np.ones(1, dtype=np.int64)
ALL_THE_WORK = 10**12


class Pricing:
    """A decomposition's pricing routine, beside all the columns that it could find."""

    def __init__(self, entry, run, dice):
        self.entry, self.run, self.dice = entry, run, dice
        self.decomposition = entry.decomposition(run)
        self.master = Master(self.decomposition)

    @classmethod
    def of_small_plant(cls, entry, seed):
        """None if the plant is not one that the routine takes, or has no cell at all."""
        job = odd_job(entry.problem, seed, "small")
        if not entry.is_priced(job.instance):
            return None
        pricing = cls(entry, job.start_run(Options(threads=1)), Dice(f"duals {seed}", "small"))
        return pricing if pricing.columns else None

    @cached_property
    def columns(self):
        if self.entry.columns:
            return list(self.entry.columns(self.decomposition))
        problem, instance, columns = self.run.problem, self.run.instance, []
        for cell in self.entry.cells(instance):
            alone = problem.design(cells=(cell,))
            if not any(v.startswith("Cell ") for v in problem.evaluate(instance, alone).violations):
                columns += self.decomposition.columns_of(alone)
        return columns

    @cached_property
    def matrix(self):
        return self.master.matrix(self.columns)

    @cached_property
    def size(self):
        """What one element typically adds to a column's value."""
        shares = [abs(column.value) / max(1, len(column.elements)) for column in self.columns]
        return float(np.mean(shares or [0])) or self.master.penalty / 20

    def draw_duals(self, *, any_sign=False):
        """Duals with zeros and ties, and with either sign wherever the row allows it."""
        dice, base, matrix = self.dice, self.master.base, self.matrix
        spread, whole = self.size * dice.pick(0.1, 1, 1, 3), dice.chance(0.3)
        duals = np.array([dice.uniform(-1, 1) * dice.chance(0.9) for _ in range(base.rows)])
        duals = spread * (np.round(3 * duals) / 3 if whole else duals)
        if self.columns and dice.chance(
            0.7
        ):  # Near optimal duals, many cells come close to paying.
            shares = [column.value / max(1, len(column.elements)) for column in self.columns]
            duals[: self.master.elements] += dice.uniform(np.mean(shares), max(shares) + spread)
        entries = np.bincount(matrix.row, minlength=base.rows)
        sums = np.bincount(matrix.row, abs(matrix.coefficient), base.rows)
        duals /= np.where(sums > 0, sums / np.maximum(entries, 1), 1)
        if not any_sign:
            duals = np.where(np.isinf(base.row_lower), abs(duals), duals)
            duals = np.where(np.isinf(base.row_upper), -abs(duals), duals)
        return duals

    def draw_rules(self):
        """Every kind of branching decision that the decomposition can meet."""
        dice, decomposition = self.dice, self.decomposition

        def some(draw, possible):
            return tuple(draw() for _ in range(dice.pick(0, 0, 1, 2) if possible else 0))

        def pairs():
            elements = range(decomposition.pairable)
            return some(lambda: tuple(sorted(dice.sample(elements, 2))), len(elements) > 1)

        options, traits = len(decomposition.option_owner), decomposition.tie_weights()
        return BranchingRules(
            apart=pairs(),
            together=pairs(),
            banned=frozenset(some(lambda: dice.randrange(options), options)),
            ties=some(
                lambda: (*map(dice.randrange, traits.shape), dice.chance(0.5)), traits is not None
            ),
        )

    def price(self, kind, duals, rules=None, work=ALL_THE_WORK, stop=GO):
        with ExitStack() as stack:
            for name, off in self.entry.shortcuts.items() if self.dice.chance(0.5) else ():
                stack.enter_context(patch(name, off))
            return self.decomposition.price(kind, duals, rules or BranchingRules(), work, stop)

    @cached_property
    def least_bound(self):
        """What the routine answers if no cell pays, since it looks for no tiny reduced cost."""
        duals = np.zeros(self.master.base.rows)
        duals[self.master.elements] = 2 * abs(self.matrix.values).max() + self.master.penalty
        return self.price(0, duals)[1]

    def check_once(self):
        """Compare one call with enumeration. Returns the dual of a cell, the rules, and the best
        reduced cost.
        """
        dice, duals, rules = self.dice, self.draw_duals(), self.draw_rules()
        kind = dice.randrange(len(self.master.kinds))
        allowed = np.array([c.kind == kind and rules.allow(c) for c in self.columns])

        def enumerated():
            return self.matrix.reduced_costs(duals)[allowed].max(initial=-math.inf)

        # Pruning is hardest where the best cell barely pays, as it does when a node converges.
        if allowed.any() and dice.chance(0.8):
            duals[self.master.elements + kind] += enumerated() - self.size * dice.pick(
                1e-3, 0.05, 1
            )
        best, noise = enumerated(), 1e-11 * (abs(duals).sum() + abs(self.matrix.values).max())
        found, bound = self.price(kind, duals, rules)
        assert bound >= best - noise, "pricing misses a cell"
        assert all(map(rules.allow, found)), "pricing breaks a branching rule"
        if bound == math.inf:
            assert found, "pricing gives neither a bound nor a cell"
        elif self.entry.is_priced_exactly(self.run.instance):
            reached = self.master.matrix(found).reduced_costs(duals).max(initial=self.least_bound)
            attained = pytest.approx(reached, rel=1e-6, abs=1e4 * noise)
            assert bound == attained, "pricing does not return the cell that gives its bound"
        # Where an element may stay uncovered, a design's columns leave out a cell of it alone.
        if np.isfinite(self.master.base.row_lower[0]):
            known = {column.key for column in self.columns}
            assert all(c.key in known for c in found), "pricing returns an infeasible cell"
        cut_short = dice.pick({"work": 0}, {"work": 20}, {"stop": STOP})
        assert self.price(kind, duals, rules, **cut_short)[1] >= best - noise, "a cut pass misses"
        return duals[self.master.elements + kind], rules, best


def check_pricing(entry, seeds, calls):
    """Returns what `Pricing.check_once` does, for each call."""
    seeds = with_every_setting(entry, seeds, "small")
    pricings = filter(None, (Pricing.of_small_plant(entry, seed) for seed in seeds))
    return [pricing.check_once() for pricing in pricings for _ in range(calls)]
