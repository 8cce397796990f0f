"""From an optimum to a design worth showing: no chance neighbours, and each cell in line order."""

from collections.abc import Callable, Sequence
from functools import wraps

import numpy as np

from cellmodels.heuristics.common.lines import order_line
from cellmodels.methods.traffic.decomposition import TrafficRun
from cellmodels.problems.common.machine_rules import bundles
from cellmodels.problems.traffic import Cell, Design, Instance, evaluate
from cellmodels.problems.traffic.loading import Loading

Method = Callable[[TrafficRun], object]


def finished(method: Method) -> Method:
    """Follow a method by the choice among the designs that are as good as its own.

    That is today's arrangement if it can be, since then nothing need move. Under a user's rows
    there is no choice, since the others may break them.
    """

    @wraps(method)
    def run_and_finish(run: TrafficRun) -> None:
        method(run)
        if (best := run.best) is None or run.restrictions:
            return
        today = run.instance.today
        designs = [Design.of(today.cells)] if today else []
        if len((split := split_unrelated(run.instance, best.design)).cells) > len(
            best.design.cells
        ):
            designs.append(split)
        for verdict in (evaluate(run.instance, design) for design in designs):
            if not verdict.violations and verdict.objective <= best.objective * (1 + 1e-12):
                run.replace_best(verdict)
                return

    return run_and_finish


def split_unrelated(instance: Instance, design: Design) -> Design:
    """Separate the machines of a cell that exchange nothing, as far as the limits allow."""
    settings, loading = instance.settings, Loading(instance, design)
    links = [move for move in loading.flows if loading.inside(*move)]
    related = bundles([*links, *(settings.machines_together or ())], instance.machines)
    cells = [list(cell.machines) for cell in design.cells]
    for group in sorted(related, key=lambda group: sum(map(loading.volume.__getitem__, group))):
        cell = cells[loading.cell_of[group[0]] - 1]
        large_enough = min(len(group), len(cell) - len(group)) >= settings.min_machines
        if large_enough and len(cells) < (settings.max_cells or len(instance.machines)):
            cell[:] = [machine for machine in cell if machine not in group]
            cells.append(list(group))
    return Design.of(cells)


def tidy(instance: Instance, design: Design) -> Design:
    """The busiest cells first, left-over machines last, and lines with the least backtracking."""
    loading = Loading(instance, design)
    place = {machine: at for at, machine in enumerate(instance.machines)}

    def rank(number: int) -> tuple[bool, float, int]:
        machines = design.cells[number - 1].machines
        volume = sum(loading.volume[machine] for machine in sorted(machines))
        return number not in loading.working, -volume, min(map(place.__getitem__, machines))

    numbers = sorted(range(1, len(design.cells) + 1), key=rank)
    groups = (sorted(design.cells[n - 1].machines, key=place.__getitem__) for n in numbers)
    cells = tuple(Cell(machines=_line(loading, machines)) for machines in groups)
    return Design(cells=cells, routes=design.routes)


def with_lines(instance: Instance, design: Design) -> Design:
    """The cells in the order given, each as the line with the least backtracking."""
    loading = Loading(instance, design)
    cells = tuple(Cell(machines=_line(loading, cell.machines)) for cell in design.cells)
    return Design(cells=cells, routes=design.routes)


def _line(loading: Loading, machines: Sequence[str]) -> tuple[str, ...]:
    flow = np.array([[loading.flows.get((a, b), 0.0) for b in machines] for a in machines])
    return tuple(machines[at] for at in order_line(flow)[0])
