"""Machines that must share a cell, or must not: the settings, their checks and their conflicts."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from cellmodels.errors import InputError, listing
from cellmodels.problems.base import Count, Name
from cellmodels.problems.common.parsing import check_known
from cellmodels.problems.common.shared import SharedSettings

_RULES = ("machines_together", "machines_apart")
_AS_IN = 'as in [["Saw", "Deburr"], ["Mill", "Drill"]]'


def _as_groups(value: object) -> object:
    """Take a plain list of names as one group."""
    names = [value] if isinstance(value, str | int) else value
    if not (isinstance(names, list | tuple) and names):
        return value
    if not all(isinstance(name, str | int) for name in names):
        return value
    if str(names[0]).startswith("[") and str(names[-1]).endswith("]"):
        raise ValueError("Each name within brackets needs double quotes")
    return [names]


Groups = Annotated[list[list[Name]], BeforeValidator(_as_groups)]


class MachineRules(SharedSettings):
    """The base of the settings of a problem that puts each machine in one cell."""

    machines_together: Groups | None = Field(
        default=None, description=f"a list of groups of machines that must share a cell, {_AS_IN}"
    )
    machines_apart: Groups | None = Field(
        default=None,
        description=f"a list of groups of machines of which no two may share a cell, {_AS_IN}",
    )


class CellLimits(MachineRules):
    """The settings of a problem that forms cells for the least traffic between them."""

    max_machines: Count | None = Field(
        8, description="the most machines in a cell, a whole number from 1"
    )
    min_machines: Count = Field(
        1, description="the fewest machines in a cell, a whole number from 1"
    )
    max_cells: Count | None = Field(None, description="the most cells, a whole number from 1")
    min_cells: Count | None = Field(None, description="the fewest cells, a whole number from 1")


def check_rule_names(rules: MachineRules, machines: Collection[str]) -> None:
    """Refuse a rule that cannot mean anything. `machines` are those that get a cell."""
    for setting in _RULES:
        for group in getattr(rules, setting) or ():
            if shared := [machine for machine in group if machine in (rules.shared or ())]:
                raise InputError(
                    f"{setting} names {listing(map(repr, shared))}, which is shared and so has no "
                    "cell. Take it out of the group, or do not share it."
                )
            check_known(f"The setting {setting} names machine", group, machines, "the plant")
            if len(set(group)) < 2:
                raise InputError(
                    f"{setting} has the group {group}, which needs two different machines or "
                    f"more, {_AS_IN}."
                )


def bundles(
    groups: Iterable[Sequence[str]] | None, machines: Sequence[str]
) -> list[tuple[str, ...]]:
    """Partition the machines into the sets that these groups link, in the machines' order."""
    joined = {machine: {machine} for machine in machines}
    for group in groups or ():
        union = set[str]().union(*(joined[machine] for machine in group))
        joined |= dict.fromkeys(union, union)
    found: dict[int, list[str]] = {}
    for machine in machines:
        found.setdefault(id(joined[machine]), []).append(machine)
    return list(map(tuple, found.values()))


def pairs_in(groups: Iterable[Sequence[str]] | None) -> list[tuple[str, str]]:
    """Every two machines that one of a rule's groups names, each pair once."""
    pairs = (pair for group in groups or () for pair in combinations(sorted(set(group)), 2))
    return list(dict.fromkeys(pairs))


def check_machine_rules(rules: MachineRules, cells: Iterable[Iterable[str]]) -> Iterator[str]:
    """Yield a sentence for each group whose rule these cells break."""
    held = [set(cell) for cell in cells]
    for group in rules.machines_together or ():
        if sum(not cell.isdisjoint(group) for cell in held) > 1:
            yield f"Machines {listing(group)} are in different cells, against machines_together."
    yield from check_kept_apart(rules, held)


def check_kept_apart(rules: MachineRules, cells: Sequence[Collection[str]]) -> Iterator[str]:
    """Yield a sentence for each cell that has two machines of a group of `machines_apart`."""
    for group in rules.machines_apart or ():
        for number, cell in enumerate(cells, start=1):
            if len(met := [machine for machine in dict.fromkeys(group) if machine in cell]) > 1:
                yield f"Machines {listing(met)} share cell {number}, against machines_apart."


def rule_obstacles(
    rules: MachineRules, machines: Sequence[str], max_machines: int | None, max_cells: int | None
) -> list[str]:
    """Name the rules that contradict each other, the size limit or the number of cells."""
    obstacles, apart = [], pairs_in(rules.machines_apart)
    for bundle in bundles(rules.machines_together, machines):
        joins = f"machines_together puts {listing(bundle, 30)} in one cell"
        if max_machines is not None and len(bundle) > max_machines:
            obstacles.append(
                f"{joins}, but max_machines is {max_machines}. Raise it to {len(bundle)}, or keep "
                "fewer machines together."
            )
        obstacles += [
            f"{joins}, but machines_apart separates {a} and {b}. Drop one of these rules."
            for a, b in apart
            if a in bundle and b in bundle
        ]
    if max_cells is not None and len(group := _all_apart(rules, machines)) > max_cells:
        helped = " With machines_together," if rules.machines_together else ""
        obstacles.append(
            f"{helped} machines_apart needs a cell for each of {listing(group, 30)}, but max_cells "
            f"is {max_cells}. Raise it to {len(group)}, or keep fewer machines apart.".lstrip()
        )
    return obstacles


def _all_apart(rules: MachineRules, machines: Sequence[str]) -> list[str]:
    """Many machines of which no two may share a cell, found by extending each group greedily."""
    bundle_of = {k: bundle for bundle in bundles(rules.machines_together, machines) for k in bundle}
    pairs = pairs_in(rules.machines_apart)
    barred = {frozenset((bundle_of[a], bundle_of[b])) for a, b in pairs}
    named = list(dict.fromkeys(machine for pair in pairs for machine in pair))
    largest: list[str] = []
    for group in rules.machines_apart or ():
        found = list(dict.fromkeys(group))
        for machine in named:
            others = (frozenset((bundle_of[machine], bundle_of[other])) for other in found)
            if machine not in found and barred.issuperset(others):
                found.append(machine)
        largest = max(largest, found, key=len)
    return largest


def range_obstacles(settings: MachineRules) -> list[str]:
    """Name each lower limit, on a cell's size or on the number of cells, that exceeds its upper."""
    limits = settings.model_dump()
    return [
        f"{least} is {limits[least]}, above {most} of {limits[most]}. Change one of them."
        for least, most in (("min_machines", "max_machines"), ("min_cells", "max_cells"))
        if limits[least] and limits[most] and limits[least] > limits[most]
    ]


def too_few_bundles(rules: MachineRules, machines: Sequence[str], min_cells: int) -> list[str]:
    """Say so if the machines that are kept together cannot fill so many cells."""
    joined = bundles(rules.machines_together, machines)
    if min_cells <= len(joined):
        return []
    names = listing(machine for bundle in joined if len(bundle) > 1 for machine in bundle)
    return [
        f"With machines_together for {names}, there can be only {len(joined)} cells. Lower "
        f"min_cells to {len(joined)}, or keep fewer machines together."
    ]


def limit_loosenings(settings: MachineRules, lifted: dict[str, Any]) -> list[list[dict[str, Any]]]:
    """For `Problem.loosenings`: drop a kind of rule, or give a limit its value in `lifted`."""
    changes = dict.fromkeys(_RULES) | lifted
    return [[{key: value}] for key, value in changes.items() if getattr(settings, key) != value]
