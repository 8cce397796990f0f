"""What one more machine of each work centre would save, if the cells otherwise stay as they are."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from cellmodels.problems.common.machine_rules import pairs_in
from cellmodels.problems.common.paths import Path
from cellmodels.problems.shop.assigning import Option, hosts_of, shortest_way
from cellmodels.problems.shop.loading import Loading, Station, Trip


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
    """Each addition that saves something, with every load within its capacity.

    The parts that cross take the new machine in turn, those first that gain most for their load.
    So a saving can be had, but is not proven to be the most.
    """
    instance, hosts = loading.instance, hosts_of(loading.cells)
    candidates: dict[Station, list[tuple[float, int]]] = defaultdict(list)
    for place, (trip, paths) in enumerate(zip(loading.trips, instance.choices, strict=True)):
        if not (trip.path.weight and trip.crossings):
            continue
        loads = {
            k: load for path in paths for k, load in zip(path.machines, path.loads, strict=True)
        }
        for machine in loads.keys() - instance.shared:
            # A new machine can only help in a cell that has a neighbour of it on the route.
            for cell in {cell for k in _neighbours(paths, machine) for cell in hosts.get(k, ())}:
                candidates[machine, cell].append((loads[machine] / trip.path.weight, place))
    rank = {machine: place for place, machine in enumerate(instance.machines)}
    for station in sorted(candidates, key=lambda station: (rank[station[0]], station[1])):
        if _obeys_rules(loading, station):
            addition = _add(loading, hosts, station, [at for _, at in sorted(candidates[station])])
            if addition.saving > 0:
                yield addition


def _neighbours(paths: Sequence[Path], machine: str) -> set[str]:
    moves = (move for path in paths for move in path.moves if machine in move)
    return {machine, *(k for move in moves for k in move)}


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
    most = instance.settings.max_machines
    return Addition(new, saving, most is None or loading.size(new[1]) < most, trips)
