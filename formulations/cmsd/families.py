"""Dissimilarity in the tight and pooled models.

The usual linearisation has an LP bound of zero, since the LP spreads each part over all cells. But
the cells are few, so families must be large, and each part pays for its partners. These valid
inequalities say so.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.cmsd import common
from cellmodels.problems.cmsd import Design, Instance, Technology

_GROWTH = 1.15


def breakpoints(instance: Instance) -> list[int]:
    """The family sizes at which convex functions get a secant: all small ones, and some large."""
    sizes = [1]
    while sizes[-1] < len(instance.parts):
        sizes.append(min(len(instance.parts), max(sizes[-1] + 1, int(sizes[-1] * _GROWTH))))
    return sizes


def share_cells(model: ConcreteModel, instance: Instance) -> None:
    """A part in a family of n has n - 1 partners and takes up 1 / n of a cell."""
    if not common.counts_dissimilarity(instance):
        return
    others = len(instance.parts) - 1
    model.partners = pyo.Var(
        model.parts,
        model.technologies,
        bounds=(0, others),
        doc="The other parts in the part's family, if that has the technology",
    )
    model.share = pyo.Var(
        model.parts,
        model.technologies,
        bounds=(0, 1),
        doc="At least one over the size of the part's family, if that has the technology",
    )

    @model.Expression(model.parts, model.technologies)
    def uses(m: Any, part: str, technology: Technology) -> Any:
        return quicksum(m.assign[part, technology, cell] for cell in m.cells)

    @model.Constraint(
        model.parts,
        model.technologies,
        doc="A part has partners only under the technology of its own cell.",
    )
    def partners_if_used(m: Any, part: str, technology: Technology) -> Any:
        return m.partners[part, technology] <= others * m.uses[part, technology]

    @model.Constraint(
        model.parts,
        model.technologies,
        breakpoints(instance),
        doc="A part's share of a cell lies on or above each secant of one over its family's size.",
    )
    def one_over_size(m: Any, part: str, technology: Technology, size: int) -> Any:
        secant = 2 * size * m.uses[part, technology] - m.partners[part, technology]
        return secant <= size * (size + 1) * m.share[part, technology]

    @model.Constraint(
        model.technologies,
        doc="The parts' shares add up to no more than the open cells of the technology.",
    )
    def shares_fit(m: Any, technology: Technology) -> Any:
        return quicksum(m.share[:, technology]) <= quicksum(m.open[technology, :])


def price_pairs(model: ConcreteModel, instance: Instance) -> None:
    """One variable says that two parts share a cell of a technology, whichever cell that is."""
    if not common.counts_dissimilarity(instance):
        return
    model.pairs = pyo.Set(dimen=2, initialize=list(combinations(instance.parts, 2)))
    model.together = pyo.Var(
        model.pairs,
        model.technologies,
        bounds=(0, 1),
        doc="At least 1 if the two parts share a cell with the technology",
    )

    @model.Constraint(
        model.parts,
        model.technologies,
        doc="A part's partners are the parts that it is together with.",
    )
    def count_partners(m: Any, part: str, technology: Technology) -> Any:
        names, place = list(instance.parts), instance.rank[part]
        pairs = [(a, part) for a in names[:place]] + [(part, b) for b in names[place + 1 :]]
        return m.partners[part, technology] == quicksum(m.together[*p, technology] for p in pairs)

    costs = (common.pair_cost(instance, *index) * w for index, w in model.together.items())
    model.dissimilarity = pyo.Expression(expr=quicksum(costs))


def link_pairs(model: ConcreteModel, instance: Instance) -> None:
    if not common.counts_dissimilarity(instance):
        return

    @model.Constraint(
        model.pairs,
        model.technologies,
        model.cells,
        doc="Two parts that are in one cell are together (the product in eq. 1).",
    )
    def together_if_both(m: Any, a: str, b: str, technology: Technology, cell: int) -> Any:
        both = m.assign[a, technology, cell] + m.assign[b, technology, cell]
        return both - m.open[technology, cell] <= m.together[a, b, technology]


def confine_pairs(model: ConcreteModel, instance: Instance) -> None:
    if not common.counts_dissimilarity(instance):
        return

    @model.Constraint(
        model.pairs,
        model.technologies,
        (0, 1),
        doc="Two parts are together only under a technology that both of them have.",
    )
    def same_technology(m: Any, a: str, b: str, technology: Technology, side: int) -> Any:
        return m.together[a, b, technology] <= m.uses[(a, b)[side], technology]


def price_nearest(model: ConcreteModel, instance: Instance) -> None:
    """Bound the dissimilarity without a variable for each pair of parts."""
    if not common.counts_dissimilarity(instance):
        return
    nearest = {t: np.sort(instance.dissimilarity[t]) for t in instance.technologies}  # itself first
    model.paid = pyo.Var(
        model.parts,
        model.technologies,
        domain=pyo.NonNegativeReals,
        doc="At least the part's dissimilarity to its nearest possible partners",
    )

    @model.Constraint(
        model.parts,
        model.technologies,
        breakpoints(instance),
        doc="A part pays at least what as many of its most similar parts would cost as partners.",
    )
    def pay_for_nearest(m: Any, part: str, technology: Technology, size: int) -> Any:
        distances = nearest[technology][instance.rank[part], :size]
        uses, last = m.uses[part, technology], float(distances[-1])
        more = m.partners[part, technology] - (size - 1) * uses
        return float(distances.sum()) * uses + last * more <= m.paid[part, technology]

    model.dissimilarity = pyo.Expression(expr=quicksum(model.paid.values()))


def write_families(
    model: ConcreteModel, instance: Instance, design: Design
) -> Iterator[tuple[Any, float]]:
    if not common.counts_dissimilarity(instance):
        return
    for a, b, technology, _ in common.pairs_together(instance, design):
        yield model.together[a, b, technology], 1
    for _, cell in design.numbered:
        for part in cell.parts:
            yield model.partners[part, cell.technology], len(cell.parts) - 1
            yield model.share[part, cell.technology], 1 / len(cell.parts)
