"""Steps 3 to 5 of Akturk & Balkose (1996): from families to cells with their machines."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from cellmodels.clock import Clock
from cellmodels.heuristics.pfmcf.clustering import Clustering
from cellmodels.problems.base import falls_short
from cellmodels.problems.pfmcf import Cell, Design, Instance
from cellmodels.problems.pfmcf.accounts import shortest_path
from cellmodels.problems.pfmcf.instance import loads
from cellmodels.problems.pfmcf.lines import arrange, keep_forward


@dataclass(frozen=True)
class _Draft:
    """A cell whose line may have several stations of a type."""

    parts: tuple[str, ...]
    line: tuple[str, ...]
    load: dict[str, float]
    copies: dict[str, int]
    investment: float


@dataclass(frozen=True)
class Alternative:
    design: Design
    backtracking: Sequence[str]
    """The parts that step 4 placed."""
    shifted: Sequence[str]
    """Those that step 5 moved."""


def build_cells(instance: Instance, clustering: Clustering, clock: Clock) -> Alternative:
    """Raises OutOfTime."""
    names = list(instance.parts)
    families: list[list[str]] = [[] for _ in range(clustering.family.max() + 1)]
    for name, family in zip(names, clustering.family, strict=True):
        families[family].append(name)
    cells, backtracking = [], []
    for family in families:
        forward, against = keep_forward(instance.parts, family)
        cells.append(_draft(instance, forward, arrange(instance.parts[name] for name in forward)))
        backtracking += against

    def by_preference(name: str) -> list[int]:
        """A part's own cell, its secondary cell, and the rest."""
        row = instance.place[name]
        first = (int(clustering.family[row]), int(clustering.neighbour[row]))
        return list(dict.fromkeys([*first, *range(len(cells))]))

    for name in backtracking:
        clock.check()
        number, cell = _cheapest(instance, cells, name, by_preference(name))
        cells[number] = cell

    shifted = []
    for number in range(len(cells)):
        for machine in cells[number].copies:
            clock.check()
            if _underused(instance, cells[number], machine):
                users = [n for n in cells[number].parts if machine in instance.parts[n].load]
                choices = {n: [c for c in by_preference(n) if c != number] for n in users}
                if moved := _shift(instance, cells, number, choices):
                    cells = moved
                    shifted += users
    made = (Cell(parts=cell.parts, line=cell.line, machines=cell.copies) for cell in cells)
    return Alternative(Design(cells=tuple(made)), backtracking, shifted)


def _draft(instance: Instance, parts: Sequence[str], line: Sequence[str]) -> _Draft:
    load, stations, machines = (
        loads(map(instance.parts.__getitem__, parts)),
        Counter(line),
        instance.machines,
    )
    copies = {k: max(count, machines[k].copies_for(load[k])) for k, count in stations.items()}
    investment = math.fsum(machines[k].cost * count for k, count in copies.items())
    return _Draft(tuple(parts), tuple(line), load, copies, investment)


def _cheapest(
    instance: Instance, cells: Sequence[_Draft], name: str, numbers: Sequence[int]
) -> tuple[int, _Draft]:
    """The cell that takes a part for the least added investment, as it would then be."""
    best: tuple[int, _Draft] | None = None
    least = math.inf
    for number in numbers:
        cell, needed = cells[number], _needed(instance, cells[number], name)
        short = (instance.machines[k].cost * (n - cell.copies.get(k, 0)) for k, n in needed.items())
        if sum(max(0.0, cost) for cost in short) < least:  # else its load alone costs too much
            grown = _with_part(instance, cell, name, needed)
            if grown.investment - cell.investment < least:
                best, least = (number, grown), grown.investment - cell.investment
    assert best is not None
    return best


def _needed(instance: Instance, cell: _Draft, name: str) -> dict[str, int]:
    """The machines of a part's types that the cell's load would call for, with the part."""
    return {
        k: instance.machines[k].copies_for(cell.load.get(k, 0.0) + load)
        for k, load in instance.parts[name].load.items()
    }


def _with_part(instance: Instance, cell: _Draft, name: str, needed: dict[str, int]) -> _Draft:
    """Insert the cheapest stations that let a part pass: a weighted common subsequence."""
    # By how much of the old line is behind the part: the price, the new stations, the line so far.
    ways: dict[int, tuple[float, int, tuple[str, ...]]] = {0: (0.0, 0, ())}
    for machine, copies in needed.items():
        # A station is free if the load calls for one more machine anyway.
        price = 0.0 if copies > cell.line.count(machine) else instance.machines[machine].cost
        options = []
        for passed, (paid, added, line) in ways.items():
            options.append((passed, (paid + price, added + 1, (*line, machine))))
            if machine in cell.line[passed:]:
                reached = cell.line.index(machine, passed) + 1
                options.append((reached, (paid, added, line + cell.line[passed:reached])))
        ways = dict(sorted(options, key=lambda option: option[1], reverse=True))
    passed = min(ways, key=lambda passed: ways[passed][:2])
    return _draft(instance, [*cell.parts, name], ways[passed][2] + cell.line[passed:])


def _underused(instance: Instance, cell: _Draft, machine: str) -> bool:
    least = cell.copies.get(machine, 0) * instance.machines[machine].least_load
    return falls_short(cell.load.get(machine, 0.0), least)


def _shift(
    instance: Instance, cells: Sequence[_Draft], number: int, choices: dict[str, list[int]]
) -> list[_Draft] | None:
    """The cells with all these parts elsewhere, if that takes no more machines there."""
    staying = [name for name in cells[number].parts if name not in choices]
    if not staying or len(cells) == 1:
        return None
    moved, line = list(cells), cells[number].line
    for name, numbers in choices.items():
        target, cell = _cheapest(instance, moved, name, numbers)
        if cell.investment > moved[target].investment:
            return None
        moved[target] = cell
    stops = {at for name in staying for at in shortest_path(line, instance.parts[name].route) or ()}
    kept = (line[at] for at in sorted(stops))
    moved[number] = _draft(instance, staying, [machine for machine, _ in groupby(kept)])
    return moved
