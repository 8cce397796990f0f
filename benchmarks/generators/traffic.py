"""A shop with hidden product lines, stray operations, and a few machines that most parts visit."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from cellmodels.benchmarks.generators import Generator
from cellmodels.problems.base import Count, Record, Share
from cellmodels.reading import Plant

_VISITS_HUB = 0.7
_FOLLOWS_LINE = 0.7


class Factors(Record):
    parts: Annotated[Count, Field(le=100_000)] = Field(
        100, description="the number of parts, up to 100,000"
    )
    machines: Annotated[Count, Field(le=2000)] = Field(
        30, description="the number of machines, up to 2000"
    )
    cells: Count | None = Field(
        None, description="the number of hidden product lines, by default one per 9 machines"
    )
    hubs: Annotated[int, Field(ge=0, strict=True)] = Field(
        3, description="how many of the machines most parts visit, from 0"
    )
    strays: Share = Field(
        0.2, description="the chance that an operation is on any machine at all, from 0 to 1"
    )
    alternatives: Share = Field(
        0, description="the share of the parts that have a second route, from 0 to 1"
    )


def _draw(factors: Factors, random: np.random.Generator) -> Plant:
    hubs = min(factors.hubs, factors.machines - 1)
    names = [f"M{number}" for number in random.permutation(factors.machines) + 1]
    others = np.arange(hubs, factors.machines)
    line_of = random.integers(factors.cells or max(1, round(len(others) / 9)), size=len(others))

    def draw_route(line: np.ndarray) -> list[int]:
        route = random.choice(line, min(len(line), int(random.integers(3, 8))), replace=False)
        route = np.sort(route) if random.random() < _FOLLOWS_LINE else route
        strays = random.random(len(route)) < factors.strays
        steps: list[int] = np.where(strays, random.choice(others, len(route)), route).tolist()
        for hub in np.flatnonzero(random.random(hubs) < _VISITS_HUB):
            steps.insert(random.integers(len(steps) + 1), int(hub))
        return steps

    rows, parts = [], [f"P{number + 1}" for number in range(factors.parts)]
    for part in parts:
        routes = [draw_route(others[line_of == random.choice(line_of)])]
        if random.random() < factors.alternatives:  # Up to two operations are done elsewhere.
            routes.append(list(routes[0]))
            for step in random.integers(len(routes[0]), size=2):
                routes[1][step] = int(random.choice(others))
        for number, route in enumerate(routes, start=1):
            rows += [(part, number, step, names[k]) for step, k in enumerate(route, start=1)]
    return Plant(
        routings=pd.DataFrame(rows, columns=["part", "route", "step", "machine"]),
        parts=pd.DataFrame({"part": parts, "demand": np.ceil(random.lognormal(4, 1, len(parts)))}),
    )


GENERATOR = Generator(Factors, _draw)
