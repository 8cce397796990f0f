"""The shop problem's search: chains of simulated annealing over where the machines stand."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from cellmodels.heuristics.common.cooling import adapt_penalty, cooled
from cellmodels.heuristics.common.search import Search
from cellmodels.heuristics.common.side_rows import SideRows, make_side_rows
from cellmodels.heuristics.compiled.kernels import Ints, Random, below
from cellmodels.heuristics.shop.search import routing
from cellmodels.heuristics.shop.search.kernel import anneal
from cellmodels.heuristics.shop.search.routing import Data, State
from cellmodels.problems.base import TOLERANCE
from cellmodels.problems.common.features import OPEN, LinearRow, Place
from cellmodels.problems.common.machine_rules import pairs_in
from cellmodels.problems.shop import Design, Instance
from cellmodels.problems.shop.network import NOWHERE, Network

_FIRST_WORK_PER_MACHINE_AND_JOB = 30
_HOT, _HOT_FROM_DESIGN, _COLD = 0.15, 0.04, 0.005
"""Temperatures for machines' moves, as shares of the traffic of an average machine."""
_PADDED = 16
"""A chain's totals stand in arrays this long, so that no two chains share a cache line."""
_FEWEST_SLOTS = 64
"""The search offers at least so many cells, where the limits could use them."""


def make_search(instance: Instance, rows: Sequence[LinearRow] = ()) -> Search[Design]:
    landscape = Landscape(Network(instance), rows)
    network = landscape.network
    jobs, centres = len(network.first_route) - 1, len(network.names)
    return Search(
        partial(Annealing, landscape),
        first_moves=_FIRST_WORK_PER_MACHINE_AND_JOB * landscape.machines * (jobs + 10),
        chain_bytes=8 * (5 * landscape.slots * centres + 3 * len(network.centre)),
        size=f"{centres:,} work centres",
    )


def _side_rows(network: Network, rows: Sequence[LinearRow]) -> SideRows:
    """A row's first weight is about a third of the moves of an average machine."""
    if not rows:
        return make_side_rows()
    features = [(kind, name) for kind in ("present", "copies") for name in network.names]
    cells = range(1, max(1, network.instance.allowed_cells) + 1)
    places: list[Place] = [(("bought", name), None) for name in network.names]
    places += ((feature, cell) for cell in cells for feature in (*features, OPEN))
    slots = {place: slot for slot, place in enumerate(places)}
    return make_side_rows(rows, len(slots), slots.__getitem__, 0.3)


class Landscape:
    """What all chains share. Weights are scaled so that an average machine has moves of 1."""

    def __init__(self, network: Network, rows: Sequence[LinearRow] = ()) -> None:
        self.network = network
        instance, settings = network.instance, network.instance.settings
        needed = np.maximum(np.ceil(network.required_load - TOLERANCE), network.is_needed)
        self.machines = max(1, int(np.maximum(needed, network.owned).sum()))
        self.side = _side_rows(network, rows)
        most_cells = instance.allowed_cells if rows else instance.most_cells
        usual = 4 * math.ceil(self.machines / instance.largest_size)
        self.slots = max(1, min(most_cells, max(_FEWEST_SLOTS, usual, settings.min_cells or 0)))
        unit = network.most_traffic / self.machines or 1.0
        self.link = link = network.link / unit
        at_stake = network.half_moves / unit
        operations = len(at_stake)
        tickets = np.sqrt(at_stake / (at_stake.sum() / max(operations, 1) or 1.0))
        together = pairs_in(settings.machines_together)
        self.data = Data(
            network.centre,
            # Half of what `evaluate` forgives is kept back for rounding errors in running sums.
            network.load * (1 + TOLERANCE / 2),
            link,
            network.route_job[network.route],
            network.first_operation,
            network.first_route,
            *network.by_centre(np.argsort(network.load / (at_stake + 1e-12), kind="stable")),
            lottery=np.repeat(np.arange(operations), 1 + (4 * tickets).astype(int)),
            worth=np.maximum(network.per_centre(at_stake), 0.1)
            / np.maximum(network.per_centre(network.load), 1.0),
            needed=needed.astype(np.int64),
            owned=network.owned,
            limit=network.limit,
            price=network.price,
            budget=settings.budget * (1 + TOLERANCE / 2),
            apart=np.argwhere(np.triu(network.apart)).astype(np.int64, order="C"),
            together=np.array(
                [(network.number[a], network.number[b]) for a, b in together], dtype=np.int64
            ).reshape(-1, 2),
            least_size=settings.min_machines,
            most_size=instance.largest_size,
            least_cells=settings.min_cells or 0,
        )
        moves = link[link > 0]
        self.light_move = float(np.quantile(moves, 0.25)) if len(moves) else 1.0

    def deal(self, numbers: np.random.Generator) -> Ints:
        """Machines dealt to cells at random: those that are needed, and then others that fit."""
        data = self.data
        centres = np.arange(len(data.needed))
        optional = np.repeat(centres, np.maximum(data.owned - data.needed, 0))
        needed = np.repeat(centres, np.minimum(data.needed, data.limit))
        machines = np.append(numbers.permutation(needed), numbers.permutation(optional))
        fewest = max(data.least_cells, math.ceil(len(machines) / data.most_size), 1)
        cells = min(self.slots, fewest)
        machines = machines[: cells * data.most_size]
        copies = np.zeros((self.slots, len(centres)), dtype=np.int64)
        np.add.at(copies, (np.arange(len(machines)) % cells, machines), 1)
        return copies

    def place(self, design: Design) -> tuple[Ints, Ints]:
        """A design as arrays. If it has too many cells, the smallest are merged."""
        given, cell = self.network.arrays(design)
        copies = np.zeros((self.slots, given.shape[1]), dtype=np.int64)
        slot = np.full(len(given) + 1, NOWHERE)
        for row in np.argsort(-given.sum(axis=1), kind="stable"):
            slot[row] = np.argmin(copies.sum(axis=1))
            copies[slot[row]] += given[row]
        return copies, slot[cell]


class Annealing:
    """One chain: from random cells, or from a given design at a lower temperature."""

    def __init__(self, landscape: Landscape, random: Random, start: Design | None) -> None:
        self._landscape, self._random = landscape, random
        network = landscape.network
        numbers = np.random.default_rng(below(random, 2**31 - 1))
        route = np.full(len(network.first_route) - 1, NOWHERE)
        self._hot = _HOT * 2 ** numbers.uniform(-1, 1)
        copies, cell = landscape.deal(numbers), np.full(len(network.centre), NOWHERE)
        if start is not None:
            given = landscape.place(start)
            if given[0].sum(axis=1).max() <= landscape.data.most_size:
                copies, cell = given
                taken = np.unique(network.route[cell != NOWHERE])
                route[network.route_job[taken]] = taken
                self._hot = _HOT_FROM_DESIGN * 2 ** numbers.uniform(-1.5, 1)
        self._state = _make_state(landscape.data, copies, cell, route, landscape.side)
        self._penalty = 2.0

    def advance(self, moves: int, progress: float) -> None:
        landscape, state = self._landscape, self._state
        if not len(state.cell):
            moves = 0
        hot = cooled(self._hot, _COLD, progress, quench=0.03)
        warm = min(hot, cooled(landscape.light_move, 0.1 * landscape.light_move, progress, 0.03))
        state.totals[routing.PENALTY] = self._penalty
        state.totals[routing.FINE] = 0.2 * self._penalty
        # At the end the machines have settled, and what is left to gain is in the jobs.
        share = 0.8 if progress < 0.9 else 0.2
        feasible = anneal(landscape.data, state, self._random, moves, hot, warm, share)
        self._penalty = adapt_penalty(self._penalty, feasible < 0.5, rise=1.3, least=1.0)

    @property
    def score(self) -> float:
        state, link = self._state, self._landscape.link
        if state.totals[routing.BEST_TRAFFIC] == math.inf:
            return -math.inf
        traffic = link[1:-1] @ (np.diff(state.best_cell) != 0)
        # Of two designs with equal traffic, the cheaper one scores a little higher.
        spent = state.totals[routing.BEST_SPENDING] / (self._landscape.data.budget or 1.0)
        return -float(traffic + 1e-7 * round(spent, 6))

    def design(self) -> Design:
        return self._landscape.network.design(self._state.best_copies, self._state.best_cell)


def _make_state(data: Data, copies: Ints, cell: Ints, route: Ints, side: SideRows) -> State:
    (slots, centres), jobs = copies.shape, len(route)
    longest = int(np.diff(data.first_operation).max(initial=0))
    state = State(
        copies=copies,
        used=np.zeros(copies.shape),
        inside=np.zeros(copies.shape),
        size=np.zeros(slots, dtype=np.int64),
        placed=np.zeros(centres, dtype=np.int64),
        hosts=np.zeros((centres, slots), dtype=np.int64),
        host_count=np.zeros(centres, dtype=np.int64),
        cell=cell,
        route=route,
        crossing=np.zeros(jobs),
        lifted=np.zeros(jobs + 1, dtype=np.int64),
        is_lifted=np.zeros(jobs, dtype=bool),
        wanted=np.zeros(jobs, dtype=bool),
        old_cell=cell.copy(),
        old_route=route.copy(),
        distance=np.full((2, slots), np.inf),
        came_from=np.zeros((longest, slots), dtype=np.int64),
        row=np.zeros(centres, dtype=np.int64),
        best_copies=copies.copy(),
        best_cell=cell.copy(),
        totals=np.zeros(_PADDED),
        counts=np.zeros(_PADDED, dtype=np.int64),
        credit=np.zeros(_PADDED),
        side=side.fresh(),
    )
    state.totals[routing.BEST_TRAFFIC] = np.inf
    return state
