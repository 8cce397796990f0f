"""Odd plants for shop."""

import math
from typing import Any

import pandas as pd

from cellmodels.benchmarks.odd_plants import OddPlants
from cellmodels.benchmarks.odd_plants.dice import Dice, Routes, routings
from cellmodels.reading import Plant

# Brute force goes through each operation's cell, so few operations and machines must do.
_MOST_OPERATIONS = {"tiny": 8, "small": 10, "medium": math.inf}
_MOST_MACHINES = {"tiny": 5, "small": 7, "medium": math.inf}


def _draw(dice: Dice) -> Plant:
    machines = dice.names("M", tiny=(2, 4), small=(3, 5), medium=(6, 10))
    parts = dice.names("P", tiny=(3, 5), small=(4, 6), medium=(8, 20))
    routes = _cut(dice.routes(parts, machines, dice.pick(3, 4), dice.pick(1, 1, 2)), dice)
    steps = routings(routes)
    steps["time"] = dice.amounts(len(steps), dice.unit())
    demand = dict(zip(routes, dice.amounts(len(routes), 1000 * dice.unit()), strict=True))
    figures = {"part": list(routes), "demand": list(demand.values())}
    figures |= dice.some(0.2, inter_cost=dice.amounts(len(routes), 2))
    figures |= dice.some(0.2, load_size=[dice.pick(1, 3, 50) for _ in routes])
    if dice.chance(0.15) and dice.size == "medium":  # As in a log, all paths count.
        steps["route_volume"] = steps["part"].map(demand) / steps["route"]
    counts = dict.fromkeys(machines, 1)
    spare = min(_MOST_MACHINES[dice.size] - len(machines), len(machines))
    for machine in dice.choices(machines, k=dice.randint(int(spare) // 2, int(spare))):
        counts[machine] += 1
    first = steps[steps["route"] == 1]
    loads = (first["time"] * first["part"].map(demand)).groupby(first["machine"]).sum()
    utilization = dice.pick(1, 1, 0.8)
    # A capacity may be met exactly, be just short, be ample, or be left open.
    fills = [
        dice.pick(1, 0.9, 0.75, 0.75, 0.6, 0.6, 0.2, math.nan, math.nan, 1.1) for _ in machines
    ]
    capacities = [
        loads.get(k, 1.0) / (counts[k] * fill * utilization)
        for k, fill in zip(machines, fills, strict=True)
    ]
    price = 1000 * dice.unit()
    stock = {"machine": machines, "available": list(counts.values())}
    stock |= dice.some(0.85, capacity=[min(value, 1e14) for value in capacities])
    settings: dict[str, Any] = {"max_utilization": utilization}
    if dice.chance(0.35):
        stock["cost"] = [price * dice.pick(0.6, 1, 1, 2, math.nan) for _ in machines]
        settings["budget"] = price * dice.pick(1, 1, 1.1 if dice.size == "tiny" else 2)
        counts[dice.choice(machines)] -= 1
        stock["available"] = list(counts.values())
    least = dice.pick(1, 1, 2, 2)
    most = max(2, least + dice.count(tiny=(0, 2), small=(1, 3), medium=(2, 5)))
    fewest = -(-sum(counts.values()) // most)
    # A floor near the most cells that can be filled gives a cell a negative dual.
    floor = dice.randint(fewest, max(fewest, sum(counts.values()) // least))
    settings |= {"min_machines": least, "max_machines": most}
    settings |= dice.some(0.1, max_machines=None) | dice.some(0.4, min_cells=floor)
    settings |= dice.some(0.3, max_cells=floor + dice.pick(0, 1))
    return Plant(
        routings=steps,
        parts=pd.DataFrame(figures),
        machines=pd.DataFrame(stock),
        settings={"shop": settings | dice.machine_rules(machines, routes)},
    )


def _cut(routes: Routes, dice: Dice) -> Routes:
    """The parts that fit within the size's number of operations."""
    kept: Routes = {}
    operations = 0
    for part, options in routes.items():
        if operations + sum(map(len, options)) <= _MOST_OPERATIONS[dice.size]:
            kept[part] = options
            operations += sum(map(len, options))
    return kept


ODD_PLANTS = OddPlants(_draw)
