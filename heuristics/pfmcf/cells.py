"""One cell in the search: parts come and go, the line follows, and its sums are taken afresh."""

import numpy as np

from cellmodels.heuristics.kernels import helper
from cellmodels.heuristics.pfmcf.arrays import (
    DESIGN,
    EXCESS,
    INVESTMENT,
    NONE,
    OPEN,
    SEQUENCE,
    SKIPS,
    WITHIN,
    WORK,
    Data,
    State,
)
from cellmodels.problems.base import TOLERANCE


@helper
def fewest_copies(d: Data, machine: int, load: float) -> int:
    return max(1, int(np.ceil(load / d.most_load[machine] * (1 - TOLERANCE))))


@helper
def most_copies(d: Data, machine: int, load: float) -> int:
    if d.least_load[machine] * d.most_copies[machine] <= load:
        return int(d.most_copies[machine])
    return int(load / d.least_load[machine] * (1 + TOLERANCE))


@helper
def book(d: Data, s: State, part: int, cell: int, sign: int) -> None:
    """Count a part in or out of a cell, leaving the line and the sums alone."""
    if sign > 0:
        s.members[cell, s.size[cell]] = part
        s.now.home[part] = cell
    else:
        place = s.size[cell] - 1
        while s.members[cell, place] != part:
            place -= 1
        s.members[cell, place] = s.members[cell, s.size[cell] - 1]
    s.figures[OPEN] += int(s.size[cell] + sign > 0) - int(s.size[cell] > 0)
    s.size[cell] += sign
    for step in range(d.first_step[part], d.first_step[part + 1]):
        s.users[cell, d.machine[step]] += sign
        if step > d.first_step[part]:
            s.moves[cell, d.machine[step - 1], d.machine[step]] += sign


@helper
def add_dissimilarity(d: Data, s: State, part: int, cell: int, sign: int) -> None:
    for place in range(s.size[cell]):
        s.sums[cell, DESIGN] += 2 * sign * d.by_code[part, s.members[cell, place]]
        s.sums[cell, SEQUENCE] += 2 * sign * d.by_sequence[part, s.members[cell, place]]


@helper
def shift(s: State, cell: int, start: int, end: int) -> None:
    """Take the type at one place of the line to another."""
    machine, step = s.now.line[cell, start], 1 if end > start else -1
    for place in range(start, end, step):
        s.now.line[cell, place] = s.now.line[cell, place + step]
        s.position[cell, s.now.line[cell, place]] = place
    s.now.line[cell, end], s.position[cell, machine] = machine, end


@helper
def drop_unused(d: Data, s: State, part: int, cell: int) -> None:
    for step in range(d.first_step[part], d.first_step[part + 1]):
        machine = d.machine[step]
        if s.users[cell, machine] == 0 and s.position[cell, machine] != NONE:
            s.now.length[cell] -= 1
            shift(s, cell, s.position[cell, machine], s.now.length[cell])
            s.position[cell, machine] = NONE


@helper
def fit_line(d: Data, s: State, part: int, cell: int) -> None:
    """Add the types that a part lacks, and turn its moves forward where the others allow."""
    first, end = d.first_step[part], d.first_step[part + 1]
    for step in range(first, end):
        machine = d.machine[step]
        if s.position[cell, machine] == NONE:
            last = place = s.now.length[cell]
            if step > first:
                place = s.position[cell, d.machine[step - 1]] + 1
            else:
                for later in range(first + 1, end):
                    if s.position[cell, d.machine[later]] != NONE:
                        place = min(place, s.position[cell, d.machine[later]])
            s.now.line[cell, last] = machine
            s.now.length[cell] += 1
            shift(s, cell, last, place)
    for step in range(first + 1, end):
        source, target = s.position[cell, d.machine[step - 1]], s.position[cell, d.machine[step]]
        if target < source:
            _turn_forward(s, cell, target, source)


@helper
def _turn_forward(s: State, cell: int, low: int, high: int) -> None:
    """Take the type at `low`, and all that must follow it, past the one at `high` if possible."""
    count = 0
    for place in range(low, high + 1):
        machine, follows = s.now.line[cell, place], place == low
        for other in range(count):
            follows = follows or s.moves[cell, s.held[other], machine] > 0
        if follows:
            if place == high:
                return
            s.held[count] = machine
            count += 1
    for other in range(count):
        shift(s, cell, s.position[cell, s.held[other]], high)


@helper
def take_sums(d: Data, s: State, cell: int) -> None:
    length = s.now.length[cell]
    for place in range(length):
        s.load[s.now.line[cell, place]] = 0.0
    skips = excess = 0.0
    for member in range(s.size[cell]):
        part, at = s.members[cell, member], NONE
        for step in range(d.first_step[part], d.first_step[part + 1]):
            s.load[d.machine[step]] += d.load[step]
            place = s.position[cell, d.machine[step]]
            if at != NONE:
                skips += d.demand[part] * (abs(place - at) - 1)
                excess += place < at
            at = place
    investment = work = mean = squares = 0.0
    machines = 0
    for place in range(length):
        machine = s.now.line[cell, place]
        load = s.load[machine]
        fewest, most = fewest_copies(d, machine, load), most_copies(d, machine, load)
        copies = max(fewest, min(most, fewest + s.spare[cell, machine]))
        if copies > d.most_copies[machine]:
            excess += 0.3 + load / d.most_load[machine] - d.most_copies[machine]
        elif copies > most:
            excess += 1.3 - load / (copies * d.least_load[machine])
        s.now.copies[cell, machine] = copies
        machines += copies
        investment += d.cost[machine] * copies
        work += load
        apart = load / copies - mean  # Welford's update
        mean += apart / (place + 1)
        squares += apart * (load / copies - mean)
    s.sums[cell, INVESTMENT], s.sums[cell, WITHIN] = investment, squares / max(1, length)
    s.sums[cell, SKIPS], s.sums[cell, WORK] = skips, work
    s.sums[cell, EXCESS] = excess + max(0, machines - d.most_machines)
