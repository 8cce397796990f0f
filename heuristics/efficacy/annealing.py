"""Simulated annealing on the cell of each machine and part. Judging a move takes constant time."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.cooling import adapt_penalty, temperature
from cellmodels.heuristics.efficacy.graph import Graph, Nodes
from cellmodels.heuristics.kernels import Floats, Ints, Random, below, helper, kernel, uniform
from cellmodels.heuristics.reference import by_address
from cellmodels.heuristics.search import Search
from cellmodels.problems.efficacy import Design, Instance

_ONES, _AREA, _EXCESS = range(3)
_FIRST_MOVES_PER_NODE = 2000
_COLD = 0.08


class State(NamedTuple):
    cell: Ints
    best: Ints
    members: Ints
    """By side (machines, parts) and cell."""
    linked: Ints
    """By node and cell: the node's neighbours there."""
    warmth: Floats
    """By side: a factor on the temperature."""
    totals: Ints
    best_value: Floats


@helper
def _excess(g: Graph, machines: int, parts: int) -> int:
    """How many moves a cell is from its limits."""
    if machines + parts == 0:
        return 0
    short = g.least_size - machines
    return max(0, min(short, machines + parts), machines - g.most_size) + (
        parts == 0 and not g.residual
    )


@helper
def _excess_change(g: Graph, s: State, side: int, cell: int, step: int) -> int:
    machines, parts = s.members[0, cell], s.members[1, cell]
    now = _excess(g, machines, parts)
    return _excess(g, machines + step * (1 - side), parts + step * side) - now


@helper
def _book(g: Graph, s: State, node: int, cell: int, step: int) -> None:
    side = int(node >= g.machines)
    s.totals[_ONES] += step * s.linked[node, cell]
    s.totals[_AREA] += step * s.members[1 - side, cell]
    s.totals[_EXCESS] += _excess_change(g, s, side, cell, step)
    s.members[side, cell] += step
    for index in range(g.first[node], g.first[node + 1]):
        s.linked[g.neighbour[index], cell] += step


@helper
def _efficacy(g: Graph, s: State) -> float:
    return float(s.totals[_ONES] / (g.first[g.machines] + s.totals[_AREA] - s.totals[_ONES]))


@helper
def _keep_if_best(g: Graph, s: State, efficacy: float) -> None:
    if s.totals[_EXCESS] == 0 and efficacy > s.best_value[0]:
        s.best_value[0] = efficacy
        for node in range(len(s.cell)):
            s.best[node] = s.cell[node]


@kernel
def _book_all(graph: Graph, state: State) -> None:
    g, s = by_address(graph), by_address(state)
    for node in range(len(s.cell)):
        _book(g, s, node, s.cell[node], 1)
    _keep_if_best(g, s, _efficacy(g, s))


@kernel
def _anneal(
    graph: Graph, state: State, random: Random, moves: int, heat: float, penalty: float
) -> int:
    """Judge moves by ones inside less efficacy times voids. Returns how many were feasible."""
    g, s = by_address(graph), by_address(state)
    efficacy, feasible = _efficacy(g, s), 0
    for _ in range(moves):
        feasible += s.totals[_EXCESS] == 0
        node = below(random, len(s.cell))
        side, old, degree = int(node >= g.machines), s.cell[node], g.first[node + 1] - g.first[node]
        if degree and below(random, 4):
            new = s.cell[g.neighbour[g.first[node] + below(random, degree)]]
        else:
            new = below(random, s.members.shape[1])
        if new == old:
            continue
        price = max(efficacy, s.best_value[0])
        ones = s.linked[node, new] - s.linked[node, old]
        area = s.members[1 - side, new] - s.members[1 - side, old]
        excess = _excess_change(g, s, side, new, 1) + _excess_change(g, s, side, old, -1)
        # A node with many neighbours meets high barriers, so it is kept warmer.
        loss = (price * (area - ones) - ones + penalty * excess) / (heat * s.warmth[side])
        if loss <= 0 or (loss < 12 and uniform(random) < math.exp(-loss)):
            _book(g, s, node, old, -1)
            _book(g, s, node, new, 1)
            s.cell[node] = new
            efficacy = _efficacy(g, s)
            _keep_if_best(g, s, efficacy)
    return feasible


def make_search(instance: Instance) -> Search[Design]:
    nodes = Nodes(instance)
    chain = partial(Annealing, nodes, instance.most_cells)
    return Search(chain, first_moves=_FIRST_MOVES_PER_NODE * len(nodes.names))


class Annealing:
    """One chain: from a random design, or from a given one with a few cells broken up."""

    def __init__(self, nodes: Nodes, cells: int, random: Random, start: Design | None) -> None:
        self._nodes, self._random, self._penalty = nodes, random, 1.0
        graph, count = nodes.graph, len(nodes.names)
        numbers = np.random.default_rng(below(random, 2**31 - 1))
        cell = numbers.integers(cells, size=count)
        self._first_heat = 0.3 + 0.4 * uniform(random)
        if start is not None:
            kept = cell.copy()
            for number, old in enumerate(start.cells):
                kept[nodes.of(old)] = number % cells
            broken = kept[numbers.integers(count, size=1 + below(random, 3))]
            cell = np.where(np.isin(kept, broken), cell, kept)
            self._first_heat /= 2
        degrees = graph.first[graph.machines] / np.array([graph.machines, count - graph.machines])
        self._warmth = np.sqrt(np.maximum(1, degrees / 4))
        self._state = State(
            cell=cell,
            best=cell.copy(),
            members=np.zeros((2, cells), dtype=np.int64),
            linked=np.zeros((count, cells), dtype=np.int64),
            warmth=self._warmth.copy(),
            totals=np.zeros(16, dtype=np.int64),
            best_value=np.full(16, -np.inf),
        )
        _book_all(graph, self._state)

    def advance(self, moves: int, progress: float) -> None:
        heat = temperature(self._first_heat, _COLD, progress)
        self._state.warmth[:] = self._warmth ** min(1.0, 3 * (1 - progress))
        feasible = _anneal(self._nodes.graph, self._state, self._random, moves, heat, self._penalty)
        self._penalty = adapt_penalty(self._penalty, feasible < 0.3 * moves, rise=1.15, least=0.05)

    @property
    def score(self) -> float:
        return float(self._state.best_value[0])

    def design(self) -> Design:
        best = self._state.best
        cells = (
            self._nodes.cell(np.flatnonzero(best == cell).tolist()) for cell in np.unique(best)
        )
        return Design(cells=tuple(cells))
