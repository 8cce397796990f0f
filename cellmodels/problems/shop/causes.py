"""Why each flow still crosses between cells.

A crossing joins two stays of a part, one in each cell. It would vanish if either stay were done in
the other's cell. The cause is what keeps the easier of the two from happening.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import pandas as pd

from cellmodels.errors import listing
from cellmodels.problems.common.machine_rules import bundles, pairs_in
from cellmodels.problems.shop.limits import machines_for
from cellmodels.problems.shop.loading import Loading, Station

TOO_FEW, CAPACITY, SIZE = "too few copies", "capacity", "cell size"
RULE, NOTHING = "a rule", "no limit"
_COLUMNS = ["from", "to", "from_cell", "to_cell", "volume", "parts", "cause", "why"]

_Stay = Sequence[tuple[Station, float]]
"""Consecutive operations in one cell, with their loads."""


@dataclass(frozen=True)
class _Lack:
    """What a cell would need to take over a stay."""

    cell: int
    absent: Sequence[str]
    """The work centres that it does not have."""
    full: Sequence[str]
    """Those that it has, but without room for the load."""
    has_room: bool
    """Whether one more machine of each would fit within `max_machines`."""

    @property
    def difficulty(self) -> tuple[int, bool, int]:
        return len(self.absent) + len(self.full), not self.has_room, len(self.absent)


def crossings(loading: Loading) -> pd.DataFrame:
    """A row for each flow between two stations in different cells and its cause, largest first."""
    volumes: dict[tuple[object, ...], float] = defaultdict(float)
    parts: dict[tuple[object, ...], set[str | None]] = defaultdict(set)
    reasons: dict[tuple[object, ...], tuple[float, str]] = {}
    for trip in loading.trips:
        stays = [list(stay) for _, stay in groupby(trip.loads(), key=lambda work: work[0][1])]
        for before, after in pairwise(stays if trip.path.volume else ()):
            (source, here), (target, there) = before[-1][0], after[0][0]
            lacks = _lack(loading, after, here), _lack(loading, before, there)
            easier = min(lacks, key=lambda lack: lack.difficulty)
            cause, why = _explain(loading, easier, _fits_one_cell(loading, [*before, *after]))
            key = source, target, here, there, cause
            volumes[key] += trip.path.volume
            parts[key].add(trip.path.part)
            # A flow of several parts is explained by its largest.
            reasons[key] = max(reasons.get(key, (0.0, "")), (trip.path.volume, why))
    rows = [
        (*key[:-1], volumes[key], len(parts[key]), key[-1], reasons[key][1])
        for key in sorted(volumes, key=lambda key: -volumes[key])
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _lack(loading: Loading, stay: _Stay, cell: int) -> _Lack:
    loads = _by_centre(stay)
    held, settings = loading.cells[cell - 1], loading.instance.settings
    # A machine brings along those that must be together with it.
    linked = bundles(settings.machines_together, sorted(_ruled(loading) | loads.keys()))
    wanted = [k for bundle in linked if not loads.keys().isdisjoint(bundle) for k in bundle]
    absent = [machine for machine in dict.fromkeys([*loads, *wanted]) if machine not in held]
    full = [
        machine
        for machine, load in loads.items()
        if machine in held
        and not loading.carries((machine, cell), loading.load.get((machine, cell), 0.0) + load)
    ]
    size = loading.size(cell) + len(absent) + len(full)
    return _Lack(cell, absent, full, size <= (settings.max_machines or size))


def _ruled(loading: Loading) -> set[str]:
    return {k for group in loading.instance.settings.machines_together or () for k in group}


def _fits_one_cell(loading: Loading, work: _Stay) -> bool:
    """Whether a cell could hold the machines that this work needs by itself."""
    instance = loading.instance
    needed = sum(
        machines_for(instance, machine, load) for machine, load in _by_centre(work).items()
    )
    return needed <= (instance.settings.max_machines or needed)


def _by_centre(work: _Stay) -> dict[str, float]:
    loads: dict[str, float] = defaultdict(float)
    for (machine, _), load in work:
        loads[machine] += load
    return loads


def _explain(loading: Loading, lack: _Lack, fits_one_cell: bool) -> tuple[str, str]:
    """The cause in a word or two, and in a sentence that names all that is in the way."""
    wanted, cell = [*lack.absent, *lack.full], f"Cell {lack.cell}"
    if not wanted:
        return NOTHING, f"{cell} has the machines and the capacity to do this work as well."
    if barred := list(_barred(loading, lack)):
        return (
            RULE,
            f"{cell} has no {barred[0][0]}, which machines_apart keeps from {barred[0][1]}.",
        )
    clauses = [f"has no {' and no '.join(lack.absent)}"] * bool(lack.absent)
    clauses += [f"has too little capacity left on {listing(lack.full)}"] * bool(lack.full)
    scarce = [machine for machine in wanted if not loading.spare[machine]]
    sentence = f"{cell} {' and '.join(clauses)}"
    if not lack.has_room:
        sentence += f", and no room for {'more machines' if wanted[1:] else 'one more machine'}"
    sentence += (
        f". No {' or '.join(scarce)} is spare." if scarce else ". A spare machine is at hand."
    )
    if not lack.absent and (scarce or not lack.has_room):
        return CAPACITY, sentence
    # A single machine could move to a larger cell. Several that are all in use are too few, even
    # for a full cell, since one more would let the cells be formed in another way.
    is_shared_out = any(loading.placed[machine] > 1 for machine in scarce)
    if not lack.has_room and not (fits_one_cell and is_shared_out):
        return SIZE, sentence
    return TOO_FEW if scarce else NOTHING, sentence


def _barred(loading: Loading, lack: _Lack) -> Iterator[tuple[str, str]]:
    """Each machine that the cell lacks, with one that it may not meet there."""
    there = {*loading.cells[lack.cell - 1], *lack.absent}
    for pair in pairs_in(loading.instance.settings.machines_apart):
        for machine, other in (pair, pair[::-1]):
            if machine in lack.absent and other in there:
                yield machine, other
