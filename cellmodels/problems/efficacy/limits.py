"""Whether the limits admit a design, which counting alone decides."""

import math

from cellmodels.problems.efficacy.evaluate import Cell, Design
from cellmodels.problems.efficacy.instance import Instance


def _fewest_cells(instance: Instance) -> int:
    return math.ceil(len(instance.machines) / (instance.sizes.stop - 1))


def obstacles(instance: Instance) -> list[str]:
    settings, machines, cells = instance.settings, len(instance.machines), _fewest_cells(instance)
    need = f"{machines} machines need {cells} cell{'s' * (cells > 1)}"
    if settings.max_machines is not None:
        need += f" of at most {settings.max_machines}"
    or_larger = ", or raise max_machines." if cells > 1 else "."
    if cells * settings.min_machines > machines:
        return [f"{need}. Lower min_machines to {machines // cells}{or_larger}"]
    if settings.max_cells is not None and cells > settings.max_cells:
        return [f"{need}. Raise max_cells to {cells}{or_larger}"]
    if not settings.residual and cells > len(instance.uses):
        return [f"{need}, which is more than there are parts. Set residual=true{or_larger}"]
    return []


def any_design(instance: Instance) -> Design:
    """Machines and parts dealt out to as few cells as can be. Feasible if there is no obstacle."""
    cells, parts = _fewest_cells(instance), tuple(instance.uses)
    return Design(
        cells=tuple(
            Cell(parts=parts[first::cells], machines=tuple(instance.machines[first::cells]))
            for first in range(cells)
        )
    )
