"""Rules that several referees share. Each yields a sentence for every breach."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain

from cellmodels.errors import listing


def check_placed_once(
    kind: str, names: Iterable[str], cells: Iterable[Iterable[str]]
) -> Iterator[str]:
    """Each name is in exactly one of the cells. `kind` is "Part" or "Machine"."""
    times = Counter(chain.from_iterable(cells))
    for name in names:
        if times[name] == 0:
            yield f"{kind} {name} is in no cell."
        elif times[name] > 1:
            yield f"{kind} {name} is assigned {times[name]} times."


def check_cell_numbers(numbers: Collection[int], max_cells: int) -> Iterator[str]:
    """The cells are among those from 1 to `max_cells`."""
    if len(numbers) > max_cells:
        yield f"The design has {len(numbers)} cells; max_cells is {max_cells}."
    elif beyond := [number for number in numbers if number > max_cells]:
        yield f"There is no cell {listing(beyond)}; max_cells is {max_cells}."
