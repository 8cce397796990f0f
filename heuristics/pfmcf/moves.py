"""The search's moves, and taking one back."""

from cellmodels.heuristics.kernels import Random, below, constant, helper, uniform
from cellmodels.heuristics.pfmcf.arrays import NONE, OPEN, Data, State
from cellmodels.heuristics.pfmcf.cells import (
    add_dissimilarity,
    book,
    drop_unused,
    fit_line,
    shift,
)

_TRIES = 6
IN, OUT = constant(1), constant(-1)


@helper
def touch(s: State, cell: int) -> None:
    """Remember a cell before a move changes it."""
    count = s.touched[0]
    for slot in range(count):
        if s.touched[1 + slot] == cell:
            return
    s.touched[0], s.touched[1 + count] = count + 1, cell
    s.old_lengths[count] = s.now.length[cell]
    for place in range(s.now.length[cell]):
        s.old_lines[count, place] = s.now.line[cell, place]
        s.old_copies[count, place] = s.now.copies[cell, s.now.line[cell, place]]
    for figure in range(s.sums.shape[1]):
        s.old_sums[count, figure] = s.sums[cell, figure]


@helper
def undo(d: Data, s: State) -> None:
    for slot in range(s.moved[0]):
        part = s.moved[1 + 2 * slot]
        book(d, s, part, s.now.home[part], OUT)
        book(d, s, part, s.moved[2 + 2 * slot], IN)
    for slot in range(s.touched[0]):
        cell = s.touched[1 + slot]
        for place in range(s.now.length[cell]):
            s.position[cell, s.now.line[cell, place]] = NONE
        s.now.length[cell] = s.old_lengths[slot]
        for place in range(s.now.length[cell]):
            machine = s.old_lines[slot, place]
            s.now.line[cell, place], s.position[cell, machine] = machine, place
            s.now.copies[cell, machine] = s.old_copies[slot, place]
        for figure in range(s.sums.shape[1]):
            s.sums[cell, figure] = s.old_sums[slot, figure]


@helper
def _take_out(d: Data, s: State, part: int) -> None:
    cell, slot = s.now.home[part], s.moved[0]
    touch(s, cell)
    s.moved[0], s.moved[1 + 2 * slot], s.moved[2 + 2 * slot] = slot + 1, part, cell
    book(d, s, part, cell, OUT)
    add_dissimilarity(d, s, part, cell, OUT)
    drop_unused(d, s, part, cell)


@helper
def put_in(d: Data, s: State, part: int, cell: int) -> None:
    book(d, s, part, cell, IN)
    add_dissimilarity(d, s, part, cell, IN)
    fit_line(d, s, part, cell)


@helper
def _opponents(d: Data, s: State, part: int, cell: int, but: int) -> tuple[int, int]:
    """How many of a cell's parts, up to two, run against this one, and the last of them."""
    count, found = 0, NONE
    for place in range(s.size[cell]):
        other = s.members[cell, place]
        if d.opposed[part, other] and other != but:
            count, found = count + 1, other
            if count == 2:
                break
    return count, found


@helper
def relocate(d: Data, s: State, part: int, random: Random, desperate: bool) -> None:
    """Move a part to another cell, which may send one of its own to a cell that suits it."""
    cells, home = len(s.size), s.now.home[part]
    target, count, other = home, 2, NONE
    for _ in range(_TRIES):
        target = below(random, cells)
        if s.size[target] == 0 and uniform(random) < 0.8:
            target = s.now.home[below(random, len(d.demand))]
        if target != home:
            count, other = _opponents(d, s, part, target, NONE)
            if count < 2 or desperate:
                break
    if target == home or (count == 2 and not desperate):
        return
    closes = s.size[home] == 1 and s.figures[OPEN] <= d.fewest_cells
    if desperate and uniform(random) < 0.5:
        other = NONE
    if other == NONE and s.size[target] > 0 and (closes or uniform(random) < 0.5):
        other = s.members[target, below(random, s.size[target])]
    refuge = home
    if other != NONE and not closes:
        if uniform(random) < 0.3:
            refuge = below(random, cells)
        for _ in range(_TRIES):
            if refuge != target and _opponents(d, s, other, refuge, part)[0] == 0:
                break
            refuge = s.now.home[below(random, len(d.demand))]
        else:
            if not desperate:
                return
            refuge = home
    touch(s, target)
    _take_out(d, s, part)
    if other != NONE:
        touch(s, refuge)
        _take_out(d, s, other)
        put_in(d, s, other, refuge)
    put_in(d, s, part, target)


@helper
def reorder(s: State, cell: int, random: Random, desperate: bool) -> None:
    """Take a type to another place in the line, up to the first that it must not pass."""
    length = s.now.length[cell]
    start, end = below(random, length), below(random, length)
    machine, step = s.now.line[cell, start], 1 if end > start else -1
    reached = end if desperate else start
    while reached != end:
        other = s.now.line[cell, reached + step]
        if s.moves[cell, machine, other] > 0 or s.moves[cell, other, machine] > 0:
            break
        reached += step
    if reached != start:
        touch(s, cell)
        shift(s, cell, start, reached)
