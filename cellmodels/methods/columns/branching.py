"""The nodes of the tree, and how one is split."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cellmodels.backends.program import Vector
from cellmodels.methods.columns.base import Column, Decomposition, Rules
from cellmodels.methods.columns.master import Limits, Master

WHOLE = 1e-5
"""A value this near a whole number counts as one."""
_VARIABLES_TRIED = 5
_WAYS_TRIED = 7


@dataclass
class Node:
    limits: Limits
    rules: Rules
    columns: list[Column]
    bound: float = np.inf
    centre: Vector | None = None
    """The prices that gave the best bound. New prices are drawn towards them, which calms them."""


def splits(
    node: Node, own: Vector, weights: Vector, master: Master, problem: Decomposition[Any]
) -> list[list[Node]]:
    """Ways to part a node in two that keep all its designs, but not its linear solution.

    `own` and `weights` are the values of the master's variables and of the node's columns. The
    ways are on those variables, on pairs of elements (Ryan & Foster 1981), or else on an option.
    """
    ways = []
    fraction = np.where(master.base.integer, abs(own - np.round(own)), 0.0)
    for variable in np.argsort(-fraction, kind="stable")[:_VARIABLES_TRIED]:
        if fraction[variable] > WHOLE:
            lower, upper = node.limits[0].copy(), node.limits[1].copy()
            lower[variable], upper[variable] = np.ceil(own[variable]), np.floor(own[variable])
            sides = ((lower, node.limits[1]), (node.limits[0], upper))
            ways.append([replace(node, limits=side, columns=list(node.columns)) for side in sides])

    used = [(node.columns[index], weights[index]) for index in np.flatnonzero(weights > 1e-9)]
    pairs = _on_pairs(node.rules, used, problem.pairable)[: max(0, _WAYS_TRIED - len(ways))]
    if not ways and not pairs:
        pairs = _on_an_option(node.rules, used, np.array(problem.option_owner, dtype=int))
    return ways + [
        [
            replace(node, rules=rules, columns=list(filter(rules.allow, node.columns)))
            for rules in way
        ]
        for way in pairs
    ]


def _on_pairs(
    rules: Rules, used: Sequence[tuple[Column, float]], pairable: int
) -> list[list[Rules]]:
    shared = np.zeros((pairable, pairable))
    for column, weight in used:
        held = [element for element in column.elements if element < pairable]
        shared[np.ix_(held, held)] += weight
    # Where elements may stay uncovered, a pair is decided once neither is ever without the other.
    either = np.maximum.outer(np.diag(shared), np.diag(shared))
    doubt = np.triu(np.minimum(shared, either - shared), 1).ravel()
    best = np.argsort(-doubt, kind="stable")[:_WAYS_TRIED]
    return [
        [
            replace(rules, together=(*rules.together, pair)),
            replace(rules, apart=(*rules.apart, pair)),
        ]
        for pair in (divmod(int(index), pairable) for index in best if doubt[index] > WHOLE)
    ]


def _on_an_option(
    rules: Rules, used: Sequence[tuple[Column, float]], owner: Any
) -> list[list[Rules]]:
    taken = np.zeros(len(owner))
    for column, weight in used:
        taken[list(column.options)] += weight
    doubt = np.minimum(taken, 1 - taken)
    if doubt.max(initial=0) <= WHOLE:
        return []
    option = int(np.argmax(doubt))
    rivals = set(np.flatnonzero(owner == owner[option]).tolist()) - {option}
    return [[replace(rules, banned=rules.banned | banned) for banned in (rivals, {option})]]
