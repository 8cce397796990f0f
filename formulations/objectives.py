"""The weighted objective and the caps of a multi-objective model."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core import ConcreteModel, quicksum

from cellmodels.problems.common.objectives import Goal


def add_goal(model: ConcreteModel, goal: Goal, objectives: Mapping[str, Any]) -> None:
    """Add `term[name]`, `objective` and `cap`, from linear expressions for all of `goal.needed`.

    An expression may be more than its objective, if every design has a solution where it is not.
    """
    model.term = pyo.Expression(list(objectives), rule=lambda _, name: objectives[name])
    model.objective = pyo.Objective(expr=_sum(model, goal), sense=pyo.minimize)
    model.cap = _caps(model, goal)


@contextmanager
def aimed_at(model: ConcreteModel, goal: Goal) -> Iterator[None]:
    """Give a built model other weights and caps, for the duration of the `with` block."""
    own = model.objective.expr
    model.objective.set_value(_sum(model, goal))
    caps = _caps(model, goal)
    model.add_component(unique_component_name(model, "level_cap"), caps)
    try:
        yield
    finally:
        model.del_component(caps)
        model.objective.set_value(own)


def _sum(model: ConcreteModel, goal: Goal) -> Any:
    return quicksum(factor * model.term[name] for name, factor in goal.coefficients.items())


def _caps(model: ConcreteModel, goal: Goal) -> pyo.Constraint:
    def cap(_: Any, name: str) -> Any:
        unit = min(1.0, goal.scales[name])  # solvers' tolerances are absolute
        return None, model.term[name] / unit, goal.ceiling(name) / unit

    return pyo.Constraint(
        list(goal.caps), rule=cap, doc="An objective that has a cap stays within it."
    )
