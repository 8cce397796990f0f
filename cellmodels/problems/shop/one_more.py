"""What one more machine of each work centre would save, if the cells otherwise stay as they are."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

from cellmodels.problems.common.machine_rules import pairs_in
from cellmodels.problems.common.paths import Path
from cellmodels.problems.shop.assigning import Option, hosts_of, shortest_way
from cellmodels.problems.shop.loading import Loading, Station, Trip

_CELLS_TRIED = 2
"""For each work centre: so many of the most promising cells, and so many of those with room."""


@dataclass(frozen=True)
class Addition:
    """One more machine at a station, with the paths that then go another way."""

    station: Station
    saving: float
    has_room: bool
    """Whether the cell stays within `max_machines`."""
    trips: Mapping[int, Trip]
    """By place in the loading's trips."""

    def applied(self, loading: Loading) -> Loading:
        machine, number = self.station
        cells = [dict(cell) for cell in loading.cells]
        cells[number - 1][machine] = loading.copies(self.station) + 1
        trips = [self.trips.get(place, trip) for place, trip in enumerate(loading.trips)]
        return Loading(loading.instance, cells, trips)


def additions(loading: Loading) -> Iterator[Addition]:
    """Additions that save something, with every load within its capacity.

    The parts that cross take the new machine in turn, those first that gain most for their load.
    So a saving can be had, but is not proven to be the most.
    """
    hosts, takers = hosts_of(loading.cells), _takers(loading)
    for machine in loading.instance.machines:
        cells = takers.get(machine, {})
        promise = {cell: sum(weight for *_, weight in own) for cell, own in cells.items()}
        ranked = sorted(cells, key=lambda cell: (-promise[cell], cell))
        allowed = [cell for cell in ranked if _obeys_rules(loading, (machine, cell))]
        with_room = [cell for cell in allowed if _has_room(loading, cell)]
        for cell in dict.fromkeys([*allowed[:_CELLS_TRIED], *with_room[:_CELLS_TRIED]]):
            places = list(dict.fromkeys(place for _, place, _ in sorted(cells[cell])))
            addition = _add(loading, hosts, (machine, cell), places)
            if addition.saving > 0:
                yield addition


def _takers(loading: Loading) -> dict[str, dict[int, list[tuple[float, int, float]]]]:
    """By work centre and cell: the trips that cross, and might not with a machine there.

    Each has its load for a unit of weight, its place among the trips, and its weight.
    """
    found: dict[str, dict[int, list[tuple[float, int, float]]]] = {}
    for place, (trip, paths) in enumerate(
        zip(loading.trips, loading.instance.choices, strict=True)
    ):
        if not (weight := trip.path.weight) or not trip.crossings:
            continue
        wanted: list[tuple[Station, float]] = []
        for (here, load), (there, next_load) in pairwise(trip.loads()):
            if here[1] != there[1]:
                wanted += [((here[0], there[1]), load), ((there[0], here[1]), next_load)]
        # Another route may need its machine in any of the cells that the part visits now.
        for path in (path for path in paths if path is not trip.path):
            steps = product(loading.instance.steps(path), set(filter(None, trip.cells)))
            wanted += [((path.machines[step], cell), path.loads[step]) for step, cell in steps]
        for (machine, cell), load in dict(wanted).items():
            found.setdefault(machine, {}).setdefault(cell, []).append(
                (load / weight, place, weight)
            )
    return found


def _has_room(loading: Loading, cell: int) -> bool:
    most = loading.instance.settings.max_machines
    return most is None or loading.size(cell) < most


def _obeys_rules(loading: Loading, station: Station) -> bool:
    settings = loading.instance.settings
    held = {*loading.cells[station[1] - 1], station[0]}
    groups = (group for group in settings.machines_together or () if station[0] in group)
    is_apart = not any(map(held.issuperset, pairs_in(settings.machines_apart)))
    return is_apart and all(map(held.issuperset, groups))


def _add(
    loading: Loading, hosts: Mapping[str, Sequence[int]], new: Station, places: Sequence[int]
) -> Addition:
    instance = loading.instance
    hosts = {**hosts, new[0]: sorted({*hosts.get(new[0], ()), new[1]})}
    change = defaultdict[Station, float](float)
    trips, saving = {}, 0.0

    def carries(station: Station, more: float) -> bool:
        load = loading.load.get(station, 0.0) + change[station] + more
        return loading.carries(station, load, more_copies=station == new)

    def book(trip: Trip, sign: int) -> None:
        for station, load in trip.loads():
            change[station] += sign * load

    def options(paths: Sequence[Path]) -> Iterator[Option]:
        for path in paths:
            work = zip(path.machines, path.loads, strict=True)
            allowed = [[c for c in hosts.get(k, ()) if carries((k, c), load)] for k, load in work]
            if all(allowed[step] for step in instance.steps(path)):
                yield Option(path, allowed)

    for place in places:
        old = loading.trips[place]
        book(old, -1)
        trip = (
            shortest_way(possible) if (possible := list(options(instance.choices[place]))) else old
        )
        # Each step fits alone, but two visits to one station may not fit together.
        visits = defaultdict[Station, float](float)
        for station, load in trip.loads():
            visits[station] += load
        fits = all(carries(station, load) for station, load in visits.items())
        if fits and new in visits and trip.crossings < old.crossings:
            trips[place] = trip
            saving += old.path.weight * (old.crossings - trip.crossings)
        book(trips.get(place, old), +1)
    return Addition(new, saving, _has_room(loading, new[1]), trips)
