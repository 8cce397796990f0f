"""The Lagrangian bound of the shop's master, at duals that gradient steps have found."""

from typing import Any

import numpy as np

from cellmodels.backends.program import Vector
from cellmodels.engine.branch_and_price.master import Master
from cellmodels.engine.stopping import stop_flag
from cellmodels.heuristics.common.cooling import cooled
from cellmodels.heuristics.compiled.kernels import Ints, compiling
from cellmodels.heuristics.shop.bounds.lagrangian import Ascent
from cellmodels.heuristics.shop.bounds.machines_kernel import SURCHARGE, THRESHOLD, WORK, Kept
from cellmodels.methods.shop.decomposition import Cells, ShopRun
from cellmodels.system.clock import Clock

_STEPS_PER_ROUND = 25
_NEW_CELLS, _KEPT_CELLS = 100, 400
"""What a round's quick pass adds to the pool, and what a complete pass may."""
_STEP_SIZES = 0.1, 0.0005
_TEMPERATURES = 0.02, 0.0001
"""Each falls from its first value to its second. A lower end is more exact, but needs more rounds.
"""
_WITHIN = 3
"""Cells within so many temperatures of the best are worth pooling."""
_QUICK_PASS, _FEW_OPERATIONS = 1500, 4000
"""A round's pass looks further than the last if that visited each operation less often than this.
"""
_FOR_ROUNDS = 0.25
"""The share of the time for the rounds. The rest is for complete passes."""
_FOR_GUESS = 0.8
"""The same, where one complete pass will do."""
_OPERATIONS_PER_ROUND, _MOST_ROUNDS = 3, 100
"""A small shop gets fewer rounds, since its master is quick to do the rest."""
_COMPLETE_PASSES = 5
_REHEATED = 0.5, 0.65, 0.8, 0.9, 1.0, 1.0
"""After a complete pass, rounds at these points of the cooling adjust the duals to its cells."""
_FIRST_SLACK = 0.05
"""If a pass is too slow, the next leaves out cells that beat the pool by this share of a cell."""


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
        bounder.explore(clock.share(_FOR_GUESS if is_guess else _FOR_ROUNDS), rounds)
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
        self._ascent, self._master = Ascent(cells.pricer, cells.unit), Master(cells)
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
        detours = 0
        quick = _QUICK_PASS * max(len(self._cells.network.centre), _FEW_OPERATIONS)
        with stop_flag(clock) as stop:
            for done in range(rounds):
                if self._run.decided or clock.expired:
                    return
                # The margin keeps a brief stall from changing a run that has time enough.
                progress = max((done + 1) / rounds, 1.1 * clock.elapsed / clock.seconds - 0.1)
                margin = -_WITHIN * cooled(*_TEMPERATURES, progress)
                kept, _ = self._pass(margin, _NEW_CELLS, stop, detours=detours)
                is_quick = kept.totals[WORK] < quick
                detours = detours + 1 + detours // 3 if is_quick else max(0, detours - 1)
                self._ascend(progress, clock)

    def prove(self, clock: Clock, passes: int) -> None:
        """Make complete passes, and adjust the duals to the cells that each one finds."""
        slack = 0.0
        for left in reversed(range(passes)):
            if self._run.decided or clock.expired:
                return
            # Until there is a bound, time is kept back for a pass with more slack.
            with stop_flag(clock.share(0.6 if self.best_duals is None else 1.0)) as stop:
                kept, is_complete = self._pass(slack, _KEPT_CELLS, stop, per_machine=True)
            if is_complete:
                self._take_bounds(kept, clock)
                if np.all(kept.gains == -np.inf):
                    return
            else:
                slack = max(_FIRST_SLACK, 3 * slack)
            for progress in _REHEATED if left else ():
                self._ascend(progress, clock)

    def _take_bounds(self, kept: Kept, clock: Clock) -> None:
        """Report the bound of a complete pass, and improve it without another.

        With the pass's surcharge on every machine, no cell outside the pool gains more than its
        threshold. Raising a dual raises no cell's gain, so that stays true while duals only rise.
        """
        ascent = self._ascent
        threshold = kept.totals[THRESHOLD] + self._cells.pricer.allowance(ascent.costs)
        before = ascent.duals.copy()
        ascent.surcharge(kept.totals[SURCHARGE])
        least = ascent.duals.copy()
        self._report(threshold)
        for progress in _REHEATED[2:]:
            self._ascend(progress, clock, least)
            self._report(threshold)
        ascent.duals = before
        ascent.rescore()

    def _ascend(self, progress: float, clock: Clock, least: Vector | None = None) -> None:
        size, temperature = (cooled(*ends, progress) for ends in (_STEP_SIZES, _TEMPERATURES))
        for step in range(_STEPS_PER_ROUND):
            if not clock.expired:
                self._ascent.step(size * (1 - 0.5 * step / _STEPS_PER_ROUND), temperature, least)
        self._ascent.rescore()

    def _pass(self, margin: float, count: int, stop: Ints, **how: Any) -> tuple[Kept, bool]:
        """Pool the cells that beat the pool's best by `margin`, which is a share of a cell."""
        ascent, pricer = self._ascent, self._cells.pricer
        threshold = ascent.top + margin * ascent.cell_worth
        kept, is_complete = pricer.best_machines(ascent.costs, threshold, count, stop, **how)
        ascent.add(kept)
        return kept, is_complete

    def _report(self, threshold: float) -> None:
        """`threshold` bounds the gain of each cell that is not in the pool."""
        ascent = self._ascent
        best_gain = max(threshold, ascent.top + self._cells.pricer.allowance(ascent.costs))
        duals, base = self._duals(), self._master.base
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
        jobs = (
            np.split(ascent.route_values(), network.first_route[1:-1])
            if network.is_optional.any()
            else []
        )
        of_choices = [values.max() for values in jobs if len(values) > 1]
        own = ascent.duals[self._cells.operations]
        return np.concatenate([own, [0.0], of_machines, 0 * of_machines, of_budget, of_choices])
