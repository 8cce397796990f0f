"""A bound on efficacy for matrices of any size, from how often two machines share a part.

Give each part a price. In a cell of s machines, o of them its own, a part is then worth
max(0, (1 + t) o - t s - price), which is at most b o + a o (o - 1) for suitable a and b. So each
machine can claim b from each of its parts, and a from each that it shares with one of s - 1 others.
The prices plus every machine's best claim bound ones - t voids. Subgradient steps lower that.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellmodels.clock import Clock
from cellmodels.heuristics.efficacy.graph import Graph
from cellmodels.heuristics.kernels import Floats, compiling, kernel

_ROUNDS = 400
_PATIENCE = 8


class Work(NamedTuple):
    price: Floats
    """By node. Machines have none."""
    terms: Floats
    """By node: b and a, then how each changes with the part's price."""
    shared: Floats
    """By two machines: the sum of a over the parts that use both."""


@kernel
def _weigh_pairs(g: Graph, w: Work, trial: float, size: int) -> bool:
    """Fill in `terms` and `shared` for one size. Returns whether any part is worth anything."""
    any_worth = False
    for machine in range(g.machines):
        for other in range(g.machines):
            w.shared[machine, other] = 0.0
    for part in range(g.machines, len(w.price)):
        base = -trial * size - w.price[part]
        b = max(0.0, base + 1 + trial)
        a, b_change, a_change = 0.0, -1.0 * (b > 0), 0.0
        for own in range(2, min(size, g.first[part + 1] - g.first[part]) + 1):
            needed = (base + (1 + trial) * own - b * own) / (own * (own - 1))
            if needed > a:
                a, a_change = needed, (-1 - b_change * own) / (own * (own - 1))
        w.terms[part, 0], w.terms[part, 1], w.terms[part, 2], w.terms[part, 3] = (
            b,
            a,
            b_change,
            a_change,
        )
        any_worth |= a + b > 0
        if a > 0:
            for one in range(g.first[part], g.first[part + 1]):
                for two in range(g.first[part], g.first[part + 1]):
                    w.shared[g.neighbour[one], g.neighbour[two]] += a * (one != two)
    return any_worth


def pair_bounds(graph: Graph, known: float, clock: Clock) -> Iterator[float]:
    """Ever lower bounds on the efficacy. `known` is that of some design."""
    from scipy.sparse import csr_array

    machines, nodes, ones = graph.machines, len(graph.first) - 1, graph.first[graph.machines]
    uses = csr_array(
        (np.ones(ones), graph.neighbour[:ones], graph.first[: machines + 1]),
        shape=(machines, nodes),
    )
    degree = np.diff(graph.first) * (np.arange(nodes) >= machines)
    work = Work(0.3 * degree, np.zeros((nodes, 4)), np.zeros((machines, machines)))
    with compiling(clock):
        _weigh_pairs(graph, work, 1.0, 1)
    best, trial, stride, stalled = 1.0, (1 + known) / 2, 0.2, 0
    owner = np.repeat(np.arange(machines), np.diff(uses.indptr))
    for _ in range(_ROUNDS):
        claim, change = np.zeros(machines), np.zeros(ones)
        for size in range(max(1, graph.least_size), graph.most_size + 1):
            if clock.expired:
                return
            if not _weigh_pairs(graph, work, trial, size) and size > degree.max():
                break  # from here on, a larger cell only adds voids
            np.fill_diagonal(work.shared, -1.0)
            partners = np.argpartition(-work.shared, size - 1, axis=1)[:, : size - 1]
            offered = uses @ work.terms[:, 0] + np.take_along_axis(work.shared, partners, 1).sum(1)
            if (better := offered > claim).any():
                chosen = np.zeros((machines, machines))
                np.put_along_axis(chosen, partners, 1.0, axis=1)
                met = (uses.T @ chosen.T)[uses.indices, owner]
                terms = work.terms[uses.indices]
                change = np.where(better[owner], terms[:, 2] + terms[:, 3] * met, change)
                claim = np.maximum(claim, offered)
        surplus = float(work.price.sum() + claim.sum()) / ones - trial + 1e-12
        bound = trial + max(0.0, surplus)
        stalled += 1
        if bound < best - 1e-5:
            best, stalled = bound, 0
            yield best
        elif stalled % _PATIENCE == 0:
            stride /= 1.5
        if stride < 1e-3 or math.isclose(best, known):
            return
        slope = 1 + np.bincount(uses.indices, change, nodes)
        work.price[:] = np.clip(work.price - stride * np.clip(slope, -2, 1), 0, degree)
        trial = min(best, max(known, trial + 0.4 * surplus))
