"""An assignment of machines to locations."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from cellmodels.problems.base import Name, Record
from cellmodels.problems.qap.instance import Instance


class Design(Record):
    assignment: dict[Name, Name]
    """The location of each machine."""

    @classmethod
    def from_places(cls, instance: Instance, places: Iterable[int]) -> "Design":
        """From each machine's row in the distance matrix. Any further rows stay empty."""
        locations = (instance.locations[place] for place in places)
        return cls.with_fixed(instance, dict(zip(instance.machines, locations, strict=False)))

    @classmethod
    def with_fixed(cls, instance: Instance, assignment: Mapping[str, str]) -> "Design":
        """From the locations of the machines that may move."""
        return cls(assignment={**(instance.floor.today if instance.floor else {}), **assignment})

    def places(self, instance: Instance) -> list[int]:
        """Each machine's row in the distance matrix, and then the rows that stay empty."""
        row = {location: index for index, location in enumerate(instance.locations)}
        taken = [row.pop(self.assignment[machine]) for machine in instance.machines]
        return [*taken, *row.values()]


def as_today(instance: Instance) -> Design | None:
    """Today's arrangement, if every machine has a place in it."""
    floor = instance.floor
    is_whole = floor is not None and len(floor.today) == len(floor.machines)
    return Design.with_fixed(instance, {}) if is_whole else None


def identity(instance: Instance, design: Design) -> bytes:
    """Layouts are the same if all distances between machines are, as in a mirror image.

    The machines must also have the same costs of their own locations.
    """
    places = design.places(instance)[: len(instance.machines)]
    distances = instance.distance[np.ix_(places, places)]
    own_costs = instance.linear[np.arange(len(places)), places]
    # Single precision hides the rounding errors of distances that come from coordinates.
    figures = np.append(distances, own_costs).astype(np.float32)
    return hashlib.sha256(figures.tobytes()).digest()


def tidy(instance: Instance, design: Design) -> Design:
    """Send back to today's location each machine whose move gains nothing."""
    if instance.floor is None:
        return design
    flow, distance, linear = instance.flow, instance.distance, instance.linear
    row = {location: index for index, location in enumerate(instance.locations)}
    homes = [row.get(instance.floor.today.get(machine, "")) for machine in instance.machines]
    places = np.array(design.places(instance))

    def cost_of(pair: list[int], places: np.ndarray) -> float:
        """All costs that these two machines have a part in."""
        spots = places[pair]
        sent = (flow[pair] * distance[spots][:, places]).sum()
        received = (flow[:, pair] * distance[:, spots][places]).sum()
        twice = (flow[np.ix_(pair, pair)] * distance[np.ix_(spots, spots)]).sum()
        return float(sent + received - twice + linear[pair, spots].sum())

    is_changed = True
    while is_changed:
        is_changed = False
        for machine, home in enumerate(homes):
            if home is not None and places[machine] != home:
                pair, swapped = [machine, int((places == home).argmax())], places.copy()
                swapped[pair] = places[pair[::-1]]
                if cost_of(pair, swapped) <= (cost := cost_of(pair, places)) + 1e-13 * abs(cost):
                    places, is_changed = swapped, True
    return Design.from_places(instance, places)


def neighbours(instance: Instance, design: Design) -> Iterator[Design]:
    """The layouts in which two machines swap locations, or one moves to an empty location."""
    places = design.places(instance)
    for first in range(len(instance.machines)):
        for second in range(first + 1, len(places)):
            swapped = places.copy()
            swapped[first] = places[second]
            swapped[second] = places[first]
            yield Design.from_places(instance, swapped)
