"""What was given and played no part in a result, and the notes that say so."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cellmodels.design_sheets.settings import as_json
from cellmodels.plant.columns import unfolded_setups, unread_columns
from cellmodels.problems.base import Problem
from cellmodels.problems.uses import Call

USERS: Sequence[tuple[str, Mapping[str, str], str]] = (
    (
        "shop",
        {},
        """routings.machine routings.time routings.setup_time routings.lot_size parts.demand
        parts.lot_size parts.load_size machines.available machines.capacity machines.type""",
    ),
    (
        "holonistic",
        {},
        """routings.machine routings.time routings.setup_time routings.lot_size routings.cost_rate
        parts.demand parts.lot_size parts.margin parts.intra_cost machines.cost machines.available
        machines.capacity""",
    ),
    ("traffic", {}, "parts.demand parts.inter_cost demand.demand machines.cell machines.shared"),
    ("bma", {}, "parts.inter_cost families.part families.cell machines.shared"),
    (
        "dcms",
        {},
        """periods.hours periods.relocation_cost periods.inter_cost demand.demand families.part
        families.cell families.period fleet.available fleet.relocation_cost placement.count
        machines.relocation_cost machines.fixed""",
    ),
    (
        "cmsd",
        {},
        """parts.volume parts.life_cycle parts.design_changes machines.technology
        machines.maintenance machines.load_time requirements.operation capabilities.time
        processing.time loading.load_time""",
    ),
    ("qap", {}, "flow distance"),
    (
        "qap",
        {"layout": "floor"},
        """machines.location machines.x machines.y machines.fixed machines.move_cost
        locations.location locations.x locations.y""",
    ),
    ("pmedian", {"measure": "similarity"}, "similarity"),
)
"""Problems to suggest, each with the settings under which it uses these columns. A test checks
that it does, and that every column of the schemas is here."""


@dataclass(frozen=True)
class Unused:
    """The columns and settings that played no part, each with its reason if it has one."""

    columns: Mapping[str, str]
    settings: Mapping[str, str]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.columns, *self.settings]))


@dataclass(frozen=True)
class Usage:
    """What a problem was given, and what it read while its instance was made."""

    problem: Problem[Any, Any]
    instance: Any
    """As it was made. Building a model may settle more, which the user did not give."""
    reads: Collection[str]
    chosen: Mapping[str, Any]
    """The settings of the plant and of the call, in JSON's types."""

    def unused(self, call: Call) -> Unused:
        uses = list(self.problem.uses(self.instance, call))
        declared = {name for use in uses for name in use.names.split()}
        off = {n: use.because for use in reversed(uses) if use.unless for n in use.names.split()}
        # Only a dot tells a column from a setting, which may have the name of a matrix.
        of_columns = {name: reason for name, reason in off.items() if "." in name}
        columns = unread_columns(call.plant, set(self.reads) - of_columns.keys())
        for name in unfolded_setups(call.plant):
            of_columns[name] = "no setup is divided by a lot size"
        # A result's settings hold all defaults, and come back whole when a program scores it.
        defaults = as_json(self.problem.settings.model_construct())
        settings = [
            name
            for name, value in self.chosen.items()
            if value != defaults.get(name) and (name in off or name not in declared)
        ]
        return Unused(
            columns={name: of_columns.get(name, "") for name in columns},
            settings={name: off.get(name, "") for name in settings},
        )

    def notes(self, unused: Unused, *, has_answer: bool) -> list[str]:
        """One sentence on the columns, and one on the settings.

        Without a design or a bound, the columns would only distract from the reason for that.
        """
        columns = unused.columns if has_answer else {}
        never_read = [name for name, reason in columns.items() if not reason]
        switched_off = {name: reason for name, reason in columns.items() if reason}
        groups = {
            "Input that played no part in the design": [
                *_by_user(never_read, self.problem.name),
                *_by_reason(switched_off),
            ],
            "Settings that played no part": list(_by_reason(unused.settings)),
        }
        return [f"{title}: {'; '.join(found)}." for title, found in groups.items() if found]


def stage_names(stages: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """The names of these stages, and of those within them."""
    for stage in stages:
        yield stage["name"]
        yield from stage_names(stage.get("stages") or ())


def _by_reason(reasons: Mapping[str, str]) -> Iterator[str]:
    for reason in dict.fromkeys(reasons.values()):
        names = ", ".join(name for name in reasons if reasons[name] == reason)
        yield f"{names} ({reason})" if reason else names


def _by_user(columns: Sequence[str], problem: str) -> Iterator[str]:
    """Group columns under few problems: each time, the one that uses most of those left."""
    users = {
        name
        + "".join(f" with --set {key}={value}" for key, value in settings.items()): used.split()
        for name, settings, used in USERS
        if name != problem or settings
    }
    left = list(columns)
    while left:
        shares = {user: [name for name in left if name in used] for user, used in users.items()}
        user = max(shares, key=lambda user: len(shares[user]))
        if not (taken := shares[user]):
            yield ", ".join(left)
            return
        yield f"{', '.join(taken)} ({user} would use {'them' if taken[1:] else 'it'})"
        left = [name for name in left if name not in taken]
