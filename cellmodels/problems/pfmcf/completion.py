"""Designs from families alone, from designs outside the model, and in their standard spelling."""

from collections.abc import Iterable, Sequence

from cellmodels.problems.pfmcf.design import Cell, Design
from cellmodels.problems.pfmcf.instance import Instance
from cellmodels.problems.pfmcf.limits import within_size
from cellmodels.problems.pfmcf.lines import arrange, keep_forward, pack

# Each try packs the whole plant, and a large family seldom dissolves where these did not.
_MOST_TRIES = 10


def lay_out(instance: Instance, families: Iterable[Sequence[str]]) -> Design:
    """Give a line to each family, none of whose parts may backtrack."""
    cells = (
        Cell(parts=tuple(family), line=arrange(instance.parts[name] for name in family))
        for family in families
    )
    return Design(cells=tuple(cells))


def split_to(count: int, families: Iterable[Sequence[str]]) -> list[Sequence[str]]:
    """Halve the largest family until there are `count`, or each part stands alone."""
    result = list(families)
    while len(result) < count and len(largest := max(result, key=len)) > 1:
        result.remove(largest)
        result += [largest[::2], largest[1::2]]
    return result


def repair(instance: Instance, design: Design) -> Design | None:
    """One station for each type: a part that then backtracks joins the first cell that takes it."""
    parts = instance.parts
    placed = [name for cell in design.cells for name in cell.parts]
    revisits = any(len(part.route) > len(part.load) for part in parts.values())
    if revisits or sorted(placed) != sorted(parts):
        return None
    kept = [keep_forward(parts, cell.parts)[0] for cell in design.cells if cell.parts]

    def fits(family: Sequence[str]) -> bool:
        return within_size(instance.settings, instance.machines, (parts[name] for name in family))

    families = pack(parts, fits, kept)
    while len(families) > instance.counts[-1]:  # dissolve the smallest family that can be
        by_size = sorted(families, key=len)[:_MOST_TRIES]
        tries = (pack(parts, fits, [f for f in families if f is not gone]) for gone in by_size)
        fewer = next((tried for tried in tries if len(tried) < len(families)), None)
        if fewer is None:
            return None
        families = fewer
    return lay_out(instance, split_to(instance.counts[0], families))


def tidy(instance: Instance, design: Design) -> Design:
    """Parts in the plant's order, and cells in the order of their first parts."""
    place = instance.place.__getitem__
    cells = [
        cell.model_copy(update={"cell": None, "parts": tuple(sorted(cell.parts, key=place))})
        for _, cell in design.numbered
    ]
    return Design(cells=tuple(sorted(cells, key=lambda cell: list(map(place, cell.parts)))))
