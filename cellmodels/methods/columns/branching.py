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


@dataclass
class Node:
    limits: Limits
    rules: Rules
    columns: list[Column]
    bound: float = np.inf
    centre: Vector | None = None
    """The prices that gave the best bound. New prices are drawn towards them, which calms them."""


def split(
    node: Node, own: Vector, weights: Vector, master: Master, problem: Decomposition[Any]
) -> list[Node]:
    """Two nodes that between them hold every design of this one, but not its linear solution.

    `own` and `weights` are the values of the master's variables and of the node's columns. First
    come those variables, then pairs of elements (Ryan & Foster 1981), then options.
    """
    fraction = np.where(master.base.integer, abs(own - np.round(own)), 0.0)
    if fraction.max() > WHOLE:
        stake = abs(master.base.cost) + abs(master.base.cost).mean() + 1e-9
        variable = int(np.argmax(np.where(fraction > WHOLE, fraction * stake, 0.0)))
        lower, upper = node.limits[0].copy(), node.limits[1].copy()
        lower[variable], upper[variable] = np.ceil(own[variable]), np.floor(own[variable])
        sides = ((lower, node.limits[1]), (node.limits[0], upper))
        return [replace(node, limits=limits, columns=list(node.columns)) for limits in sides]

    used = [(node.columns[index], weights[index]) for index in np.flatnonzero(weights > 1e-9)]
    choices = _on_a_pair(node.rules, used, problem.pairable) or _on_an_option(
        node.rules, used, np.array(problem.option_owner, dtype=int)
    )
    return [
        replace(node, rules=rules, columns=list(filter(rules.allow, node.columns)))
        for rules in choices
    ]


def _on_a_pair(rules: Rules, used: Sequence[tuple[Column, float]], pairable: int) -> list[Rules]:
    shared = np.zeros((pairable, pairable))
    for column, weight in used:
        held = [element for element in column.elements if element < pairable]
        shared[np.ix_(held, held)] += weight
    # Where elements may stay uncovered, a pair is decided once neither is ever without the other.
    either = np.maximum.outer(np.diag(shared), np.diag(shared))
    doubt = np.triu(np.minimum(shared, either - shared), 1)
    if doubt.max(initial=0) <= WHOLE:
        return []
    a, b = map(int, np.unravel_index(np.argmax(doubt), doubt.shape))
    return [
        replace(rules, together=(*rules.together, (a, b))),
        replace(rules, apart=(*rules.apart, (a, b))),
    ]


def _on_an_option(rules: Rules, used: Sequence[tuple[Column, float]], owner: Any) -> list[Rules]:
    taken = np.zeros(len(owner))
    for column, weight in used:
        taken[list(column.options)] += weight
    doubt = np.minimum(taken, 1 - taken)
    if doubt.max(initial=0) <= WHOLE:
        return []
    option = int(np.argmax(doubt))
    rivals = set(np.flatnonzero(owner == owner[option]).tolist()) - {option}
    return [replace(rules, banned=rules.banned | banned) for banned in (rivals, {option})]
