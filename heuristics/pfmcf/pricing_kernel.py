"""The best cell at given prices: a depth-first search over the sets of parts that share a line.

Sets of machine types are the bits of a word. Each depth holds one family, with the order that its
routes force and the candidates that could still join it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellmodels.heuristics.kernels import Floats, Ints, constant, helper, kernel
from cellmodels.heuristics.pfmcf.arrays import Data
from cellmodels.heuristics.pfmcf.cells import fewest_copies, most_copies
from cellmodels.heuristics.pfmcf.equipping import Bench, best_copies, best_line, count_bits
from cellmodels.heuristics.pricing import Finds, keep
from cellmodels.heuristics.reference import by_address

_ROOT, _NO_TYPES = constant(1), constant(0)


class Prices(NamedTuple):
    """A cell's surplus is what it earns for its parts and for itself, less the rest."""

    part: Floats
    cell: float
    pair: Floats
    machine: Floats
    skip: float
    within: float
    between: float
    """On the square of the cell's load less `centre`."""
    centre: float
    needs_line: bool
    apart: NDArray[np.bool_]
    together: Ints


class Stack(NamedTuple):
    """Each array has a row for each depth."""

    member: Ints
    after: Ints
    """By type: those that must stand after it."""
    before: Ints
    load: Floats
    work: Floats
    earned: Floats
    """The family's prices, less its pairs'."""
    waiting: Ints
    turn: Ints
    candidate: Ints
    earning: Floats
    """By candidate: its price, less its pairs with the family."""
    hope: Floats
    """By candidate and way of bounding: the most surplus with only this one and later ones."""


@helper
def _join(d: Data, s: Stack, depth: int, part: int) -> None:
    """Make a depth's family from the one above it."""
    first, end = d.first_step[part], d.first_step[part + 1]
    s.member[depth], s.work[depth] = part, s.work[depth - 1]
    for machine in range(len(d.cost)):
        s.after[depth, machine] = s.after[depth - 1, machine]
        s.before[depth, machine] = s.before[depth - 1, machine]
        s.load[depth, machine] = s.load[depth - 1, machine]
    for step in range(first, end):
        later = d.machine[step]
        s.load[depth, later] += d.load[step]
        s.work[depth] += d.load[step]
        if step > first and not s.before[depth, later] >> d.machine[step - 1] & 1:
            earlier = d.machine[step - 1]
            heads, tails = (
                s.before[depth, earlier] | 1 << earlier,
                s.after[depth, later] | 1 << later,
            )
            for machine in range(len(d.cost)):
                s.after[depth, machine] |= tails & -(heads >> machine & 1)
                s.before[depth, machine] |= heads & -(tails >> machine & 1)


@helper
def _forced_skips(d: Data, s: Stack, depth: int, part: int) -> float:
    first, last = d.machine[d.first_step[part]], d.machine[d.first_step[part + 1] - 1]
    between = s.after[depth, first] & s.before[depth, last] & ~d.types[part]
    return float(d.demand[part] * count_bits(between))


@helper
def _gather(
    d: Data, p: Prices, s: Stack, depth: int, present: int, surplus: float, slack: float
) -> None:
    """Keep the later candidates that still fit, and bound what they can add in two ways.

    The first way charges a candidate only for the share that it uses of types that are absent. The
    second charges its share of every type, but refunds the idle time of the machines at hand.
    """
    above, count = depth - 1, 0
    for place in range(s.turn[above], s.waiting[above]):
        part = s.candidate[above, place]
        if depth > 1 and p.apart[s.member[depth], part]:
            continue
        seen, on_absent, on_all = 0, 0.0, 0.0
        for step in range(d.first_step[part], d.first_step[part + 1]):
            machine = d.machine[step]
            if s.after[depth, machine] & seen:
                break
            seen |= 1 << machine
            share = p.machine[machine] * d.share[step]
            on_all += share
            on_absent += share * (1 - (present >> machine & 1))
        else:
            earning = s.earning[above, place] - (
                p.pair[s.member[depth], part] if depth > 1 else 0.0
            )
            gain = earning - p.skip * _forced_skips(d, s, depth, part)
            s.candidate[depth, count], s.earning[depth, count] = part, earning
            s.hope[depth, count, 0] = max(0.0, gain - on_absent)
            s.hope[depth, count, 1] = max(0.0, gain - on_all)
            count += 1
    s.waiting[depth], s.turn[depth] = count, 0
    s.hope[depth, count, 0], s.hope[depth, count, 1] = surplus, surplus + slack
    for place in range(count - 1, -1, -1):
        s.hope[depth, place, 0] += s.hope[depth, place + 1, 0]
        s.hope[depth, place, 1] += s.hope[depth, place + 1, 1]


@helper
def _is_allowed(d: Data, p: Prices, s: Stack, depth: int, present: int) -> bool:
    for machine in range(len(d.cost)):
        load = s.load[depth, machine]
        if present >> machine & 1 and most_copies(d, machine, load) < fewest_copies(
            d, machine, load
        ):
            return False
    for pair in range(len(p.together)):
        held = 0
        for level in range(2, depth + 1):
            held += s.member[level] == p.together[pair, 0] or s.member[level] == p.together[pair, 1]
        if held == 1:
            return False
    return True


@helper
def _visit(d: Data, p: Prices, s: Stack, b: Bench, finds: Finds, depth: int) -> bool:
    """Keep the family if it is good. Returns whether a larger one can be within the limits."""
    present, skips = _NO_TYPES, 0.0
    for level in range(2, depth + 1):
        present |= d.types[s.member[level]]
        skips += _forced_skips(d, s, depth, s.member[level])
    machines, paid, slack = 0, 0.0, 0.0
    for machine in range(len(d.cost)):
        if present >> machine & 1:
            copies = fewest_copies(d, machine, s.load[depth, machine])
            if copies > d.most_copies[machine]:
                return False
            machines += copies
            paid += p.machine[machine] * copies
            slack += p.machine[machine] * (copies - s.load[depth, machine] / d.most_load[machine])
    if machines > d.most_machines:
        return False
    surplus = s.earned[depth] - paid - p.skip * skips
    off_centre = s.work[depth] - p.centre
    own = surplus - p.between * off_centre**2
    if own > finds.bar[0] and _is_allowed(d, p, s, depth, present):
        own += paid - best_copies(d, b, s.load[depth], present, p.machine, p.within)
        if own > finds.bar[0]:
            members = s.member[2 : depth + 1]
            least = best_line(d, b, members, s.before[depth], present, p.needs_line)
            own -= p.skip * max(0.0, least - skips)
            finds.work[0] += 100
        if own > finds.bar[0]:
            _record(s, b, finds.cell[keep(finds, own)], depth)
    _gather(d, p, s, depth, present, surplus - p.between * max(0.0, off_centre) ** 2, slack)
    return True


@helper
def _record(s: Stack, b: Bench, code: Ints, depth: int) -> None:
    """The number of parts, each type's copies, the line, and the parts."""
    types = len(b.copies)
    code[0] = depth - 1
    for machine in range(types):
        code[1 + machine], code[1 + types + machine] = b.copies[machine], b.line[machine]
    for level in range(2, depth + 1):
        code[2 * types + level - 1] = s.member[level]


@kernel
def price_cells(
    data: Data, prices: Prices, stack: Stack, bench: Bench, found: Finds, width: int
) -> bool:
    """Try at most `width` candidates in each family. Returns whether no cell was passed over.

    Depth 0 has every part as a candidate, and depth 1 is the empty family.
    """
    d, p, s, b = by_address(data), by_address(prices), by_address(stack), by_address(bench)
    finds, depth, complete = by_address(found), _ROOT, True
    s.earned[depth] = p.cell
    _gather(d, p, s, depth, _NO_TYPES, p.cell, 0.0)
    while depth > 0 and not finds.stop[0]:
        turn = s.turn[depth]
        hope = min(s.hope[depth, turn, 0], s.hope[depth, turn, 1])
        if turn == s.waiting[depth] or hope <= finds.bar[0]:
            depth -= 1
        elif turn >= width and depth > 1:
            depth, complete = depth - 1, False
        else:
            s.turn[depth] += 1
            finds.work[0] += 10
            _join(d, s, depth + 1, s.candidate[depth, turn])
            s.earned[depth + 1] = s.earned[depth] + s.earning[depth, turn]
            depth += _visit(d, p, s, b, finds, depth + 1)
    return complete and depth == 0
