"""The paths that volume takes from machine to machine, for the problems that count moves."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

from cellmodels.errors import listing
from cellmodels.plant import CheckedPlant
from cellmodels.plant.reads import not_as_use
from cellmodels.problems.common.volumes import (
    known_demand,
    known_part_values,
    missing_volume_notes,
)


@dataclass(frozen=True)
class Path:
    """A route of a part, or an entry of a from-to chart, which has no part."""

    part: str | None
    name: str
    machines: tuple[str, ...]
    """The machine of each operation, shared ones included."""
    stops: tuple[str, ...]
    """The same without the shared machines, and with a stay at one machine counted once."""
    volume: float
    """In pieces, or in trips if the part has a `load_size`."""
    weight: float
    """What one move between cells counts: the volume times the part's `inter_cost`."""
    times: tuple[float, ...] = ()
    """The time per piece of each operation, if the plant gives times."""
    load_size: float = 1.0
    """The pieces in one unit of volume."""

    @cached_property
    def moves(self) -> tuple[tuple[str, str], ...]:
        return tuple(pairwise(self.stops))

    @cached_property
    def loads(self) -> tuple[float, ...]:
        """The time that each operation takes for all pieces. It is zero if no times are given."""
        pieces = self.volume * self.load_size
        return tuple(pieces * time for time in self.times) or (0.0,) * len(self.machines)


def stops_of(machines: Iterable[str], shared: Collection[str]) -> tuple[str, ...]:
    return tuple(k for k, _ in groupby(k for k in machines if k not in shared))


def is_priced(paths: Iterable[Path], alternatives: Mapping[str, Sequence[Path]]) -> bool:
    """Whether an `inter_cost` makes the objective differ from the volume between cells."""
    firsts = (routes[0] for routes in alternatives.values())
    return any(path.weight != path.volume for path in (*paths, *firsts))


def read_paths(
    plant: CheckedPlant, shared: Collection[str], notes: list[str]
) -> dict[str, tuple[list[Path], bool]]:
    """Each part's paths, and whether they are alternatives. Remarks are appended to `notes`.

    Reading the times does not count as using them, since they change no move.
    """
    routes = {part: options for part, options in plant.machine_sets.items() if options}
    routings = plant.table("routings")
    with not_as_use():
        times = routings.numbers("time", blank=0.0) if "time" in routings else []
    demand = known_demand(plant)
    lacking = [part for part, own in routes.items() if own[0].volume is None and part not in demand]
    notes += missing_volume_notes(lacking, routes)
    if load_sizes := known_part_values(plant, "load_size", positive=True):
        notes.append("Volumes and moves count trips: pieces divided by load_size, not rounded.")
        notes += _on_blanks("load_size", load_sizes, routes)
    if prices := known_part_values(plant, "inter_cost"):
        notes.append("The objective weighs each move between cells by its part's inter_cost.")
        notes += _on_blanks("inter_cost", prices, routes)
    found = {}
    for part, options in routes.items():
        paths = []
        load_size = load_sizes.get(part, 1.0)
        for route in options:
            pieces = demand.get(part, 1.0) if route.volume is None else route.volume
            volume = pieces / load_size
            weight = volume * prices.get(part, 1.0)
            stops = stops_of(route.machines, shared)
            own = tuple(times[row] for row in route.rows) if times else ()
            paths.append(
                Path(part, route.name, route.machines, stops, volume, weight, own, load_size)
            )
        found[part] = paths, len(options) > 1 and options[0].volume is None
    return found


def _on_blanks(column: str, values: Collection[str], parts: Iterable[str]) -> list[str]:
    blank = [part for part in parts if part not in values]
    return [f"Part {listing(blank)} has no {column}, so it is taken as 1."] if blank else []
