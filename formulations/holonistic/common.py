"""What the holonistic models share: parts, machines, limits and the objective."""

from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.problems.base import TOLERANCE
from cellmodels.problems.holonistic import Instance


def index_plant(model: ConcreteModel, instance: Instance) -> None:
    """Sets in the user's names. Cells are numbered from 1."""
    model.parts = pyo.Set(initialize=list(instance.routes))
    model.machines = pyo.Set(initialize=list(instance.capacity))
    model.routes = pyo.Set(
        dimen=2, initialize=[(part, name) for part, rs in instance.routes.items() for name in rs]
    )
    pairs = {pair: None for rs in instance.routes.values() for r in rs.values() for pair in r.moves}
    model.pairs = pyo.Set(
        dimen=2, initialize=list(pairs), doc="Types that some route visits in turn"
    )
    model.cells = pyo.Set(initialize=list(instance.limits))


def most_copies(instance: Instance, machine: str, cell: int) -> int:
    """The big M for copies: enough for the whole plant's load, or all that are owned if that is
    more.
    """
    most = max(
        instance.copies_for(machine, instance.most_load[machine]), instance.available[machine]
    )
    return min(most, instance.limits[cell].max_machines or most)


def declare_decisions(model: ConcreteModel, instance: Instance) -> None:
    """Declare the routes and cells of the parts, and the machines to place and to buy."""
    model.assign = pyo.Var(
        model.routes,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the part takes the route in the cell (X)",
    )
    model.open = pyo.Var(model.cells, domain=pyo.Binary, doc="1 if the cell is open (lambda)")
    model.present = pyo.Var(
        model.machines, model.cells, domain=pyo.Binary, doc="1 if the cell has the machine type (m)"
    )
    model.copies = pyo.Var(
        model.machines,
        model.cells,
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, machine, cell: (0, most_copies(instance, machine, cell)),
        doc="The machines of the type in the cell (N)",
    )
    model.bought = pyo.Var(
        model.machines, domain=pyo.NonNegativeIntegers, doc="The machines of the type to buy (MN)"
    )

    @model.Expression(model.parts, model.cells)
    def in_cell(m: Any, part: str, cell: int) -> Any:
        return quicksum(m.assign[part, route, cell] for route in instance.routes[part])


def sum_up_cells(model: ConcreteModel, instance: Instance) -> None:
    """A cell's load and its profit before handling, where parts stay in their cells."""
    users: dict[str, list[tuple[str, str, float]]] = {machine: [] for machine in model.machines}
    for part, route in model.routes:
        for machine, amount in instance.routes[part][route].load.items():
            users[machine].append((part, route, amount))

    @model.Expression(model.machines, model.cells)
    def work(m: Any, machine: str, cell: int) -> Any:
        return quicksum(amount * m.assign[p, r, cell] for p, r, amount in users[machine])

    @model.Expression(model.cells)
    def gain(m: Any, cell: int) -> Any:
        return quicksum(instance.routes[p][r].gain * m.assign[p, r, cell] for p, r in m.routes)


def assign_each_part(model: ConcreteModel, instance: Instance) -> None:

    @model.Constraint(model.parts, doc="Each part takes one route in one cell (eq. 1).")
    def one_cell(m: Any, part: str) -> Any:
        return quicksum(m.assign[part, r, c] for r in instance.routes[part] for c in m.cells) == 1


def open_used_cells(model: ConcreteModel, _: Instance) -> None:

    @model.Constraint(
        model.machines, model.cells, doc="A cell that holds a machine is open (eq. 4)."
    )
    def open_for_machine(m: Any, machine: str, cell: int) -> Any:
        return m.present[machine, cell] <= m.open[cell]


def provide_machines(model: ConcreteModel, instance: Instance) -> None:
    visits = {(p, k): None for p, r in model.routes for k in instance.routes[p][r].load}

    @model.Constraint(
        list(visits),
        model.cells,
        doc="A cell has the machine types of its parts' routes (eq. 3, summed over a part's "
        "routes).",
    )
    def has_machine(m: Any, part: str, machine: str, cell: int) -> Any:
        routes = [name for name, route in instance.routes[part].items() if machine in route.load]
        return quicksum(m.assign[part, route, cell] for route in routes) <= m.present[machine, cell]


def respect_capacity(model: ConcreteModel, instance: Instance) -> None:

    @model.Constraint(
        model.machines,
        model.cells,
        doc="A cell's machines of a type can carry its load on that type (eq. 13).",
    )
    def capacity(m: Any, machine: str, cell: int) -> Any:
        return m.work[machine, cell] <= instance.capacity[machine] * m.copies[machine, cell]

    @model.Constraint(
        model.machines,
        doc="The machines that are placed beyond those that the plant owns are bought (eq. 14).",
    )
    def fleet(m: Any, machine: str) -> Any:
        placed = quicksum(m.copies[machine, cell] for cell in m.cells)
        return placed - m.bought[machine] <= instance.available[machine]

    @model.Constraint(
        model.machines,
        model.cells,
        doc="A cell has machines of a type only if the type is present (eq. 15).",
    )
    def copies_if_present(m: Any, machine: str, cell: int) -> Any:
        most = most_copies(instance, machine, cell)
        return m.copies[machine, cell] <= most * m.present[machine, cell]

    @model.Constraint(
        model.machines,
        model.cells,
        doc="A type that is present in a cell has a machine there (eq. 16).",
    )
    def present_has_copy(m: Any, machine: str, cell: int) -> Any:
        return m.present[machine, cell] <= m.copies[machine, cell]


def limit_cell_size(model: ConcreteModel, instance: Instance) -> None:

    @model.Constraint(
        model.cells, doc="A cell holds at most max_machines, counting every copy (eq. 17)."
    )
    def cell_size(m: Any, cell: int) -> Any:
        size = instance.limits[cell].max_machines
        if size is None:
            return pyo.Constraint.Skip
        return quicksum(m.copies[machine, cell] for machine in m.machines) <= size


def keep_machines_busy(model: ConcreteModel, instance: Instance) -> None:

    @model.Constraint(
        model.machines,
        model.cells,
        doc="A type that is present in a cell has its least load (eq. 12, for types present only).",
    )
    def utilization_floor(m: Any, machine: str, cell: int) -> Any:
        least = instance.limits[cell].min_load[machine]
        if not least:
            return pyo.Constraint.Skip
        return m.work[machine, cell] >= least * m.present[machine, cell]


def maximize_profit(model: ConcreteModel, instance: Instance) -> None:
    """The objective is the cells' profit less purchases."""

    @model.Expression(model.cells)
    def cell_profit(m: Any, cell: int) -> Any:
        return m.gain[cell] - m.handling[cell]

    # `evaluate` forgives a share of the cell's margin. The row holds only what is left of that
    # margin, so a solver's own tolerance may be finer.
    forgiven = TOLERANCE * instance.most_margin

    @model.Constraint(
        model.cells, doc="An open cell earns its least profit (eq. 11, for open cells only)."
    )
    def profit_floor(m: Any, cell: int) -> Any:
        floor = instance.limits[cell].min_profit
        if floor is None:
            return pyo.Constraint.Skip
        return m.cell_profit[cell] >= floor * m.open[cell] - forgiven

    model.investment = pyo.Expression(
        expr=quicksum(instance.cost[machine] * model.bought[machine] for machine in model.machines)
    )
    model.profit = pyo.Objective(
        expr=sum(model.cell_profit.values()) - model.investment, sense=pyo.maximize
    )


def route_moves(instance: Instance) -> Iterator[tuple[str, str, str, str]]:
    """Part, route and the two machine types, wherever the paper's Y is one."""
    for part, routes in instance.routes.items():
        for name, route in routes.items():
            for first, second in route.moves:
                yield part, name, first, second


def move_cost(instance: Instance, part: str, route: str, first: str, second: str) -> float:
    """What a route pays if the second type is not just after the first."""
    chosen = instance.routes[part][route]
    return chosen.intra_cost * chosen.moves.get((first, second), 0)


def operations(instance: Instance) -> int:
    return sum(
        len(route.machines) for routes in instance.routes.values() for route in routes.values()
    )
