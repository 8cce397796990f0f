"""What the limits alone tell: whether a design can exist, and how much traffic it must have."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cellmodels.errors import counted, listing
from cellmodels.problems.base import falls_short
from cellmodels.problems.common.machine_rules import (
    bundles,
    limit_loosenings,
    range_obstacles,
    rule_obstacles,
)
from cellmodels.problems.common.paths import Path
from cellmodels.problems.shop.instance import Instance
from cellmodels.rounding import allowance

_MOST_NAMED = 5


def machines_for(instance: Instance, machine: str, load: float) -> float:
    """The fewest machines that can do some work. It is infinite if they have no capacity."""
    share = instance.share(machine, load)
    return max(1, math.ceil(share - allowance(share))) if share < math.inf else share


def usable_routes(instance: Instance, paths: Sequence[Path]) -> list[Path]:
    """Those of a part's routes on which some cell could carry each operation."""
    return [path for path in paths if _too_heavy(instance, path) is None]


def _too_heavy(instance: Instance, path: Path) -> int | None:
    """The first step of a path that no single cell could do."""
    for step in instance.steps(path):
        machine = path.machines[step]
        most = min(instance.most_copies[machine], instance.largest_size)
        if machines_for(instance, machine, path.loads[step]) > most:
            return step
    return None


def _loads_of(instance: Instance, path: Path) -> dict[str, float]:
    loads: dict[str, float] = defaultdict(float)
    for step in instance.steps(path):
        loads[path.machines[step]] += path.loads[step]
    return loads


def _least_loads(instance: Instance) -> dict[str, float]:
    """By work centre that every design needs: its load, with each part on its lightest route."""
    shares: dict[str, list[float]] = defaultdict(list)
    for paths in instance.choices:
        first, *others = (_loads_of(instance, p) for p in usable_routes(instance, paths) or paths)
        for machine in (k for k in first if all(k in other for other in others)):
            shares[machine].append(min(loads[machine] for loads in (first, *others)))
    return {k: math.fsum(shares[k]) for k in instance.machines if k in shares}


def obstacles(instance: Instance) -> list[str]:
    loads = _least_loads(instance)
    needed = {k: machines_for(instance, k, load) for k, load in loads.items()}
    found = [*range_obstacles(instance.settings), *_on_rules(instance, needed)]
    found += list(_on_stock(instance, loads, needed)) or _on_operations(instance)
    found = found or list(_on_counts(instance, int(sum(needed.values()))))
    # What was assumed about the plant, such as a pool's capacity, may be the real cause.
    return found and [*found, *instance.notes]


def _on_rules(instance: Instance, needed: Mapping[str, float]) -> Iterator[str]:
    """A rule can be met by leaving its machines spare, unless the work needs one of them."""
    settings = instance.settings
    linked = bundles(settings.machines_together, instance.machines)
    bound = [k for bundle in linked if not needed.keys().isdisjoint(bundle) for k in bundle]
    rules = {
        rule: [[k for k in group if k in bound] for group in getattr(settings, rule) or ()]
        for rule in ("machines_together", "machines_apart")
    }
    binding = settings.model_copy(update=rules)
    yield from rule_obstacles(binding, bound, settings.max_machines, settings.max_cells)
    if absent := [k for k in bound if k not in needed and not instance.most_copies[k]]:
        yield (
            f"machines_together asks for {listing(absent)}, which the shop neither owns nor can "
            "buy. Drop that rule, or give it a count."
        )


def _on_stock(
    instance: Instance, loads: Mapping[str, float], needed: Mapping[str, float]
) -> Iterator[str]:
    """Name each work centre that lacks machines, unless the budget buys all that are lacking."""
    centres, budget = instance.centres, instance.settings.budget
    lacking = {k: n - centres[k].owned for k, n in needed.items() if n > centres[k].owned}
    costs = {k: count * (centres[k].price or math.inf) for k, count in lacking.items()}
    total = math.fsum(costs.values())
    if total < math.inf and not falls_short(budget, total - allowance(total)):
        return
    for machine, count in lacking.items():
        if count == math.inf:
            yield f"{machine} has a load of {loads[machine]:,.10g}, but a capacity of 0. Mend that."
            continue
        cure = "Raise its count, or give it a price and set a budget."
        if costs[machine] < math.inf:
            cure = f"Buying {count:,.0f} more costs {costs[machine]:,.10g}."
        yield (
            f"{machine} {_on_load(instance, machine, loads[machine])} "
            f"{counted(needed[machine], 'machine')}, and the shop owns {centres[machine].owned}. "
            f"{cure}"
        )
    if total < math.inf:
        yield f"The budget is {budget:,.10g}. To buy what is lacking, use --set budget={total:.15g}"


def _on_load(instance: Instance, machine: str, load: float) -> str:
    room = instance.room(machine)
    if not load or room == math.inf:
        return "has work that needs"
    return f"has a load of {load:,.10g}. At {room:,.10g} a machine, that needs"


def _on_operations(instance: Instance) -> Iterator[str]:
    """Name the operations that are too much for any one cell."""
    stuck = [paths for paths in instance.choices if not usable_routes(instance, paths)]
    for path, *others in stuck[:_MOST_NAMED]:
        step = _too_heavy(instance, path) or 0
        machine, load = path.machines[step], path.loads[step]
        most = min(instance.most_copies[machine], instance.largest_size)
        needed = counted(machines_for(instance, machine, load), "machine")
        yield (
            f"Step {step + 1} of part {path.part}, on {machine}, "
            f"{_on_load(instance, machine, load)} {needed} in one cell, but a cell can have "
            f"{most}.{' Its other routes fail too.' * bool(others)} Split the part's demand "
            "between two parts, or allow more machines."
        )
    if len(stuck) > _MOST_NAMED:
        yield f"The same goes for {counted(len(stuck) - _MOST_NAMED, 'more part')}."


def _on_counts(instance: Instance, needed: int) -> Iterator[str]:
    settings = instance.settings
    size = settings.max_machines or max(1, needed)
    fewest = math.ceil(needed / size)
    need = (
        f"The work needs {counted(needed, 'machine')}, and so {counted(fewest, 'cell')} of {size}."
    )
    if settings.max_cells is not None and fewest > settings.max_cells:
        larger = math.ceil(needed / settings.max_cells)
        yield f"{need} Raise max_cells to {fewest}, or max_machines to {larger}."
    elif (cells := max(fewest, settings.min_cells or 0)) * settings.min_machines > (
        instance.most_machines
    ):
        cure = "Lower min_machines" if cells == fewest else "Lower min_cells or min_machines"
        yield (
            f"{counted(instance.most_machines, 'machine')} cannot fill {counted(cells, 'cell')} "
            f"with min_machines = {settings.min_machines}. {cure}."
        )


def loosenings(instance: Instance) -> list[list[dict[str, Any]]]:
    lifted = {"max_machines": None, "min_machines": 1, "max_cells": None, "min_cells": None}
    ladders = limit_loosenings(instance.settings, lifted | {"max_utilization": 1.0})
    prices = sorted({instance.centres[k].price or 0.0 for k in instance.machines} - {0.0})
    if prices:
        more = dict.fromkeys([prices[0], prices[-1], math.fsum(prices)])
        ladders.append([{"budget": instance.settings.budget + amount} for amount in more])
    return ladders


def simple_bound(instance: Instance) -> float:
    """A route that needs more machines than a cell holds must visit several cells."""

    def fewest_moves(path: Path) -> float:
        loads = _loads_of(instance, path)
        machines = sum(machines_for(instance, machine, load) for machine, load in loads.items())
        return max(0, math.ceil(machines / instance.largest_size) - 1)

    usable = (usable_routes(instance, paths) for paths in instance.choices)
    least = (min((p.weight * fewest_moves(p) for p in paths), default=0.0) for paths in usable)
    return math.fsum(least)
