"""Small random plants, and every design of one, scored without the package."""

import math
from itertools import permutations, product
from statistics import pvariance

import numpy as np
import pandas as pd

import cellmodels as cm
from cellmodels.api.job import Job
from tests.support import partitions

NAMES = (
    "design_dissimilarity",
    "sequence_dissimilarity",
    "investment",
    "within_cell_imbalance",
    "between_cell_imbalance",
    "skips",
)


def plant_of(routes, demand=None, cost=None, capacity=100, time=None, **codes):
    """Routes are strings of one-letter machines. Parts are numbered from 1."""
    steps = [(part, machine) for part, route in enumerate(routes, 1) for machine in route]
    routings = pd.DataFrame(steps, columns=["part", "machine"]).assign(time=time or 1)
    parts = {"part": range(1, len(routes) + 1), "demand": demand or 10, **codes}
    machines = {"machine": sorted(set("".join(routes))), "cost": cost or 10, "capacity": capacity}
    return cm.Plant(routings=routings, parts=pd.DataFrame(parts), machines=pd.DataFrame(machines))


def draw(seed, parts=6, money=1, time=1, volume=1):
    """A plant and its limits, with ties, zero demand, repeated operations and hopeless cases.

    The last three arguments change its units.
    """
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    routes = ["".join(random.permutation(list("ABCD"))[: pick(1, 2, 2, 3)]) for _ in range(parts)]
    routes[0] += pick("", routes[0][-1])
    plant = plant_of(
        routes,
        demand=[volume * pick(0, 10, 10, 20, 25, 33) for _ in routes],
        cost=[money * pick(0, 10, 10, 17, 40) for _ in set("".join(routes))],
        capacity=100 * time * volume,
        time=[time * pick(1, 2, 3) for _ in "".join(routes)],
        shape=[pick("round", "flat", "") for _ in routes],
        size=[pick(1, 2, 5) for _ in routes],
    )
    limits = {
        **pick({"cells": 2}, {"cells": 3}, {"max_cells": 3}, {"max_cells": 3}, {"cells": 1}),
        **pick({}, {}, {"max_machines": 4}, {"max_copies": 2}),
        **pick({}, {}, {"min_utilization": 0.2}, {"max_utilization": 0.8}),
    }
    return plant, {"attributes": {"nominal": ["shape"], "ordinal": ["size"]}, **limits}


def cell_scorer(plant, settings):
    """Two functions of a family: its load, and the objectives of each way to equip it."""
    tables = plant.tables
    demand = dict(zip(tables["parts"]["part"], tables["parts"]["demand"], strict=True))
    machines = tables["machines"].set_index("machine").to_dict()
    steps = {part: [] for part in demand}
    for part, machine, time in tables["routings"][["part", "machine", "time"]].to_numpy():
        steps[part].append((machine, time * demand[part]))
    matrices = Job.open("pfmcf", plant, settings).instance.dissimilarity
    least, most = settings.get("min_utilization", 0), settings.get("max_utilization", 1)

    def load(family, machine):
        return sum(amount for part in family for k, amount in steps[part] if k == machine)

    def skips(family, line):
        total = 0
        for part in family:
            places = [line.index(machine) for machine, _ in steps[part]]
            if places != sorted(places):
                return math.inf
            total += demand[part] * (places[-1] - places[0] + 1 - len(set(places)))
        return total

    def counts(family, k):
        capacity, amount = machines["capacity"][k], load(family, k)
        top = settings.get("max_copies") or max(1, math.ceil(load(demand, k) / (most * capacity)))
        return [n for n in range(1, top + 1) if least <= amount / (n * capacity) <= most]

    def ways(family):
        types = sorted({machine for part in family for machine, _ in steps[part]})
        skipped = min(skips(family, line) for line in permutations(types))
        rows = [list(demand).index(part) for part in family]
        unlike = [sum(matrices[name][c, d] for c in rows for d in rows) for name in NAMES[:2]]
        found = set()
        for copies in product(*(counts(family, k) for k in types)):
            if skipped < math.inf and sum(copies) <= settings.get("max_machines", math.inf):
                held = list(zip(types, copies, strict=True))
                price = sum(machines["cost"][k] * n for k, n in held)
                spread = pvariance([float(load(family, k) / n) for k, n in held])
                found.add((*unlike, price, spread, 0, skipped))
        return np.array(list(found)).reshape(-1, 6)

    def work(family):
        return float(sum(amount for part in family for _, amount in steps[part]))

    return work, ways


def all_outcomes(plant, settings):
    """The six objectives of every feasible design whose lines have the fewest skips, a row each."""
    work, ways = cell_scorer(plant, settings)
    allowed = [settings["cells"]] if "cells" in settings else range(2, settings["max_cells"] + 1)
    known, outcomes = {}, [np.empty((0, 6))]
    for families in partitions(list(plant.tables["parts"]["part"])):
        if len(families) in allowed:
            works = [work(family) for family in families]
            totals = np.array([[0, 0, 0, 0, pvariance(works), 0]])
            for family in families:
                if family not in known:
                    known[family] = ways(family)
                totals = (totals[:, None] + known[family]).reshape(-1, 6)
            outcomes.append(totals)
    return pd.DataFrame(np.vstack(outcomes), columns=NAMES)


def front_of(outcomes, names):
    rows = np.unique(outcomes[list(names)].to_numpy().round(7), axis=0)
    return np.array([row for row in rows if (rows <= row).all(axis=1).sum() == 1])
