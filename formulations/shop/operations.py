"""The operations' side of the shop's models: routes, cells, capacity and the objective.

These steps need `model.cells`, `model.stations` with the pairs of a work centre and a cell that may
have it, and `model.copies` on those pairs, as variables or as numbers.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Values, is_set
from cellmodels.problems.common.paths import Path
from cellmodels.problems.shop import Instance
from cellmodels.problems.shop.loading import Loading, Trip
from cellmodels.problems.shop.today import Copies

Operation = tuple[str | None, str, int]
"""A part, its route, and a place in that route counted from 1."""


def operation(path: Path, step: int) -> Operation:
    return path.part, path.name, step + 1


def all_paths(instance: Instance) -> Iterator[Path]:
    return (path for paths in instance.choices for path in paths)


def _hosts(model: ConcreteModel) -> dict[str, list[int]]:
    hosts = defaultdict(list)
    for machine, cell in model.stations:
        hosts[machine].append(cell)
    return hosts


def _taken(model: ConcreteModel, instance: Instance, path: Path) -> Any:
    return model.takes[path.part, path.name] if path.part in instance.alternatives else 1


def assign_operations(model: ConcreteModel, instance: Instance) -> None:
    hosts, alternatives = _hosts(model), instance.alternatives
    routes = [(part, path.name) for part, paths in alternatives.items() for path in paths]
    paths = {operation(p, step): p for p in all_paths(instance) for step in instance.steps(p)}
    cells = {key: hosts[path.machines[key[2] - 1]] for key, path in paths.items()}
    model.routes = pyo.Set(dimen=2, initialize=routes)
    model.operations = pyo.Set(dimen=3, initialize=list(paths))
    model.places = pyo.Set(dimen=4, initialize=[(*key, c) for key in paths for c in cells[key]])
    model.takes = pyo.Var(model.routes, domain=pyo.Binary, doc="1 if the part takes the route")
    model.does = pyo.Var(
        model.places,
        domain=pyo.Binary,
        doc="1 if that step of the part's route is done in the cell",
    )

    @model.Constraint(list(alternatives), doc="A part with alternatives takes one route.")
    def one_route(m: Any, part: str) -> Any:
        return quicksum(m.takes[part, path.name] for path in alternatives[part]) == 1

    @model.Constraint(model.operations, doc="Each operation of a route taken is done in one cell.")
    def one_cell(m: Any, part: str, route: str, step: int) -> Any:
        done = quicksum(m.does[part, route, step, cell] for cell in cells[part, route, step])
        return done == _taken(m, instance, paths[part, route, step])


def respect_capacity(model: ConcreteModel, instance: Instance) -> None:
    """Loads count in machines, so that the rows are alike in any unit of time."""
    work: dict[str, list[tuple[Operation, float]]] = defaultdict(list)
    for path in all_paths(instance):
        for step in instance.steps(path):
            if share := instance.share(path.machines[step], path.loads[step]):
                # An operation that no cell can carry need not say by how much.
                share = min(share, instance.largest_size + 1.0)
                work[path.machines[step]].append((operation(path, step), share))

    @model.Constraint(
        [(machine, cell) for machine, cell in model.stations if machine in work],
        doc="A cell's load on a work centre, in machines at max_utilization, fits its copies.",
    )
    def capacity(m: Any, machine: str, cell: int) -> Any:
        load = quicksum(share * m.does[*key, cell] for key, share in work[machine])
        return load <= m.copies[machine, cell]


def minimize_traffic(model: ConcreteModel, instance: Instance) -> None:
    """A move crosses unless some cell does both of its operations."""
    hosts = _hosts(model)
    earlier: dict[tuple[Any, ...], int] = {}
    weights: dict[tuple[Any, ...], float] = {}
    moves = []
    for path in all_paths(instance):
        for before, after in pairwise(instance.steps(path)):
            moves.append(path.weight * _taken(model, instance, path))
            there = set(hosts[path.machines[before]])
            for cell in filter(there.__contains__, hosts[path.machines[after]]):
                earlier[*operation(path, after), cell] = before + 1
                weights[*operation(path, after), cell] = path.weight
    model.moves = pyo.Set(dimen=4, initialize=list(weights))
    model.step_before = pyo.Param(model.moves, initialize=earlier, within=pyo.PositiveIntegers)
    model.stays = pyo.Var(
        model.moves, bounds=(0, 1), doc="0 unless the cell does this step and the one before it"
    )

    @model.Constraint(model.moves, doc="A move stays in a cell only if it begins there.")
    def stays_from(m: Any, part: str, route: str, step: int, cell: int) -> Any:
        before = m.step_before[part, route, step, cell]
        return m.stays[part, route, step, cell] <= m.does[part, route, before, cell]

    @model.Constraint(model.moves, doc="A move stays in a cell only if it ends there.")
    def stays_to(m: Any, *move: Any) -> Any:
        return m.stays[move] <= m.does[move]

    inside = quicksum(weight * model.stays[move] for move, weight in weights.items())
    model.traffic = pyo.Objective(expr=quicksum(moves) - inside)


def write_operations(model: ConcreteModel, loading: Loading, numbers: Sequence[int]) -> Values:
    """`numbers` has the model's number for each of the loading's cells."""
    for trip in loading.trips:
        path = trip.path
        if path.part in loading.instance.alternatives:
            yield model.takes[path.part, path.name], 1
        previous = None
        for step, own in trip.placed:
            cell = numbers[own - 1]
            yield model.does[*operation(path, step), cell], 1
            if cell == previous:
                yield model.stays[*operation(path, step), cell], 1
            previous = cell


def read_loading(model: ConcreteModel, instance: Instance, cells: dict[int, Copies]) -> Loading:
    """`cells` has the machines of each of the model's cells that has any."""
    numbers = {cell: number for number, cell in enumerate(cells, start=1)}
    where = {key[:3]: numbers.get(key[3]) for key, does in model.does.items() if is_set(does)}
    trips = []
    for paths in instance.choices:
        path = next((p for p in paths[1:] if is_set(model.takes[p.part, p.name])), paths[0])
        steps = range(len(path.machines))
        trips.append(Trip(path, tuple(where.get(operation(path, step)) for step in steps)))
    return Loading(instance, list(cells.values()), trips)


def count_operations(instance: Instance) -> int:
    return sum(len(path.machines) for path in all_paths(instance))
