"""Between designs and the variables that all holonistic formulations share."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from pyomo.core import ConcreteModel

from cellmodels.formulations.base import is_set
from cellmodels.problems.holonistic import Cell, Design, Instance, Visit


def write_decisions(
    model: ConcreteModel, instance: Instance, design: Design
) -> Iterator[tuple[Any, float]]:
    placed: Counter[str] = Counter()
    for number, cell in design.numbered:
        yield model.open[number], 1
        for part, route in cell.routes.items():
            yield model.assign[part, route, number], 1
        for machine, copies in cell.machines.items():
            yield model.present[machine, number], 1
            yield model.copies[machine, number], copies
        placed.update(cell.machines)
    for machine, count in placed.items():
        yield model.bought[machine], max(0, count - instance.available[machine])


def read_decisions(
    model: ConcreteModel,
    instance: Instance,
    arrange: Callable[[int, list[str]], list[str]],
    visit: Callable[[str, str, int], Visit | None] = lambda *_: None,
) -> list[Design]:
    """`arrange` puts a cell's machine types in order. `visit` takes a part, route and cell."""
    cells = []
    used: dict[int, set[str]] = {number: set() for number in model.cells}
    for number in model.cells:
        routes = {p: r for p, r in model.routes if is_set(model.assign[p, r, number])}
        visits = {p: away for p, r in routes.items() if (away := visit(p, r, number))}
        for part, route in routes.items():
            away = visits.get(part)
            for step, machine in enumerate(instance.routes[part][route].machines, start=1):
                used[away.cell if away and step in away.steps else number].add(machine)
        line = arrange(number, [k for k in model.machines if is_set(model.present[k, number])])
        cells.append(
            Cell(
                cell=number,
                parts=tuple(routes),
                routes=routes,
                line=tuple(line),
                machines={k: n for k in line if (n := round(model.copies[k, number].value))},
                visits=visits,
            )
        )
    without_spares = [
        cell.model_copy(update={"line": tuple(k for k in cell.line if k in needed), "machines": {}})
        for cell, needed in zip(cells, used.values(), strict=True)
    ]
    return [Design(cells=tuple(without_spares)), Design(cells=tuple(cells))]
