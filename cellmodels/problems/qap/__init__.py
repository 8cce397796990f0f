"""Machines to locations, for the least flow times distance (eq. 7 of Sarker & Xu 2000)."""

from cellmodels.problems.base import Problem
from cellmodels.problems.qap.bounds import simple_bound
from cellmodels.problems.qap.design import Design, identity, neighbours, tidy
from cellmodels.problems.qap.evaluate import baseline, evaluate
from cellmodels.problems.qap.instance import Instance, Settings
from cellmodels.problems.qap.reading import make_instance
from cellmodels.problems.uses import Use

PROBLEM = Problem(
    name="qap",
    sense="min",
    settings=Settings,
    design=Design,
    instance=make_instance,
    evaluate=evaluate,
    uses=lambda *_: [Use("shared cell parts machines layout metric handling_cost")],
    takes_first_routes=lambda _: True,
    shown=("assignment", "moves"),
    tidy=tidy,
    identity=identity,
    neighbours=neighbours,
    baseline=baseline,
    simple_bound=simple_bound,
)

__all__ = ["PROBLEM", "Design", "Instance"]
