"""The master of branch-and-price for the traffic problem. A column is a set of nodes."""

from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel

from cellmodels.formulations.master import start_master
from cellmodels.formulations.traffic.routes import choose_routes
from cellmodels.problems.traffic import Instance
from cellmodels.problems.traffic.graph import Graph


def must_cover(instance: Instance, graph: Graph) -> bool:
    """Whether every node needs a column. Otherwise those without one are cells of their own."""
    settings = instance.settings
    limited = settings.min_machines > 1 or settings.min_cells or settings.max_cells
    return bool(limited or graph.choices)


def build_master(
    instance: Instance, graph: Graph, unit: float, *, restricted: bool = False
) -> ConcreteModel:
    """Maximise the traffic that stays inside the columns, less what the chosen routes add.

    The first added rows belong to the graph's optional edges. A column with both ends of one has
    -1 in its row. Once the columns are whole, so is some best choice of routes, and so the tree
    never branches on a route. If it is `restricted` by a user's rows, every cell is a column, and
    merging two may not be allowed.
    """
    settings, cover_all = instance.settings, restricted or must_cover(instance, graph)
    most_cells = instance.allowed_cells if restricted else instance.most_cells
    model = start_master(len(graph.names), [most_cells], cover_all=cover_all)
    model.cells[0].setlb(settings.min_cells or 0)
    if not (restricted or settings.min_cells or settings.max_cells):
        model.cells[0].domain = pyo.Reals
    model.optional = pyo.Set(dimen=2, initialize=graph.optional)
    model.inside = pyo.Var(
        model.optional, bounds=(0, 1), doc="At most the columns that have both ends of the edge"
    )

    @model.Constraint(
        model.optional,
        doc="An edge of an alternative route lies inside only if a chosen cell has both ends.",
    )
    def needs_column(m: Any, a: int, b: int) -> Any:
        return m.inside[a, b] - m.columns <= 0

    added = choose_routes(model, graph, lambda edge: 1 - model.inside[edge], pyo.Reals)
    model.value.expr = model.columns - added / unit
    return model
