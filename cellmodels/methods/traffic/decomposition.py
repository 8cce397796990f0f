"""The traffic problem by branch-and-price.

The traffic between cells is all the traffic less what stays inside them. So

    any design's traffic  >=  the weight of all fixed edges  -  a bound on the master's value.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from cellmodels.backends.program import Vector
from cellmodels.engine.branch_and_price import BranchingRules, Charges, Column, Restrictable
from cellmodels.engine.run import Run
from cellmodels.formulations.traffic.master import build_master, must_cover
from cellmodels.heuristics.compiled.kernels import Ints
from cellmodels.heuristics.traffic.bounds.pricing import PricingInput, price
from cellmodels.problems.common.features import PAIR, Feature, factor_table
from cellmodels.problems.traffic import Design, Instance
from cellmodels.problems.traffic.graph import Graph
from cellmodels.rounding import allowance, least_improvement

TrafficRun = Run[Instance, Design]

_BUSIEST_NODE = 1000.0
"""The master's unit makes the busiest node's traffic about this, whatever the user's unit is."""
_LEAST_REDUCED_COST = 1e-12 * _BUSIEST_NODE
"""Pricing looks for no column that gains less, and the bound pays this for each cell. It is so
small because the traffic that crosses may be a tiny share of all."""


class Groups(Restrictable[Design]):
    """A column is a set of nodes, and its value is the traffic that stays inside it."""

    def __init__(self, run: TrafficRun) -> None:
        instance, graph = run.instance, Graph(run.instance)
        self._run, self._graph = run, graph
        self._fixed = math.fsum(graph.edges.values())
        busiest = max([graph.matrix.sum(axis=1).max(), *(c.weight for c in graph.choices)]) or 1.0
        self._unit = 2.0 ** math.floor(math.log2(busiest / _BUSIEST_NODE))
        self._weight = graph.matrix / self._unit
        self._row = {edge: row for row, edge in enumerate(graph.optional)}
        self._ends = np.array(graph.optional, dtype=np.int64).reshape(-1, 2).T
        restricted, filters = bool(run.restrictions), run.restrictions.filters
        self._covers_all = restricted or must_cover(instance, graph)
        factors = factor_table(filters, (("machine", machine) for machine in graph.node))
        by_node = np.zeros((len(graph.names), len(filters)))
        np.add.at(by_node, list(graph.node.values()), factors.T)
        self._filters = by_node, np.array([limit.most for limit in filters])
        self._sizes = range(instance.settings.min_machines, instance.largest_size + 1)
        self.master = build_master(instance, graph, self._unit, restricted=restricted)
        self.pairable = len(graph.names)
        self.option_owner: Sequence[int] = ()
        self.worst = self._value_of(graph.most_traffic)
        self.penalty = 4 * _BUSIEST_NODE

    def price(
        self,
        kind: int,
        duals: Vector,
        rules: BranchingRules,
        enough_work: int,
        stop: Ints,
        charges: Charges | None = None,
    ) -> tuple[list[Column], float]:
        nodes, weight = self.pairable, self._weight
        if self._row:
            weight, (a, b) = weight.copy(), self._ends
            weight[a, b] += duals[nodes + 1 : nodes + 1 + len(a)]
            weight[b, a] = weight[a, b]
        node_duals = duals[:nodes].copy()
        weight = weight.copy() if charges else weight
        for (_, *machines), charge in (charges or {}).items():
            one, other = self.element(machines[0]), self.element(machines[-1])
            if one == other:  # It is a machine, or a pair that the settings keep together.
                node_duals[one] += charge
            else:
                weight[[one, other], [other, one]] -= charge
        given = PricingInput(
            weight,
            self._graph.sizes,
            node_duals,
            float(duals[nodes]),
            self._sizes,
            [*self._graph.apart, *rules.apart],
            rules.together,
            self._filters,
        )
        cells, best = price(given, _LEAST_REDUCED_COST, enough_work, stop)
        return list(map(self._column, cells)), best

    def columns_of(self, design: Design) -> Iterator[Column]:
        cells = (self._graph.nodes_of(cell.machines) for cell in design.cells)
        return (self._column(nodes) for nodes in cells if self._covers_all or len(nodes) > 1)

    def design_of(self, columns: Sequence[Column]) -> Design:
        cells = [column.elements for column in columns]
        alone = set(range(self.pairable)).difference(*cells)
        return self._graph.design([*cells, *([node] for node in sorted(alone))])

    def starting_duals(self, stop: Ints) -> Vector | None:
        """Each node's half of its edges inside its cell of the incumbent."""
        if self._run.design is None:
            return None
        duals = np.zeros(self.master.nconstraints())
        for column in self.columns_of(self._run.design):
            held = sorted(column.elements)
            duals[held] = self._weight[np.ix_(held, held)].sum(axis=1) / 2
        return duals

    def cutoff(self) -> float:
        if (traffic := self._run.objective) is None:
            return -math.inf
        margin = least_improvement(traffic, self._run.options.gap, self._graph.step)
        return self._value_of(traffic - max(margin, allowance(self._graph.most_traffic)))

    def to_bound(self, value: float) -> float:
        return self._graph.round_up(self._fixed - value * self._unit)

    def element(self, name: str) -> int:
        return self._graph.node[name]

    def features(self, column: Column) -> dict[Feature, float]:
        held = [k for k in self._run.instance.machines if self.element(k) in column.elements]
        pairs = ((PAIR, a, b) for a, b in combinations(held, 2))
        return dict.fromkeys([*(("machine", machine) for machine in held), *pairs], 1.0)

    def _value_of(self, traffic: float) -> float:
        return (self._fixed - traffic) / self._unit

    def _column(self, nodes: frozenset[int]) -> Column:
        held = sorted(nodes)
        value = float(self._weight[np.ix_(held, held)].sum()) / 2
        edges = combinations(held if self._row else (), 2)
        extra = [(self._row[edge], -1.0) for edge in edges if edge in self._row]
        return Column(value, nodes, 0, None, extra=extra)
