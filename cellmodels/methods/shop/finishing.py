"""From a design with the least traffic to one worth showing: ties, cells in order, and advice."""

from collections.abc import Callable
from functools import wraps

import numpy as np

from cellmodels.engine.steps.searching import search
from cellmodels.heuristics.common.lines import order_line
from cellmodels.methods.shop import budget
from cellmodels.methods.shop.decomposition import ShopRun
from cellmodels.methods.shop.regrouping import advise_on_machines
from cellmodels.methods.shop.ties import break_ties, take_trimmed
from cellmodels.problems.shop import Cell, Design, Instance
from cellmodels.problems.shop.evaluate import load_design
from cellmodels.problems.shop.loading import Loading

Method = Callable[[ShopRun], object]


def finished(method: Method, *, advises: bool) -> Method:
    """Follow a method by the choice among designs with its traffic, and perhaps by advice.

    A sub-run, as for a point of a front, only sheds the machines that it does not need.
    """

    @wraps(method)
    def run_and_finish(run: ShopRun) -> None:
        if run.parent:
            method(run)
            take_trimmed(run)
            return
        with run.clock.holding_back(budget.FINISHING):
            method(run)
            ran_out = run.clock.expired
        if run.best is None and ran_out and advises:
            search(run)
        if run.best is None:
            run.cut_short |= ran_out
            return
        clock = run.clock.share(at_most=budget.FINISHING * run.options.time_limit)
        break_ties(run, clock.share(budget.TIES), searches=advises)
        if advises:
            run.tidy()
            advise_on_machines(run, clock)

    return run_and_finish


def tidy(instance: Instance, design: Design) -> Design:
    """The busiest cells first, and lines with the least backtracking."""
    loading = load_design(instance, design)[0]
    volume = dict.fromkeys(range(1, len(loading.cells) + 1), 0.0)
    for trip in loading.trips:
        for _, cell in trip.placed:
            volume[cell] += trip.path.volume

    def rank(number: int) -> tuple[float, list[int]]:
        cell = loading.cells[number - 1]
        return -volume[number], [-cell.get(machine, 0) for machine in instance.machines]

    return _with_lines(loading).reordered(sorted(volume, key=rank))


def with_lines(instance: Instance, design: Design) -> Design:
    """The cells in the order given, each as the line with the least backtracking."""
    return _with_lines(load_design(instance, design)[0])


def _with_lines(loading: Loading) -> Design:
    cells = []
    for number, cell in enumerate(loading.cells, start=1):
        stations = [(machine, number) for machine in loading.instance.machines if machine in cell]
        flow = np.array([[loading.flows.get((a, b), 0.0) for b in stations] for a in stations])
        line = tuple(stations[place][0] for place in order_line(flow)[0])
        cells.append(Cell(machines=dict(cell), line=line))
    return loading.design(cells)
