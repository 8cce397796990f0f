"""All designs and all cells of a very small shop, from its definition and nothing else."""

import math
from collections import Counter
from itertools import chain, combinations, pairwise, product

import numpy as np
import pandas as pd

import cellmodels as cm
from cellmodels.problems.shop import Cell, Design


def plant(routes, machines, demand=None, time=1, **columns):
    """Routes are strings with a letter for each work centre, or lists of such alternatives.

    `machines` has each centre's count, capacity and price. `columns` adds to that table.
    """
    rows = [
        (part, number, step, machine, time)
        for part, own in routes.items()
        for number, route in enumerate([own] if isinstance(own, str) else own, start=1)
        for step, machine in enumerate(route, start=1)
    ]
    stock = [(name, *facts, None, None)[:4] for name, facts in machines.items()]
    table = pd.DataFrame(stock, columns=["machine", "available", "capacity", "cost"])
    return cm.Plant(
        routings=pd.DataFrame(rows, columns=["part", "route", "step", "machine", "time"]),
        parts=pd.DataFrame({"part": list(routes), "demand": demand or 1}),
        machines=table.assign(**columns),
    )


def stock(instance):
    """By work centre: the machines owned, and those that the whole budget would add."""
    budget = instance.settings.budget * (1 + 1e-9)
    centres = (instance.centres[k] for k in instance.machines)
    return [c.owned + (int(budget / c.price) if c.price else 0) for c in centres]


def machine_sets(instance):
    """Each cell's machines that the limits on size and the rules allow, as counts."""
    settings = instance.settings
    for counts in product(*(range(most + 1) for most in stock(instance))):
        held = {k for k, count in zip(instance.machines, counts, strict=True) if count}
        together = (len(held & {*g}) in (0, len({*g})) for g in settings.machines_together or ())
        apart = (len(held & {*group}) <= 1 for group in settings.machines_apart or ())
        fits = settings.min_machines <= sum(counts) <= (settings.max_machines or math.inf)
        if fits and all(together) and all(apart):
            yield counts


def placements(instance):
    """Each way to put machines into cells, within the budget and the number of cells."""
    settings, sets = instance.settings, list(machine_sets(instance))
    centres = [instance.centres[k] for k in instance.machines]

    def extend(cells, first, placed):
        if len(cells) >= (settings.min_cells or 0):
            yield cells
        for at in range(first, len(sets)) if len(cells) != settings.max_cells else ():
            total = [a + b for a, b in zip(placed, sets[at], strict=True)]
            bought = [(n - c.owned, c.price) for n, c in zip(total, centres, strict=True)]
            spent = sum(n * (price or math.inf) for n, price in bought if n > 0)
            if spent <= settings.budget * (1 + 1e-9):
                held = {k: n for k, n in zip(instance.machines, sets[at], strict=True) if n}
                yield from extend([*cells, held], at, total)

    return extend([], 0, [0] * len(centres))


def ways(instance, cells):
    """Each choice of routes and cells within the capacities, with its traffic."""

    def options(paths):
        for path in paths:
            hosts = [
                [None] if k in instance.shared else [n for n, c in enumerate(cells, 1) if k in c]
                for k in path.machines
            ]
            yield from ((path, where) for where in product(*hosts))

    for chosen in product(*map(options, instance.choices)):
        loads, traffic = Counter(), 0.0
        for path, where in chosen:
            traffic += path.weight * sum(a != b for a, b in pairwise(filter(None, where)))
            for station, load in zip(
                zip(path.machines, where, strict=True), path.loads, strict=True
            ):
                loads[station] += load
        if all(
            not c or _fits(instance, k, cells[c - 1][k], load) for (k, c), load in loads.items()
        ):
            yield traffic, chosen


def _fits(instance, machine, copies, load):
    capacity = instance.centres[machine].capacity
    return (
        capacity is None
        or load * (1 - 1e-9) <= copies * capacity * instance.settings.max_utilization
    )


def design(instance, cells, chosen):
    return Design(
        cells=tuple(Cell(machines=cell) for cell in cells),
        routes={path.part: path.name for path, _ in chosen if path.part in instance.alternatives},
        operations={
            part: {path.name: where for path, where in chosen if path.part == part}
            for part in instance.parts
        },
    )


def designs(instance, *, every_way=False):
    """For each placement of the machines: its best and its worst design, or all of them."""
    for cells in placements(instance):
        found = sorted(ways(instance, cells), key=lambda way: way[0])
        for _, chosen in found if every_way else found[:1] + found[1:][-1:]:
            yield design(instance, cells, chosen)


def columns(decomposition):
    """Every cell that leaves the other machines no more load than they can carry."""
    network = decomposition.network
    for counts in map(np.array, machine_sets(network.instance)):
        if (counts > network.limit).any() or counts.sum() > network.instance.largest_size:
            continue
        here = [o for o in decomposition.operations if counts[network.centre[o]]]
        forced = [
            o for o in here if network.is_required[o] and network.limit[network.centre[o]] == 1
        ]
        free = [o for o in here if o not in forced]
        for chosen in chain.from_iterable(combinations(free, n) for n in range(len(free) + 1)):
            taken = np.array([*forced, *chosen], dtype=int)
            load = np.bincount(network.centre[taken], network.load[taken], len(counts))
            left = network.required_load - load <= network.limit - counts + 1e-12
            if (load <= counts + 1e-12).all() and left[counts > 0].all():
                yield decomposition.column(counts, taken)
