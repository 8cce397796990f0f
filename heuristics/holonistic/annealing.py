"""Our search for the holonistic problem: between designs and the kernel's arrays."""

from functools import partial
from itertools import pairwise

from cellmodels.heuristics.holonistic import arrays, kernel
from cellmodels.heuristics.kernels import Random, below, uniform
from cellmodels.heuristics.search import Search
from cellmodels.problems.holonistic import Cell, Design, Instance, Visit
from cellmodels.problems.holonistic.lines import join_paths

# Temperatures, as multiples of the instance's scale.
_HOT, _WARM, _COLD = 0.5, 0.3, 0.2
# The penalty's weight adapts so that this share of the moves ends in a feasible design.
_FEASIBLE, _LEAST_WEIGHT = 0.2, 1.5
_FIRST_MOVES_PER_PART = 1500


def make_search(instance: Instance) -> Search[Design]:
    chain = partial(Annealing, instance, arrays.make_data(instance))
    return Search(chain, first_moves=_FIRST_MOVES_PER_PART * len(instance.routes))


class Annealing:
    """One chain, from a random design or from a given one at a lower temperature."""

    def __init__(
        self, instance: Instance, data: arrays.Data, random: Random, start: Design | None
    ) -> None:
        self._instance, self._data, self._random = instance, data, random
        self._state = arrays.empty_state(data)
        if start is None:
            self._first_heat = _HOT
            self._scatter()
        else:
            self._first_heat = _WARM * (0.6 + 0.8 * uniform(random))
            self._copy(start)
        kernel.book_all(data, self._state)

    def advance(self, moves: int, progress: float) -> None:
        heat = self._first_heat * (_COLD / self._first_heat) ** progress
        if progress > 0.9:  # quench
            heat *= 0.05 ** (10 * progress - 9)
        feasible = kernel.anneal(self._data, self._state, self._random, moves, heat)
        # A hot chain with many cells is seldom feasible in all at once, and need not be yet.
        wanted = moves * _FEASIBLE if progress > 0.7 or len(self._instance.limits) < 15 else 0
        totals = self._state.totals
        factor = 1.15 if feasible < wanted else 1 / 1.1
        totals[arrays.WEIGHT] = min(1e6, max(_LEAST_WEIGHT, totals[arrays.WEIGHT] * factor))

    @property
    def score(self) -> float:
        return float(self._state.totals[arrays.BEST])

    def design(self) -> Design:
        best, data = self._state.best, self._data
        names = list(self._instance.capacity)
        routes: dict[int, dict[str, str]] = {}
        visits: dict[int, dict[str, Visit]] = {}
        used: dict[int, set[int]] = {}
        for index, (part, options) in enumerate(self._instance.routes.items()):
            home, route = int(best.home[index]), best.route[index]
            routes.setdefault(home, {})[part] = list(options)[route - data.first_route[index]]
            steps = slice(data.first_step[route], data.first_step[route + 1])
            places = best.place[steps].tolist()
            for cell, machine in zip(places, data.machine[steps].tolist(), strict=True):
                used.setdefault(cell, set()).add(machine)
            if away := tuple(step + 1 for step, cell in enumerate(places) if cell != home):
                visits.setdefault(home, {})[part] = Visit(cell=places[away[0] - 1] + 1, steps=away)

        def make_cell(cell: int) -> Cell:
            after = {a: b for a in used[cell] if (b := int(best.after[cell, a])) in used[cell]}
            return Cell(
                cell=cell + 1,
                parts=tuple(routes.get(cell, ())),
                routes=routes.get(cell, {}),
                line=tuple(names[k] for k in join_paths(sorted(used[cell]), after)),
                visits=visits.get(cell, {}),
            )

        return Design(cells=tuple(map(make_cell, sorted(used))))

    def _assign(self, part: int, route: int, cell: int) -> None:
        now, first_step = self._state.now, self._data.first_step
        now.home[part], now.route[part] = cell, self._data.first_route[part] + route
        now.place[first_step[now.route[part]] : first_step[now.route[part] + 1]] = cell

    def _scatter(self) -> None:
        for part, options in enumerate(self._instance.routes.values()):
            route = below(self._random, len(options))
            self._assign(part, route, below(self._random, len(self._instance.limits)))

    def _copy(self, design: Design) -> None:
        now, instance = self._state.now, self._instance
        parts = {name: index for index, name in enumerate(instance.routes)}
        machines = {name: index for index, name in enumerate(instance.capacity)}
        for number, cell in design.numbered:
            for part, route in cell.routes.items():
                self._assign(parts[part], list(instance.routes[part]).index(route), number - 1)
            for part, visit in cell.visits.items():
                first = self._data.first_step[now.route[parts[part]]]
                now.place[[first + step - 1 for step in visit.steps]] = visit.cell - 1
            for a, b in pairwise(cell.line):
                now.after[number - 1, machines[a]] = machines[b]
