"""A shop whose work centres have several machines, and serve several hidden product lines."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from cellmodels.benchmarks.generators import Generator
from cellmodels.problems.base import Count, PositiveShare, Record, Share
from cellmodels.reading import Plant

_MACHINES_PER_CENTRE = 2.4
_MACHINES_PER_LINE = 8
_LINE_LENGTH = 7
_MOST_PER_OPERATION = 0.8
"""Of a machine's capacity. A part with a heavier operation has its demand cut."""


class Factors(Record):
    parts: Annotated[Count, Field(le=100_000)] = Field(
        60, description="the number of parts, up to 100,000"
    )
    machines: Annotated[Count, Field(le=2000)] = Field(
        24, description="about how many machines there are, up to 2000"
    )
    work_centres: Annotated[Count, Field(le=2000)] | None = Field(
        None, description="the number of work centres, by default one per 2.4 machines"
    )
    strays: Share = Field(
        0.08, description="the chance that an operation is at any work centre at all, from 0 to 1"
    )
    utilization: PositiveShare = Field(
        0.85, description="the most that a work centre is loaded, above 0 and up to 1"
    )
    alternatives: Share = Field(
        0, description="the share of the parts that have a second route, from 0 to 1"
    )


def _draw(factors: Factors, random: np.random.Generator) -> Plant:
    usual = max(min(12, factors.machines), round(factors.machines / _MACHINES_PER_CENTRE))
    centres = factors.work_centres or usual
    lines = [
        random.choice(centres, min(centres, _LINE_LENGTH), replace=False)
        for _ in range(max(2, round(factors.machines / _MACHINES_PER_LINE)))
    ]
    pace = random.lognormal(2, 0.5, centres)
    rows: list[tuple[object, ...]] = []
    for part in range(factors.parts):
        line = lines[random.integers(len(lines))]
        length = min(len(line), int(random.integers(3, 7)))
        route = line[np.sort(random.choice(len(line), length, replace=False))]
        route = np.where(
            random.random(length) < factors.strays, random.integers(centres, size=length), route
        )
        routes = [route]
        if random.random() < factors.alternatives:  # One operation is done elsewhere.
            routes.append(route.copy())
            routes[1][random.integers(length)] = random.integers(centres)
        for number, steps in enumerate(routes, start=1):
            times = np.maximum(0.1, (pace[steps] * random.uniform(0.5, 1.5, length)).round(1))
            rows += zip(
                [part] * length, [number] * length, range(1, length + 1), steps, times, strict=True
            )
    routings = pd.DataFrame(rows, columns=["part", "route", "step", "machine", "time"])
    demand = np.ceil(random.lognormal(5, 1, factors.parts))

    def loads() -> np.ndarray:
        first = routings[routings["route"] == 1]
        return np.bincount(first["machine"], first["time"] * demand[first["part"]], centres)

    # Rounding each count up adds about half a machine to each work centre.
    filled = max(factors.machines - centres / 2, factors.machines / 2)
    capacity = np.ceil(loads().sum() / (factors.utilization * filled))
    longest = routings.groupby("part")["time"].max().to_numpy()
    demand = np.minimum(demand, np.floor(_MOST_PER_OPERATION * capacity / longest))
    names = np.array([f"W{number + 1}" for number in range(centres)])
    machines = {
        "machine": names,
        "available": np.maximum(1, np.ceil(loads() / (factors.utilization * capacity))),
        "capacity": capacity,
        "cost": 10_000 * random.integers(2, 30, centres),
    }
    parts = np.array([f"P{number + 1}" for number in range(factors.parts)])
    return Plant(
        routings=routings.assign(part=parts[routings["part"]], machine=names[routings["machine"]]),
        parts=pd.DataFrame({"part": parts, "demand": demand}),
        machines=pd.DataFrame(machines),
    )


GENERATOR = Generator(Factors, _draw)
