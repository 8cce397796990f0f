"""The running sums of a design under search, and the changes that keep them true."""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.cmsd.arrays import (
    COST,
    DISSIMILARITY,
    MOVES,
    NONE,
    TIME,
    VARIETY,
    Choices,
    Data,
    blank_choices,
)
from cellmodels.heuristics.kernels import Floats, Ints, constant, helper
from cellmodels.problems.base import TOLERANCE

ADD, REMOVE = constant(1), constant(-1)
TASKS, PARTS, FLIPPED, AVOIDED_CELL, AVOIDED_MACHINE = range(5)
SHORTFALL, SHORT, AT_HOME, EXCESS, BEST = range(5)
# Sums drift a little, so the search forgives less than the referee does.
_SLACK = 1 - TOLERANCE / 2


class State(NamedTuple):
    now: Choices
    best: Choices
    load: Floats
    tasks: Ints
    copies: Ints
    shortfall: Floats
    """These four by cell and machine."""
    size: Ints
    family_cost: Floats
    variety: Floats
    """These three by cell and technology: its machines, and what its family would cost."""
    members: Ints
    presence: Ints
    """By part and cell, the tasks done there."""
    sums: Floats
    """By objective: time, machine cost and moves, which are not kept by cell."""
    terms: Floats
    totals: Floats
    """The floors' penalty, how many are missed, parts with work at home, and two of the search."""
    logged: Ints
    """Of the move in hand: the rows in each log, a cell it flipped, and a machine it avoids."""
    task_log: Ints
    part_log: Ints
    """Its old choices, so that it can be undone."""


def empty_state(data: Data, cells: int) -> State:
    parts, machines, technologies = len(data.first_task) - 1, len(data.price), len(data.room)
    totals = np.zeros(5)
    totals[BEST] = np.inf
    return State(
        now=blank_choices(data, cells),
        best=blank_choices(data, cells),
        load=np.zeros((cells, machines)),
        tasks=np.zeros((cells, machines), dtype=np.int64),
        copies=np.zeros((cells, machines), dtype=np.int64),
        shortfall=np.zeros((cells, machines)),
        size=np.zeros((cells, technologies), dtype=np.int64),
        family_cost=np.zeros((cells, technologies)),
        variety=np.zeros((cells, technologies)),
        members=np.zeros(cells, dtype=np.int64),
        presence=np.zeros((parts, cells), dtype=np.int64),
        sums=np.zeros(5),
        terms=np.zeros(5),
        totals=totals,
        logged=np.zeros(5, dtype=np.int64),
        task_log=np.zeros((len(data.part), 3), dtype=np.int64),
        part_log=np.zeros((parts, 2), dtype=np.int64),
    )


@helper
def copies_for(d: Data, machine: int, load: float) -> int:
    return max(1, int(np.ceil(load / d.max_load[machine] * _SLACK)))


@helper
def shortfall_of(d: Data, machine: int, load: float, copies: int) -> float:
    """The penalty for a load under the floor. It starts with a step, so that a near miss counts."""
    floor = copies * d.min_load[machine] * _SLACK
    return 1 - 0.5 * load / floor if floor > 0 and load < floor else 0.0


@helper
def is_loaded(d: Data, s: State, task: int, machine: int, cell: int) -> bool:
    """Whether another task of the same part is on that machine."""
    for other in range(d.first_task[d.part[task]], d.first_task[d.part[task] + 1]):
        if (
            other != task
            and s.now.cell[other] == cell
            and d.machine[s.now.option[other]] == machine
        ):
            return True
    return False


@helper
def book_task(d: Data, s: State, task: int, sign: int) -> None:
    option, cell, part = s.now.option[task], s.now.cell[task], d.part[task]
    machine = d.machine[option]
    loading = 0.0 if is_loaded(d, s, task, machine, cell) else d.load_time[option]
    s.sums[TIME] += sign * (d.time[option] + loading)
    before = s.presence[part, cell]
    s.presence[part, cell] += sign
    if before == 0 or before + sign == 0:
        if cell == s.now.home[part]:
            s.totals[AT_HOME] += sign
        else:
            s.sums[MOVES] += sign
    s.tasks[cell, machine] += sign
    load, copies = 0.0, 0
    if s.tasks[cell, machine] > 0:
        load = s.load[cell, machine] + sign * d.load[option]
        copies = copies_for(d, machine, load)
    shortfall, bought = shortfall_of(d, machine, load, copies), copies - s.copies[cell, machine]
    s.totals[SHORTFALL] += shortfall - s.shortfall[cell, machine]
    s.totals[SHORT] += int(shortfall > 0) - int(s.shortfall[cell, machine] > 0)
    s.sums[COST] += bought * d.price[machine]
    s.size[cell, d.technology[machine]] += bought
    s.load[cell, machine], s.copies[cell, machine] = load, copies
    s.shortfall[cell, machine] = shortfall


@helper
def book_part(d: Data, s: State, part: int, sign: int) -> None:
    cell = s.now.home[part]
    s.members[cell] += sign
    if s.presence[part, cell] > 0:
        s.sums[MOVES] -= sign
        s.totals[AT_HOME] += sign
    for technology in range(len(d.room)):
        distance = 0.0
        for other in range(len(s.now.home)):
            distance += d.dissimilarity[technology, part, other] * (s.now.home[other] == cell)
        s.family_cost[cell, technology] += sign * 2 * distance
        s.variety[cell, technology] += sign * d.variety[technology, part]


@helper
def lift(d: Data, s: State, task: int) -> None:
    """Take a task off its machine, at most once in a move."""
    row = s.logged[TASKS]
    s.task_log[row, 0], s.task_log[row, 1] = task, s.now.option[task]
    s.task_log[row, 2] = s.now.cell[task]
    s.logged[TASKS] += 1
    book_task(d, s, task, REMOVE)
    s.now.cell[task] = NONE


@helper
def put(d: Data, s: State, task: int, option: int, cell: int) -> None:
    s.now.option[task], s.now.cell[task] = option, cell
    book_task(d, s, task, ADD)


@helper
def _set_home(d: Data, s: State, part: int, cell: int) -> None:
    book_part(d, s, part, REMOVE)
    s.now.home[part] = cell
    book_part(d, s, part, ADD)


@helper
def rehome(d: Data, s: State, part: int, cell: int) -> None:
    """Move a part to another family, at most once in a move. Its tasks stay."""
    row = s.logged[PARTS]
    s.part_log[row, 0], s.part_log[row, 1] = part, s.now.home[part]
    s.logged[PARTS] += 1
    _set_home(d, s, part, cell)


@helper
def flip(d: Data, s: State, cell: int) -> None:
    """Give a cell the other technology, if there are two."""
    s.now.technology[cell] = len(d.room) - 1 - s.now.technology[cell]
    s.logged[FLIPPED] = cell


@helper
def undo(d: Data, s: State) -> None:
    if s.logged[FLIPPED] != NONE:
        flip(d, s, s.logged[FLIPPED])
    for row in range(s.logged[TASKS]):
        task, option, cell = s.task_log[row, 0], s.task_log[row, 1], s.task_log[row, 2]
        if s.now.option[task] != option or s.now.cell[task] != cell:
            book_task(d, s, task, REMOVE)
            put(d, s, task, option, cell)
    for row in range(s.logged[PARTS]):
        _set_home(d, s, s.part_log[row, 0], s.part_log[row, 1])


@helper
def appraise(d: Data, s: State) -> float:
    """The objective. `totals[EXCESS]` becomes the amount by which rules are broken."""
    terms = s.terms
    terms[DISSIMILARITY], terms[VARIETY] = 0.0, 0.0
    terms[TIME], terms[COST], terms[MOVES] = s.sums[TIME], s.sums[COST], s.sums[MOVES]
    excess = s.totals[SHORTFALL] if s.totals[SHORT] > 0 else 0.0
    if d.work_at_home:
        excess += len(s.now.home) - s.totals[AT_HOME]
    for cell in range(len(s.members)):
        own, is_open = s.now.technology[cell], s.members[cell] > 0
        if is_open:
            terms[DISSIMILARITY] += s.family_cost[cell, own]
            terms[VARIETY] += s.variety[cell, own]
            terms[COST] += d.cell_price[own]
        for technology in range(len(d.room)):
            room = d.room[technology] if is_open and technology == own else 0
            excess += max(0, s.size[cell, technology] - room)
    value = 0.0
    for name in range(len(terms)):
        value += d.coefficients[name] * terms[name]
        if terms[name] > d.ceilings[name]:
            excess += 0.1 + (terms[name] - d.ceilings[name]) / d.steps[name]
    s.totals[EXCESS] = excess
    return value
