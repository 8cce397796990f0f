"""Small random shops, and their optima by enumeration. Nothing here uses the package's referee."""

import random
from dataclasses import dataclass
from itertools import combinations, pairwise

import pandas as pd

import cellmodels as cm
from tests.support import partitions


def obeys_rules(cells, settings):
    home = {machine: number for number, cell in enumerate(cells) for machine in cell}
    return all(
        (home[a] == home[b]) == wanted
        for rule, wanted in (("machines_together", True), ("machines_apart", False))
        for group in settings.get(rule, ())
        for a, b in combinations(group, 2)
    )


def draw_rules(draw, machines):
    rules = {}
    for rule in ("machines_together", "machines_apart"):
        if len(machines) > 2 and draw.random() < 0.4:
            sizes = draw.choices([2, 2, 3], k=draw.randint(1, 2))
            rules[rule] = [draw.sample(machines, size) for size in sizes]
    return rules


def plant_of(routes, demand=None, **tables):
    """`routes` has each part's alternatives, as strings in which a letter is a machine."""
    rows = [
        (part, number, step, machine)
        for part, options in routes.items()
        for number, route in enumerate([options] if isinstance(options, str) else options, start=1)
        for step, machine in enumerate(route, start=1)
    ]
    if demand:
        tables["parts"] = pd.DataFrame({"part": list(routes), "demand": demand})
    routings = pd.DataFrame(rows, columns=["part", "route", "step", "machine"])
    return cm.Plant(routings=routings, **tables)


@dataclass
class Shop:
    machines: list
    routes: dict
    demand: list
    settings: dict

    @property
    def plant(self):
        return plant_of(self.routes, self.demand, machines=pd.DataFrame({"machine": self.machines}))

    @property
    def placed(self):
        return [k for k in self.machines if k not in self.settings.get("shared", ())]

    def traffic(self, cells):
        home = {machine: number for number, cell in enumerate(cells) for machine in cell}
        return sum(
            demand
            * min(
                sum(a != b for a, b in pairwise(home[k] for k in route if k in home))
                for route in options
            )
            for options, demand in zip(self.routes.values(), self.demand, strict=True)
        )

    def feasible(self, **changes):
        limits = self.settings | changes
        sizes = range(limits.get("min_machines", 1), (limits["max_machines"] or 99) + 1)
        counts = range(limits.get("min_cells", 1), limits.get("max_cells", 99) + 1)
        for cells in partitions(self.placed):
            fits = len(cells) in counts and all(len(cell) in sizes for cell in cells)
            if fits and obeys_rules(cells, limits):
                yield cells

    def optimum(self, **changes):
        return min(map(self.traffic, self.feasible(**changes)), default=None)


def draw_shop(seed, most_machines=7):
    """With revisits, ties, zero demand, idle machines, and volumes from tiny to huge."""
    draw = random.Random(seed)
    machines = list("ABCDEFGHIJ"[: draw.randint(2, most_machines)])
    most_routes = draw.choice([1, 3])
    routes = {
        f"p{part}": [
            draw.choices(machines, k=draw.randint(1, 6))
            for _ in range(draw.randint(1, most_routes))
        ]
        for part in range(draw.randint(1, 12))
    }
    unit = draw.choice([1, 1, 0.37, 1e-6, 1e9])
    demand = [unit * draw.choice([0, 1, 1, 1, 2, 7, 100]) for _ in routes]
    shop = Shop(
        machines, routes, demand, {"max_machines": draw.choice([None, 1, 2, 3, 3, 3, 4, 4])}
    )
    for name, values in (("min_machines", [2]), ("min_cells", [2, 3]), ("max_cells", [2, 3, 4])):
        if draw.random() < 0.25:
            shop.settings[name] = draw.choice(values)
    if draw.random() < 0.3:
        shop.settings["shared"] = [draw.choice(machines)]
    shop.settings |= draw_rules(draw, shop.placed)
    return shop
