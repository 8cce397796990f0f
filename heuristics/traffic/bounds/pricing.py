"""From the master's duals and a node's branching rules to the traffic problem's best cells.

A cell's reduced cost is the weight of its edges, less its nodes' duals and the dual of a cell.
Merging nodes that must be together changes no allowed cell's reduced cost. `pricing_kernel` has the
inequality that the search relies on.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.common.column_pool import ColumnPool, empty_pool
from cellmodels.heuristics.compiled.kernels import Floats, Ints
from cellmodels.heuristics.traffic.bounds.pricing_kernel import (
    Duals,
    Workspace,
    search_exactly,
    search_locally,
)

_BALANCINGS = 4
"""More rounds of splitting the edges give a tighter bound, at a sort of the whole matrix each."""
_SLOTS = 5
Pairs = Sequence[tuple[int, int]]


class PricingInput(NamedTuple):
    weight: Floats
    """By two nodes: what having both in the cell is worth. Only a user's rows make it negative."""
    size: Ints
    dual: Floats
    cell_dual: float
    sizes: range
    """How many machines a cell may have."""
    apart: Pairs
    together: Pairs
    filters: tuple[Floats, Floats] | None = None
    """The factors by node and filter, and the most that they may add up to in a cell."""


def price(
    given: PricingInput, least: float, enough_work: int, stop: Ints
) -> tuple[list[frozenset[int]], float]:
    """Give cells, as nodes, with a reduced cost above `least`, and a bound on any cell's."""
    duals, group = _merge(given)
    nodes, width = len(duals.size), 1 + duals.most_size
    work = Workspace(
        taken=np.zeros(width, dtype=np.int64),
        gain=np.tile(-duals.node_dual, (width, 1)),
        candidates=np.zeros((width, nodes), dtype=np.int64),
        length=np.zeros(width, dtype=np.int64),
        value=np.full(width, -duals.cell_dual),
        filled=np.zeros(width, dtype=np.int64),
        used=np.zeros((width, len(duals.most))),
        is_marked=np.zeros(nodes, dtype=np.int64),
        claim=np.zeros((width, nodes)),
        weakest=np.zeros((width, nodes)),
        claimed_among=np.zeros(width, dtype=np.int64),
        top=np.zeros(width),
    )
    good = empty_pool(nodes, width, least, enough_work, stop)
    search_locally(duals, work, good)

    # The exact search need only beat the best so far. It begins with that cell in its pool, and so
    # may stop after enough work.
    best = empty_pool(_SLOTS, width, float(good.value.max()), enough_work, stop)
    best.cell[0] = good.cell[np.argmax(good.value)]
    fitting = np.flatnonzero(duals.size <= duals.most_size)
    work.candidates[0, : len(fitting)], work.length[0] = fitting, len(fitting)
    is_complete = search_exactly(duals, work, best)

    members: list[list[int]] = [[] for _ in range(nodes)]
    for node, merged in enumerate(group.tolist()):
        members[merged].append(node)
    cells = (
        frozenset(n for merged in cell for n in members[merged]) for cell in _cells(good, best)
    )
    return list(dict.fromkeys(cells)), float(best.value.max()) if is_complete else math.inf


def _cells(*pools: ColumnPool) -> list[list[int]]:
    return [code[1 : 1 + code[0]] for pool in pools for code in pool.cell.tolist() if code[0]]


def _merge(given: PricingInput) -> tuple[Duals, Ints]:
    """Make one node of those that must be together. Also returns each old node's new number."""
    weight, size, dual = given.weight.copy(), given.size.copy(), given.dual.copy()
    group = np.arange(len(size))
    for one, other in given.together:
        if (kept := group[one]) != (gone := group[other]):
            dual[kept] += dual[gone] - weight[kept, gone]
            size[kept] += size[gone]
            weight[kept] += weight[gone]
            weight[:, kept] += weight[:, gone]
            weight[kept, kept] = 0.0
            group[group == gone] = kept
    left, group = np.unique(group, return_inverse=True)
    if given.together:
        weight, size, dual = weight[np.ix_(left, left)], size[left], dual[left]
    # A cell with such an edge has a negative reduced cost, whatever else it holds.
    forbidding = -(1 + abs(weight).sum() + abs(dual).sum() + abs(given.cell_dual))
    for one, other in given.apart:
        if (a := group[one]) == (b := group[other]):
            size[a] = given.sizes.stop  # The rules contradict each other, so no cell may hold it.
        else:
            weight[a, b] = weight[b, a] = forbidding
    least, most = given.sizes.start, given.sizes.stop - 1
    share = _shares(np.maximum(weight, 0.0), dual, most - 1)
    neighbours = np.argsort(-share, axis=1)
    by_node, limits = given.filters or (np.zeros((len(group), 0)), np.zeros(0))
    factor = np.zeros((len(size), len(limits)))
    np.add.at(factor, group, by_node)
    filters = factor, limits, np.minimum(factor, 0).sum(axis=0)
    return Duals(
        weight, share, neighbours, size, dual, given.cell_dual, least, most, *filters
    ), group


def _shares(weight: Floats, dual: Floats, partners: int) -> Floats:
    """Split each edge between its ends, so that each node's best claim comes close to its dual.

    Any split gives a valid bound. This one prunes several times better than halves do.
    """
    lead = dual / max(1, partners)
    for _ in range(_BALANCINGS):
        share = np.clip((weight + lead[:, None] - lead) / 2, 0, weight)
        claim = np.sort(share, axis=1)[:, ::-1][:, :partners].sum(axis=1)
        lead = lead - (claim - dual) / max(1, partners)
    return share
