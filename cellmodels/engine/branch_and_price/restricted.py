"""A decomposition with a user's restrictions: further rows, fewer columns, and pairs.

A total is a row of the master. A column's entry in it is the sum of the row's factors times the
column's features, so with the row's dual y >= 0,

    reduced cost  =  the reduced cost without the row  -  y * the sum of factor * feature.

Pricing therefore charges each feature y times its factor. The pairs are branching decisions that
hold from the root on. The problem's own pricing obeys the filters.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar

import numpy as np
import pyomo.core as pyo

from cellmodels.backends.program import Vector
from cellmodels.engine.branch_and_price.decomposition import BranchingRules, Column, Decomposition
from cellmodels.heuristics.compiled.kernels import Ints
from cellmodels.problems.common.features import OPEN, Feature, Limit, Restrictions

D = TypeVar("D")
Charges = Mapping[Feature, float]
"""What a column pays for each unit of a feature."""


class Restrictable(Decomposition[D], Protocol[D]):
    """A decomposition that can take in a user's rows, on the features that its formulations name.

    Under `run.restrictions`, its pricing must obey their filters, which `Editing.can_filter` has
    accepted. It must also have a column for every cell of any design, and enough cells in its
    master. It may leave out only what `Meaning.may_shrink` declares. Its columns' values must not
    depend on the incumbent.
    """

    def element(self, name: str) -> int:
        """The element that a part or machine of this name belongs to. Only pairs need it."""
        raise KeyError(name)

    def features(self, column: Column) -> Mapping[Feature, float]:
        """A column's features, other than `OPEN`. Zeros may be left out."""

    def total(self, feature: Feature) -> Any:
        """The master's own variable for a feature's total, or None if only columns tell it."""
        return None

    def price(
        self,
        kind: int,
        duals: Vector,
        rules: BranchingRules,
        enough_work: int,
        stop: Ints,
        charges: Charges | None = None,
    ) -> tuple[list[Column], float]:
        """As in any decomposition, with the charges taken off each column's reduced cost."""


class Restricted(Decomposition[D]):
    """The same decomposition, for the designs that meet some restrictions."""

    def __init__(self, inner: Restrictable[D], restrictions: Restrictions) -> None:
        self._inner, self._filters = inner, restrictions.filters
        self.master, self.worst, self.penalty = inner.master, inner.worst, inner.penalty
        self.pairable, self.option_owner = inner.pairable, inner.option_owner
        self.first_box = inner.first_box
        self._rules = BranchingRules(
            apart=self._elements(restrictions.apart), together=self._elements(restrictions.together)
        )
        self._own_rows = self.master.nconstraints()
        self._first_extra = self._own_rows - len(self.master.cover) - len(self.master.count)
        self.master.restrictions = pyo.ConstraintList()
        self._on_columns = [self._add_row(limit) for limit in restrictions.totals]

    def price(
        self, kind: int, duals: Vector, rules: BranchingRules, enough_work: int, stop: Ints
    ) -> tuple[list[Column], float]:
        charges: dict[Feature, float] = defaultdict(float)
        for limit, dual in zip(self._on_columns, duals[self._own_rows :], strict=True):
            for feature, factor in limit.factors.items() if dual else ():
                charges[feature] += dual * factor
        rules = replace(
            rules,
            apart=self._rules.apart + rules.apart,
            together=self._rules.together + rules.together,
        )
        own = duals[: self._own_rows]
        columns, best = self._inner.price(kind, own, rules, enough_work, stop, charges)
        return list(self._admitted(columns)), best

    def columns_of(self, design: D) -> Iterable[Column]:
        return self._admitted(self._inner.columns_of(design))

    def design_of(self, columns: Sequence[Column]) -> D:
        return self._inner.design_of(columns)

    def cutoff(self) -> float:
        return self._inner.cutoff()

    def to_bound(self, value: float) -> float:
        return self._inner.to_bound(value)

    def starting_duals(self, stop: Ints) -> Vector | None:
        if (guess := self._inner.starting_duals(stop)) is None:
            return None
        return np.append(guess[: self._own_rows], np.zeros(len(self._on_columns)))

    def urgent_variables(self, own: Vector) -> Sequence[Any]:
        return self._inner.urgent_variables(own)

    def tie_weights(self) -> Vector | None:
        return self._inner.tie_weights()

    def pair_weights(self) -> Vector | None:
        return self._inner.pair_weights()

    def _elements(self, pairs: Iterable[tuple[str, str]]) -> tuple[tuple[int, int], ...]:
        return tuple((self._inner.element(a), self._inner.element(b)) for a, b in pairs)

    def _add_row(self, limit: Limit) -> Limit:
        """Add a total to the master. Returns the part of it that the columns have entries in."""
        master, on_columns = self.master, {}
        body = 1 * master.columns
        for feature, factor in limit.factors.items():
            total = sum(master.cells.values()) if feature == OPEN else self._inner.total(feature)
            if total is None:
                on_columns[feature] = factor
            else:
                body += factor * total
        master.restrictions.add(body <= limit.most)
        return Limit(on_columns, limit.most)

    def _admitted(self, columns: Iterable[Column]) -> Iterator[Column]:
        """The columns that obey the pairs and the filters, with their entries in the new rows."""
        for column in filter(self._rules.allow, columns):
            features = self._inner.features(column)
            if all(limit.at(features) <= limit.most for limit in self._filters):
                amounts = (limit.at(features) for limit in self._on_columns)
                entries = [entry for entry in enumerate(amounts, self._first_extra) if entry[1]]
                yield replace(column, extra=[*column.extra, *entries])
