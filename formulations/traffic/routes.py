"""The choice among alternative routes, which the compact models and the master share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import is_set
from cellmodels.formulations.editing import Pins
from cellmodels.problems.traffic import Design
from cellmodels.problems.traffic.graph import Choice, Edge, Graph


def choose_routes(
    model: ConcreteModel, graph: Graph, crosses: Callable[[Edge], Any], domain: Any = pyo.Binary
) -> Any:
    """Add the choice of routes, and return the traffic that it adds to that of `graph.edges`.

    `crosses` gives an expression that is 1 if an edge's ends are in different cells.
    """
    choices = {choice.part: choice for choice in graph.choices}
    passes = {
        (part, graph.names[a][0], graph.names[b][0], number): None
        for part, choice in choices.items()
        for edges in choice.routes.values()
        for (a, b), times in edges.items()
        for number in range(1, times + 1)
    }
    model.takes = pyo.Var(
        [(part, route) for part, choice in choices.items() for route in choice.routes],
        domain=domain,
        bounds=(0, 1),
        doc="1 if the part takes this route",
    )
    model.passes = pyo.Set(dimen=4, initialize=list(passes))
    model.pays = pyo.Var(
        model.passes,
        bounds=(0, 1),
        doc="At least 1 if the part's n-th move between the two machines crosses cells, counting "
        "only the moves that not all of its routes have",
    )

    @model.Constraint(list(choices), doc="Each part with alternatives takes one route.")
    def one_route(m: Any, part: str) -> Any:
        return quicksum(m.takes[part, route] for route in choices[part].routes) == 1

    @model.Constraint(
        model.passes,
        doc="A part pays for its n-th move between two machines if its route has so many, and "
        "they are in different cells.",
    )
    def pays_if_crossing(m: Any, part: str, a: str, b: str, number: int) -> Any:
        edge = graph.node[a], graph.node[b]
        taken = _taken(m, choices[part], edge, number)
        return taken + crosses(edge) - m.pays[part, a, b, number] <= 1

    return quicksum(choices[key[0]].weight * model.pays[key] for key in passes)


def _taken(model: ConcreteModel, choice: Choice, edge: Edge, times: int) -> Any:
    """One if the part's route passes over the edge at least so many times."""
    names = (name for name, edges in choice.routes.items() if edges[edge] >= times)
    return quicksum(model.takes[choice.part, name] for name in names)


def minimize_traffic(model: ConcreteModel, graph: Graph, crosses: Callable[[Edge], Any]) -> None:
    fixed = quicksum(weight * crosses(edge) for edge, weight in graph.edges.items())
    model.traffic = pyo.Objective(expr=fixed + choose_routes(model, graph, crosses))


def pin_routes(
    model: ConcreteModel, graph: Graph, crosses: Callable[[Edge], Any], pins: Pins
) -> None:
    """A part pays only for a pass that its route makes, and that crosses cells."""
    choices = {choice.part: choice for choice in graph.choices}
    for (part, a, b, number), pays in model.pays.items():
        edge = graph.node[a], graph.node[b]
        pins.add(pays <= _taken(model, choices[part], edge, number), pays <= crosses(edge))


def write_routes(
    model: ConcreteModel, graph: Graph, routes: Mapping[str, str], cell_of: Mapping[str, int]
) -> Iterator[tuple[Any, float]]:
    for choice in graph.choices:
        yield model.takes[choice.part, routes[choice.part]], 1
        for edge, times in choice.routes[routes[choice.part]].items():
            a, b = (graph.names[node][0] for node in edge)
            if cell_of[a] != cell_of[b]:
                yield from ((model.pays[choice.part, a, b, n + 1], 1) for n in range(times))


def read_designs(model: ConcreteModel, cells: Iterable[Sequence[str]]) -> list[Design]:
    """These cells with their best routes, and then with the routes that the model holds."""
    design = Design.of(cells)
    routes = {part: route for (part, route), variable in model.takes.items() if is_set(variable)}
    return [design, Design(cells=design.cells, routes=routes)]


def routes_size(graph: Graph) -> int:
    """Roughly the variables and rows that `choose_routes` adds."""
    return sum(2 + 2 * edges.total() for c in graph.choices for edges in c.routes.values())
