"""Plants with the cost ranges of Sarker & Xu's (2000) example. The paper has no generator."""

import math
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from cellmodels.benchmarks.generators import Generator
from cellmodels.problems.base import Count, Record, Share
from cellmodels.reading import Plant

_LONGEST_ROUTE = 7


class Factors(Record):
    parts: Annotated[Count, Field(le=100_000)] = Field(
        20, description="the number of parts, up to 100,000"
    )
    machines: Annotated[Count, Field(le=10_000)] = Field(
        12, description="the number of machine types, up to 10,000"
    )
    cells: Annotated[Count, Field(le=10_000)] = Field(
        3, description="the number of cells, up to 10,000"
    )
    noise: Share = Field(
        0.15, description="the share of operations on a machine drawn at random, from 0 to 1"
    )


def _draw(factors: Factors, random: np.random.Generator) -> Plant:
    """Each part takes some machines of a hidden line, in its order, and strays now and then."""
    types, cells = factors.machines, factors.cells
    longest = min(types, math.ceil(1.5 * types / cells))
    dealt = random.permutation(types)
    lines = [
        random.permutation(np.roll(dealt, -cell * types // cells)[:longest])
        for cell in range(cells)
    ]
    operations = []
    for part in range(factors.parts):
        steps = random.integers(min(2, longest), min(longest, _LONGEST_ROUTE) + 1)
        route = lines[part % cells][np.sort(random.permutation(longest)[:steps])]
        route = np.where(
            random.random(steps) < factors.noise, random.integers(types, size=steps), route
        )
        operations += [(part + 1, step + 1, machine + 1) for step, machine in enumerate(route)]
    parts = {
        "part": range(1, factors.parts + 1),
        "demand": random.integers(1, 4, factors.parts),
        "intra_cost": random.integers(1, 4, factors.parts),
        "inter_cost": random.choice([2, 5, 10, 15, 20], factors.parts),
    }
    prices = random.choice([10, 10, 15, 20, 20, 50], types)
    families = {"cells": cells, "max_parts": math.ceil(1.25 * factors.parts / cells)}
    limits = {"max_machines": longest, "budget": round(0.4 * float(prices.sum()))}
    return Plant(
        routings=pd.DataFrame(operations, columns=["part", "step", "machine"]),
        parts=pd.DataFrame(parts),
        machines=pd.DataFrame({"machine": range(1, types + 1), "cost": prices}),
        settings={"flowline": families | limits, "pmedian": families},
    )


GENERATOR = Generator(Factors, _draw)
