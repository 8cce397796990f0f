"""The master of branch-and-price for the shop problem.

A column is a cell: its machines, and the operations that it takes. An element is an operation that
is no anchor. The added rows are, in order: one for each work centre's machines, one for the cells
that have it, and then those that no column has an entry in.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.master import start_master
from cellmodels.problems.base import TOLERANCE
from cellmodels.problems.shop.network import Network


def build_master(network: Network, unit: float, *, restricted: bool = False) -> ConcreteModel:
    """Maximise the traffic that stays inside the columns, less all that the chosen routes add."""
    instance, operations = network.instance, np.flatnonzero(~network.is_anchor)
    # Under a user's rows, merging two cells may not be allowed.
    most_cells = instance.allowed_cells if restricted else instance.most_cells
    model = start_master(len(operations), [most_cells], cover_all=True)
    model.cells[0].setlb(min(instance.settings.min_cells or 0, most_cells))
    _limit_machines(model, network)
    _choose_routes(model, network, unit)
    for element, route in enumerate(network.route[operations].tolist()):
        if network.is_optional[route]:
            model.cover[element].set_value(model.columns - model.takes[route] == 0)
    return model


def _limit_machines(model: ConcreteModel, network: Network) -> None:
    budget, limit, owned = network.instance.settings.budget, network.limit, network.owned
    model.centres = pyo.Set(initialize=range(len(network.names)))
    model.bought = pyo.Var(
        model.centres,
        domain=pyo.Integers,
        bounds=lambda _, k: (0, int(limit[k] - owned[k])),
        doc="The machines of the work centre that are bought",
    )
    model.hosts = pyo.Var(
        model.centres,
        domain=pyo.Integers,
        bounds=lambda _, k: (0, int(limit[k])),
        doc="The number of cells that have the work centre. It is there to be branched on",
    )

    @model.Constraint(model.centres, doc="The cells have only machines that are owned or bought.")
    def stock(m: Any, centre: int) -> Any:
        return m.columns - m.bought[centre] <= int(owned[centre])

    @model.Constraint(model.centres, doc="The columns with a work centre add up to its hosts.")
    def host_count(m: Any, centre: int) -> Any:
        return m.columns - m.hosts[centre] == 0

    if for_sale := np.flatnonzero(limit > owned).tolist():
        model.budget = pyo.Constraint(
            expr=quicksum(network.price[k] / budget * model.bought[k] for k in for_sale)
            <= 1 + 2 * TOLERANCE,
            doc="What is bought costs at most the budget, which counts as 1.",
        )


def _choose_routes(model: ConcreteModel, network: Network, unit: float) -> None:
    """Whole columns imply whole routes, but a branch on a route decides much at once."""
    routes = np.flatnonzero(network.is_optional).tolist()
    model.takes = pyo.Var(routes, domain=pyo.Binary, doc="1 if the route's part takes it")
    choices = [
        range(*ends) for ends in pairwise(network.first_route.tolist()) if ends[1] - ends[0] > 1
    ]

    @model.Constraint(range(len(choices)), doc="A part with alternatives takes one route.")
    def one_route(m: Any, choice: int) -> Any:
        return quicksum(m.takes[route] for route in choices[choice]) == 1

    added = quicksum(network.route_traffic[route] / unit * model.takes[route] for route in routes)
    model.value.expr = model.columns - added
