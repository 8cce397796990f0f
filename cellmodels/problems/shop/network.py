"""A shop as arrays of operations, for the search and the bounds.

It is smaller than the instance in three ways, none of which loses an optimum:

- A work centre whose whole load fits on one machine can overload no cell, so its loads are zero.
- If such a centre also has just one machine, the cell of that machine does all its work. Its
  operations are *anchors*: they need no decision, and a path is cut into pieces at each of them.
  One further operation, without moves, stands for the need to place that machine.
- Pieces without load that visit the same centres are merged, since one way is best for them all.

A *job* is such a piece, or a part with alternatives. It has one or more *routes*, of which a design
takes one, and a route is a run of consecutive operations in the arrays.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellmodels.problems.common.machine_rules import bundles, pairs_in
from cellmodels.problems.common.paths import Path
from cellmodels.problems.shop.design import Design
from cellmodels.problems.shop.evaluate import load_design
from cellmodels.problems.shop.instance import Instance
from cellmodels.problems.shop.limits import usable_routes
from cellmodels.problems.shop.loading import Loading, Trip
from cellmodels.rounding import common_step, round_up
from cellmodels.system.memory import require_memory

Ints = NDArray[np.int64]
NOWHERE = -1
"""The cell of an operation whose route is not taken."""
_MATRICES = 8
"""How many arrays of work centres by work centres the search and the pricing hold at once."""


@dataclass
class _Route:
    centres: tuple[int, ...]
    loads: tuple[float, ...]
    weight: float = 0.0
    sources: list[tuple[int, Path, Sequence[int]]] = field(default_factory=list)
    """What it stands for: each a place in `Instance.choices`, a path there, and steps of that."""


class Network:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.names = names = list(instance.machines)
        require_memory(_MATRICES * 8 * len(names) ** 2, f"shop on {len(names):,} work centres")
        self.number = {name: centre for centre, name in enumerate(names)}
        self.limit = np.array([instance.most_copies[name] for name in names], dtype=np.int64)
        """The most machines of each work centre in all cells."""
        owned = [min(instance.centres[name].owned, instance.most_copies[name]) for name in names]
        self.owned = np.array(owned, dtype=np.int64)
        self.price = np.array([instance.centres[name].price or 0.0 for name in names])
        choices = [usable_routes(instance, paths) or paths for paths in instance.choices]
        self._find_anchors(choices)
        anchored = np.flatnonzero(self.is_anchored).tolist()
        jobs = [[_Route((centre,), (0.0,))] for centre in anchored] + self._make_jobs(choices)
        self._routes = routes = [route for job in jobs for route in job]
        self.first_route = np.cumsum([0, *map(len, jobs)], dtype=np.int64)
        self.first_operation = np.cumsum([0, *(len(r.centres) for r in routes)], dtype=np.int64)
        self.route_job = np.repeat(np.arange(len(jobs)), np.diff(self.first_route))
        self.route = np.repeat(np.arange(len(routes)), np.diff(self.first_operation))
        self.centre = np.array([k for route in routes for k in route.centres], dtype=np.int64)
        self.load = np.array([load for route in routes for load in route.loads], dtype=float)
        """In machines, less what `evaluate` forgives."""
        self.weight = np.array([route.weight for route in routes], dtype=float)
        self.link = np.append(self.weight[self.route], 0.0)
        """The weight of the move into each operation from the one before. It has one more entry
        than there are operations, and is zero where a route begins."""
        self.link[self.first_operation] = 0.0
        self.route_traffic = self.weight * np.maximum(np.diff(self.first_operation) - 1, 0)
        """What each route would cost if all its moves crossed."""
        self.is_optional = (np.diff(self.first_route) > 1)[self.route_job]
        """By route."""
        self.is_required = ~self.is_optional[self.route]
        self.is_anchor = self.is_required & self.is_anchored[self.centre]
        self.is_anchor[: len(anchored)] = False

    def _find_anchors(self, choices: Sequence[Sequence[Path]]) -> None:
        instance = self.instance
        loads: list[list[float]] = [[] for _ in self.names]
        self.is_needed = np.zeros(len(self.names), dtype=bool)
        """Whether a path without an alternative visits the work centre."""
        for paths in choices:
            for path in paths:
                for step in instance.steps(path):
                    machine = path.machines[step]
                    loads[self.number[machine]].append(instance.share(machine, path.loads[step]))
                    self.is_needed[self.number[machine]] |= len(paths) == 1
        self._is_light = np.array([math.fsum(own) <= 1 for own in loads])
        self.is_anchored = self.is_needed & self._is_light & (self.limit == 1)

    def _make_jobs(self, choices: Sequence[Sequence[Path]]) -> list[list[_Route]]:
        jobs: list[list[_Route]] = []
        merged: dict[tuple[int, ...], _Route] = {}
        self._fixed = {place: paths[0] for place, paths in enumerate(choices) if len(paths) == 1}
        for place, paths in enumerate(choices):
            if len(paths) > 1:
                jobs.append([self._route(place, p, self.instance.steps(p)) for p in paths])
                continue
            for steps in self._pieces(paths[0]):
                piece = self._route(place, paths[0], steps)
                if any(piece.loads) or (known := merged.setdefault(piece.centres, piece)) is piece:
                    jobs.append([piece])
                else:
                    known.weight += piece.weight
                    known.sources += piece.sources
        return jobs

    def _pieces(self, path: Path) -> Iterator[Sequence[int]]:
        """A path's steps, cut at each anchor, which ends one piece and begins the next."""
        steps = self.instance.steps(path)
        centres = [self.number[path.machines[step]] for step in steps]
        anchors = [at for at, centre in enumerate(centres) if self.is_anchored[centre]]
        ends = sorted({0, *anchors, len(steps) - 1})
        if len(steps) == 1 and not anchors:
            yield steps
        for first, last in pairwise(ends if steps else ()):
            is_stay = first in anchors and set(centres[first : last + 1]) == {centres[first]}
            if not is_stay:
                # A move counts the same either way, so a piece and its reverse can be merged.
                piece = steps[first : last + 1]
                yield piece if centres[first] <= centres[last] else piece[::-1]

    def _route(self, place: int, path: Path, steps: Sequence[int]) -> _Route:
        centres = tuple(self.number[path.machines[step]] for step in steps)
        loads = tuple(
            0.0 if self._is_light[k] else self.instance.share(self.names[k], path.loads[step])
            for k, step in zip(centres, steps, strict=True)
        )
        return _Route(centres, loads, path.weight, [(place, path, steps)])

    @cached_property
    def required_load(self) -> NDArray[np.float64]:
        """By work centre: the load of the operations that every design has."""
        return self.per_centre(self.load * self.is_required)

    def by_centre(self, order: Ints) -> tuple[Ints, Ints]:
        """Where each centre's operations begin, and all operations by centre and in this order."""
        counts = np.bincount(self.centre, minlength=len(self.names))
        operations = order[np.argsort(self.centre[order], kind="stable")]
        return np.cumsum([0, *counts], dtype=np.int64), operations.astype(np.int64)

    @cached_property
    def half_moves(self) -> NDArray[np.float64]:
        """By operation: half the weight of its two moves."""
        return np.asarray((self.link[:-1] + self.link[1:]) / 2)

    def per_centre(self, amounts: NDArray[Any]) -> NDArray[np.float64]:
        """Add up an amount for each operation by work centre."""
        return np.bincount(self.centre, amounts, len(self.names)).astype(float)

    @cached_property
    def apart(self) -> NDArray[np.bool_]:
        """By two work centres: whether `machines_apart` separates them."""
        apart = np.zeros((len(self.names),) * 2, dtype=bool)
        for a, b in pairs_in(self.instance.settings.machines_apart):
            apart[self.number[a], self.number[b]] = apart[self.number[b], self.number[a]] = True
        return apart

    @cached_property
    def bundle(self) -> Ints:
        """By work centre: a number that it shares with those that must be together with it."""
        bundle = np.zeros(len(self.names), dtype=np.int64)
        groups = bundles(self.instance.settings.machines_together, self.names)
        for number, names in enumerate(groups):
            bundle[[self.number[name] for name in names]] = number
        return bundle

    @cached_property
    def most_traffic(self) -> float:
        """No design has more."""
        jobs = pairwise(self.first_route.tolist())
        return math.fsum(self.route_traffic[first:end].max() for first, end in jobs)

    @cached_property
    def step(self) -> float:
        """Every design's traffic is a whole multiple of this. It is 0 if no such step is known."""
        return common_step(self.link.tolist())

    def round_up(self, bound: float) -> float:
        """Raise a lower bound on the traffic to the next value that a design can have."""
        return round_up(max(0.0, bound), self.step)

    def design(self, copies: Ints, cell: Ints) -> Design:
        """The design with these machines, by cell and centre, and each operation in this cell."""
        used = np.flatnonzero(copies.any(axis=1)).tolist()
        number = {row: place for place, row in enumerate(used, start=1)}
        cells = [
            {self.names[k]: int(copies[row, k]) for k in np.flatnonzero(copies[row])}
            for row in used
        ]
        home = {k: n for n, held in enumerate(cells, 1) for k in held if self._is_anchored(k)}
        taken = {
            place: (path, list(map(home.get, path.machines))) for place, path in self._fixed.items()
        }
        where, starts = cell.tolist(), self.first_operation.tolist()
        for first, end in pairwise(self.first_route.tolist()):
            # A route that has only shared machines is taken wherever no other is.
            routes = sorted(range(first, end), key=lambda r: starts[r] == starts[r + 1])
            fitting = (r for r in routes if NOWHERE not in where[starts[r] : starts[r + 1]])
            route = next(fitting, first)
            for place, path, steps in self._routes[route].sources:
                _, own = taken.setdefault(place, (path, [None] * len(path.machines)))
                for step, row in zip(steps, where[starts[route] : starts[route + 1]], strict=True):
                    own[step] = own[step] or number.get(row)
        trips = [Trip(path, tuple(own)) for _, (path, own) in sorted(taken.items())]
        return Loading(self.instance, cells, trips).design()

    def _is_anchored(self, name: str) -> bool:
        return bool(self.is_anchored[self.number[name]])

    def arrays(self, design: Design) -> tuple[Ints, Ints]:
        """A feasible design's machines by cell and centre, and the cell of each operation.

        A merged piece goes the way of its source with the fewest moves between cells.
        """
        loading, _ = load_design(self.instance, design)
        copies = np.array([self.counts(cell) for cell in loading.cells], dtype=np.int64)
        copies = copies.reshape(-1, len(self.names))
        cell = [int(np.argmax(copies[:, centre])) for centre in np.flatnonzero(self.is_anchored)]
        for route in self._routes[len(cell) :]:
            ways = [
                [(loading.trips[place].cells[step] or 0) - 1 for step in steps]
                for place, path, steps in route.sources
                if loading.trips[place].path.name == path.name
            ]
            cell += min(ways, key=_moves, default=[NOWHERE] * len(route.centres))
        return np.minimum(copies, self.limit), np.array(cell, dtype=np.int64)

    def counts(self, machines: Mapping[str, int]) -> list[int]:
        return [machines.get(name, 0) for name in self.names]


def _moves(cells: Sequence[int]) -> int:
    return sum(a != b for a, b in pairwise(cells))
