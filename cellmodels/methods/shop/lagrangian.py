"""The Lagrangian bound of the shop's master, at duals that gradient steps have found.

A complete pass of the pricing shows that, with a surcharge on every machine, no cell outside a pool
gains more than a threshold. With the surcharge added to the machines' duals, therefore,

    any cell's gain  <=  max(the threshold, the best relaxed gain in the pool),

and the master's formula turns that into a bound. Raising a dual raises no cell's gain, so this
stays true for as long as the duals only rise.
"""

from typing import NamedTuple

import numpy as np

from cellmodels.backends.program import Vector
from cellmodels.engine.branch_and_price.master import Master
from cellmodels.engine.stopping import stop_flag
from cellmodels.heuristics.common.cooling import cooled
from cellmodels.heuristics.compiled.kernels import compiling
from cellmodels.heuristics.shop.bounds.lagrangian import Ascent
from cellmodels.heuristics.shop.bounds.machines_kernel import SURCHARGE, THRESHOLD, WORK, Kept
from cellmodels.methods.shop import budget
from cellmodels.methods.shop.decomposition import Cells, ShopRun
from cellmodels.system.clock import Clock


class _Schedule(NamedTuple):
    steps: tuple[float, float]
    temperatures: tuple[float, float]
    """Each falls from its first value to its second. A temperature far below the step is unstable.
    """
    first_surcharge: float
    """As a share of what an average machine keeps inside. A higher one makes a pass quicker."""
    pooled: int


_FINE = _Schedule((0.1, 0.0005), (0.02, 0.0001), 0.0, 600)
# A large shop has time for few rounds, whose passes miss many cells. Warmer duals suit those too.
_COARSE = _Schedule((0.06, 0.005), (0.02, 0.003), 0.03, 1500)

_STEPS_PER_ROUND = 25
_OPERATIONS_PER_ROUND, _MOST_ROUNDS = 3, 100
"""A small shop gets fewer rounds, since its master is quick to do the rest."""
_NEW_CELLS, _KEPT_CELLS = 100, 600
"""What a round's quick pass adds to the pool, and what a complete pass may."""
_WITHIN = 3
"""Cells within so many temperatures of the best are worth pooling."""
_QUICK_PASS, _FEW_OPERATIONS = 1500, 4000
"""The next round's pass looks further if this one made fewer visits to each operation."""
_COMPLETE_PASSES = 6
_REHEATED = 0.5, 0.7, 0.9, 1.0
"""After a complete pass, rounds at these points of the cooling adjust the duals to its cells."""
_SLOW_SURCHARGE = 0.03
"""After a pass that ran out of time, the next triples the surcharge, from at least this."""


def lagrangian_bound(
    run: ShopRun, cells: Cells, clock: Clock, *, is_guess: bool = False
) -> Vector | None:
    """Report bounds as the duals improve. Returns the best duals, one for each row of the master.

    If they are only a guess for the master to start from, one complete pass is enough.
    """
    with run.stage("lagrangian") as record:
        bounder = _Bounder(run, cells)
        with compiling(clock):
            bounder.warm_up()
        rounds = min(_MOST_ROUNDS, 1 + len(cells.operations) // _OPERATIONS_PER_ROUND)
        bounder.explore(clock.share(budget.GUESS_ROUNDS if is_guess else budget.ROUNDS), rounds)
        bounder.prove(clock, 1 if is_guess else _COMPLETE_PASSES)
        record["bound"] = bounder.bound
        return bounder.best_duals
    return None


def warm_up_bounds(run: ShopRun) -> None:
    """Call each kernel of the bounds once, for a `WarmUp`."""
    _Bounder(run, Cells(run)).warm_up()


class _Bounder:
    def __init__(self, run: ShopRun, cells: Cells) -> None:
        self._run, self._cells = run, cells
        self._schedule = _COARSE if cells.is_large else _FINE
        self._ascent = Ascent(cells.pricer, cells.unit, self._schedule.pooled)
        self._master = Master(cells)
        self._best_value = np.inf
        self.best_duals: Vector | None = None

    @property
    def bound(self) -> float | None:
        return None if self.best_duals is None else self._cells.to_bound(self._best_value)

    def warm_up(self) -> None:
        self._ascent.rescore()
        self._cells.pricer.warm_up()

    def explore(self, clock: Clock, rounds: int) -> None:
        """Alternate quick passes, which find cells for the pool, with steps on that pool."""
        ascent, pricer = self._ascent, self._cells.pricer
        quick = _QUICK_PASS * max(len(self._cells.network.centre), _FEW_OPERATIONS)
        detours = 0
        with stop_flag(clock) as stop:
            for done in range(rounds):
                if self._run.decided or clock.expired:
                    return
                # The margin keeps a brief stall from changing a run that has time enough.
                progress = max((done + 1) / rounds, 1.1 * clock.elapsed / clock.seconds - 0.1)
                within = _WITHIN * cooled(*self._schedule.temperatures, progress)
                threshold = ascent.top - within * ascent.cell_worth
                kept, _ = pricer.best_machines(
                    ascent.costs, threshold, _NEW_CELLS, stop, detours=detours
                )
                is_quick = kept.totals[WORK] < quick
                detours = detours + 1 + detours // 3 if is_quick else max(0, detours - 1)
                ascent.add(kept)
                self._ascend(progress, clock)

    def prove(self, clock: Clock, passes: int) -> None:
        """Make complete passes, and adjust the duals to the cells that each one finds."""
        ascent, pricer = self._ascent, self._cells.pricer
        surcharge = self._schedule.first_surcharge * ascent.machine_worth
        for left in reversed(range(passes)):
            if self._run.decided or clock.expired:
                return
            # Until there is a bound, time is kept back for a pass with a higher surcharge.
            is_last_chance = not left or self.best_duals is not None
            with stop_flag(clock.share(1.0 if is_last_chance else budget.FIRST_PASS)) as stop:
                kept, is_complete = pricer.best_machines(
                    ascent.costs, ascent.top, _KEPT_CELLS, stop, surcharge=surcharge
                )
            ascent.add(kept)
            if not is_complete:
                surcharge = 3 * max(surcharge, _SLOW_SURCHARGE * ascent.machine_worth)
            else:
                self._take_bounds(kept, clock)
                if not surcharge and np.all(kept.gains == -np.inf):
                    return
                surcharge /= 2
            for progress in _REHEATED if left else ():
                self._ascend(progress, clock)

    def _take_bounds(self, kept: Kept, clock: Clock) -> None:
        """Report the bound of a complete pass, and improve it with duals that only rise."""
        ascent = self._ascent
        threshold = kept.totals[THRESHOLD] + self._cells.pricer.allowance(ascent.costs)
        before = ascent.duals.copy()
        ascent.surcharge(kept.totals[SURCHARGE])
        least = ascent.duals.copy()
        self._report(threshold)
        for progress in _REHEATED[1:]:
            self._ascend(progress, clock, least)
            self._report(threshold)
        ascent.duals = before
        ascent.rescore()

    def _ascend(self, progress: float, clock: Clock, least: Vector | None = None) -> None:
        size = cooled(*self._schedule.steps, progress)
        temperature = cooled(*self._schedule.temperatures, progress)
        for step in range(_STEPS_PER_ROUND):
            if not clock.expired:
                self._ascent.step(size * (1 - 0.5 * step / _STEPS_PER_ROUND), temperature, least)
        self._ascent.rescore()

    def _report(self, threshold: float) -> None:
        """`threshold` bounds the gain of each cell that is not in the pool."""
        ascent, base = self._ascent, self._master.base
        best_gain = max(threshold, ascent.top + self._cells.pricer.allowance(ascent.costs))
        duals = self._duals()
        value = self._master.bound(duals, [best_gain], (base.lower, base.upper))
        if value < self._best_value:
            duals[self._master.elements] = best_gain
            self._best_value, self.best_duals = value, duals
            self._run.tighten(self.bound, "lagrangian")

    def _duals(self) -> Vector:
        """The ascent's duals in the order of the master's rows, with the best ones for the rest."""
        ascent, network = self._ascent, self._cells.network
        of_machines = ascent.duals[len(network.centre) :]
        of_budget = [ascent.purchases()[1]] * bool((network.limit > network.owned).any())
        jobs = np.split(ascent.route_values(), network.first_route[1:-1])
        of_choices = [values.max() for values in jobs if len(values) > 1]
        own = ascent.duals[self._cells.operations]
        return np.concatenate([own, [0.0], of_machines, 0 * of_machines, of_budget, of_choices])
