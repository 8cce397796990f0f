"""Between designs and the shared variables, and the order of interchangeable cells."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from graphlib import CycleError

from pyomo.core import ConcreteModel

from cellmodels.formulations.base import Groups, Values, is_set
from cellmodels.formulations.pfmcf import variances
from cellmodels.formulations.symmetry import numbers_by_first_part, order_by_first_part
from cellmodels.problems.pfmcf import Cell, Design, Instance
from cellmodels.problems.pfmcf.conflicts import mutually_opposed
from cellmodels.problems.pfmcf.instance import loads
from cellmodels.problems.pfmcf.lines import arrange
from cellmodels.problems.pfmcf.settings import SKIPS, WITHIN

_MOST_RANKED = 50


def write_shared(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    home = {}
    for number, cell in design.numbered:
        yield model.open[number], 1
        for part in cell.parts:
            home[part] = number
            yield model.assign[part, number], 1
        for machine, copies in cell.machines.items():
            yield model.present[machine, number], 1
            yield model.copies[machine, number], copies
    for (first, second), together in model.together.items():
        yield together, home[first] == home[second]
    yield from variances.write(model, instance, design)


def read_with(
    rank: Callable[[ConcreteModel, str, int], float], model: ConcreteModel, instance: Instance
) -> Sequence[Design]:
    """`rank` rises along a cell's line."""
    literal, tidied = [], []
    for number in model.cells:
        if parts := tuple(part for part in model.parts if is_set(model.assign[part, number])):
            present = [k for k in model.machines if is_set(model.present[k, number])]
            line = sorted(present, key=lambda k: rank(model, k, number))
            copies = {k: n for k in line if (n := round(model.copies[k, number].value))}
            cell = Cell(cell=number, parts=parts, line=tuple(line), machines=copies)
            literal.append(cell)
            tidied.append(_without_slack(instance, cell))
    return [Design(cells=tuple(tidied)), Design(cells=tuple(literal))]


def _without_slack(instance: Instance, cell: Cell) -> Cell:
    """Tidy the line and the machine counts where the goal ignores them, as the solver then does."""
    line, machines = cell.line, cell.machines
    if SKIPS not in instance.goal.needed:
        # Values that were set by hand may put parts together that no line can serve.
        with suppress(CycleError):
            line = arrange(instance.parts[name] for name in cell.parts)
    if WITHIN not in instance.goal.needed:
        load = loads(instance.parts[name] for name in cell.parts)
        machines = {k: instance.machines[k].copies_for(load.get(k, 0)) for k in line}
    return cell.model_copy(update={"line": line, "machines": machines})


def _ranked(instance: Instance) -> list[str]:
    """First parts that must all be apart, which fixes their cells; then the heaviest."""
    heaviest = sorted(instance.parts, key=lambda name: -instance.parts[name].work)
    return list(dict.fromkeys([*mutually_opposed(instance, heaviest), *heaviest]))


def order_cells(model: ConcreteModel, instance: Instance, groups: Groups) -> None:
    order_by_first_part(model, model.assign, _ranked(instance)[:_MOST_RANKED], groups)


def renumber(instance: Instance, design: Design, groups: Groups) -> Design:
    cells = dict(design.numbered)
    if max(cells) > instance.counts[-1]:
        cells = dict(enumerate(cells.values(), start=1))
    families = {number: cell.parts for number, cell in cells.items()}
    numbers = numbers_by_first_part(families, _ranked(instance), groups)
    return Design(
        cells=tuple(c.model_copy(update={"cell": numbers.get(n, n)}) for n, c in cells.items())
    )


def places(instance: Instance, cell: Cell | None) -> dict[str, int]:
    """Every type's place in a cell, from 0. Absent types come last."""
    order = dict.fromkeys([*(cell.line if cell else ()), *instance.machines])
    return {machine: place for place, machine in enumerate(order)}
