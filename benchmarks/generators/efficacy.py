"""Routings with planted cells and noise."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from cellmodels.benchmarks.generators import Generator
from cellmodels.problems.base import Count, Number, PositiveShare, Record
from cellmodels.reading import Plant


class Factors(Record):
    parts: Annotated[Count, Field(le=100_000)] = Field(
        40, description="the number of parts, up to 100,000"
    )
    machines: Annotated[Count, Field(le=1000)] = Field(
        24, description="the number of machines, up to 1000"
    )
    cells: Count = Field(6, description="the number of planted cells, from 1")
    density: PositiveShare = Field(
        0.7, description="the chance that a part uses a machine of its own cell, from 0 to 1"
    )
    strays: Annotated[Number, Field(ge=0)] = Field(
        0.5, description="how many machines of other cells a part uses on average"
    )


def _draw(factors: Factors, random: np.random.Generator) -> Plant:
    cells = min(factors.cells, factors.machines)
    cell_of = random.permutation(np.arange(factors.machines) % cells)
    rows = []
    for part in range(1, factors.parts + 1):
        own = cell_of == random.integers(cells)
        chance = np.where(own, factors.density, factors.strays / max(1, (~own).sum()))
        used = np.flatnonzero(random.random(factors.machines) < chance)
        route = random.permutation(used) if len(used) else [random.choice(np.flatnonzero(own))]
        rows += [(f"P{part}", step + 1, f"M{machine + 1}") for step, machine in enumerate(route)]
    return Plant(routings=pd.DataFrame(rows, columns=["part", "step", "machine"]))


GENERATOR = Generator(Factors, _draw)
