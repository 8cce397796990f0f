"""The shop problem by branch-and-price.

The traffic between cells is all the traffic less what stays inside them. So

    any design's traffic  >=  the moves of the routes without a choice  -  a bound on the master.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np

from cellmodels.backends.program import Vector
from cellmodels.engine.branch_and_price import BranchingRules, Charges, Column, Restrictable
from cellmodels.engine.run import Run
from cellmodels.formulations.shop.master import build_master
from cellmodels.heuristics.compiled.kernels import Ints
from cellmodels.heuristics.shop.bounds.pricing import Pricer
from cellmodels.heuristics.shop.bounds.relaxation import Costs
from cellmodels.problems.common.features import Feature
from cellmodels.problems.shop import Design, Instance
from cellmodels.problems.shop.network import NOWHERE, Network
from cellmodels.rounding import allowance, least_improvement

ShopRun = Run[Instance, Design]

_BUSIEST_CENTRE = 1000.0
"""The master's unit makes the busiest work centre's traffic about this, whatever the user's is."""
_MOST_ELEMENTS = 1500
"""With more rows than this, the master's linear program is slower than gradient steps."""
_LEADING = 2
"""Branching prefers so many of each work centre's heaviest operations, which stand for the rest."""
_RARELY = 1e-4


class Cells(Restrictable[Design]):
    """A column's `cell` is its machines by centre. A trait is a centre and a least count of it."""

    first_box = 0.02
    """The duals to start from are nearly optimal, and a wide box would lose that."""

    def __init__(self, run: ShopRun) -> None:
        self._run, self.network = run, Network(run.instance)
        network = self.network
        self._fixed = math.fsum(network.route_traffic[~network.is_optional])
        busiest = 2 * network.per_centre(network.half_moves).max() or 1.0
        self.unit = 2.0 ** math.floor(math.log2(busiest / _BUSIEST_CENTRE))
        for limit in run.restrictions.filters:  # Each keeps some work centres apart.
            for pair in permutations((network.number[name] for _, name in limit.factors), 2):
                network.apart[pair] = True
        self.pricer = Pricer(network, self.unit)
        self.operations = np.flatnonzero(~network.is_anchor)
        """By element."""
        self.is_large = len(self.operations) > _MOST_ELEMENTS
        self._element = np.cumsum(~network.is_anchor) - 1
        counts = np.minimum(network.limit, run.instance.largest_size)
        self._first_trait = np.cumsum([0, *counts])
        self._traits = [
            (k, n) for k, most in enumerate(counts.tolist()) for n in range(1, most + 1)
        ]
        self.master = build_master(network, self.unit, restricted=bool(run.restrictions))
        self.pairable = len(self.operations)
        self.option_owner: Sequence[int] = ()
        self.worst = self._value_of(network.most_traffic)
        self.penalty = 4 * _BUSIEST_CENTRE
        self.guess: Vector | None = None
        """Duals to start from."""

    def costs(self, duals: Vector, rules: BranchingRules) -> Costs:
        elements, centres = len(self.operations), len(self.network.names)
        of_operations = np.zeros(len(self.network.centre))
        of_operations[self.operations] = duals[:elements]
        of_machines, of_centres = duals[elements + 1 :][: 2 * centres].reshape(2, centres)
        pairs = [self.operations[pairs] for pairs in rules.pair_arrays()]
        ties = [(self.operations[e], *self._traits[trait], has) for e, trait, has in rules.ties]
        decisions = *pairs, np.array(ties, dtype=np.int64).reshape(-1, 4)
        return self.pricer.costs(of_operations, of_machines.copy(), of_centres.copy(), decisions)

    def price(
        self,
        kind: int,
        duals: Vector,
        rules: BranchingRules,
        enough_work: int,
        stop: Ints,
        charges: Charges | None = None,
    ) -> tuple[list[Column], float]:
        if charges:  # They are on machines, as are the duals of the rows after the cell count.
            names, duals = self.network.names, duals.copy()
            of_machines = duals[len(self.operations) + 1 :][: len(names)]
            of_machines += [charges.get(("copies", name), 0.0) for name in names]
        of_a_cell = float(duals[len(self.operations)])
        # The bound pays for this once in each cell, and must still reach the cutoff.
        negligible = self._margin() / self.unit / (2 * max(1, self._run.instance.most_cells))
        costs = self.costs(duals, rules)
        cells, best = self.pricer.price(costs, of_a_cell, enough_work, stop, negligible)
        return [self.column(*cell) for cell in cells], best - of_a_cell + allowance(abs(of_a_cell))

    def column(self, copies: Ints, operations: Ints) -> Column:
        """The cell with these machines and operations. The anchors of its centres are added."""
        network = self.network
        is_taken = network.is_anchor & (copies[network.centre] > 0)
        is_taken[operations] = True
        value = float(self.pricer.link[1:-1] @ (is_taken[:-1] & is_taken[1:]))
        elements = frozenset(self._element[is_taken & ~network.is_anchor].tolist())
        held = [(int(k), int(copies[k])) for k in np.flatnonzero(copies)]
        extra = [(k, float(n)) for k, n in held] + [(len(copies) + k, 1.0) for k, _ in held]
        traits = frozenset(int(self._first_trait[k]) + j for k, n in held for j in range(n))
        return Column(value, elements, 0, copies.copy(), extra=extra, traits=traits)

    def columns_of(self, design: Design) -> Iterator[Column]:
        copies, cell = self.network.arrays(design)
        return (self.column(own, np.flatnonzero(cell == row)) for row, own in enumerate(copies))

    def design_of(self, columns: Sequence[Column]) -> Design:
        cell = np.full(len(self.network.centre), NOWHERE)
        for row, column in enumerate(columns):
            cell[self.operations[list(column.elements)]] = row
        copies = np.array([column.cell for column in columns], dtype=np.int64)
        return self.network.design(copies.reshape(-1, len(self.network.names)), cell)

    def starting_duals(self, stop: Ints) -> Vector | None:
        return self.guess

    def cutoff(self) -> float:
        if (traffic := self._run.objective) is None:
            return -math.inf
        return self._value_of(traffic - max(self._margin(), allowance(self.network.most_traffic)))

    def _margin(self) -> float:
        """By how much a design must beat the incumbent, if there is one."""
        if (traffic := self._run.objective) is None:
            return 0.0
        return least_improvement(traffic, self._run.options.gap, self.network.step)

    def to_bound(self, value: float) -> float:
        return self.network.round_up(self._fixed - value * self.unit)

    def features(self, column: Column) -> dict[Feature, float]:
        features: dict[Feature, float] = {}
        for centre in np.flatnonzero(column.cell):
            features["present", self.network.names[centre]] = 1
            features["copies", self.network.names[centre]] = float(column.cell[centre])
        return features

    def total(self, feature: Feature) -> Any:
        variables = {"present": self.master.hosts, "bought": self.master.bought}.get(feature[0])
        return None if variables is None else variables[self.network.number[feature[1]]]

    def _value_of(self, traffic: float) -> float:
        return (self._fixed - traffic) / self.unit

    def tie_weights(self) -> Vector:
        return self._tie_weights

    def pair_weights(self) -> Vector:
        """A split matters if it decides whether a heavy move crosses."""
        weights = np.full((self.pairable,) * 2, _RARELY)
        network = self.network
        after = np.flatnonzero(network.link)
        after = after[~network.is_anchor[after] & ~network.is_anchor[after - 1]]
        weights[self._element[after - 1], self._element[after]] += self.pricer.link[after]
        return weights

    @cached_property
    def _tie_weights(self) -> Vector:
        """A split on a centre's leading operations is nearly one on that centre's machines."""
        network = self.network
        centre, weight = network.centre[self.operations], network.half_moves[self.operations]
        of_centre = network.per_centre(network.half_moves) / np.maximum(network.limit, 1)
        by_element = _RARELY * (weight + self.unit)
        for k in np.unique(centre):
            own = np.flatnonzero(centre == k)
            leading = own[np.argsort(-weight[own], kind="stable")][
                : _LEADING if network.limit[k] > 1 else 1
            ]
            by_element[leading] += of_centre[k] if network.limit[k] == 1 else weight[leading]
        by_trait = np.array([of_centre[k] + self.unit for k, _ in self._traits])
        return np.outer(by_element, by_trait)
