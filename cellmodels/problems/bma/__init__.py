"""Bottleneck machines for given families (Algorithm 1 and eq. 6 of Sarker & Xu 2000)."""

from cellmodels.problems.base import Problem
from cellmodels.problems.bma.evaluate import Cell, Design, evaluate, neighbours
from cellmodels.problems.bma.instance import (
    Instance,
    Settings,
    make_instance,
    obstacles,
    simple_bound,
    uses,
)

PROBLEM = Problem(
    name="bma",
    sense="max",
    settings=Settings,
    design=Design,
    instance=make_instance,
    evaluate=evaluate,
    neighbours=neighbours,
    uses=uses,
    takes_first_routes=lambda _: True,
    obstacles=obstacles,
    simple_bound=simple_bound,
)

__all__ = ["PROBLEM", "Cell", "Design", "Instance"]
