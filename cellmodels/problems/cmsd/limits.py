"""What the limits alone imply: quick proofs of infeasibility, and ways out."""

import math
from collections.abc import Iterator
from typing import Any

from cellmodels.errors import listing
from cellmodels.problems.base import falls_short
from cellmodels.problems.cmsd.instance import Instance


def obstacles(instance: Instance) -> list[str]:
    if lacking := dict.fromkeys(o for (_, o), loads in instance.options.items() if not loads):
        return [
            f"No {instance.settings.technology} machine can do operation {listing(lacking)}. "
            "Add one to the capabilities table, or use --set technology=hybrid."
        ]
    return [*_too_idle(instance), *_too_small(instance)]


def loosenings(instance: Instance) -> Iterator[list[dict[str, Any]]]:
    cells = instance.cell_count
    if sizes := [size for t in instance.technologies if (size := instance.size_limit(t))]:
        size = max(sizes)
        yield [{"max_machines": value} for value in (size + 1, size + 2, 2 * size + 2, None)]
    if cells < len(instance.parts):
        counts = {min(len(instance.parts), n) for n in (cells + 1, cells + 2, 2 * cells + 2)}
        yield [{"max_cells": count} for count in sorted(counts)]
    if floors := [m.min_load / m.capacity for m in instance.machines.values() if m.min_load]:
        yield [{"min_utilization": round(min(floors) * share, 4)} for share in (0.5, 0.25, 0)]
    if any(machine.max_load < machine.capacity for machine in instance.machines.values()):
        yield [{"max_utilization": 1}]
    if instance.settings.work_at_home:
        yield [{"work_at_home": False}]
    if instance.settings.technology != "hybrid":
        yield [{"technology": "hybrid"}]
    yield from instance.goal.loosenings()


def _too_idle(instance: Instance) -> Iterator[str]:
    """Operations whose machines all stay under their floor, whatever work they are given."""
    machines, most = instance.machines, instance.most_load
    for operation, able in {o: loads for (_, o), loads in instance.options.items()}.items():
        if all(falls_short(most[m], machines[m].min_load) for m in able):
            share = math.floor(1e4 * max(most[m] / machines[m].capacity for m in able)) / 1e4
            yield (
                f"Operation {operation} needs machine {' or '.join(able)}, but the whole plant "
                f"has work for only {share:g} of such a machine, which is under its floor. "
                "Lower min_utilization to that or less."
            )


def _too_small(instance: Instance) -> Iterator[str]:
    machines = instance.machines
    sizes = {t: instance.size_limit(t) or math.inf for t in instance.technologies}
    for (part, operation), loads in instance.options.items():
        copies = {m: machines[m].copies_for(load) for m, load in loads.items()}
        if all(copies[m] > sizes[machines[m].technology] for m in copies):
            yield (
                f"Operation {operation} of part {part} alone needs {min(copies.values())} "
                "machines in one cell. Raise max_machines to at least that."
            )
            return
    work = sum(
        min(load / machines[m].max_load for m, load in loads.items())
        for loads in instance.options.values()
    )
    if (room := instance.cell_count * max(sizes.values())) < math.inf and falls_short(room, work):
        yield (
            f"The work needs at least {math.ceil(work)} machines, but the cells hold {room} in "
            "all. Raise max_cells or max_machines."
        )
