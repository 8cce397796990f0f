"""Clique inequalities, which tell the pooled model what it has lost by merging the cells.

Take any set of parts, and something that each of them may hold in its own cell, such as a machine.
If n of them hold it in one cell, they make n (n - 1) / 2 pairs, which is at least n - 1. So

    the parts that hold it  <=  their pairs that share a cell + the cells that have it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core import ConcreteModel

from cellmodels.formulations.base import Cut
from cellmodels.problems.cmsd import Instance, Technology

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_LEAST_VIOLATION = 0.02
_CUTS_PER_HOLDING, _CUTS_PER_TECHNOLOGY = 5, 20
_CUTS_PER_ROW, _TRIANGLES_PER_ROW = 3, 15


@dataclass(frozen=True)
class _Holding:
    """Something that parts may hold. The figures are the columns of the model's variables."""

    cells: int
    """It is at least the number of cells that have the thing."""
    holds: Ints
    """By part: 1 if it holds the thing, or uses it in another cell."""
    together: Ints
    """By pair of those parts. The diagonal means nothing."""
    away: Ints | None = None
    """By part: 1 if it uses the thing in another cell. None if it cannot."""
    most_cuts: int = _CUTS_PER_HOLDING


class Cliques:
    """Finds violated clique inequalities of a pooled model that has a variable for each pair."""

    def __init__(
        self, model: ConcreteModel, instance: Instance, column: Callable[[Any], int]
    ) -> None:
        self._holdings = [
            holding
            for technology in instance.technologies
            for holding in _holdings(model, instance, technology, column)
        ]

    def violated_by(self, x: Floats) -> Iterator[Cut]:
        for holding in self._holdings:
            yield from _violated(holding, x)


def violated_in_overlaps(matrix: Ints, x: Floats) -> Iterator[Cut]:
    """The cuts for a matrix of overlaps, in which any row may hold any other.

    All sets of two holders are tried, which give the triangle inequalities.
    """
    values, rows = x[matrix], np.arange(len(matrix))
    first, second = np.triu_indices(len(matrix) - 1, 1)
    for row in rows[values.diagonal() > _LEAST_VIOLATION]:
        others = np.delete(rows, row)
        among = np.ix_(others, others)
        holding = _Holding(
            matrix[row, row], matrix[row, others], matrix[among], None, _CUTS_PER_ROW
        )
        held = values[row, others]
        excess = held[first] + held[second] - values[among][first, second] - values[row, row]
        violated = np.flatnonzero(excess > _LEAST_VIOLATION)
        for pair in violated[np.argsort(-excess[violated])[:_TRIANGLES_PER_ROW]]:
            yield _cut(holding, [first[pair], second[pair]])
        yield from _violated(holding, x)


def _violated(holding: _Holding, x: Floats) -> Iterator[Cut]:
    held = x[holding.holds] - (0.0 if holding.away is None else x[holding.away])
    excesses = _grow_sets(held, x[holding.together])
    for chosen in sorted(excesses, key=lambda s: -excesses[s])[: holding.most_cuts]:
        if excesses[chosen] > x[holding.cells] + _LEAST_VIOLATION:
            yield _cut(holding, list(chosen))


def _holdings(
    model: ConcreteModel, instance: Instance, technology: Technology, column: Callable[[Any], int]
) -> Iterator[_Holding]:
    """A place in a cell of the technology, a given part as a partner, and each type of machine."""
    parts, rank = list(instance.parts), instance.rank
    together = np.zeros((len(parts), len(parts)), dtype=np.int64)
    for a, b in model.pairs:
        together[rank[a], rank[b]] = column(model.together[a, b, technology])
    together += together.T
    assign = np.array([column(model.assign[part, technology, 1]) for part in parts])
    visit = np.array([column(model.visit[part, technology, 1]) for part in parts])

    cells = column(model.open[technology, 1])
    yield _Holding(cells, assign, together, most_cuts=_CUTS_PER_TECHNOLOGY)
    for part in range(len(parts)):
        others = np.delete(np.arange(len(parts)), part)
        yield _Holding(int(assign[part]), together[part, others], together[np.ix_(others, others)])
    for machine in model.machines:
        users = [rank[part] for part in parts if (part, machine) in model.loadings]
        if users and instance.machines[machine].technology == technology:
            loaded = np.array([column(model.loaded[parts[user], machine, 1]) for user in users])
            copies = column(model.copies[machine, 1])
            yield _Holding(copies, loaded, together[np.ix_(users, users)], visit[users])


def _grow_sets(held: Floats, together: Floats) -> dict[tuple[int, ...], float]:
    """Sets with many holders and few pairs, with the difference. One grows from each holder."""
    parts = np.flatnonzero(held > _LEAST_VIOLATION)
    gains, excesses = np.tile(held, (len(parts), 1)), np.zeros(len(parts))
    growing = np.arange(len(parts))
    while len(growing):
        excesses[growing] += gains[growing, parts]
        gains[growing] -= together[parts]
        gains[growing, parts] = -np.inf  # This marks the part as chosen.
        growing = growing[gains[growing].max(axis=1) > 1e-6]
        parts = gains[growing].argmax(axis=1)
    sets = (tuple(np.flatnonzero(row == -np.inf).tolist()) for row in gains)
    return dict(zip(sets, excesses.tolist(), strict=True))


def _cut(holding: _Holding, chosen: list[int]) -> Cut:
    pairs = holding.together[np.ix_(chosen, chosen)][np.triu_indices(len(chosen), 1)]
    away = [] if holding.away is None else holding.away[chosen].tolist()
    return Cut(holding.holds[chosen].tolist(), [holding.cells, *pairs.tolist(), *away])
