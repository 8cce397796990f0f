"""From a design as a user wrote it to what it leaves open. Names that fit nothing are refused."""

from collections.abc import Mapping, Sequence

from cellmodels.errors import InputError, counted, listing
from cellmodels.problems.common.parsing import check_known
from cellmodels.problems.common.paths import Path
from cellmodels.problems.shop.assigning import Option, hosts_of
from cellmodels.problems.shop.design import Design, Steps
from cellmodels.problems.shop.instance import Instance
from cellmodels.problems.shop.today import Copies


def cells_of(instance: Instance, design: Design) -> list[Copies]:
    """Each cell's machines. Single machines that were pooled count for their work centre."""
    centres = instance.centres
    owner = {member: name for name, centre in centres.items() for member in centre.members}
    owner |= {name: name for name in centres}
    parts = set(instance.parts)
    cells: list[Copies] = []
    for number, cell in enumerate(design.cells, start=1):
        place = f"The design's cell {number} has"
        check_known(f"{place} machine", [*cell.machines, *cell.line], owner, "the plant")
        check_known(f"{place} part", cell.parts, parts, "the routings")
        copies: dict[str, int] = {}
        for machine in dict.fromkeys([*cell.line, *cell.machines]):
            if owner[machine] in instance.shared:
                raise InputError(
                    f"{place} machine {machine!r}, which is shared. Remove it, or do not share it."
                )
            if machine not in cell.machines:
                raise InputError(
                    f"{place} machine {machine!r} in its line, but no count of it. Give its "
                    "copies, or take it out of the line."
                )
            copies[owner[machine]] = copies.get(owner[machine], 0) + cell.machines[machine]
        cells.append({machine: count for machine, count in copies.items() if count})
    return cells


def open_choices(instance: Instance, design: Design, cells: Sequence[Copies]) -> list[list[Option]]:
    """For each of the instance's choices: the options that the design does not rule out."""
    _check_routes(instance, design)
    hosts = hosts_of(cells)
    choices = []
    for paths in instance.choices:
        part = str(paths[0].part)
        given = design.operations.get(part, {})
        taken = design.routes.get(part) if paths[1:] else None
        if taken is None and paths[1:] and isinstance(given, dict) and len(given) == 1:
            (taken,) = given
        paths = [path for path in paths if taken in (None, path.name)]
        steps = {p.name: given.get(p.name) if isinstance(given, dict) else given for p in paths}
        fitting = [
            p for p in paths if (own := steps[p.name]) is None or len(own) == len(p.machines)
        ]
        if not fitting:
            raise InputError(
                f"The design's operations give part {part!r} "
                f"{counted(len(steps[paths[0].name] or ()), 'step')}, but its route has "
                f"{len(paths[0].machines)}. Give a cell for each, and null at a shared machine."
            )
        options = [_option(instance, path, steps[path.name], hosts, len(cells)) for path in fitting]
        faults = [_faults(instance, option, hosts) for option in options]
        best = [option for option, own in zip(options, faults, strict=True) if own == min(faults)]
        choices.append(best[:1] if min(faults) else best)
    return choices


def _option(
    instance: Instance, path: Path, steps: Steps | None, hosts: Mapping[str, list[int]], cells: int
) -> Option:
    allowed: list[Sequence[int]] = []
    for machine, cell in zip(path.machines, steps or [None] * len(path.machines), strict=True):
        if cell is not None and cell > cells:
            raise InputError(
                f"The design's operations put part {path.part!r} in cell {cell}, but it has "
                f"{counted(cells, 'cell')}. Mend the number, or add the cell."
            )
        if machine in instance.shared:
            allowed.append(())
        else:
            allowed.append(hosts.get(machine, ()) if cell is None else (cell,))
    return Option(path, allowed)


def _faults(instance: Instance, option: Option, hosts: Mapping[str, list[int]]) -> int:
    """How many of an option's operations would find no machine."""
    return sum(
        machine not in instance.shared and not (allowed and allowed[0] in hosts.get(machine, ()))
        for machine, allowed in zip(option.path.machines, option.allowed, strict=True)
    )


def _check_routes(instance: Instance, design: Design) -> None:
    names: dict[str, list[str]] = {part: [] for part in instance.parts}
    for path in (path for paths in instance.choices for path in paths):
        names[str(path.part)].append(path.name)
    check_known("The design's routes have part", design.routes, names, "the routings")
    check_known("The design's operations have part", design.operations, names, "the routings")
    named = list(design.routes.items())
    for part, given in design.operations.items():
        if isinstance(given, dict):
            named += [(part, route) for route in given]
        elif len(names[part]) > 1 and part not in instance.alternatives:
            raise InputError(
                f"The design's operations give part {part!r} one list, but it takes several "
                f"paths. Give a list for each of them by name: {listing(names[part])}."
            )
    for part, route in named:
        if route not in names[part]:
            raise InputError(
                f"The design gives part {part!r} the route {route!r}, which it does not have. "
                f"Choose from: {listing(names[part])}."
            )
