"""The nodes of the branch-and-price tree, and the ways to branch on a fractional solution.

Every design obeys one side of each split. An integer variable is at most the floor of a value or
at least its ceiling. Two elements are in one column or they are not. An element's column has a
trait or lacks it. An element takes an option, and so none of its others, or does not take it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellmodels.backends.program import Vector
from cellmodels.engine.branch_and_price.decomposition import BranchingRules, Column, Decomposition
from cellmodels.engine.branch_and_price.master import Master, VariableBounds

Mask = NDArray[np.bool_]

INTEGRALITY_TOLERANCE = 1e-5
"""A value this near a whole number counts as integer."""
_VARIABLES_TRIED = 5
_CANDIDATES_TRIED = 7
_TIES_TRIED = 5


@dataclass
class Node:
    variable_bounds: VariableBounds
    rules: BranchingRules
    columns: list[Column]
    bound: float = np.inf
    stability_centre: Vector | None = None
    """The duals that gave the best Lagrangian bound. Smoothing draws new duals towards them."""
    boxed: bool = True
    """Whether the duals are also held in a box around those."""
    boxes_children: bool = False
    """Set where the decomposition guesses duals. Where cells are small enough to need no guess, a
    box in the children blunts strong branching, and saves no rounds.
    """


@dataclass(frozen=True)
class Branch:
    """One side of a split: what a child would have in place of its parent's bounds and rules."""

    variable_bounds: VariableBounds
    rules: BranchingRules
    allowed: Mask
    """Which of the parent's columns obey the rules."""

    def child_of(self, node: Node) -> Node:
        columns = list(compress(node.columns, self.allowed))
        return replace(
            node,
            variable_bounds=self.variable_bounds,
            rules=self.rules,
            columns=columns,
            boxed=node.boxes_children,
        )


Split = tuple[Branch, Branch]
_Used = Sequence[tuple[Column, float]]


def candidate_splits(
    node: Node, own: Vector, weights: Vector, master: Master, decomposition: Decomposition[Any]
) -> list[Split]:
    """List pairs of branches that keep all of a node's designs, but cut off its LP solution.

    `own` and `weights` are the values of the master's own variables and of the node's columns.
    Splits are on those variables, on pairs of elements (Ryan & Foster 1981), on whether an
    element's cell has a trait, or else on an option.
    """
    fractionality = np.where(master.base.integer, abs(own - np.round(own)), 0.0)
    for urgent in decomposition.urgent_variables(own):
        if fractionality[variable := master.compiled.column[id(urgent)]] > INTEGRALITY_TOLERANCE:
            return [_on_a_variable(node, variable, own[variable])]
    used = [(node.columns[index], weights[index]) for index in np.flatnonzero(weights > 1e-9)]
    splits = [
        _on_a_variable(node, variable, own[variable])
        for variable in _most_fractional(fractionality, _VARIABLES_TRIED)
    ]
    pairs = _on_pairs(node, used, decomposition.pairable, decomposition.pair_weights())
    splits += islice(pairs, max(0, _CANDIDATES_TRIED - len(splits)))
    if (tie_weights := decomposition.tie_weights()) is not None:
        splits += _on_ties(node, used, tie_weights)
    return splits or _on_an_option(node, used, np.array(decomposition.option_owner, dtype=int))


def _most_fractional(fractionality: Vector, most: int, weight: Vector | float = 1.0) -> list[int]:
    fractional = np.flatnonzero(fractionality > INTEGRALITY_TOLERANCE)
    at_stake = (fractionality * weight).ravel()[fractional]
    return list(fractional[np.argsort(-at_stake, kind="stable")[:most]].tolist())


def _holding(node: Node, element: int) -> Mask:
    return np.array([element in column.elements for column in node.columns], dtype=bool)


def _with_rules(node: Node, allowed: Mask, **changes: Any) -> Branch:
    return Branch(node.variable_bounds, replace(node.rules, **changes), allowed)


def _on_a_variable(node: Node, variable: int, value: float) -> Split:
    (lower, upper), all_columns = node.variable_bounds, np.ones(len(node.columns), dtype=bool)
    raised, lowered = lower.copy(), upper.copy()
    raised[variable], lowered[variable] = np.ceil(value), np.floor(value)
    return (
        Branch((raised, upper), node.rules, all_columns),
        Branch((lower, lowered), node.rules, all_columns),
    )


def _on_pairs(
    node: Node, used: _Used, pairable: int, weights: Vector | None = None
) -> Iterator[Split]:
    held = np.zeros((len(used), pairable))
    for row, (column, _) in zip(held, used, strict=True):
        row[[element for element in column.elements if element < pairable]] = 1
    shared = (held.T * np.array([weight for _, weight in used])) @ held
    # Where elements may stay uncovered, a pair is decided once neither is ever without the other.
    either = np.maximum.outer(np.diag(shared), np.diag(shared))
    fractionality = np.triu(np.minimum(shared, either - shared), 1)
    for index in _most_fractional(
        fractionality, _CANDIDATES_TRIED, 1.0 if weights is None else weights
    ):
        pair = divmod(index, pairable)
        first, second = (_holding(node, element) for element in pair)
        yield (
            _with_rules(node, first == second, together=(*node.rules.together, pair)),
            _with_rules(node, ~(first & second), apart=(*node.rules.apart, pair)),
        )


def _on_ties(node: Node, used: _Used, weights: Vector) -> Iterator[Split]:
    having, covered = np.zeros(weights.shape), np.zeros((len(weights), 1))
    for column, weight in used:
        having[np.ix_(list(column.elements), list(column.traits))] += weight
        covered[list(column.elements)] += weight
    for index in _most_fractional(np.minimum(having, covered - having), _TIES_TRIED, weights):
        element, trait = divmod(index, weights.shape[1])
        without = ~_holding(node, element)
        has = np.array([trait in column.traits for column in node.columns], dtype=bool)
        yield (
            _with_rules(node, without | has, ties=(*node.rules.ties, (element, trait, True))),
            _with_rules(node, without | ~has, ties=(*node.rules.ties, (element, trait, False))),
        )


def _on_an_option(node: Node, used: _Used, owner: Any) -> list[Split]:
    def banning(options: set[int]) -> Branch:
        allowed = np.array([options.isdisjoint(column.options) for column in node.columns])
        return _with_rules(node, allowed, banned=node.rules.banned | options)

    taken = np.zeros(len(owner))
    for column, weight in used:
        taken[list(column.options)] += weight
    return [
        (
            banning(set(np.flatnonzero(owner == owner[option]).tolist()) - {option}),
            banning({option}),
        )
        for option in _most_fractional(np.minimum(taken, 1 - taken), 1)
    ]
