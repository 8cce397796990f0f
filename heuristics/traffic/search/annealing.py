"""The traffic problem's search: chains of simulated annealing."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from cellmodels.heuristics.common.cooling import adapt_penalty, cooled
from cellmodels.heuristics.common.search import Search
from cellmodels.heuristics.common.side_rows import make_side_rows
from cellmodels.heuristics.compiled.kernels import Ints, Random, below
from cellmodels.heuristics.traffic.search.kernel import BEST, Data, State, anneal, book_all
from cellmodels.problems.common.features import OPEN, PAIR, LinearRow, Place
from cellmodels.problems.traffic import Design, Instance
from cellmodels.problems.traffic.graph import Graph

_FIRST_MOVES_PER_NODE = 2000
_NEIGHBOURS = 16
_PADDED = 16
"""A chain's two totals stand in arrays this long, so that no two chains share a cache line."""


def make_search(instance: Instance, rows: Sequence[LinearRow] = ()) -> Search[Design]:
    landscape = Landscape(instance, rows)
    nodes = len(landscape.graph.names)
    arrays = 3 * landscape.most_cells + nodes * bool(landscape.graph.choices)
    return Search(
        partial(Annealing, landscape),
        first_moves=_FIRST_MOVES_PER_NODE * nodes,
        chain_bytes=8 * arrays * nodes,
        size=f"{len(instance.machines):,} machines",
    )


class Landscape:
    """What all chains share: the graph as arrays, in which the strongest edge weighs 1."""

    def __init__(self, instance: Instance, rows: Sequence[LinearRow] = ()) -> None:
        self.graph = graph = Graph(instance)
        nodes, settings = len(graph.names), instance.settings
        routes = [(c.weight, edges) for c in graph.choices for edges in c.routes.values()]
        ends = np.array([edge for _, edges in routes for edge in edges], dtype=np.int64)
        ends = ends.reshape(-1, 2)
        weights = np.array([weight * n for weight, edges in routes for n in edges.values()], float)
        possible = graph.matrix.copy()
        np.add.at(possible, (ends.ravel(), ends[:, ::-1].ravel()), np.repeat(weights / 2, 2))
        unit = possible.max() or 1.0
        self.weight = graph.matrix / unit
        apart = np.zeros((nodes * bool(graph.apart), nodes), dtype=np.int64)
        for a, b in graph.apart:
            apart[a, b] = apart[b, a] = 1
        self.data = Data(
            size=graph.sizes,
            near=np.argsort(-possible, axis=1, kind="stable")[:, :_NEIGHBOURS].copy(),
            apart=apart,
            first_route=np.cumsum([0, *(len(c.routes) for c in graph.choices)], dtype=np.int64),
            first_edge=np.cumsum([0, *(len(edges) for _, edges in routes)], dtype=np.int64),
            ends=ends,
            edge_weight=weights / unit,
            least_size=settings.min_machines,
            most_size=instance.largest_size,
            least_cells=settings.min_cells or 1,
        )
        fewest = max(self.data.least_cells, math.ceil(len(instance.machines) / self.data.most_size))
        self.cells = range(min(fewest, instance.most_cells), instance.most_cells + 1)
        strongest = possible.max(axis=1) / unit
        strongest = strongest[strongest > 0] if strongest.any() else np.ones(1)
        self.hot, self.cold = float(strongest.mean()), 0.02 * float(np.quantile(strongest, 0.1))
        self.most_cells = instance.allowed_cells if rows else instance.most_cells
        slots = nodes * nodes + self.most_cells * (nodes + 1)
        self.side = make_side_rows(rows, slots, self._slot, self.hot)

    def _slot(self, place: Place) -> int:
        (feature, cell), nodes = place, len(self.graph.names)
        named = [self.graph.node[machine] for machine in feature[1:]]
        if feature[0] == PAIR:
            return min(named) * nodes + max(named)
        assert cell is not None
        return nodes * nodes + (cell - 1) * (nodes + 1) + (nodes if feature == OPEN else named[0])

    def traffic(self, cell: Ints) -> float:
        """The traffic between these cells, with every choice on its best route."""
        data = self.data
        crossing = data.edge_weight * (cell[data.ends[:, 0]] != cell[data.ends[:, 1]])
        total = self.weight[cell != cell[:, None]].sum() / 2
        if len(crossing):  # Every route has an edge, or it would be its part's only one.
            by_route = np.add.reduceat(crossing, data.first_edge[:-1])
            total += np.minimum.reduceat(by_route, data.first_route[:-1]).sum()
        return float(total)

    def cells_of(self, design: Design) -> Ints:
        """Each node's cell, with the smallest cells merged if the design has too many."""
        cell = np.zeros(len(self.graph.names), dtype=np.int64)
        filled = np.zeros(self.most_cells, dtype=np.int64)
        by_size = sorted(design.cells, key=lambda old: -len(old.machines))
        # A user's constraints may tell the cells apart by their numbers.
        for old in design.cells if len(self.side.row) else by_size:
            emptiest = int(np.argmin(filled))
            cell[list(self.graph.nodes_of(old.machines))] = emptiest
            filled[emptiest] += len(old.machines)
        return cell


class Annealing:
    """One chain: from a random design, or from a given one at a lower temperature."""

    def __init__(self, landscape: Landscape, random: Random, start: Design | None) -> None:
        self._landscape, self._random = landscape, random
        nodes, slots = len(landscape.graph.names), landscape.most_cells
        numbers = np.random.default_rng(below(random, 2**31 - 1))
        if start is None:
            cell = numbers.permutation(nodes) % numbers.choice(landscape.cells)
            self._hot = landscape.hot * 4 ** numbers.uniform(-0.5, 1)
        else:
            cell = landscape.cells_of(start)
            self._hot = max(landscape.cold, landscape.hot * 8 ** numbers.uniform(-1.2, 0))
        # Where a route is light beside an edge, routes that are as warm as nodes would be noise.
        self._route_warmth = 10 ** numbers.uniform(-1.5, 0)
        self._penalty = 1.0
        self._state = State(
            cell=cell,
            best=cell.copy(),
            route=np.zeros(len(landscape.graph.choices), dtype=np.int64),
            weight=landscape.weight.copy() if landscape.graph.choices else landscape.weight,
            pull=np.zeros((slots, nodes)),
            conflicts=np.zeros((slots, nodes), dtype=np.int64),
            members=np.zeros((slots, nodes + 1), dtype=np.int64),
            length=np.zeros(slots, dtype=np.int64),
            place=np.zeros(nodes, dtype=np.int64),
            filled=np.zeros(slots, dtype=np.int64),
            totals=np.zeros(_PADDED, dtype=np.int64),
            traffic=np.zeros(_PADDED),
            side=landscape.side.fresh(),
        )
        self._state.traffic[BEST] = np.inf
        book_all(landscape.data, self._state)

    def advance(self, moves: int, progress: float) -> None:
        temperature = cooled(self._hot, self._landscape.cold, progress, quench=0.01)
        feasible = anneal(
            self._landscape.data,
            self._state,
            self._random,
            moves,
            temperature,
            temperature * self._route_warmth,
            self._penalty,
        )
        self._penalty = adapt_penalty(
            self._penalty, feasible < 0.5 * moves, rise=1.5, least=temperature
        )

    @property
    def score(self) -> float:
        if self._state.traffic[BEST] == math.inf:
            return -math.inf
        return -self._landscape.traffic(self._state.best)

    def design(self) -> Design:
        best = self._state.best
        return self._landscape.graph.design(
            np.flatnonzero(best == cell).tolist() for cell in np.unique(best)
        )
