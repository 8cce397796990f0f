"""The slots in which a user's constraints see a design.

Each cell has a slot for each route, for each type's presence, for each type's copies, and for being
open. The purchases of each type come after all cells.
"""

from collections.abc import Sequence

from cellmodels.heuristics.common.side_rows import SideRows, make_side_rows, shift
from cellmodels.heuristics.compiled.kernels import helper
from cellmodels.heuristics.holonistic.arrays import Data, State
from cellmodels.problems.common.features import OPEN, LinearRow
from cellmodels.problems.holonistic import Instance


def side_rows(instance: Instance, data: Data, rows: Sequence[LinearRow]) -> SideRows:
    if not rows:
        return make_side_rows()
    features = [
        *(("route", part, name) for part, names in instance.routes.items() for name in names),
        *((kind, machine) for kind in ("present", "copies") for machine in instance.capacity),
        OPEN,
    ]
    places = [
        *((feature, cell) for cell in instance.limits for feature in features),
        *((("bought", machine), None) for machine in instance.capacity),
    ]
    slots = {place: slot for slot, place in enumerate(places)}
    return make_side_rows(rows, len(slots), slots.__getitem__, data.scale)


@helper
def _first_slot(data: Data, cell: int) -> int:
    return int(cell * (data.first_route[-1] + 2 * len(data.price) + 1))


@helper
def shift_route(data: Data, state: State, cell: int, route: int, sign: int) -> None:
    shift(state.side, _first_slot(data, cell) + route, sign)


@helper
def shift_copies(data: Data, state: State, cell: int, machine: int, more: int) -> None:
    """Report all that has changed because a cell now has so many more copies of a type."""
    types = len(data.price)
    first = _first_slot(data, cell) + data.first_route[-1]
    copies = state.copies[cell, machine]
    size = state.cell_size[cell]
    short = state.placed[machine] - data.available[machine]
    shift(state.side, first + machine, int(copies > 0) - int(copies > more))
    shift(state.side, first + types + machine, more)
    shift(state.side, first + 2 * types, int(size > 0) - int(size > more))
    purchases = _first_slot(data, len(state.cell_size))
    shift(state.side, purchases + machine, max(0, short) - max(0, short - more))
