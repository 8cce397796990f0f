"""A relaxation without cells, whose size does not grow with their number.

It counts, over the whole plant, the copies of each type and the lines in which one type is just
before another. Any design gives such counts, so the optimum is a bound.
"""

from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Relaxation
from cellmodels.formulations.holonistic import common
from cellmodels.problems.holonistic import Instance


def _choose_routes(model: ConcreteModel, instance: Instance) -> None:
    model.take = pyo.Var(model.routes, domain=pyo.Binary, doc="1 if the part takes the route")
    model.moves = pyo.Set(dimen=4, initialize=list(common.route_moves(instance)))
    model.free = pyo.Var(
        model.moves,
        bounds=(0, 1),
        doc="At most 1 if the route's move goes to the next machine of some line, else 0",
    )

    @model.Constraint(model.parts, doc="Each part takes one route.")
    def one_route(m: Any, part: str) -> Any:
        return quicksum(m.take[part, route] for route in instance.routes[part]) == 1

    @model.Constraint(model.moves, doc="Only a move of a chosen route can be free.")
    def free_if_taken(m: Any, part: str, route: str, a: str, b: str) -> Any:
        return m.free[part, route, a, b] <= m.take[part, route]


def _pool_machines(model: ConcreteModel, instance: Instance) -> None:
    model.copies = pyo.Var(
        model.machines,
        domain=pyo.NonNegativeIntegers,
        doc="The machines of the type in the whole plant",
    )
    model.bought = pyo.Var(
        model.machines, domain=pyo.NonNegativeIntegers, doc="The machines of the type to buy"
    )
    loads: dict[str, list[Any]] = {machine: [] for machine in model.machines}
    for part, route in model.routes:
        for machine, load in instance.routes[part][route].load.items():
            loads[machine].append(load * model.take[part, route])

    @model.Constraint(
        model.machines,
        doc="All machines of a type together can carry its load (eq. 13, summed over the cells).",
    )
    def capacity(m: Any, machine: str) -> Any:
        return quicksum(loads[machine]) <= instance.capacity[machine] * m.copies[machine]

    @model.Constraint(
        model.machines, doc="The machines beyond those that the plant owns are bought (eq. 14)."
    )
    def fleet(m: Any, machine: str) -> Any:
        return m.copies[machine] - m.bought[machine] <= instance.available[machine]

    if instance.settings.max_machines is not None:
        room = sum(limits.max_machines or 0 for limits in instance.limits.values())
        model.room = pyo.Constraint(
            expr=quicksum(model.copies.values()) <= room,
            doc="All machines together fit into the cells (eq. 17, summed over the cells).",
        )


def _count_neighbours(model: ConcreteModel, instance: Instance) -> None:
    model.lines_with = pyo.Var(
        model.pairs,
        domain=pyo.NonNegativeIntegers,
        doc="The lines in which the first type stands just before the second",
    )

    @model.Constraint(
        model.moves,
        doc="A move is free only if some line has its two types next to each other, in order.",
    )
    def free_if_next(m: Any, part: str, route: str, a: str, b: str) -> Any:
        return m.free[part, route, a, b] <= m.lines_with[a, b]

    touching: dict[tuple[str, str], list[Any]] = {}
    for a, b in model.pairs:
        touching.setdefault((a, "after"), []).append(model.lines_with[a, b])
        touching.setdefault((b, "before"), []).append(model.lines_with[a, b])

    @model.Constraint(
        list(touching), doc="A type has no more neighbours on one side than it has machines."
    )
    def one_neighbour_a_copy(m: Any, machine: str, side: str) -> Any:
        return quicksum(touching[machine, side]) <= m.copies[machine]

    @model.Constraint(
        list(touching), doc="A type has no more neighbours on one side than there are cells."
    )
    def one_neighbour_a_cell(_: Any, machine: str, side: str) -> Any:
        return quicksum(touching[machine, side]) <= len(instance.limits)

    # A line of n types has n - 1 links, and with at most `size` machines that is n (1 - 1/size).
    size = len(model.machines)
    size = min(size, max(limits.max_machines or size for limits in instance.limits.values()))
    if size > 1:
        links, copies = quicksum(model.lines_with.values()), quicksum(model.copies.values())
        model.lines_end = pyo.Constraint(
            expr=size * links <= (size - 1) * copies,
            doc="Every line ends, so it has fewer links than machines.",
        )


def _least_cost(instance: Instance, part: str, route: str, a: str, b: str) -> float:
    """A move that is not free stays in its cell or, if allowed and cheaper, crosses to another."""
    chosen = instance.routes[part][route]
    crossing = chosen.inter_cost if instance.settings.intercell else chosen.intra_cost
    return min(chosen.intra_cost, crossing) * chosen.moves[a, b]


def _maximize_profit(model: ConcreteModel, instance: Instance) -> None:
    gain = quicksum(instance.routes[p][r].gain * model.take[p, r] for p, r in model.routes)
    handling = quicksum(
        _least_cost(instance, *move) * (model.take[move[:2]] - model.free[move])
        for move in model.moves
    )
    investment = quicksum(instance.cost[k] * model.bought[k] for k in model.machines)
    model.profit = pyo.Objective(expr=gain - handling - investment, sense=pyo.maximize)


POOLED = Relaxation(
    name="pooled",
    steps=(common.index_plant, _choose_routes, _pool_machines, _count_neighbours, _maximize_profit),
    size=lambda instance: 4 * common.operations(instance),
)
