"""Machines to locations, for the least flow times distance (eq. 7 of Sarker & Xu 2000)."""

from cellmodels.problems.base import Problem
from cellmodels.problems.qap.bounds import simple_bound
from cellmodels.problems.qap.design import Design, tidy
from cellmodels.problems.qap.evaluate import baseline, evaluate
from cellmodels.problems.qap.instance import Instance, Settings
from cellmodels.problems.qap.reading import make_instance

PROBLEM = Problem(
    name="qap",
    sense="min",
    settings=Settings,
    design=Design,
    instance=make_instance,
    evaluate=evaluate,
    shown=("assignment", "moves"),
    tidy=tidy,
    baseline=baseline,
    simple_bound=simple_bound,
)

__all__ = ["PROBLEM", "Design", "Instance"]
