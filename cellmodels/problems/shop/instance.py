"""The shop problem's settings and data: work centres, and the paths that lead through them."""

import math
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pydantic import Field

from cellmodels.errors import InputError, MissingInput, listing
from cellmodels.plant import CheckedPlant
from cellmodels.plant.today import shared_machines
from cellmodels.problems.base import TOLERANCE, Number, PositiveShare
from cellmodels.problems.common.machine_rules import CellLimits, check_rule_names, pairs_in
from cellmodels.problems.common.parsing import check_known
from cellmodels.problems.common.paths import Path, is_priced, read_paths, stops_of
from cellmodels.problems.shop.centres import Centre, pool_machines, pool_paths, read_machines
from cellmodels.problems.shop.today import Departments

_RULES = ("machines_together", "machines_apart")


class Settings(CellLimits):
    max_utilization: PositiveShare = Field(
        1.0, description="the share of a machine's capacity that may be used, above 0 and up to 1"
    )
    budget: Number = Field(
        0.0, ge=0, description="what may be spent on further machines, zero or more"
    )


@dataclass(frozen=True)
class Instance:
    settings: Settings
    centres: Mapping[str, Centre]
    """By name: every work centre, the shared ones too."""
    parts: Sequence[str]
    paths: Sequence[Path]
    """Those that count in every design. Their machines are work centres."""
    alternatives: Mapping[str, Sequence[Path]]
    """By part that has a choice: its routes, of which one counts."""
    today: Departments | None = None
    notes: Sequence[str] = ()

    @cached_property
    def shared(self) -> Collection[str]:
        return dict.fromkeys(self.settings.shared or ())

    @cached_property
    def machines(self) -> Sequence[str]:
        """The work centres that cells can have, which are all but the shared ones."""
        return [name for name in self.centres if name not in self.shared]

    @cached_property
    def choices(self) -> Sequence[Sequence[Path]]:
        """All paths in groups, from each of which a design takes exactly one."""
        return [*([path] for path in self.paths), *self.alternatives.values()]

    @cached_property
    def is_priced(self) -> bool:
        return is_priced(self.paths, self.alternatives)

    def steps(self, path: Path) -> list[int]:
        """The places in a path, counted from 0, whose operations are done in a cell."""
        return [step for step, machine in enumerate(path.machines) if machine not in self.shared]

    def room(self, machine: str, copies: int = 1) -> float:
        """The most load that so many machines of a work centre may carry."""
        capacity = self.centres[machine].capacity
        return math.inf if capacity is None else copies * capacity * self.settings.max_utilization

    def share(self, machine: str, load: float) -> float:
        """A load in machines, less what `evaluate` forgives: n machines carry up to n of it."""
        room = self.room(machine)
        if not load or not room:
            return math.inf if load else 0.0
        return load * (1 - TOLERANCE) / room

    def affordable(self, machine: str) -> int:
        """How many more machines of a work centre the whole budget would buy."""
        price = self.centres[machine].price
        count = self.settings.budget / price / (1 - 2 * TOLERANCE) if price else 0.0
        return math.floor(min(count, sys.maxsize))

    @cached_property
    def most_copies(self) -> Mapping[str, int]:
        """By work centre: the most machines that the cells of an optimum need between them.

        An operation needs at most its load in machines, rounded up. Any other machine only brings a
        cell up to `min_machines`, or meets `machines_together`.
        """
        cells = max(self._operations, self.settings.min_cells or 1)
        useful = dict.fromkeys(self.machines, cells * self.settings.min_machines)
        for path in (path for paths in self.choices for path in paths):
            for step in self.steps(path):
                machine = path.machines[step]
                if (share := self.share(machine, path.loads[step])) < math.inf:
                    useful[machine] += math.ceil(share)
        return {k: min(self.centres[k].owned + self.affordable(k), useful[k]) for k in useful}

    @cached_property
    def most_machines(self) -> int:
        """The most machines that the cells can have between them."""
        owned = sum(min(self.centres[k].owned, most) for k, most in self.most_copies.items())
        bought = max(map(self.affordable, self.machines))
        return min(sum(self.most_copies.values()), owned + bought)

    @property
    def largest_size(self) -> int:
        """The most machines that a cell can have."""
        return max(1, min(self.settings.max_machines or self.most_machines, self.most_machines))

    @property
    def allowed_cells(self) -> int:
        """The most cells that the limits allow, but for idle ones beyond `min_cells`."""
        settings = self.settings
        useful = max(self._operations, settings.min_cells or 1)
        return min(
            self.most_machines // settings.min_machines, settings.max_cells or useful, useful
        )

    @property
    def most_cells(self) -> int:
        """The most cells that the least traffic needs.

        Merging two cells adds no traffic and overloads nothing. So some optimum has no more than
        `min_cells`, or else no two cells that fit in one, leaving aside those with a machine of
        `machines_apart`.
        """
        kept_apart = {k for pair in pairs_in(self.settings.machines_apart) for k in pair}
        unmerged = max(1, 2 * self.most_machines // (self.largest_size + 1))
        needed = unmerged + sum(self.most_copies[k] for k in kept_apart)
        return min(max(needed, self.settings.min_cells or 1), self.allowed_cells)

    @cached_property
    def _operations(self) -> int:
        """The most operations that a design has."""
        return sum(max(len(path.machines) for path in paths) for paths in self.choices)

    def with_settings(self, **changes: object) -> "Instance":
        return replace(self, settings=self.settings.model_copy(update=changes))


def make_instance(plant: CheckedPlant, given: Settings) -> Instance:
    if not ("routings" in plant and plant.sequenced):
        lack = "the order of operations" if "routings" in plant else "routings"
        raise MissingInput(
            f"shop needs {lack}. Give routings with a row per step. traffic takes a from-to "
            "chart, and efficacy needs no order."
        )
    notes: list[str] = []
    options = read_paths(plant, (), notes)
    shared = [*(given.shared or ()), *shared_machines(plant)]
    # A machine that a rule names is unlike any other, and a shared one is unlike those in cells.
    ruled = (k for rule in _RULES for group in getattr(given, rule) or () for k in group)
    labels: dict[str, object] = {**dict.fromkeys(shared, True), **{k: k for k in ruled}}
    pooled = pool_machines(plant, read_machines(plant, notes), options.values(), labels, notes)
    centres = {centre.name: centre for centre in pooled}
    settings = _for_centres(given, shared, centres)
    centre_of = {member: centre.name for centre in pooled for member in centre.members}
    in_no_cell = set(settings.shared or ())
    paths: list[Path] = []
    alternatives: dict[str, list[Path]] = {}
    uneven = []
    for part, (own, is_choice) in options.items():
        routes, is_uneven = pool_paths(own, centre_of, is_choice=is_choice)
        routes = [replace(path, stops=stops_of(path.machines, in_no_cell)) for path in routes]
        if is_choice and len(routes) > 1:
            alternatives[part] = routes
        else:
            paths += routes
        uneven += [part] * is_uneven
    if uneven:
        notes.append(
            f"Part {listing(uneven)} takes different times on machines of one type. The longest "
            "time counts for all of them."
        )
    today = Departments.read(plant, [c for c in pooled if c.name not in in_no_cell])
    return Instance(settings, centres, list(options), paths, alternatives, today, notes)


def _for_centres(given: Settings, shared: Sequence[str], centres: Mapping[str, Centre]) -> Settings:
    """The settings, checked, and with the names of work centres in place of their machines'."""
    names = _centres_named("shared", shared, centres)
    if len(names) == len(centres):
        raise InputError("Every machine is shared, so none is left for a cell. Share fewer.")
    changes: dict[str, object] = {"shared": [name for name in centres if name in names] or None}
    for rule in _RULES:
        if groups := getattr(given, rule):
            changes[rule] = [_centres_named(rule, group, centres) for group in groups]
    settings = given.model_copy(update=changes)
    check_rule_names(settings, [name for name in centres if name not in names])
    return settings


def _centres_named(setting: str, names: Sequence[str], centres: Mapping[str, Centre]) -> list[str]:
    """A work centre is named by its own name, or by those of all its machines."""
    owner = {member: centre for centre in centres.values() for member in centre.members}
    owner |= centres
    check_known(f"The setting {setting} names machine", names, owner, "the plant")
    for name in names:
        centre = owner[name]
        if centre.name not in names and not set(names).issuperset(centre.members):
            raise InputError(
                f"{setting} has {name!r}, which is one machine of the work centre {centre.name!r}. "
                f"Name {centre.name!r}, or give that machine a type of its own."
            )
    return list(dict.fromkeys(owner[name].name for name in names))
