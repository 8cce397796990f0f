"""The most that one cell can gain, with its capacities relaxed by Lagrange multipliers.

A cell has n machines of each of its work centres, and takes some of their operations. It gains the
weight of each move between two operations that it takes, and pays each operation's cost. Its load
on a centre is at most n. It is also at least n - slack, where the slack is the centre's machines
less the load that they must carry, since the other cells have only the other machines. So for any
multiplier m on each centre, of either sign,

    the gain  <=  the best gain with no limit on load, if each operation also pays m x its load
                  +  the sum over the centres of  m x n,  or of  m x (n - slack)  if m < 0.

The first term is a longest path along each route, which `best_runs` finds in one pass.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellmodels.heuristics.compiled.kernels import Floats, Ints, constant, helper

Flags = NDArray[np.bool_]

OUT, FREE, IN = constant(-1), constant(0), constant(1)
"""What has been decided about an operation."""
# A step changes a multiplier by at most this share of its scale for each machine of excess load.
_LONGEST_STEP = 0.5


class Shop(NamedTuple):
    """What never changes. `problems/shop/network.py` explains the first three arrays."""

    centre: Ints
    load: Floats
    link: Floats
    first_of: Ints
    by_centre: Ints
    """The operations of centre k, in order, are those from `first_of[k]` to `first_of[k + 1]`."""
    usual: Ints
    """By operation: IN if every cell with its centre must take it, and otherwise FREE."""
    limit: Ints
    slack: Floats
    margin: Floats
    """By centre: the load that is forgiven beyond either limit, to cover rounding errors."""
    apart: Flags
    bundle: Ints
    bundle_size: Ints
    """By centre: how many centres must be in a cell with it, itself included."""
    least_size: int
    most_size: int


class Costs(NamedTuple):
    """What a cell pays, and the branching decisions that it must obey."""

    operation: Floats
    machine: Floats
    """By centre: for each machine."""
    centre: Floats
    """By centre: for having it at all."""
    scale: Floats
    """By centre: the size that its multiplier is expected to have."""
    apart: Ints
    together: Ints
    """Each row of these two is a pair of operations."""
    ties: Ints
    """Each row is an operation, a centre, a count, and whether the operation's cell must have at
    least so many machines of the centre (1) or fewer (0)."""


class Runs(NamedTuple):
    """The workspace of `best_runs`, and its answer. The first three are by operation."""

    state: Ints
    taken: Flags
    marginal: Floats
    """The best gain with the operation, less the best without it."""
    own: Floats
    lead: Floats
    join: Floats
    """These three are by place in the cell's operations."""
    excess: Floats
    """By centre: the load taken, less the machines."""
    direction: Floats
    """By centre: the subgradient."""


def make_runs(shop: Shop) -> Runs:
    operations, centres = len(shop.centre), len(shop.limit)
    by_operation = np.zeros((4, operations))
    taken = np.zeros(operations, dtype=bool)
    return Runs(shop.usual.copy(), taken, *by_operation, *np.zeros((2, centres)))


@helper
def best_runs(
    shop: Shop, costs: Costs, runs: Runs, operations: Ints, copies: Ints, multipliers: Floats
) -> float:
    """The relaxed gain of a cell, less what it pays for its machines.

    `operations` are those of the cell's centres, in order.
    """
    gain = 0.0
    for centre in range(len(copies)):
        runs.excess[centre] = -copies[centre]
        if copies[centre]:
            multiplier = multipliers[centre]
            gain += (multiplier - costs.machine[centre]) * copies[centre] - costs.centre[centre]
            gain += abs(multiplier) * shop.margin[centre]
            gain -= min(multiplier, 0.0) * shop.slack[centre]

    # Local names and unsigned indices make these two loops, where pricing spends its time, quick.
    centres, loads, links, states = shop.centre, shop.load, shop.link, runs.state
    paid, owns, leads, joins = costs.operation, runs.own, runs.lead, runs.join
    # `lead` is the best gain up to an operation if it is taken, less the best if it is not.
    lead = 0.0
    previous = -2
    for place in range(len(operations)):
        operation = np.uint64(operations[place])
        own = -paid[operation] - multipliers[np.uint64(centres[operation])] * loads[operation]
        link = links[operation] * (operations[place] == previous + 1)
        lead = own + max(0.0, min(link, link + lead))
        if states[operation] == FREE:
            gain += max(lead, 0.0)
        elif states[operation] == IN:
            gain += lead
            own = lead = np.inf
        else:
            own = lead = -np.inf
        owns[place] = own
        leads[place] = lead
        joins[place] = link
        previous = operations[place]

    # `trail` is the same difference, for the gain from the following operation on.
    taken, marginals, excess = runs.taken, runs.marginal, runs.excess
    trail = link = kept_link = 0.0
    for back in range(len(operations)):
        at = np.uint64(len(operations) - 1 - back)
        operation = np.uint64(operations[at])
        joining = max(0.0, min(link, link + trail))
        is_taken = leads[at] + kept_link > 0
        taken[operation] = is_taken
        marginals[operation] = leads[at] + joining
        excess[np.uint64(centres[operation])] += loads[operation] * is_taken
        trail = owns[at] + joining
        link = joins[at]
        kept_link = link * is_taken
    return gain


@helper
def find_direction(
    shop: Shop, costs: Costs, runs: Runs, copies: Ints, multipliers: Floats
) -> float:
    """Set the subgradient from the excess loads. Returns its squared length, weighed by scale."""
    length = 0.0
    for centre in range(len(copies)):
        above = runs.excess[centre]
        below = above + shop.slack[centre]
        if not copies[centre]:
            direction = 0.0
        elif multipliers[centre] == 0:
            direction = max(above, 0.0) + min(below, 0.0)
        else:
            direction = above if multipliers[centre] > 0 else below
        runs.direction[centre] = direction
        length += direction * direction * costs.scale[centre]
    return length


@helper
def move_multipliers(costs: Costs, runs: Runs, multipliers: Floats, step: float) -> None:
    """Go along the subgradient. A multiplier stops at zero, where the other limit takes over."""
    for centre in range(len(multipliers)):
        old = multipliers[centre]
        new = old + step * runs.direction[centre] * costs.scale[centre]
        multipliers[centre] = 0.0 if old * new < 0 else new


@helper
def polyak_step(
    shop: Shop,
    costs: Costs,
    runs: Runs,
    copies: Ints,
    multipliers: Floats,
    drop: float,
    pace: float,
) -> bool:
    """Move the multipliers so as to lower the bound by `drop`. False if none wants to move."""
    length = find_direction(shop, costs, runs, copies, multipliers)
    if length <= 0:
        return False
    move_multipliers(costs, runs, multipliers, pace * min(drop / length, _LONGEST_STEP))
    return True


@helper
def apply_rules(shop: Shop, costs: Costs, runs: Runs, copies: Ints, is_final: Flags) -> bool:
    """Set the state of the operations in the branching rules. False if no cell can obey them.

    `is_final` marks the centres that get no more machines. What is decided here also holds for
    every cell with more machines of the others.
    """
    for row in range(len(costs.ties)):
        runs.state[costs.ties[row, 0]] = shop.usual[costs.ties[row, 0]]
    for pairs in (costs.apart, costs.together):
        for row in range(len(pairs)):
            for side in range(2):
                runs.state[pairs[row, side]] = shop.usual[pairs[row, side]]

    can_obey = True
    for row in range(len(costs.ties)):
        centre = costs.ties[row, 1]
        has_them = copies[centre] >= costs.ties[row, 2]
        if has_them != (costs.ties[row, 3] == 1) and (has_them or is_final[centre]):
            can_obey &= _ban(shop, runs, copies, costs.ties[row, 0])
    for side in range(2):
        for row in range(len(costs.apart)):
            other = costs.apart[row, 1 - side]
            if shop.usual[other] == IN and copies[shop.centre[other]]:
                can_obey &= _ban(shop, runs, copies, costs.apart[row, side])
        for row in range(len(costs.together)):
            centre = shop.centre[costs.together[row, 1 - side]]
            if is_final[centre] and not copies[centre]:
                can_obey &= _ban(shop, runs, copies, costs.together[row, side])
    return can_obey


@helper
def _ban(shop: Shop, runs: Runs, copies: Ints, operation: int) -> bool:
    """Leave an operation out. False if the cell must take it."""
    if not copies[shop.centre[operation]]:
        return True
    runs.state[operation] = OUT
    return bool(shop.usual[operation] != IN)


@helper
def copy_floats(source: Floats, target: Floats) -> None:
    for place in range(len(source)):
        target[place] = source[place]
