"""A shop's work centres, read from the machines table. Like single machines are pooled."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from cellmodels.errors import listing
from cellmodels.plant import CheckedPlant
from cellmodels.plant.today import machine_types
from cellmodels.problems.common.paths import Path
from cellmodels.problems.common.shared import machine_names

# What tells like machines apart, at the end of their names: "Lathe 2", "Lathe-02", "Lathe B".
_NUMBERING = re.compile(r"(?:[\s_#.-]*\d+|[\s_#.-]+[^\W\d])$")


@dataclass(frozen=True)
class Centre:
    """A work centre: some like machines, of which any can do its operations."""

    name: str
    members: Mapping[str, int]
    """The machines owned, by each name in the plant that stands for some of them."""
    capacity: float | None = None
    """Of one machine, in the unit of the times. None is no limit."""
    price: float | None = None
    """Of one more machine. None if it cannot be bought."""

    @property
    def owned(self) -> int:
        return sum(self.members.values())

    @property
    def is_pooled(self) -> bool:
        return list(self.members) != [self.name]


def read_machines(plant: CheckedPlant, notes: list[str]) -> list[Centre]:
    """Each name in the plant as a work centre of its own. Remarks are appended to `notes`."""
    counts = _column(plant, "available", whole=True)
    prices = _column(plant, "cost")
    capacities: Mapping[str, float] = {}
    if "time" in (routings := plant.table("routings")):
        capacities = _column(plant, "capacity")
    # Times count as used only here, where they meet a capacity.
    if capacities and (blank := routings.texts("time").count("")):
        notes.append(f"{blank:,} of the routings' times are blank, and add no load.")
    names = machine_names(plant)
    if capacities and (unlimited := [name for name in names if name not in capacities]):
        notes.append(f"{listing(unlimited)} has no capacity, so its load has no limit.")
    if counts and (uncounted := [name for name in names if name not in counts]):
        notes.append(f"{listing(uncounted)} has no count, and is taken as one machine.")
    # An export writes 0 for a price that nobody entered, and no machine is free.
    return [
        Centre(
            name, {name: int(counts.get(name, 1))}, capacities.get(name), prices.get(name) or None
        )
        for name in names
    ]


def _column(plant: CheckedPlant, column: str, *, whole: bool = False) -> dict[str, float]:
    """A column of the machines table, without its blanks."""
    if "machines" not in plant or column not in plant.table("machines"):
        return {}
    values = plant.values("machines", column, whole=whole, blank=math.nan)
    return {machine: value for machine, value in values.items() if not math.isnan(value)}


def pool_machines(
    plant: CheckedPlant,
    machines: Sequence[Centre],
    routes: Iterable[tuple[Sequence[Path], bool]],
    labels: Mapping[str, object],
    notes: list[str],
) -> list[Centre]:
    """Pool machines by their `type`, and those without one by the operations that they can do.

    `routes` has each part's paths, and whether they are alternatives. Machines without a type are
    pooled only if they have equal `labels`, which stand for what the settings say of them.
    """
    types = machine_types(plant)
    # A work centre may have a row of its own beside those of its single machines.
    named = set(types.values())
    types |= {k.name: k.name for k in machines if k.name in named and k.name not in types}
    untyped = [machine for machine in machines if machine.name not in types]
    alike = list(_alike(untyped, _eligibility(routes), labels, notes))
    taken = {*(machine.name for machine in machines), *named}
    centre_of = types | _name_pools(alike, taken)
    pools: dict[str, list[Centre]] = defaultdict(list)
    for machine in machines:
        pools[centre_of.get(machine.name, machine.name)].append(machine)
    centres = [_pooled(name, members, notes) for name, members in pools.items()]
    merged = [centre for centre in centres if len(centre.members) > 1]
    if by_type := [centre for centre in merged if centre.name in named]:
        notes.append(
            f"Machines of one type are pooled as a work centre: {_counts(by_type)}. If the column "
            "means something else, leave it out with --column type="
        )
    if by_work := [centre for centre in merged if centre.name not in named]:
        notes.append(
            "Machines that are eligible for exactly the same operations are pooled as a work "
            f"centre: {_counts(by_work)}."
        )
    return centres


def _counts(centres: Iterable[Centre]) -> str:
    return listing((f"{centre.name} ({centre.owned})" for centre in centres), 30)


def _eligibility(routes: Iterable[tuple[Sequence[Path], bool]]) -> dict[str, frozenset[int]]:
    """By machine: numbers for the places in routes that it can fill.

    A place is a part's route with one machine left open, and with its times. Two machines with the
    same places can stand in for each other anywhere. One that a fixed path needs is left out.
    """
    numbers: dict[object, int] = {}
    places: dict[str, set[int]] = defaultdict(set)
    needed: set[str] = set()
    for paths, is_choice in routes:
        for path in paths:
            if not is_choice:
                needed.update(path.machines)
                continue
            for step, machine in enumerate(path.machines):
                place = path.part, path.machines[:step], path.machines[step + 1 :], path.times
                places[machine].add(numbers.setdefault(place, len(numbers)))
    return {machine: frozenset(own) for machine, own in places.items() if machine not in needed}


def _alike(
    machines: Iterable[Centre],
    eligibility: Mapping[str, frozenset[int]],
    labels: Mapping[str, object],
    notes: list[str],
) -> Iterator[list[str]]:
    """The groups of two or more machines that differ in nothing that a design depends on."""
    by_work: dict[frozenset[int], list[Centre]] = defaultdict(list)
    for machine in machines:
        if machine.name in eligibility:
            by_work[eligibility[machine.name]].append(machine)
    for eligible in by_work.values():
        groups: dict[object, list[str]] = defaultdict(list)
        for machine in eligible:
            groups[machine.capacity, labels.get(machine.name)].append(machine.name)
        if len(groups) > 1:
            notes.append(
                f"{listing(machine.name for machine in eligible)} can do the same operations, but "
                "are not one work centre, since their capacities or their settings differ."
            )
        yield from (names for names in groups.values() if len(names) > 1)


def _name_pools(pools: Sequence[Sequence[str]], taken: Collection[str]) -> dict[str, str]:
    """By machine: its pool's name. That is "Saw" for "Saw 1" and "Saw 2", or else all its names."""
    stems = [_stem(names) for names in pools]
    times_used = Counter(stems)
    found: dict[str, str] = {}
    for names, stem in zip(pools, stems, strict=True):
        is_clear = len(stem) > 1 and times_used[stem] == 1 and (stem not in taken or stem in names)
        name = stem if is_clear else "/".join(names)
        while not is_clear and name in taken:
            name += " (pooled)"
        found |= dict.fromkeys(names, name)
    return found


def _stem(names: Sequence[str]) -> str:
    """What the names share once their numbering is cut off, if that is all of each."""
    stems = {_NUMBERING.sub("", name) for name in names}
    return stems.pop() if len(stems) == 1 else ""


def _pooled(name: str, members: Sequence[Centre], notes: list[str]) -> Centre:
    """Where the members differ, the least capacity keeps every machine within its own."""
    owned = [member for member in members if member.owned]
    capacities = {member.capacity for member in owned or members}
    prices = {member.price for member in members if member.price is not None}
    capacity = min((value for value in capacities if value is not None), default=None)
    if len(capacities) > 1:
        notes.append(f"The machines of {name} differ in capacity, so each has the least of them.")
    if len(prices) > 1:
        notes.append(
            f"The machines of {name} differ in price, so one more costs the least of them."
        )
    counts = {member.name: member.owned for member in members}
    return Centre(name, counts, capacity, min(prices, default=None))


def pool_paths(
    paths: Sequence[Path], centre_of: Mapping[str, str], *, is_choice: bool
) -> tuple[list[Path], bool]:
    """A part's paths through work centres, and whether any times had to be evened out.

    Alternatives that differ only in which like machine they take become one, with the longest time
    at each step.
    """
    pooled: dict[object, Path] = {}
    sources: dict[object, set[tuple[str, ...]]] = defaultdict(set)
    is_uneven = False
    for path in paths:
        machines = tuple(map(centre_of.__getitem__, path.machines))
        # Two routes on the very same machines are a real choice, such as between two speeds.
        key = machines if is_choice and path.machines not in sources[machines] else path.name
        sources[machines].add(path.machines)
        if (earlier := pooled.get(key)) is None:
            pooled[key] = replace(path, machines=machines)
        elif earlier.times != path.times:
            is_uneven = True
            pooled[key] = replace(earlier, times=tuple(map(max, earlier.times, path.times)))
    return list(pooled.values()), is_uneven
