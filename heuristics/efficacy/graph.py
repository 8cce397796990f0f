"""The matrix as a graph. Its nodes are the machines, counted from 0, and then the parts."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.kernels import Ints
from cellmodels.problems.efficacy import Cell, Instance


class Graph(NamedTuple):
    machines: int
    first: Ints
    """A node's neighbours run from its entry to the next."""
    neighbour: Ints
    least_size: int
    most_size: int
    residual: bool


class Nodes:
    """Between names and node numbers."""

    def __init__(self, instance: Instance) -> None:
        self.names = [*instance.machines, *instance.uses]
        self._machine = {name: node for node, name in enumerate(instance.machines)}
        self._part = {name: len(self._machine) + i for i, name in enumerate(instance.uses)}
        neighbours: list[list[int]] = [[] for _ in self.names]
        for part, used in instance.uses.items():
            for machine in used:
                neighbours[self._part[part]].append(self._machine[machine])
                neighbours[self._machine[machine]].append(self._part[part])
        self.neighbours = list(map(frozenset, neighbours))
        self.graph = Graph(
            machines=len(self._machine),
            first=np.cumsum([0, *map(len, neighbours)], dtype=np.int64),
            neighbour=np.array([node for near in neighbours for node in near], dtype=np.int64),
            least_size=instance.sizes.start,
            most_size=instance.sizes.stop - 1,
            residual=instance.settings.residual,
        )

    def of(self, cell: Cell) -> list[int]:
        return [*(self._machine[k] for k in cell.machines), *(self._part[p] for p in cell.parts)]

    def cell(self, nodes: Iterable[int]) -> Cell:
        ordered, machines = sorted(nodes), self.graph.machines
        return Cell(
            parts=tuple(self.names[node] for node in ordered if node >= machines),
            machines=tuple(self.names[node] for node in ordered if node < machines),
        )
