"""The traffic problem as a graph to partition, for the models, the search and the bounds."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import and_

import numpy as np
from numpy.typing import NDArray

from cellmodels.problems.common.machine_rules import bundles, pairs_in
from cellmodels.problems.common.paths import Path
from cellmodels.problems.traffic.design import Design
from cellmodels.problems.traffic.instance import Instance
from cellmodels.rounding import common_step, round_up
from cellmodels.system.memory import require_memory

_MATRICES = 12
"""How many arrays of machines by machines the search and the pricing hold at once."""

Edge = tuple[int, int]
"""Two nodes, the lower number first."""


@dataclass(frozen=True)
class Choice:
    """The alternative routes of a part, as the edges in which they differ."""

    part: str
    weight: float
    routes: Mapping[str, Counter[Edge]]
    """By name: how often the route takes each edge, beyond what all the part's routes do."""


class Graph:
    """Nodes are machines, and an edge's weight is the traffic between its two, either way.

    If `reduced`, machines that must be together are one node, parts with the same routes are one
    choice, and a route is left out if another never crosses more often.
    """

    def __init__(self, instance: Instance, *, reduced: bool = True) -> None:
        machines, settings = instance.machines, instance.settings
        require_memory(_MATRICES * 8 * len(machines) ** 2, f"traffic on {len(machines):,} machines")
        self.names = bundles(settings.machines_together if reduced else None, machines)
        self.node = {machine: node for node, names in enumerate(self.names) for machine in names}
        self.sizes = np.array([len(names) for names in self.names], dtype=np.int64)
        self.apart = [(self.node[a], self.node[b]) for a, b in pairs_in(settings.machines_apart)]
        self.edges: dict[Edge, float] = defaultdict(float)
        """The weights that no choice of route changes."""
        for (a, b), weight in instance.traffic.items():
            if (ends := (self.node[a], self.node[b]))[0] != ends[1]:
                self.edges[min(ends), max(ends)] += weight
        choices: dict[object, Choice] = {}
        for part, paths in instance.alternatives.items():
            routes, weight = {path.name: self._edges_of(path) for path in paths}, paths[0].weight
            routes = _undominated(routes) if reduced else routes
            common = reduce(and_, routes.values())
            self._add(common, weight)
            routes = {name: edges - common for name, edges in routes.items()}
            if not reduced:
                choices[part] = Choice(part, weight, routes)
            elif weight and len(routes) > 1:
                key = frozenset(frozenset(edges.items()) for edges in routes.values())
                earlier = choices[key].weight if key in choices else 0.0
                choices[key] = Choice(part, earlier + weight, routes)
        self.choices = list(choices.values())

    @cached_property
    def matrix(self) -> NDArray[np.float64]:
        """The weights of `edges`, as a symmetric matrix."""
        matrix = np.zeros((len(self.names),) * 2)
        for (a, b), weight in self.edges.items():
            matrix[a, b] = matrix[b, a] = weight
        return matrix

    @cached_property
    def optional(self) -> list[Edge]:
        """The edges whose weight depends on the choice of routes."""
        routes = (edges for choice in self.choices for edges in choice.routes.values())
        return list(dict.fromkeys(edge for edges in routes for edge in edges))

    @cached_property
    def most_traffic(self) -> float:
        """No design has more."""
        worst = (c.weight * max(edges.total() for edges in c.routes.values()) for c in self.choices)
        return math.fsum([*self.edges.values(), *worst])

    @cached_property
    def step(self) -> float:
        """Every design's traffic is a whole multiple of this. It is 0 if no such step is known."""
        return common_step([*self.edges.values(), *(choice.weight for choice in self.choices)])

    def round_up(self, bound: float) -> float:
        """Raise a lower bound on the traffic to the next value that a design can have."""
        return round_up(max(0.0, bound), self.step)

    def design(self, cells: Iterable[Iterable[int]]) -> Design:
        return Design.of([k for node in sorted(cell) for k in self.names[node]] for cell in cells)

    def nodes_of(self, machines: Sequence[str]) -> frozenset[int]:
        return frozenset(map(self.node.__getitem__, machines))

    def _edges_of(self, path: Path) -> Counter[Edge]:
        ends = ((self.node[a], self.node[b]) for a, b in path.moves)
        return Counter((a, b) if a < b else (b, a) for a, b in ends if a != b)

    def _add(self, edges: Counter[Edge], weight: float) -> None:
        for edge, times in edges.items() if weight else ():
            self.edges[edge] += weight * times


def _undominated(routes: Mapping[str, Counter[Edge]]) -> dict[str, Counter[Edge]]:
    kept: dict[str, Counter[Edge]] = {}
    for name in sorted(routes, key=lambda name: routes[name].total()):
        if not any(other <= routes[name] for other in kept.values()):
            kept[name] = routes[name]
    return kept
