"""Our search for the flowline problem: between designs and the kernel's arrays."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from cellmodels.heuristics.common.cooling import cooled
from cellmodels.heuristics.common.search import Search
from cellmodels.heuristics.common.side_rows import SideRows, make_side_rows
from cellmodels.heuristics.compiled.kernels import Random, uniform
from cellmodels.heuristics.flowline.search import kernel
from cellmodels.heuristics.flowline.search.state import BEST, NONE, Data, make_state
from cellmodels.problems.base import TOLERANCE
from cellmodels.problems.common.features import LinearRow, Place
from cellmodels.problems.common.machine_costs import cheapest_duplicates
from cellmodels.problems.flowline import Cell, Design, Instance

# Temperatures, as multiples of what a part pays for a visit outside and a move back.
_HOT, _WARM, _COLD = 1.2, 0.6, 0.2
_FIRST_MOVES_PER_ITEM = 1500
_USUAL_LINE = 16


def make_search(instance: Instance, rows: Sequence[LinearRow] = ()) -> Search[Design]:
    shop, budget = instance.shop, instance.settings.budget
    index = {machine: number for number, machine in enumerate(shop.machine_cost)}
    data = Data(
        first_step=np.cumsum([0, *map(len, shop.sequences.values())]),
        machine=np.array([index[m] for sequence in shop.sequences.values() for m in sequence]),
        visit_cost=np.array([shop.visit_cost[part] for part in shop.sequences]),
        back_cost=np.array([instance.back_cost[part] for part in shop.sequences]),
        price=np.array(list(shop.machine_cost.values())),
        largest_family=instance.largest_family,
        shortest_line=instance.settings.min_machines,
        budget=np.inf if budget is None else budget * (1 + TOLERANCE / 2),
    )
    items = len(shop.sequences) + len(index)
    chain, chain_bytes = (
        partial(Annealing, instance, data, _side_rows(instance, data, rows)),
        8 * instance.settings.cells * len(index) ** 2,
    )
    return Search(chain, _FIRST_MOVES_PER_ITEM * items, chain_bytes, f"{len(index):,} machines")


def _scale(data: Data) -> float:
    return float((data.visit_cost + data.back_cost).mean()) or 1.0


def _side_rows(instance: Instance, data: Data, rows: Sequence[LinearRow]) -> SideRows:
    if not rows:
        return make_side_rows()
    features = [
        *(("part", part) for part in instance.shop.sequences),
        *(("machine", machine) for machine in instance.shop.machine_cost),
    ]
    cells = range(1, instance.settings.cells + 1)
    places: list[Place] = [(feature, cell) for cell in cells for feature in features]
    slots = {place: slot for slot, place in enumerate(places)}
    return make_side_rows(rows, len(slots), slots.__getitem__, _scale(data))


class Annealing:
    """One chain, from a random design or from a given one at a lower temperature."""

    def __init__(
        self, instance: Instance, data: Data, side: SideRows, random: Random, start: Design | None
    ) -> None:
        self._instance, self._data, self._random = instance, data, random
        self._parts, self._machines = (
            list(instance.shop.sequences),
            list(instance.shop.machine_cost),
        )
        home, lines = self._scatter() if start is None else self._copy(start)
        self._state = make_state(data, home, lines, instance.longest_line, side)
        kernel.book_all(data, self._state)
        scale = _scale(data)
        self._first_temperature = (
            scale * (_HOT if start is None else _WARM) * (0.5 + uniform(random))
        )
        self._last_temperature = scale * _COLD

    def advance(self, moves: int, progress: float) -> None:
        temperature = cooled(
            self._first_temperature, self._last_temperature, progress, quench=0.001
        )
        # A change to a line takes time in proportion to the square of its length.
        weight = max(1, int(self._state.length.max() ** 2) // _USUAL_LINE**2)
        kernel.anneal(self._data, self._state, self._random, -(-moves // weight), temperature)

    @property
    def score(self) -> float:
        return -float(self._state.totals[BEST])

    def design(self) -> Design:
        cells = []
        for cell, place in enumerate(self._state.best_place):
            parts = (self._parts[part] for part in np.flatnonzero(self._state.best_home == cell))
            line = (self._machines[m] for m in np.argsort(place) if place[m] != NONE)
            cells.append(Cell(parts=tuple(parts), line=tuple(line)))
        return Design(cells=tuple(cells))

    def _scatter(self) -> tuple[list[int], list[list[int]]]:
        """Parts and machines are dealt out evenly, which meets the limits if anything does.

        The copies of a machine are dealt one after another, so that no line gets two.
        """
        generator, cells = np.random.default_rng(self._random), self._instance.settings.cells
        shop, shortest = self._instance.shop, self._instance.settings.min_machines
        again = Counter(cheapest_duplicates(shop, cells, shortest))
        types = generator.permutation(len(self._machines)).tolist()
        machines = [m for m in types for _ in range(1 + again[self._machines[m]])]
        home = generator.permutation(len(self._parts)) % cells
        return home.tolist(), [machines[cell::cells] for cell in range(cells)]

    def _copy(self, design: Design) -> tuple[list[int], list[list[int]]]:
        home = {part: number for number, cell in enumerate(design.cells) for part in cell.parts}
        lines = [[self._machines.index(m) for m in cell.line] for cell in design.cells]
        return [home[part] for part in self._parts], lines
