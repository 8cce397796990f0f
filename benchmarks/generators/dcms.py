"""Plants in the manner of Tables 1 and 2 of Padayachee & Bright (2016), which has no generator."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from cellmodels.benchmarks.generators import Generator
from cellmodels.problems.base import Count, Record, Share
from cellmodels.reading import Plant


class Factors(Record):
    parts: Annotated[Count, Field(le=100_000)] = Field(
        40, description="the number of parts, up to 100,000"
    )
    machines: Annotated[Count, Field(le=1000)] = Field(
        18, description="the number of machine types, up to 1000"
    )
    cells: Annotated[Count, Field(le=100)] = Field(
        3, description="the number of natural families and of cells, up to 100"
    )
    periods: Annotated[Count, Field(le=200)] = Field(
        6, description="the number of periods, up to 200"
    )
    noise: Share = Field(
        0.2, description="the share of operations on a machine drawn at random, from 0 to 1"
    )


def _draw(factors: Factors, random: np.random.Generator) -> Plant:
    """Each part draws on one group of machine types, and its demand rises and falls once."""
    cells, periods = min(factors.cells, factors.parts, factors.machines), factors.periods
    groups = np.array_split(random.permutation(factors.machines) + 1, cells)
    routings = []
    for part in range(factors.parts):
        own = random.permutation(groups[part % cells])[: random.integers(4, 7)]
        strays = random.integers(1, factors.machines + 1, len(own))
        route = np.where(random.random(len(own)) < factors.noise, strays, own)
        routings += [
            (part + 1, step, machine, random.integers(7, 11))
            for step, machine in enumerate(route, start=1)
        ]

    time = np.arange(periods)
    peak = random.uniform(-0.5, periods - 0.5, (factors.parts, 1))
    half_life = np.maximum(periods * random.uniform(0.3, 0.7, (factors.parts, 1)), 1)
    height = random.uniform(4000, 10_000, (factors.parts, 1))
    units = np.round(height * np.maximum(1 - abs(time - peak) / half_life, 0), -2)
    parts, when = np.nonzero(units)
    calendar = {
        "period": time + 1,
        "hours": 5300,
        "relocation_cost": 4000 + 200 * time,
        "inter_cost": np.round(1.5 + 0.1 * time, 2),
    }
    return Plant(
        routings=pd.DataFrame(routings, columns=["part", "step", "machine", "time"]),
        demand=pd.DataFrame({"part": parts + 1, "period": when + 1, "demand": units[parts, when]}),
        periods=pd.DataFrame(calendar),
        settings={"dcms": {"cells": cells, "availability": 0.8}},
    )


GENERATOR = Generator(Factors, _draw)
