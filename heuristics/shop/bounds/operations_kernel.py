"""The best operations for a cell whose machines are given, by branch and bound.

A node has decided on some operations. Its bound is the relaxed gain of `relaxation.py`, at the
multipliers that `simplex.py` finds. A node is dropped if that is no more than the best
gain so far. So is each choice that would lose more than the difference, which `Runs.marginal`
tells. Inexact multipliers cost nodes, but never a better choice of operations.
"""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.compiled.kernels import Floats, Ints, constant, helper, kernel
from cellmodels.heuristics.compiled.reference import by_address
from cellmodels.heuristics.shop.bounds import simplex
from cellmodels.heuristics.shop.bounds.relaxation import (
    FREE,
    IN,
    OUT,
    Costs,
    Flags,
    Runs,
    Shop,
    apply_rules,
    best_runs,
    copy_floats,
)
from cellmodels.heuristics.shop.bounds.simplex import Simplex

BEST, WORK, DECIDED, SHARE = map(constant, range(4))
"""The entries of `Path.totals`: the gain to beat, the work done, the length of the trail, and how
much the linear program takes of the operation to branch on."""
_ROOT_STEPS, _NODE_STEPS = constant(100), constant(30)
_ROOT_ACCURACY, _NODE_ACCURACY = 0.01, 0.8
"""A bound is lowered until what is left to gain is at most this share of its lead over the best."""
_BOX = 0.05
"""Multipliers are first sought within this share of their scale from the parent's."""
_MOST_WIDENINGS = 6
_ZERO = constant(0)
_LISTS = 32
"""There is room for so many lists of all operations. Deeper nodes use an ancestor's."""


class Path(NamedTuple):
    """The branches from the root to the current node, and the best operations so far."""

    trail: Ints
    """The operations that are decided, in the order in which they were."""
    marks: Ints
    """By depth: the place in the trail of the operation that was branched on."""
    other_side: Ints
    """By depth: the state that is still to be tried for that operation, or FREE."""
    bounds: Floats
    multipliers: Floats
    spans: Ints
    """By depth: where the node's operations begin and end in `lists`."""
    lists: Ints
    """The operations of each node on the path. Those that are left out need no further visits."""
    trial: Floats
    least: Floats
    most: Floats
    """By centre: the least and the most load that the node's decisions leave possible."""
    is_final: Flags
    best: Flags
    totals: Floats


def make_path(shop: Shop) -> Path:
    operations, centres = len(shop.centre), len(shop.limit)
    depths = operations + 2
    return Path(
        trail=np.empty(depths, dtype=np.int64),
        marks=np.empty(depths, dtype=np.int64),
        other_side=np.empty(depths, dtype=np.int64),
        bounds=np.empty(depths),
        multipliers=np.empty((depths, centres)),
        spans=np.empty((depths, 2), dtype=np.int64),
        lists=np.empty(_LISTS * operations, dtype=np.int64),
        trial=np.zeros(centres),
        least=np.zeros(centres),
        most=np.zeros(centres),
        is_final=np.ones(centres, dtype=bool),
        best=np.zeros(operations, dtype=bool),
        totals=np.zeros(4),
    )


@kernel
def take_best_operations(
    shop: Shop,
    costs: Costs,
    runs: Runs,
    path: Path,
    lp: Simplex,
    everything: Ints,
    copies: Ints,
    tolerance: float,
    most_work: float,
    stop: Ints,
) -> float:
    """Look for operations that gain more than the entry BEST. Returns a bound on any gain.

    It starts from the first row of `path.multipliers`, and leaves the root's best there. A gain
    within `tolerance` of the best is not looked for.
    """
    shop, costs, runs, path = (
        by_address(shop),
        by_address(costs),
        by_address(runs),
        by_address(path),
    )
    lp = by_address(lp)
    if not apply_rules(shop, costs, runs, copies, path.is_final):
        return -np.inf
    path.totals[DECIDED] = 0
    depth = _ZERO
    for place in range(len(everything)):
        path.lists[place] = everything[place]
    path.spans[0, 0], path.spans[0, 1] = 0, len(everything)
    while True:
        operations = path.lists[path.spans[depth, 0] : path.spans[depth, 1]]
        steps = _NODE_STEPS if depth else _ROOT_STEPS
        bound = _bound_node(
            shop, costs, runs, path, lp, operations, copies, depth, steps, tolerance
        )
        path.bounds[depth] = min(bound, path.bounds[depth - 1]) if depth else bound
        lead = bound - path.totals[BEST] - tolerance
        operation = _choose(shop, costs, runs, path, lp, operations, copies, depth, lead)
        if operation >= 0:
            side = IN if path.totals[SHARE] > 0.5 else OUT
            path.marks[depth] = path.totals[DECIDED]
            path.other_side[depth] = -side
            _decide(runs, path, operation, side)
        else:
            depth -= 1
            target = path.totals[BEST] + tolerance
            while depth >= 0 and (path.other_side[depth] == FREE or path.bounds[depth] <= target):
                depth -= 1
            if depth < 0:
                _undo(runs, path, _ZERO)
                return float(target)
            operation = path.trail[path.marks[depth]]
            _undo(runs, path, path.marks[depth])
            _decide(runs, path, operation, path.other_side[depth])
            path.other_side[depth] = FREE
        if stop[0] or path.totals[WORK] > most_work:
            _undo(runs, path, _ZERO)
            return float(path.bounds[0])
        copy_floats(path.multipliers[depth], path.multipliers[depth + 1])
        _list_child(runs, path, depth)
        depth += 1


@helper
def _list_child(runs: Runs, path: Path, depth: int) -> None:
    """Give a node's child the operations that are not left out, if there is room for the list."""
    first, end = path.spans[depth, 0], path.spans[depth, 1]
    if 2 * end - first <= len(path.lists):
        parent = path.lists[first:end]
        first = end
        for operation in parent:
            path.lists[end] = operation
            end += runs.state[operation] != OUT
            runs.taken[operation] = False
    path.spans[depth + 1, 0], path.spans[depth + 1, 1] = first, end


@helper
def _decide(runs: Runs, path: Path, operation: int, state: int) -> None:
    runs.state[operation] = state
    path.trail[int(path.totals[DECIDED])] = operation
    path.totals[DECIDED] += 1


@helper
def _undo(runs: Runs, path: Path, length: int) -> None:
    """Set free all operations but the first so many of the trail."""
    for place in range(length, int(path.totals[DECIDED])):
        runs.state[path.trail[place]] = FREE
    path.totals[DECIDED] = length


@helper
def _bound_node(
    shop: Shop,
    costs: Costs,
    runs: Runs,
    path: Path,
    lp: Simplex,
    operations: Ints,
    copies: Ints,
    depth: int,
    steps: int,
    tolerance: float,
) -> float:
    """The node's bound. If that beats the best gain, `runs` holds the answer that gives it."""
    if not _may_be_feasible(shop, costs, runs, path, operations, copies):
        return -np.inf
    copy_floats(path.multipliers[depth], path.trial)
    lowest, is_current, widenings = np.inf, False, 0
    for step in range(steps):
        path.totals[WORK] += len(operations) + len(copies)
        bound = best_runs(shop, costs, runs, operations, copies, path.trial)
        _keep_if_feasible(shop, costs, runs, path, operations, copies)
        is_current = bound < lowest
        if is_current:
            lowest = bound
            copy_floats(path.trial, path.multipliers[depth])
        lead = lowest - path.totals[BEST] - tolerance
        if lead <= 0:
            return lowest
        gain = bound
        for centre in range(len(copies)):
            if copies[centre]:
                multiplier = path.trial[centre]
                gain += multiplier * runs.excess[centre] - abs(multiplier) * shop.margin[centre]
                gain += min(multiplier, 0.0) * shop.slack[centre]
        if step == 0:
            simplex.start(shop, costs, runs, lp, operations, copies, path.trial, gain, _BOX)
        else:
            simplex.add_answer(shop, runs, lp, operations, gain)
        simplex.optimize(shop, lp, path.trial)
        reached, binds = simplex.value(lp)
        # The bound can fall no further than the mixture's gain, so it may be clear that it stays.
        if lowest - reached <= (_NODE_ACCURACY if depth else _ROOT_ACCURACY) * lead:
            if not binds or widenings == _MOST_WIDENINGS:
                break
            widenings += 1
            simplex.widen(lp)
            simplex.optimize(shop, lp, path.trial)
    if not is_current:
        best_runs(shop, costs, runs, operations, copies, path.multipliers[depth])
    return lowest


@helper
def _may_be_feasible(
    shop: Shop, costs: Costs, runs: Runs, path: Path, operations: Ints, copies: Ints
) -> bool:
    """Whether the decisions so far leave each load within its limits, and break no pair's rule."""
    for centre in range(len(copies)):
        path.least[centre] = path.most[centre] = 0.0
    for operation in operations:
        centre, state = shop.centre[operation], runs.state[operation]
        path.least[centre] += shop.load[operation] * (state == IN)
        path.most[centre] += shop.load[operation] * (state != OUT)
    for centre in range(len(copies)):
        too_much = path.least[centre] > copies[centre] + shop.margin[centre]
        needed = copies[centre] - shop.slack[centre] - shop.margin[centre]
        if copies[centre] and (too_much or path.most[centre] < needed):
            return False
    for row in range(len(costs.apart)):
        a, b = costs.apart[row, 0], costs.apart[row, 1]
        if _both_here(shop, copies, a, b) and runs.state[a] == IN and runs.state[b] == IN:
            return False
    for row in range(len(costs.together)):
        a, b = costs.together[row, 0], costs.together[row, 1]
        if _both_here(shop, copies, a, b) and runs.state[a] * runs.state[b] == IN * OUT:
            return False
    return True


@helper
def _both_here(shop: Shop, copies: Ints, a: int, b: int) -> bool:
    """Whether the cell has both operations' centres. If not, `apply_rules` has settled them."""
    return bool(copies[shop.centre[a]] > 0 and copies[shop.centre[b]] > 0)


@helper
def _in_broken_pair(shop: Shop, costs: Costs, runs: Runs, copies: Ints) -> int:
    """An operation of a pair whose rule the relaxation breaks, a free one if possible; or -1."""
    for row in range(len(costs.apart)):
        a, b = costs.apart[row, 0], costs.apart[row, 1]
        if _both_here(shop, copies, a, b) and runs.taken[a] and runs.taken[b]:
            return int(a if runs.state[a] == FREE else b)
    for row in range(len(costs.together)):
        a, b = costs.together[row, 0], costs.together[row, 1]
        if _both_here(shop, copies, a, b) and runs.taken[a] != runs.taken[b]:
            return int(a if runs.state[a] == FREE else b)
    return -1


@helper
def _breach(shop: Shop, runs: Runs, copies: Ints, centre: int) -> float:
    """How far the relaxation's load on a centre is outside its limits."""
    excess = runs.excess[centre]
    outside = max(excess, -excess - shop.slack[centre]) - shop.margin[centre]
    return float(max(outside, 0.0)) if copies[centre] else 0.0


@helper
def _keep_if_feasible(
    shop: Shop, costs: Costs, runs: Runs, path: Path, operations: Ints, copies: Ints
) -> None:
    """Keep the relaxation's operations if they obey every limit and gain more than the best."""
    gain = 0.0
    for centre in range(len(copies)):
        if _breach(shop, runs, copies, centre) > 0:
            return
        if copies[centre]:
            gain -= costs.machine[centre] * copies[centre] + costs.centre[centre]
    if _in_broken_pair(shop, costs, runs, copies) >= 0:
        return
    previous = -2
    for operation in operations:
        if runs.taken[operation]:
            gain += shop.link[operation] * (operation == previous + 1) - costs.operation[operation]
            previous = operation
    if gain > path.totals[BEST]:
        path.totals[BEST] = gain
        for operation in path.lists[: path.spans[0, 1]]:
            path.best[operation] = runs.taken[operation]


@helper
def _choose(
    shop: Shop,
    costs: Costs,
    runs: Runs,
    path: Path,
    lp: Simplex,
    operations: Ints,
    copies: Ints,
    depth: int,
    lead: float,
) -> int:
    """Decide the operations whose other state would lose the `lead`, and pick one to branch on.

    Returns -1 if the node has nothing better. If no operation is left free, the relaxation's answer
    is the only one, and `_keep_if_feasible` has seen it.
    """
    if lead <= 0:
        return -1
    chosen, highest = -1, -1.0
    for at in range(len(operations)):
        operation = operations[at]
        if runs.state[operation] != FREE:
            continue
        loss = abs(runs.marginal[operation])
        if loss >= lead:
            _decide(runs, path, operation, IN if runs.marginal[operation] > 0 else OUT)
            continue
        # The best branch is on a heavy operation at a costly centre, which the mixture splits.
        centre, share = shop.centre[operation], simplex.share_taken(lp, at)
        price = abs(path.multipliers[depth, centre]) + 0.01 * costs.scale[centre]
        split = min(share, 1 - share)
        score = (
            price * shop.load[operation] * (np.sqrt(max(split, 0.0)) + 1e-3 * lead / (loss + lead))
        )
        if chosen < 0 or score > highest:
            chosen, highest = operation, score
            path.totals[SHARE] = share
    paired = _in_broken_pair(shop, costs, runs, copies)
    if paired >= 0:
        # If both of the pair are decided, every answer of this node breaks their rule.
        return paired if runs.state[paired] == FREE else -1
    return chosen
