"""Changes to a design that add no traffic: merging cells, splitting them, and shedding machines."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from cellmodels.problems.common.machine_rules import bundles, pairs_in
from cellmodels.problems.shop.loading import Loading, Station, Trip
from cellmodels.problems.shop.today import Copies


def _regrouped(loading: Loading, cell_of: Callable[[Station], int]) -> Loading:
    """Give each station a new cell, with its machines and its work. Empty cells vanish."""
    cells: dict[int, Counter[str]] = {}
    for number, cell in enumerate(loading.cells, start=1):
        for machine, copies in cell.items():
            cells.setdefault(cell_of((machine, number)), Counter())[machine] += copies
    numbers = {old: new for new, old in enumerate(sorted(cells), start=1)}
    trips = [
        Trip(
            path,
            tuple(
                cell and numbers[cell_of((machine, cell))]
                for machine, cell in zip(path.machines, own, strict=True)
            ),
        )
        for path, own in loading.trips
    ]
    return Loading(loading.instance, [dict(cells[old]) for old in numbers], trips)


def merged_to(loading: Loading, most_cells: int) -> Loading:
    """A feasible loading with at most so many cells, down to `Instance.most_cells`.

    That tells why the smallest cells fit together, once those without work are dropped.
    """
    if len(loading.cells) > most_cells:
        loading = without_spares(loading)
    kept_apart = {k for pair in pairs_in(loading.instance.settings.machines_apart) for k in pair}
    while len(loading.cells) > max(1, most_cells):
        cells = dict(enumerate(loading.cells, start=1))
        rank = {n: (not kept_apart.isdisjoint(cell), loading.size(n)) for n, cell in cells.items()}
        one, other, *_ = sorted(cells, key=rank.__getitem__)
        loading = _regrouped(loading, _joining({other: one}))
    return loading


def _joining(numbers: Mapping[int, int]) -> Callable[[Station], int]:
    return lambda station: numbers.get(station[1], station[1])


def without_spares(loading: Loading) -> Loading:
    """Take out of a feasible loading each machine that no load, limit or rule needs.

    Those that would be bought go first, the dearest before the others.
    """
    instance, settings = loading.instance, loading.instance.settings
    cells = [Counter(cell) for cell in loading.cells]
    working = {cell for _, cell in loading.load}
    for number in reversed(range(1, len(cells) + 1)):
        if number not in working and sum(map(bool, cells)) > (settings.min_cells or 0):
            cells[number - 1].clear()
    linked = bundles(settings.machines_together, instance.machines)
    bundle_of = {machine: bundle for bundle in linked for machine in bundle}

    def price(machine: str) -> float:
        return (instance.centres[machine].price or 0.0) if loading.bought[machine] else 0.0

    for number, cell in enumerate(cells, start=1):
        for machine in sorted(cell, key=price, reverse=True):
            load = loading.load.get((machine, number), 0.0)
            while cell[machine] > 1 and cell.total() > settings.min_machines:
                fewer = cell[machine] - 1 - loading.copies((machine, number))
                if not loading.carries((machine, number), load, more_copies=fewer):
                    break
                cell[machine] -= 1
            bundle = bundle_of[machine]
            is_idle = not any((k, number) in loading.load for k in bundle)
            if is_idle and cell.total() - sum(cell[k] for k in bundle) >= settings.min_machines:
                for k in bundle:
                    del cell[k]
    trimmed = Loading(instance, cells, loading.trips)
    return _regrouped(trimmed, lambda station: station[1])


def split_unrelated(loading: Loading) -> Loading:
    """Separate the groups in a cell that exchange nothing, as far as the limits allow.

    No cell of one machine is made.
    """
    settings = loading.instance.settings
    least, count = max(2, settings.min_machines), len(loading.cells)
    new_cell: dict[Station, int] = {}
    for number, cell in enumerate(loading.cells, start=1):
        left = loading.size(number)
        for group in sorted(_related(loading, number, cell), key=len):
            size = sum(cell[machine] for machine in group)
            if min(size, left - size) >= least and count < (settings.max_cells or count + 1):
                left -= size
                count += 1
                new_cell |= {(machine, number): count for machine in group}
    return _regrouped(loading, lambda station: new_cell.get(station, station[1]))


def _related(loading: Loading, number: int, cell: Copies) -> list[tuple[str, ...]]:
    links: list[Sequence[str]] = [(a[0], b[0]) for a, b in loading.flows if a[1] == b[1] == number]
    groups = loading.instance.settings.machines_together or ()
    return bundles([*links, *(group for group in groups if group[0] in cell)], list(cell))
