"""A branch and bound over a cell's machines, which keeps those with the highest relaxed gains.

A node has some machines, and its descendants add more. `relaxation.py` bounds what the node's own
centres gain. Each machine that may still be added gets a score, so that

    any descendant's gain  <=  the node's relaxed gain  +  the highest scores that fit in the cell.

One more machine of a centre that the node has scores its multiplier less its cost. The first
machine of a new centre scores three things:

- `Prospects.alone`, which is all that it gains without any other centre.
- Half of its heaviest `Prospects.pair` gains with other new centres, as many as fit beside it.
- Its moves to and from the node's operations. Each pays the new operation's share of its cost, and
  the loss of taking the node's operation where the relaxation would not. A run of the node's
  operations has two ends, and taking both loses at least the mean of the two losses. So where both
  ends could gain, each pays half of its own.
"""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.compiled.kernels import Floats, Ints, constant, helper, kernel
from cellmodels.heuristics.compiled.reference import by_address
from cellmodels.heuristics.shop.bounds.relaxation import (
    Costs,
    Flags,
    Runs,
    Shop,
    apply_rules,
    best_runs,
    copy_floats,
    polyak_step,
)

OPEN = constant(2**62)
"""In `Tree.closed_at`: the centre may get more machines."""
THRESHOLD, SURCHARGE, WORK = map(constant, range(3))
"""The entries of `Kept.totals`."""
# Subgradient steps to prune a node, and to bound a cell that may be kept. More prune more, slowly.
_NODE_STEPS, _CELL_STEPS = constant(4), constant(20)
_FIRST_PACE = 1.5
_ROOT = constant(0)


class Prospects(NamedTuple):
    """What centres may gain that are not yet in the cell, at fixed multipliers.

    Each operation's cost is split between its two moves, which then gain or not by themselves.
    """

    alone: Floats
    pair: Floats
    """By two centres: what the moves between them gain, beyond their operations' shares."""
    partners: Ints
    """By centre: all centres, in the order of falling `pair`."""
    share_in: Floats
    share_out: Floats
    """By operation: the shares of its cost that the moves into it and out of it pay."""


class Tree(NamedTuple):
    """The path from the root to the current node. A level is a number of machines."""

    copies: Ints
    closed_at: Ints
    """By centre: the level whose descendants get no more of it, or OPEN."""
    operations: Ints
    lengths: Ints
    """By the number of centres that a node has: their operations, and how many those are."""
    centres: Ints
    added: Ints
    detours: Ints
    gain: Floats
    multipliers: Floats
    scores: Floats
    """These six are by level. A score is minus infinity for a centre that is closed."""
    trial: Floats
    trial_scores: Floats
    first_scores: Floats
    cell_multipliers: Floats
    picks: Ints
    is_final: Flags
    claims: Floats
    """By two centres: the load that the first would take on for its moves with the second."""


class Kept(NamedTuple):
    """The cells with the highest relaxed gains. An empty place has a gain of minus infinity."""

    copies: Ints
    multipliers: Floats
    gains: Floats
    ranks: Floats
    totals: Floats
    """No cell that is not kept gains more than THRESHOLD, plus SURCHARGE for each machine."""
    per_machine: bool
    """Whether cells rank by their gain for each machine. If so, the surcharge rises once all places
    are taken, and otherwise the threshold does."""


def make_tree(shop: Shop, multipliers: Floats) -> Tree:
    centres, levels = len(shop.limit), shop.most_size + 1
    depth = min(centres, shop.most_size) + 1
    return Tree(
        copies=np.zeros(centres, dtype=np.int64),
        closed_at=np.full(centres, OPEN),
        operations=np.empty((depth, len(shop.centre)), dtype=np.int64),
        lengths=np.zeros(depth, dtype=np.int64),
        centres=np.zeros(levels, dtype=np.int64),
        added=np.zeros(levels, dtype=np.int64),
        detours=np.zeros(levels, dtype=np.int64),
        gain=np.zeros(levels),
        multipliers=np.tile(multipliers, (levels, 1)),
        scores=np.zeros((levels, centres)),
        trial=np.zeros(centres),
        trial_scores=np.zeros(centres),
        first_scores=np.zeros(centres),
        cell_multipliers=np.zeros(centres),
        picks=np.zeros(centres, dtype=np.int64),
        is_final=np.zeros(centres, dtype=bool),
        claims=np.zeros((centres, centres)),
    )


@kernel
def keep_best_cells(
    shop: Shop,
    costs: Costs,
    prospects: Prospects,
    runs: Runs,
    tree: Tree,
    kept: Kept,
    detours: int,
    stop: Ints,
) -> bool:
    """Go through all cells. False if the pass was cut short, so that it proves nothing.

    Below the root, a path may pass over the child with the highest score only `detours` times. Any
    limit on that makes the pass a heuristic: a limited discrepancy search.
    """
    shop, costs, prospects = by_address(shop), by_address(costs), by_address(prospects)
    runs, tree, kept = by_address(runs), by_address(tree), by_address(kept)
    level = _ROOT
    is_new = True
    while not stop[0]:
        if is_new:
            _visit(shop, costs, prospects, runs, tree, kept, level)
        centre = _next_child(shop, tree, kept, level)
        is_new = centre >= 0 and tree.detours[level] <= detours
        if is_new:
            _add_machine(shop, tree, level, centre)
            tree.detours[level + 1] = tree.detours[level]
            tree.detours[level] += level > 0
            level += 1
        elif level == 0:
            return True
        else:
            level -= 1
            _remove_machine(tree, level)
    return False


@helper
def _threshold(kept: Kept, size: int) -> float:
    """What a cell of so many machines must gain to be kept."""
    return float(kept.totals[THRESHOLD] + kept.totals[SURCHARGE] * size)


@helper
def _add_machine(shop: Shop, tree: Tree, level: int, centre: int) -> None:
    """Go down from a node at this level to its child."""
    tree.centres[level + 1] = tree.centres[level]
    if not tree.copies[centre]:
        _add_operations(shop, tree, tree.centres[level], centre)
        tree.centres[level + 1] += 1
    tree.copies[centre] += 1
    tree.added[level] = centre
    copy_floats(tree.multipliers[level], tree.multipliers[level + 1])
    for other in range(len(tree.copies)):
        is_used_up = other == centre and tree.copies[centre] == shop.limit[centre]
        if shop.apart[centre, other] or is_used_up:
            tree.closed_at[other] = min(tree.closed_at[other], level + 1)


@helper
def _remove_machine(tree: Tree, level: int) -> None:
    """Go up to the node at this level. Every cell with its last child's machines has been seen."""
    for other in range(len(tree.copies)):
        if tree.closed_at[other] == level + 1:
            tree.closed_at[other] = OPEN
    centre = tree.added[level]
    tree.copies[centre] -= 1
    tree.closed_at[centre] = level
    tree.scores[level, centre] = -np.inf


@helper
def _next_child(shop: Shop, tree: Tree, kept: Kept, level: int) -> int:
    """The open centre with the highest score, or -1 if no descendant can pass the threshold.

    A descendant adds at least one machine, even if that loses. No other first machine scores more
    than this centre's, so if its bound fails, they all do.
    """
    room = shop.most_size - level
    if room == 0 or tree.gain[level] == -np.inf:  # Such a node has no scores.
        return -1
    scores, best = tree.scores[level], 0
    for centre in range(len(scores)):
        if scores[centre] > scores[best]:
            best = centre
    surcharge = kept.totals[SURCHARGE]
    bound = tree.gain[level] + _best_scores(shop, tree, scores, room, surcharge)
    return best if bound + min(scores[best] - surcharge, 0.0) > _threshold(kept, level) else -1


@helper
def _best_scores(shop: Shop, tree: Tree, scores: Floats, room: int, surcharge: float) -> float:
    """The sum of the best scores that fit, each less a surcharge. `tree.picks` marks them."""
    total = 0.0
    for centre in range(len(scores)):
        tree.picks[centre] = 0
    while room > 0:
        best, highest = -1, surcharge
        for centre in range(len(scores)):
            if scores[centre] > highest and not tree.picks[centre]:
                best, highest = centre, scores[centre]
        if best < 0:
            break
        # A new centre's further machines are in its `alone`.
        count = min(room, shop.limit[best] - tree.copies[best]) if tree.copies[best] else 1
        tree.picks[best] = count
        total += count * (highest - surcharge)
        room -= count
    return total


@helper
def _add_operations(shop: Shop, tree: Tree, centres: int, centre: int) -> None:
    """Merge a centre's operations with those of the node, in order."""
    old, new = tree.operations[centres], tree.operations[centres + 1]
    read = written = 0
    for operation in shop.by_centre[shop.first_of[centre] : shop.first_of[centre + 1]]:
        while read < tree.lengths[centres] and old[read] < operation:
            new[written] = old[read]
            read += 1
            written += 1
        new[written] = operation
        written += 1
    for place in range(read, tree.lengths[centres]):
        new[written] = old[place]
        written += 1
    tree.lengths[centres + 1] = written


@helper
def _visit(
    shop: Shop,
    costs: Costs,
    prospects: Prospects,
    runs: Runs,
    tree: Tree,
    kept: Kept,
    level: int,
) -> None:
    """Score a node's children, and keep the node itself if it is a cell that gains enough."""
    centres = tree.centres[level]
    operations = tree.operations[centres, : tree.lengths[centres]]
    room = shop.most_size - level
    for centre in range(len(tree.copies)):
        is_open = tree.closed_at[centre] == OPEN and shop.limit[centre] > 0
        tree.is_final[centre] = room == 0 or not is_open
    tree.gain[level] = -np.inf
    lacking = _lacking_partners(shop, tree)
    if lacking > room or not apply_rules(shop, costs, runs, tree.copies, tree.is_final):
        return
    if room:
        _bound_node(shop, costs, prospects, runs, tree, kept, level, operations)
        if tree.gain[level] <= _threshold(kept, level):
            return
    if level >= shop.least_size and not lacking:
        for centre in range(len(tree.copies)):
            tree.is_final[centre] = True
        if apply_rules(shop, costs, runs, tree.copies, tree.is_final):
            _bound_cell(shop, costs, runs, tree, kept, level, operations)


@helper
def _lacking_partners(shop: Shop, tree: Tree) -> int:
    """How many centres `machines_together` still asks for. OPEN if one of them is closed."""
    lacking = 0
    for centre in range(len(tree.copies)):
        if shop.bundle_size[centre] > 1 and not tree.copies[centre]:
            for other in range(len(tree.copies)):
                if tree.copies[other] and shop.bundle[other] == shop.bundle[centre]:
                    if tree.is_final[centre]:
                        return OPEN
                    lacking += 1
                    break
    return lacking


@helper
def _bound_node(
    shop: Shop,
    costs: Costs,
    prospects: Prospects,
    runs: Runs,
    tree: Tree,
    kept: Kept,
    level: int,
    operations: Ints,
) -> None:
    """Set a node's gain, scores and multipliers to those of the lowest bound that is found."""
    room, threshold = shop.most_size - level, _threshold(kept, level)
    _score_new_centres(prospects, tree, room)
    copy_floats(tree.multipliers[level], tree.trial)
    lowest, pace = np.inf, _FIRST_PACE
    for _ in range(_NODE_STEPS):
        kept.totals[WORK] += len(operations) + room * len(tree.copies)
        gain = best_runs(shop, costs, runs, operations, tree.copies, tree.trial)
        for centre in range(len(tree.copies)):
            is_further = tree.copies[centre] > 0 and not tree.is_final[centre]
            further = tree.trial[centre] - costs.machine[centre]
            tree.trial_scores[centre] = further if is_further else tree.first_scores[centre]
        _score_moves(shop, prospects, runs, tree, operations, room)
        bound = gain + _best_scores(shop, tree, tree.trial_scores, room, kept.totals[SURCHARGE])
        if bound < lowest:
            lowest = bound
            tree.gain[level] = gain
            copy_floats(tree.trial, tree.multipliers[level])
            copy_floats(tree.trial_scores, tree.scores[level])
        else:
            pace /= 2
        if lowest <= threshold:
            return
        # The subgradient counts the machines that were picked, and the work that they would bring.
        for picked in range(len(tree.copies)):
            if tree.picks[picked]:
                runs.excess[picked] -= tree.picks[picked]
                for centre in range(len(tree.copies)):
                    runs.excess[centre] += tree.claims[centre, picked]
        if not polyak_step(shop, costs, runs, tree.copies, tree.trial, bound - threshold, pace):
            return


@helper
def _score_new_centres(prospects: Prospects, tree: Tree, room: int) -> None:
    """Set the part of each new centre's score that does not depend on the node's operations."""
    for centre in range(len(tree.copies)):
        score = -np.inf
        if not (tree.copies[centre] or tree.is_final[centre]):
            score, places = prospects.alone[centre], room - 1
            for other in prospects.partners[centre]:
                if places == 0 or prospects.pair[centre, other] <= 0:
                    break
                if not (tree.copies[other] or tree.is_final[other]):
                    score += prospects.pair[centre, other] / 2
                    places -= 1
        tree.first_scores[centre] = score


@helper
def _score_moves(
    shop: Shop, prospects: Prospects, runs: Runs, tree: Tree, operations: Ints, room: int
) -> None:
    """Add to each new centre's score its moves to and from the ends of the node's runs."""
    for centre in range(len(tree.copies)):
        if tree.copies[centre]:
            for other in range(len(tree.copies)):
                tree.claims[centre, other] = 0.0
    centres, links, loads, marginals = shop.centre, shop.link, shop.load, runs.marginal
    share_in, share_out, is_final = prospects.share_in, prospects.share_out, tree.is_final
    scores, claims, joins = tree.trial_scores, tree.claims, runs.join
    one, first = np.uint64(1), np.uint64(operations[0] if len(operations) else 0)
    for place in range(len(operations)):
        if place + 1 < len(operations) and joins[place + 1] > 0:
            continue
        last = np.uint64(operations[place])
        # At the end of a route the link is zero, so it does not matter which neighbour is read.
        before, after = first - np.uint64(first > 0), last + np.uint64(links[last + one] > 0)
        source, target = np.uint64(centres[before]), np.uint64(centres[after])
        entering = max(0.0, links[first] - share_out[before]) * (not is_final[source])
        leaving = max(0.0, links[last + one] - share_in[after]) * (not is_final[target])
        # Both ends cannot gain if the cell has room for only one of two new centres.
        share = 0.5 if min(entering, leaving) > 0 and (room > 1 or source == target) else 1.0
        for end, new, move in ((first, source, entering), (last, target, leaving)):
            loss = share * max(0.0, -marginals[end])
            scores[new] += max(0.0, move - loss)
            claims[np.uint64(centres[end]), new] += share * loads[end] * (0 < loss < move)
        first = np.uint64(operations[min(place + 1, len(operations) - 1)])


@helper
def _bound_cell(
    shop: Shop, costs: Costs, runs: Runs, tree: Tree, kept: Kept, level: int, operations: Ints
) -> None:
    """Lower the relaxed gain of the node's own machines. Keep them unless it falls far enough."""
    threshold = _threshold(kept, level)
    copy_floats(tree.multipliers[level], tree.trial)
    lowest, pace = np.inf, _FIRST_PACE
    for _ in range(_CELL_STEPS):
        kept.totals[WORK] += len(operations) + len(tree.copies)
        gain = best_runs(shop, costs, runs, operations, tree.copies, tree.trial)
        if gain <= threshold:
            return
        if gain < lowest:
            lowest = gain
            copy_floats(tree.trial, tree.cell_multipliers)
        else:
            pace /= 2
        if not polyak_step(shop, costs, runs, tree.copies, tree.trial, gain - threshold, pace):
            break
    _keep(kept, tree, lowest, level)


@helper
def _keep(kept: Kept, tree: Tree, gain: float, size: int) -> None:
    """Keep a cell in the place of the lowest ranked, and raise what others must gain to be kept.

    The cell that makes way gains no more than was asked, and the next to go sets the new demand.
    """
    worst = _worst_kept(kept)
    kept.gains[worst] = gain
    kept.ranks[worst] = (gain - kept.totals[THRESHOLD]) / size if kept.per_machine else gain
    copy_floats(tree.cell_multipliers, kept.multipliers[worst])
    for centre in range(len(tree.copies)):
        kept.copies[worst, centre] = tree.copies[centre]
    demand = SURCHARGE if kept.per_machine else THRESHOLD
    kept.totals[demand] = max(kept.totals[demand], kept.ranks[_worst_kept(kept)])


@helper
def _worst_kept(kept: Kept) -> int:
    worst = 0
    for place in range(len(kept.ranks)):
        if kept.ranks[place] < kept.ranks[worst]:
            worst = place
    return worst
