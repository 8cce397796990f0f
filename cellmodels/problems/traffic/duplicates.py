"""What a second machine would save, in each cell that lacks it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain

import pandas as pd

from cellmodels.problems.common.paths import Path
from cellmodels.problems.traffic.loading import Loading, crossings

Copy = tuple[str, int]
"""A machine, and the cell that gets a second one of it."""


def duplicates(loading: Loading) -> pd.DataFrame:
    """Rank second machines by what each alone takes off the objective, the cells being fixed.

    Each visit goes to the copy that suits it, and a part with alternatives may change its route.
    """
    instance, cell_of = loading.instance, loading.cell_of
    saved: dict[Copy, float] = defaultdict(float)
    parts: dict[Copy, set[str | None]] = defaultdict(set)
    savings = chain(
        ((path, _moves_saved(path, cell_of)) for path in instance.paths),
        ((routes[0], _best_savings(routes, cell_of)) for routes in instance.alternatives.values()),
    )
    for path, moves_saved in savings:
        for copy, moves in moves_saved.items() if path.weight else ():
            saved[copy] += path.weight * moves
            parts[copy].add(path.part)

    working, most = set(loading.working), instance.settings.max_machines
    rows = [
        {
            "machine": machine,
            "cell": cell,
            "moves_saved": amount,
            "share_saved": amount / loading.traffic,
            "parts": len(parts[machine, cell]),
            "first_in_cell": cell_of.get(machine),
            "has_room": most is None or len(loading.design.cells[cell - 1].machines) < most,
        }
        for (machine, cell), amount in sorted(saved.items(), key=lambda item: -item[1])
        if cell in working
    ]
    columns = ["machine", "cell", "moves_saved", "share_saved", "parts", "first_in_cell"]
    table = pd.DataFrame(rows, columns=[*columns, "has_room"])
    return table if instance.parts else table.drop(columns="parts")


def _moves_saved(path: Path, cell_of: Mapping[str, int]) -> dict[Copy, int]:
    """A visit goes to a copy if neither the stop before it nor the one after is in its own cell."""
    saved: dict[Copy, int] = {}
    cells = [0, *(cell_of.get(machine, 0) for machine in path.stops), 0]
    for machine, before, own, after in zip(path.stops, cells, cells[1:], cells[2:], strict=False):
        if not own or before != own != after:
            for cell in filter(None, (before, after)):
                saved[machine, cell] = saved.get((machine, cell), 0) + 1
    return saved


def _best_savings(routes: Sequence[Path], cell_of: Mapping[str, int]) -> dict[Copy, int]:
    """By copy: how many fewer moves cross on the best route with it than on the best without."""
    counts, best = [crossings(path, cell_of) for path in routes], dict[Copy, int]()
    for path, count in zip(routes, counts, strict=True):
        for copy, moves in _moves_saved(path, cell_of).items():
            if (gain := min(counts) - count + moves) > best.get(copy, 0):
                best[copy] = gain
    return best
