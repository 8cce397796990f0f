"""The master of branch-and-price, before any column is known.

A column is a whole cell. Columns are appended to the compiled model, whose rows come in this order:
one per element, one per kind of cell, and then any that a problem adds.
"""

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel


def start_master(elements: int, most_cells: Sequence[int], *, cover_all: bool) -> ConcreteModel:
    """Begin a set partitioning master or, without `cover_all`, a set packing one.

    Every variable of a master needs finite bounds, for the Lagrangian bound. The tree branches on
    the integer ones.
    """
    model = ConcreteModel(name="master")
    model.columns = pyo.Var(doc="Fixed at 0. It stands in each row for the columns that are added")
    model.columns.fix(0)
    model.kinds = pyo.Set(initialize=range(len(most_cells)))
    model.cells = pyo.Var(
        model.kinds,
        domain=pyo.Integers,
        bounds=lambda _, k: (0, most_cells[k]),
        doc="The number of cells of this kind",
    )

    @model.Constraint(
        range(elements),
        doc="Each element is in exactly one chosen column or, in set packing, in at most one.",
    )
    def cover(m: Any, _: int) -> Any:
        return m.columns == 1 if cover_all else m.columns <= 1

    @model.Constraint(
        model.kinds, doc="The chosen columns of a kind add up to that kind's number of cells."
    )
    def count(m: Any, kind: int) -> Any:
        return m.columns - m.cells[kind] == 0

    model.value = pyo.Objective(expr=model.columns, sense=pyo.maximize)
    return model
