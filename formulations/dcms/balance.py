"""Placing one period's border parts so that the cells' volumes differ least."""

from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.core import ConcreteModel

from cellmodels.formulations.base import Values, is_set
from cellmodels.problems.dcms.instance import Floats, Ints


def build(demand: Floats, allowed: NDArray[np.bool_], start: Ints) -> ConcreteModel:
    """`allowed` is by part and family. Parts with no choice or no demand stay as in `start`."""
    free = (allowed.sum(axis=1) > 1) & (demand > 0)
    initial = np.bincount(start, demand * ~free, allowed.shape[1]).tolist()
    choices, units = allowed & free[:, None], demand.tolist()

    model = ConcreteModel(name="balance")
    model.families = pyo.RangeSet(0, len(initial) - 1)
    model.joins = pyo.Var(
        list(map(tuple, np.argwhere(choices).tolist())),
        domain=pyo.Binary,
        doc="1 if the border part joins the family",
    )
    model.largest = pyo.Var(
        domain=pyo.NonNegativeReals, doc="At least the largest volume of a family"
    )
    model.smallest = pyo.Var(
        domain=pyo.NonNegativeReals, doc="At most the smallest volume of a family"
    )
    model.imbalance = pyo.Objective(expr=model.largest - model.smallest)

    def volume(family: int) -> Any:
        joining = np.flatnonzero(choices[:, family]).tolist()
        return initial[family] + sum(units[part] * model.joins[part, family] for part in joining)

    @model.Constraint(
        np.flatnonzero(free).tolist(),
        doc="Each border part joins one of the families that it may join.",
    )
    def one_family(m: Any, part: int) -> Any:
        return sum(m.joins[part, family] for family in np.flatnonzero(choices[part]).tolist()) == 1

    @model.Constraint(model.families, doc="No family's volume is above the largest.")
    def at_most_largest(m: Any, family: int) -> Any:
        return volume(family) <= m.largest

    @model.Constraint(model.families, doc="No family's volume is below the smallest.")
    def at_least_smallest(m: Any, family: int) -> Any:
        return volume(family) >= m.smallest

    return model


def write(model: ConcreteModel, demand: Floats, family_of: Ints) -> Values:
    volumes = np.bincount(family_of, demand, len(model.families))
    yield from ((model.largest, volumes.max()), (model.smallest, volumes.min()))
    yield from ((v, 1) for (part, family), v in model.joins.items() if family_of[part] == family)


def read(model: ConcreteModel, start: Ints) -> Ints:
    family_of = start.copy()
    for (part, family), variable in model.joins.items():
        if is_set(variable):
            family_of[part] = family
    return family_of
