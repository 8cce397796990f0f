"""Small random plants, and their optima by enumeration. Shares no code with the package."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, permutations, product

import pandas as pd
from hypothesis import strategies as st

import cellmodels as cm


@dataclass(frozen=True)
class Small:
    parts: dict  # name -> demand, margin, intra_cost, inter_cost
    routes: dict  # part -> list of routes, each a list of (machine, time, cost_rate)
    machines: dict  # name -> cost, available, capacity
    settings: dict

    @cached_property
    def plant(self):
        routings = [
            (part, f"r{r}", s, *step)
            for part, routes in self.routes.items()
            for r, route in enumerate(routes)
            for s, step in enumerate(route)
        ]
        return cm.Plant(
            routings=_frame(routings, "part route step machine time cost_rate"),
            parts=_frame(_rows(self.parts), "part demand margin intra_cost inter_cost"),
            machines=_frame(_rows(self.machines), "machine cost available capacity"),
            settings={"holonistic": self.settings},
        )

    def limit(self, name, cell, machine=None):
        value = self.settings.get(name)
        if isinstance(value, dict):
            value = value.get(machine, 0)
        return value[cell] if isinstance(value, list) else value

    @cached_property
    def optimum(self):
        """The most profit, or None if there is no design."""
        profits = map(self._profit, product(*map(self._ways, self.parts)))
        return max((profit for profit in profits if profit is not None), default=None)

    def _ways(self, part):
        cells = range(self.settings["max_cells"])
        for route, home in product(self.routes[part], cells):
            choices = cells if self.settings.get("intercell") else [home]
            for places in product(choices, repeat=len(route)):
                if home in places and len(set(places)) <= 2:
                    yield part, route, home, places

    def _profit(self, ways):
        profit, loads, moves = {}, {}, {}
        for part, route, home, places in ways:
            demand, margin, intra, inter = self.parts[part]
            whole = sum(time * rate for _, time, rate in route)
            for (machine, time, rate), cell in zip(route, places, strict=True):
                share = time * rate / whole if whole else 1 / len(route)
                profit[cell] = profit.get(cell, 0) + demand * (share * margin - time * rate)
                loads.setdefault(cell, {}).setdefault(machine, 0)
                loads[cell][machine] += demand * time
            for (a, here), (b, there) in pairwise(zip(route, places, strict=True)):
                if here != there:
                    profit[home] -= demand * inter
                elif a[0] != b[0]:
                    moves.setdefault(here, []).append(((a[0], b[0]), demand * intra))
        placed = dict.fromkeys(self.machines, 0)
        for cell, load in loads.items():
            profit[cell] -= min(
                sum(cost for pair, cost in moves.get(cell, []) if pair not in pairwise(line))
                for line in permutations(load)
            )
            copies = {k: max(1, math.ceil(load[k] / self.machines[k][2])) for k in load}
            size, floor = self.limit("max_machines", cell), self.limit("min_cell_profit", cell)
            if (size and sum(copies.values()) > size) or (
                floor is not None and profit[cell] < floor - 1e-9
            ):
                return None
            for k in load:
                if load[k] < self.limit("min_utilization", cell, k) * self.machines[k][2]:
                    return None
                placed[k] += copies[k]
        bought = (cost * max(0, placed[k] - own) for k, (cost, own, _) in self.machines.items())
        return sum(profit.values()) - sum(bought)


def _rows(table):
    return [(name, *values) for name, values in table.items()]


def _frame(rows, columns):
    return pd.DataFrame(rows, columns=columns.split())


@st.composite
def small_plants(draw, intercell=False):
    """With revisits, one-step routes, ties, zero demand, limits by cell, and infeasible cases."""
    random = draw(st.randoms(use_true_random=True))
    pick = random.choice
    names = "ABCD"[: pick([1, 2, 3, 3, 4, 4, 4])]
    count, longest = (pick([1, 2, 3, 3]), 3) if intercell else (pick([1, 3, 4, 4, 5]), 5)
    cells = pick([2, 2, 3] if intercell and count < 3 else [2] if intercell else [1, 2, 2, 3])
    parts = {
        f"p{i}": (pick([0, 1, 2, 2, 3]), pick([10, 20, 30]), pick([0, 2, 4, 7]), pick([1, 3, 8]))
        for i in range(count)
    }
    routes = {
        part: [
            [(pick(names), pick([0, 1, 2, 3]), pick([0, 1, 2])) for _ in range(length)]
            for length in random.choices(range(1, longest + 1), k=pick([1, 1, 2]))
        ]
        for part in parts
    }
    machines = {k: (pick([0, 5, 15]), pick([0, 1, 1, 2]), pick([8, 16])) for k in names}

    def limit(values):
        return [pick(values) for _ in range(cells)] if random.random() < 0.25 else pick(values)

    shares = [0, 0, 0, 0.125, 0.25]
    settings = {
        "max_cells": cells,
        "max_machines": pick([None, limit([2, 3, 4]), limit([2, 3] if intercell else [3, 4, 5])]),
        "min_cell_profit": pick([None, limit([-10, 0, 10, 25]), limit([5, 15, 40])]),
        "min_utilization": pick([0, limit(shares), {k: limit(shares) for k in names[:2]}]),
        "intercell": intercell,
    }
    return Small(parts, routes, machines, settings)
