"""The traffic problem's settings and data: the paths that volume takes from machine to machine."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cellmodels.errors import InputError, MissingInput
from cellmodels.plant import CheckedPlant
from cellmodels.plant.today import has_counts_or_capacities
from cellmodels.problems.common.machine_rules import CellLimits, check_rule_names, pairs_in
from cellmodels.problems.common.paths import Path, is_priced, read_paths
from cellmodels.problems.common.shared import machine_names, with_marked_machines
from cellmodels.problems.common.today import Today


class Settings(CellLimits):
    """The limits on cells, the shared machines and the rules on machines."""


@dataclass(frozen=True)
class Instance:
    settings: Settings
    machines: Sequence[str]
    """Those that get a cell, which are all but the shared ones."""
    parts: Sequence[str]
    paths: Sequence[Path]
    """Those that count in every design."""
    alternatives: Mapping[str, Sequence[Path]]
    """By part that has a choice: its routes, of which one counts."""
    today: Today | None = None
    notes: Sequence[str] = ()

    @property
    def shared(self) -> Sequence[str]:
        return self.settings.shared or ()

    @cached_property
    def traffic(self) -> dict[tuple[str, str], float]:
        """By two machines: the weight of the moves from one to the other, over all of `paths`."""
        traffic: dict[tuple[str, str], float] = defaultdict(float)
        for path in self.paths:
            for move in path.moves if path.weight else ():
                traffic[move] += path.weight
        return dict(traffic)

    @cached_property
    def is_priced(self) -> bool:
        """Whether an `inter_cost` makes the objective differ from the volume between cells."""
        return is_priced(self.paths, self.alternatives)

    @property
    def largest_size(self) -> int:
        """The most machines that a cell can have."""
        others = ((self.settings.min_cells or 1) - 1) * self.settings.min_machines
        room = max(1, len(self.machines) - others)
        return min(self.settings.max_machines or room, room)

    @property
    def allowed_cells(self) -> int:
        """The most cells that the limits allow. Under a user's constraints, all may be needed."""
        most = len(self.machines) // self.settings.min_machines
        return max(1, min(most, self.settings.max_cells or most))

    @property
    def most_cells(self) -> int:
        """The most cells that an optimum needs.

        Merging two cells adds no traffic. So some optimum has no more than `min_cells`, or else no
        two cells that fit in one, leaving aside those with a machine of `machines_apart`.
        """
        settings, machines = self.settings, len(self.machines)
        kept_apart = len({k for pair in pairs_in(settings.machines_apart) for k in pair})
        size = min(settings.max_machines or machines, machines)
        needed = max(kept_apart + max(1, 2 * machines // (size + 1)), settings.min_cells or 1)
        return min(needed, machines // settings.min_machines, settings.max_cells or needed)


def make_instance(plant: CheckedPlant, given: Settings) -> Instance:
    has_routes = "routings" in plant and plant.sequenced
    if not has_routes and "flow" not in plant:
        lack = "the order of operations" if "routings" in plant else "routings or a from-to chart"
        raise MissingInput(
            f"traffic needs {lack}. Give routings with a row per step, or a from-to chart as "
            "flow.csv. efficacy needs no order."
        )
    settings = with_marked_machines(plant, given)
    shared = set(settings.shared or ())
    machines = [machine for machine in machine_names(plant) if machine not in shared]
    check_rule_names(settings, machines)
    notes: list[str] = []
    options = read_paths(plant, shared, notes) if has_routes else {}
    alternatives = {part: routes for part, (routes, is_choice) in options.items() if is_choice}
    paths = [path for routes, is_choice in options.values() if not is_choice for path in routes]
    if not has_routes:
        paths = _read_chart(plant, shared, notes)
    elif "flow" in plant:
        notes.append("The from-to chart is not used, since the routings give the moves.")
    if has_routes and has_counts_or_capacities(plant):
        notes.append(
            "traffic keeps each work centre whole, as one machine without a limit on its load. The "
            "problem shop splits its machines among the cells, within their capacity."
        )
    today = Today.read(plant, machines)
    return Instance(settings, machines, list(options), paths, alternatives, today, notes)


def _read_chart(plant: CheckedPlant, shared: Collection[str], notes: list[str]) -> list[Path]:
    chart = plant.matrix("flow")
    names, flows, paths = list(chart.index), chart.to_numpy(), []
    for row, column in np.argwhere(flows != 0):
        a, b, volume = names[row], names[column], float(flows[row, column])
        if volume < 0:
            raise InputError(
                f"The from-to chart, row {a!r}, column {b!r}: {volume:g} is negative. "
                "Use zero or more."
            )
        if a != b:
            stops = tuple(machine for machine in (a, b) if machine not in shared)
            paths.append(Path(None, "", (a, b), stops, volume, volume))
    if shared:
        notes.append(
            "A from-to chart does not tell where a part goes after a shared machine, so no move "
            "across one is counted. Routings would tell."
        )
    return paths
