"""Simulated annealing on families, technologies and the machine of every task.

A move lifts some tasks, perhaps changes families, and puts the tasks back where they cost least.
It is undone if it loses too much. Broken limits cost a penalty.
"""

from typing import NamedTuple

import numpy as np

from cellmodels.heuristics.cmsd.arrays import COST, MOVES, NONE, TIME, Data
from cellmodels.heuristics.cmsd.ledger import (
    ADD,
    AT_HOME,
    AVOIDED_CELL,
    AVOIDED_MACHINE,
    BEST,
    EXCESS,
    FLIPPED,
    PARTS,
    SHORT,
    SHORTFALL,
    TASKS,
    State,
    appraise,
    book_part,
    book_task,
    copies_for,
    flip,
    is_loaded,
    lift,
    put,
    rehome,
    shortfall_of,
    undo,
)
from cellmodels.heuristics.kernels import Random, below, helper, kernel, uniform
from cellmodels.heuristics.reference import by_address

_NEVER = 1e6


class Prices(NamedTuple):
    """What steers a task to a machine. The first three are per unit of their objective."""

    time: float
    cost: float
    move: float
    penalty: float
    """Per unit by which rules are broken, in the search's objective too."""
    noise: float


@helper
def _put_cheaply(d: Data, s: State, task: int, prices: Prices, random: Random) -> None:
    part = d.part[task]
    least, best_option, best_cell = np.inf, d.first_option[task], s.now.home[part]
    for option in range(d.first_option[task], d.first_option[task + 1]):
        machine = d.machine[option]
        technology = d.technology[machine]
        for cell in range(len(s.members)):
            if s.now.technology[cell] != technology or s.members[cell] == 0:
                continue
            load = s.load[cell, machine] + d.load[option]
            copies = copies_for(d, machine, load)
            bought, present = copies - s.copies[cell, machine], s.presence[part, cell] > 0
            time = d.time[option]
            if not (present and is_loaded(d, s, task, machine, cell)):
                time += d.load_time[option]
            broken = shortfall_of(d, machine, load, copies) - s.shortfall[cell, machine]
            broken += max(0, min(bought, s.size[cell, technology] + bought - d.room[technology]))
            broken -= d.work_at_home and not present and cell == s.now.home[part]
            broken += _NEVER * (
                cell == s.logged[AVOIDED_CELL] and machine == s.logged[AVOIDED_MACHINE]
            )
            cost = prices.time * time + prices.cost * bought * d.price[machine]
            cost += prices.move * (not present and cell != s.now.home[part])
            cost += prices.penalty * broken + prices.noise * uniform(random)
            if cost < least:
                least, best_option, best_cell = cost, option, cell
    put(d, s, task, best_option, best_cell)


@helper
def _lift_part(d: Data, s: State, part: int) -> None:
    for task in range(d.first_task[part], d.first_task[part + 1]):
        if s.now.cell[task] != NONE:
            lift(d, s, task)


@helper
def _lift_machine(d: Data, s: State, cell: int, machine: int) -> None:
    for task in range(len(d.part)):
        if s.now.cell[task] == cell and d.machine[s.now.option[task]] == machine:
            lift(d, s, task)


@helper
def _fill_machine(d: Data, s: State, cell: int, machine: int, share: float, random: Random) -> None:
    """Give a machine a share of the work that it can do for the parts that come to its cell."""
    for part in range(len(s.now.home)):
        if s.now.home[part] != cell and s.presence[part, cell] == 0:
            continue
        for task in range(d.first_task[part], d.first_task[part + 1]):
            if s.now.cell[task] == NONE:
                continue
            for option in range(d.first_option[task], d.first_option[task + 1]):
                if d.machine[option] == machine and uniform(random) < share:
                    lift(d, s, task)
                    put(d, s, task, option, cell)


@helper
def _disturb(d: Data, s: State, random: Random) -> None:
    """Begin a random move. It may leave tasks lifted."""
    cells, kind = len(s.members), uniform(random)
    task = below(random, len(d.part))
    part, here, machine = d.part[task], s.now.cell[task], d.machine[s.now.option[task]]
    home, there = s.now.home[part], below(random, cells)
    other = below(random, len(s.now.home))
    option = d.first_option[task] + below(random, d.first_option[task + 1] - d.first_option[task])
    if kind < 0.15:  # one task goes elsewhere
        lift(d, s, task)
        s.logged[AVOIDED_CELL], s.logged[AVOIDED_MACHINE] = here, machine
    elif kind < 0.55:  # a part joins another family, or has its work allocated anew
        _lift_part(d, s, part)
        rehome(d, s, part, there)
    elif kind < 0.80:  # two parts trade families
        _lift_part(d, s, part)
        _lift_part(d, s, other)
        if other != part:
            rehome(d, s, part, s.now.home[other])
            rehome(d, s, other, home)
    elif kind < 0.86:  # a machine goes
        _lift_machine(d, s, here, machine)
        s.logged[AVOIDED_CELL], s.logged[AVOIDED_MACHINE] = here, machine
    elif kind < 0.90:  # the members that use a machine leave together
        for user in range(len(d.part)):
            uses = s.now.cell[user] == here and d.machine[s.now.option[user]] == machine
            if uses and s.now.home[d.part[user]] == here:
                _lift_part(d, s, d.part[user])
                rehome(d, s, d.part[user], there)
    elif kind < 0.998:  # a machine comes, in place of another or not
        cell, new = home if kind < 0.96 else there, d.machine[option]
        if d.technology[new] == s.now.technology[cell]:
            if uniform(random) < 0.5:
                _lift_machine(d, s, here, machine)
            _fill_machine(d, s, cell, new, 0.4 + uniform(random), random)
    else:  # a cell changes its technology
        flip(d, s, there)
        for member in range(len(s.now.home)):
            if s.now.home[member] == there or s.presence[member, there] > 0:
                _lift_part(d, s, member)


@helper
def _recount(d: Data, s: State) -> None:
    """Compute every sum afresh from the choices, which also ends their drift."""
    for cell in range(len(s.members)):
        s.members[cell] = 0
        for machine in range(len(d.price)):
            s.load[cell, machine], s.shortfall[cell, machine] = 0.0, 0.0
            s.tasks[cell, machine], s.copies[cell, machine] = 0, 0
        for technology in range(len(d.room)):
            s.size[cell, technology] = 0
            s.family_cost[cell, technology], s.variety[cell, technology] = 0.0, 0.0
        for part in range(len(s.now.home)):
            s.presence[part, cell] = 0
    s.sums[TIME], s.sums[COST], s.sums[MOVES] = 0.0, 0.0, 0.0
    s.totals[SHORTFALL], s.totals[SHORT], s.totals[AT_HOME] = 0.0, 0.0, 0.0
    for part in range(len(s.now.home)):
        s.part_log[part, 0], s.now.home[part] = s.now.home[part], NONE
    for task in range(len(d.part)):
        s.task_log[task, 0], s.now.cell[task] = s.now.cell[task], NONE
    for part in range(len(s.now.home)):
        s.now.home[part] = s.part_log[part, 0]
        book_part(d, s, part, ADD)
    for task in range(len(d.part)):
        s.now.cell[task] = s.task_log[task, 0]
        if s.now.cell[task] != NONE:
            book_task(d, s, task, ADD)


@helper
def _clear_log(s: State) -> None:
    s.logged[TASKS], s.logged[PARTS] = 0, 0
    s.logged[FLIPPED], s.logged[AVOIDED_CELL] = NONE, NONE


@helper
def _keep_if_best(s: State, value: float) -> None:
    if s.totals[EXCESS] > 0 or value >= s.totals[BEST] * (1 - 1e-12):
        return
    s.totals[BEST] = value
    for cell in range(len(s.members)):
        s.best.technology[cell] = s.now.technology[cell]
    for part in range(len(s.now.home)):
        s.best.home[part] = s.now.home[part]
    for task in range(len(s.now.cell)):
        s.best.option[task], s.best.cell[task] = s.now.option[task], s.now.cell[task]


@kernel
def anneal(
    data: Data, state: State, random: Random, moves: int, heat: float, prices: Prices
) -> int:
    """Place the tasks that have no cell, then try moves. Returns how many ended feasible."""
    d, s = by_address(data), by_address(state)
    _recount(d, s)
    _clear_log(s)
    for task in range(len(d.part)):
        if s.now.cell[task] == NONE:
            _put_cheaply(d, s, task, prices, random)
    value = appraise(d, s)
    _keep_if_best(s, value)
    penalty, excess, feasible = prices.penalty, s.totals[EXCESS], 0
    for _ in range(moves):
        _clear_log(s)
        _disturb(d, s, random)
        lifted = s.logged[TASKS]
        first = below(random, lifted)
        for row in range(lifted):
            task = s.task_log[(first + row) % lifted, 0]
            if s.now.cell[task] == NONE:
                _put_cheaply(d, s, task, prices, random)
        new = appraise(d, s)
        _keep_if_best(s, new)
        loss = new - value + penalty * (s.totals[EXCESS] - excess)
        if loss <= 0 or (loss < 20 * heat and uniform(random) < np.exp(-loss / heat)):
            value, excess = new, s.totals[EXCESS]
        else:
            undo(d, s)
        feasible += excess == 0
    return feasible
