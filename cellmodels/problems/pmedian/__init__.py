"""Part families around median parts (eq. 2 of Sarker & Xu 2000)."""

from cellmodels.problems.base import Problem
from cellmodels.problems.common.shared import sharing
from cellmodels.problems.pmedian.design import Cell, Design, neighbours, tidy
from cellmodels.problems.pmedian.evaluate import evaluate
from cellmodels.problems.pmedian.instance import (
    GivenSettings,
    Instance,
    make_instance,
    obstacles,
    simple_bound,
    uses,
)

PROBLEM = Problem(
    name="pmedian",
    sense="max",
    settings=GivenSettings,
    design=Design,
    instance=sharing(make_instance),
    evaluate=evaluate,
    uses=uses,
    takes_first_routes=lambda _: True,
    tidy=tidy,
    neighbours=neighbours,
    obstacles=obstacles,
    simple_bound=simple_bound,
    sense_of=lambda instance: instance.sense,
)

__all__ = ["PROBLEM", "Cell", "Design", "Instance"]
