"""Grouping efficacy (Kumar & Chandrasekharan 1990): the field's standard problem."""

from cellmodels.problems.base import Problem
from cellmodels.problems.efficacy.evaluate import Cell, Design, evaluate, exact_efficacy, tidy
from cellmodels.problems.efficacy.instance import Instance, Settings, make_instance
from cellmodels.problems.efficacy.limits import any_design, obstacles

PROBLEM = Problem(
    name="efficacy",
    sense="max",
    settings=Settings,
    design=Design,
    instance=make_instance,
    evaluate=evaluate,
    tidy=tidy,
    obstacles=obstacles,
    simple_bound=lambda _: 1.0,
)

__all__ = ["PROBLEM", "Cell", "Design", "Instance", "any_design", "evaluate", "exact_efficacy"]
