"""Our search for the holonistic problem: between designs and the kernel's arrays."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from cellmodels.heuristics.common.cooling import cooled
from cellmodels.heuristics.common.search import Search
from cellmodels.heuristics.common.side_rows import SideRows
from cellmodels.heuristics.compiled.kernels import Random, below, compiling, seeded, uniform
from cellmodels.heuristics.holonistic import arrays
from cellmodels.heuristics.holonistic.search import kernel, rebuild
from cellmodels.heuristics.holonistic.search.designs import assign, read_design, write_design
from cellmodels.heuristics.holonistic.search.slots import side_rows
from cellmodels.problems.common.features import LinearRow
from cellmodels.problems.holonistic import Design, Instance
from cellmodels.system.clock import Clock

# Temperatures, as multiples of the instance's scale.
_HOT, _WARM, _COLD = 0.5, 0.3, 0.2
# A cell's penalty adapts so that it breaks a limit this share of the time, and seldom by the end.
_BROKEN_SHARE, _LEAST_WEIGHT = 0.15, 1.2
_RISE, _PERIOD = 1.15, 4
_FIRST_MOVES_PER_PART = 1500
# A strict chain weighs broken limits by a factor from this range, which then adapts only slowly.
_STRICT_WEIGHTS, _STRICT_RISE, _STRICT_FALL, _STRICT_PERIOD = (6.0, 30.0), 1.02, 0.994, 20
# Its temperatures, as multiples of that factor and the scale.
_STRICT_HOT, _STRICT_COLD = 0.125, 0.095
_STRICT_MOVES_PER_PART = 20_000
# From this many parts on, ruin and recreate finds better independent cells than single moves do.
_MANY_PARTS = 50
_REBUILD_HOT, _REBUILD_WARM, _REBUILD_COLD = 0.75, 0.65, 0.22
# The least penalty weight rises to this over the end of a chain, so that no more limits are broken.
_LAST_WEIGHT, _WEIGHT_RISES_FROM = 6.0, 0.7
# How far the charges for a copy lie from its multiplier, in scales, by the progress of the chain.
_MARGIN_PROGRESS, _MARGINS = (0.0, 0.85, 1.0), (0.15, 0.25, 18.0)
# Under a user's rows, each chain draws a factor on its first temperature, up to this, and from this
# range the most that a row may weigh. Hot chains meet tight rows, and cool ones polish better.
_MOST_HEAT, _ROW_WEIGHTS = 4.0, (20.0, 150.0)


def make_search(instance: Instance, rows: Sequence[LinearRow] = ()) -> Search[Design]:
    # A user's rows often take several parts to mend, which single moves do badly.
    is_hard = len(instance.routes) >= _MANY_PARTS or bool(rows)
    rebuilds = is_hard and not instance.settings.intercell
    data = arrays.make_data(instance)
    side = side_rows(instance, data, rows)
    chain = partial(Rebuilding if rebuilds else Annealing, instance, data, side=side)
    return Search(chain, first_moves=_FIRST_MOVES_PER_PART * len(instance.routes))


def make_strict_search(instance: Instance) -> Search[Design]:
    """A search for plants whose limits are so tight that the usual one finds no design."""
    chain = partial(StrictAnnealing, instance, arrays.make_data(instance))
    return Search(chain, first_moves=_STRICT_MOVES_PER_PART * len(instance.routes))


def any_design(instance: Instance, clock: Clock, seed: int) -> Design | None:
    """The first feasible design that a chain meets, from a random one, and no better than that."""
    with compiling(clock):
        chain = Annealing(instance, arrays.make_data(instance), seeded(seed), None)
        chain.advance(0, 0.0)
    while chain.score == -math.inf and not clock.expired:
        chain.advance(20 * len(instance.routes), 0.9)
    return chain.design() if chain.score > -math.inf else None


def _fall(progress: float) -> float:
    """The factor on the penalty weight of a cell that meets its limits."""
    broken = _BROKEN_SHARE * min(1.0, 0.1 + 4 * (1 - progress))
    return float(_RISE ** (-broken / (1 - broken)))


class Annealing:
    """One chain, from a random design or from a given one at a lower temperature."""

    def __init__(
        self,
        instance: Instance,
        data: arrays.Data,
        random: Random,
        start: Design | None,
        side: SideRows | None = None,
    ) -> None:
        self._instance, self._data, self._random = instance, data, random
        self._heat = 1.0
        if side is not None and len(side.row):
            self._heat = _MOST_HEAT ** uniform(random) ** 2
            side = side.fresh(cooled(*_ROW_WEIGHTS, uniform(random) ** 2))
        self._state = arrays.empty_state(data, side)
        if start is None:
            self._first_temperature = _HOT
            for part, options in enumerate(instance.routes.values()):
                option, cell = below(random, len(options)), below(random, len(instance.limits))
                assign(data, self._state.now, part, option, cell)
        else:
            self._first_temperature = _WARM * (0.6 + 0.8 * uniform(random))
            write_design(instance, data, self._state.now, start)
        kernel.book_all(data, self._state)

    def advance(self, moves: int, progress: float) -> None:
        temperature = cooled(self._heat * self._first_temperature, _COLD, progress, quench=0.05)
        period = _PERIOD * len(self._instance.routes)
        cooling = kernel.Cooling(temperature, period, _RISE, _fall(progress), _LEAST_WEIGHT)
        kernel.anneal(self._data, self._state, self._random, moves, cooling)

    @property
    def score(self) -> float:
        return float(self._state.totals[arrays.BEST])

    def design(self) -> Design:
        return read_design(self._instance, self._data, self._state.best)


class Rebuilding(Annealing):
    """A chain of ruin and recreate, for independent cells on a large plant."""

    def __init__(
        self,
        instance: Instance,
        data: arrays.Data,
        random: Random,
        start: Design | None,
        side: SideRows | None = None,
    ) -> None:
        super().__init__(instance, data, random, start, side)
        self._first_temperature = _REBUILD_HOT if start is None else _REBUILD_WARM
        self._work = rebuild.make_workspace(data)

    def advance(self, moves: int, progress: float) -> None:
        parts = len(self._instance.routes)
        temperature = cooled(
            self._heat * self._first_temperature, _REBUILD_COLD, progress, quench=0.05
        )
        late = max(0.0, (progress - _WEIGHT_RISES_FROM) / (1 - _WEIGHT_RISES_FROM))
        weight = cooled(_LEAST_WEIGHT, _LAST_WEIGHT, late)
        cooling = kernel.Cooling(temperature, 2 * parts, _RISE, _fall(progress), weight)
        margin = math.exp(np.interp(progress, _MARGIN_PROGRESS, np.log(_MARGINS)))
        # A move here takes as long as this many single moves, and counts as such.
        moves = math.ceil(moves / max(6, parts / 120))
        rebuild.anneal(self._data, self._state, self._work, self._random, moves, cooling, margin)


class StrictAnnealing(Annealing):
    """A chain that puts the limits before profit.

    The usual chain raises a broken cell's penalty until no part can move. This one keeps its
    temperature in proportion to the penalty, so that parts go on moving until all cells fit.
    """

    def __init__(
        self, instance: Instance, data: arrays.Data, random: Random, start: Design | None
    ) -> None:
        super().__init__(instance, data, random, start)
        lightest, heaviest = _STRICT_WEIGHTS
        self._weight = lightest * (heaviest / lightest) ** uniform(random)

    def advance(self, moves: int, progress: float) -> None:
        temperature = self._weight * cooled(_STRICT_HOT, _STRICT_COLD, progress, quench=0.5)
        period = _STRICT_PERIOD * len(self._instance.routes)
        cooling = kernel.Cooling(temperature, period, _STRICT_RISE, _STRICT_FALL, self._weight)
        kernel.anneal(self._data, self._state, self._random, moves, cooling)
