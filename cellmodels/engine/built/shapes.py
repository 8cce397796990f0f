"""Recognising what a user's linear rows say about whole cells.

Only the rows' coefficients count, and never their names. Each side of a row is written as

    the sum of factor * feature  <=  most,

and is taken in if it has one of these shapes. Any other is left out, which is a relaxation.

- Each feature has the same factor in every cell. The sum is then one over all cells, whatever
  their numbers, and so is a row of the master.
- It speaks of one cell, and every other cell has a row with the same factors. Each cell then meets
  the loosest of those rows, which filters the columns. Where pricing cannot filter, the master
  gets the sum of those rows.
- Such a filter speaks only of which elements a cell has, and forbids only pairs. Each element is in
  exactly one cell, so it says which are together and which are apart.

A column may have less of a feature than the cell that it stands for, since it has no spare machine.
It still meets a side whose factor for that feature is positive. A side with a negative one may be
met only through the spares, and so is left out.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from itertools import combinations

from cellmodels.backends.program import FEASIBILITY_TOLERANCE
from cellmodels.engine.built.audit import binding_sides
from cellmodels.engine.built.changes import Row
from cellmodels.engine.built.editable import Editable
from cellmodels.errors import listing
from cellmodels.formulations.editing import Meaning
from cellmodels.problems.base import TOLERANCE
from cellmodels.problems.common.features import (
    OPEN,
    PAIR,
    Feature,
    Limit,
    LinearRow,
    Place,
    Restrictions,
)
from cellmodels.rounding import common_step

# A limit is raised by this share, which covers the rounding errors of a kernel's sums.
_ROUNDING = 1e-11
# Rounding a limit down gains little once it is so many times the smallest factor.
_MOST_COUNTED = 50

_Pairs = list[tuple[str, str]]


class Shape(Enum):
    """A way to take a row in, in the words of the result's note."""

    TOTAL = "as a sum over all cells"
    FILTER = "as a limit on each cell"
    PAIRS = "as pairs to keep together or apart"


@dataclass(frozen=True)
class _Side:
    """One side of a user's row, scaled so that its largest factor is 1 or -1."""

    owner: str
    factors: Mapping[Place, float]
    most: float


@dataclass
class Shapes:
    """What was recognised in a user's rows."""

    restrictions: Restrictions = field(default_factory=Restrictions)
    taken: dict[str, dict[Shape, None]] = field(default_factory=lambda: defaultdict(dict))
    """By the name of a user's constraint: the shapes of its rows, in order."""
    left_out: dict[str, None] = field(default_factory=dict)
    """The names of the constraints of which at least a part has no shape, in order."""

    def note(self, used: Collection[Shape]) -> str:
        """Say which rows our bounds took in, given the shapes that they were able to use."""
        by_shape, ignored = defaultdict(list), []
        for name in self.taken | self.left_out:
            shapes = self.taken.get(name, {})
            usable = [shape for shape in shapes if shape in used]
            is_whole = name not in self.left_out and len(usable) == len(shapes)
            if usable:
                by_shape[usable[0]].append(name if is_whole else f"part of {name}")
            else:
                ignored.append(name)
        sentences = []
        if by_shape:
            listed = (f"{listing(names)} {shape.value}" for shape, names in by_shape.items())
            sentences.append(f"Our bound took in {'; '.join(listed)}.")
        if ignored:
            sentences.append(
                f"Only the solver's bound takes in {listing(ignored)}. Ours leave that out, so "
                "they hold but may be weak."
            )
        return " ".join(sentences)


def linear_rows(editable: Editable, rows: Sequence[Row]) -> list[LinearRow | None]:
    """Each row in terms of features, or None if one of its variables stands for none."""

    def translate(row: Row) -> LinearRow | None:
        terms: dict[Place, float] = defaultdict(float)
        for variable, factor in row.form.terms:
            if (meaning := editable.meanings.get(id(variable))) is None:
                return None
            terms[meaning.feature, meaning.cell] += factor
        kept = {place: factor for place, factor in terms.items() if factor}
        if row.form.rest is not None or not kept:
            return None
        return LinearRow(kept, row.lower - row.form.constant, row.upper - row.form.constant)

    return list(map(translate, rows))


def recognise(editable: Editable, rows: Sequence[Row]) -> Shapes:
    """Find the restrictions that the rows imply. Every design that meets the rows meets those."""
    found = _Recognition(editable)
    for row, linear in zip(rows, linear_rows(editable, rows), strict=True):
        for sign in binding_sides(editable, row):
            side = _as_side(editable, row, linear, -sign) if linear else None
            if side is None or not found.take(side):
                found.shapes.left_out[row.owner] = None
    return found.finish()


def _as_side(editable: Editable, row: Row, linear: LinearRow, sign: int) -> _Side | None:
    """The upper side of a row, or with a sign of -1 its lower one. None if columns may break it."""
    pull_down = 0.0
    for variable, factor in row.form.terms:
        meaning: Meaning = editable.meanings[id(variable)]
        if sign * factor < 0:
            highest = editable.bounds[id(variable)][1]
            if meaning.may_shrink or highest is None:
                return None
            pull_down += abs(factor) * highest
    most = linear.upper if sign > 0 else -linear.lower
    if not math.isfinite(most):
        return None
    sizes = [abs(factor) for factor in linear.terms.values()]
    # `Row.fault` forgives a share of the summands' sizes. Where this side is only just met, those
    # add up to no more than this.
    size = abs(row.form.constant) + abs(most) + 2 * pull_down + max(sizes)
    most += FEASIBILITY_TOLERANCE * min(1.0, max(sizes)) + 2 * TOLERANCE * size
    if step := common_step(sizes):  # Features are whole numbers, so their sum is a multiple.
        most = step * math.floor(most / step)
    factors = {place: sign * factor / max(sizes) for place, factor in linear.terms.items()}
    return _Side(row.owner, factors, (most + _ROUNDING * size) / max(sizes))


def _rounded_down(limit: Limit) -> list[Limit]:
    """The Chvatal-Gomory cut that counts in the smallest factor, where that is of any use.

    A budget of 4.9 times the lowest price buys four machines, which the master's LP cannot tell.
    Rounding the factors down lowers the sum and makes it whole, so its limit rounds down too.
    """
    least = min(limit.factors.values())
    if least == 1 or not 0 < limit.most < _MOST_COUNTED * least:
        return []
    top = math.floor(1 / least)
    factors = {
        feature: math.floor(factor / least) / top for feature, factor in limit.factors.items()
    }
    return [Limit(factors, math.floor(limit.most / least) / top + _ROUNDING)]


class _Recognition:
    """Sorts the sides of a user's rows by their shapes."""

    def __init__(self, editable: Editable) -> None:
        self.shapes = Shapes()
        self._can_filter = editable.editing.can_filter
        meanings = editable.meanings.values()
        self._cells = {meaning.cell for meaning in meanings if meaning.cell is not None}
        self._element_of = {m.feature: m.element for m in meanings if m.element is not None}
        self._features_of: dict[str, list[Feature]] = defaultdict(list)
        for feature, element in self._element_of.items():
            self._features_of[element].append(feature)
        self._in_one_cell: dict[frozenset[tuple[Feature, float]], list[tuple[int, _Side]]] = {}
        self._totals: list[Limit] = []
        self._filters: list[Limit] = []
        self._together: _Pairs = []
        self._apart: _Pairs = []

    def take(self, side: _Side) -> bool:
        """Take in a sum over all cells, or keep a side on one cell until its fellows are known."""
        if (factors := self._summed(side)) is not None:
            self.shapes.taken[side.owner][self._add_total(Limit(factors, side.most))] = None
            return True
        cell, *others = {cell for _, cell in side.factors}
        if cell is None or others:
            return False
        key = frozenset((feature, factor) for (feature, _), factor in side.factors.items())
        self._in_one_cell.setdefault(key, []).append((cell, side))
        return True

    def finish(self) -> Shapes:
        for key, sides in self._in_one_cell.items():
            tightest = dict.fromkeys(self._cells, math.inf)
            for cell, side in sides:
                tightest[cell] = min(tightest[cell], side.most)
            most = max(tightest.values())
            shape = self._add_filter(dict(sorted(key)), most) if most < math.inf else None
            for _, side in sides:
                if shape:
                    self.shapes.taken[side.owner][shape] = None
                if shape is Shape.TOTAL or side.most < most - FEASIBILITY_TOLERANCE:
                    self.shapes.left_out[side.owner] = None
        pairs = (list(dict.fromkeys(listed)) for listed in (self._together, self._apart))
        self.shapes.restrictions = Restrictions(self._totals, self._filters, *pairs)
        return self.shapes

    def _summed(self, side: _Side) -> dict[Feature, float] | None:
        """The factor of each feature's total, or None if some feature's cells differ in theirs."""
        by_feature: dict[Feature, dict[int | None, float]] = defaultdict(dict)
        for (feature, cell), factor in side.factors.items():
            by_feature[feature][cell] = factor
        for by_cell in by_feature.values():
            if set(by_cell) not in ({None}, self._cells) or len(set(by_cell.values())) > 1:
                return None
        return {feature: max(by_cell.values()) for feature, by_cell in by_feature.items()}

    def _add_total(self, limit: Limit) -> Shape:
        (feature, factor), *others = limit.factors.items()
        # A pair's total is 1 if the two are together, and otherwise 0.
        if feature[0] == PAIR and not others and min(0, factor) <= limit.most < max(0, factor):
            (self._apart if factor > 0 else self._together).append((feature[1], feature[2]))
            return Shape.PAIRS
        self._totals += [limit, *_rounded_down(limit)]
        return Shape.TOTAL

    def _add_filter(self, factors: dict[Feature, float], most: float) -> Shape:
        if most < 0:  # An empty cell breaks this, so all cells are open.
            self._totals.append(Limit({OPEN: -1.0}, -len(self._cells)))
        most -= factors.pop(OPEN, 0.0)
        weights = self._by_element(factors)
        if weights and most >= 0 and self._add_pairs(weights, most):
            return Shape.PAIRS
        if self._can_filter(limit := Limit(factors, most)):
            self._filters.append(limit)
            return Shape.FILTER
        # What each open cell meets, they also meet on average.
        size = max(1.0, abs(most))
        averaged = {feature: factor / size for feature, factor in (factors | {OPEN: -most}).items()}
        self._totals.append(Limit(averaged, 0.0))
        return Shape.TOTAL

    def _by_element(self, factors: Mapping[Feature, float]) -> dict[str, float] | None:
        """What each element adds to a filter's sum, or None if that depends on anything else."""
        weights = {}
        for feature, factor in factors.items():
            if (element := self._element_of.get(feature)) is None:
                return None
            if any(factors.get(other) != factor for other in self._features_of[element]):
                return None
            weights[element] = factor
        return weights

    def _add_pairs(self, weights: Mapping[str, float], most: float) -> bool:
        """Add the pairs that say all that a filter does, if there are such. `most` is from zero."""
        pairs = list(combinations(weights, 2))
        too_heavy = [(a, b) for a, b in pairs if weights[a] + weights[b] > most]
        needs_another = max(weights.values()) > most
        if len(weights) == 2 and needs_another:
            # One of the two passes only with the other, and it is in some cell.
            self._together += pairs
        elif needs_another or (len(weights) > 2 and too_heavy != pairs):
            return False
        elif len(weights) > 2 and min(weights.values()) < 0:
            return False  # A third element could make up for two that are too heavy.
        self._apart += too_heavy
        return True
