"""Finding a minimal set of a user's constraints that leaves no design, by a deletion filter.

Rows are dropped as long as the rest is proven to leave no design. So the set is a true conflict at
every moment, and it is minimal once each of its rows has been shown to be needed.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cellmodels.engine.budget import BUDGET
from cellmodels.engine.built.changes import Row
from cellmodels.system.clock import Clock

HasDesign = Callable[[Sequence[Row], Clock], bool | None]
"""Tells whether a design exists without these rows, or gives None if it cannot tell in time."""


@dataclass(frozen=True)
class Conflict:
    names: list[str]
    """An indexed constraint is named whole if all of its rows are kept."""
    is_minimal: bool


def _may_split(rows: Sequence[Row]) -> bool:
    """A constraint with a row for each cell is one rule, even if some rows imply the rest."""
    family = rows[0].source.parent_component()
    is_one_rule = not rows[0].is_range and family.index_set() is family.model().component("cells")
    return len(rows) > 1 and not is_one_rule


def find_conflict(rows: Sequence[Row], has_design: HasDesign, clock: Clock) -> Conflict:
    """Shrink rows that are known to leave no design. None are left if the plant has none."""
    dropped: list[Row] = []
    is_minimal = True

    def drop(groups: Sequence[Sequence[Row]]) -> None:
        """Drop all of these groups of rows at once, or else as many as can go, half by half."""
        nonlocal is_minimal
        chunk = [row for group in groups for row in group]
        turn = clock.share(BUDGET.conflict_step)
        answer = None if clock.expired else has_design([*dropped, *chunk], turn)
        if answer is False:
            dropped.extend(chunk)
        elif len(groups) > 1:
            drop(groups[: len(groups) // 2])
            drop(groups[len(groups) // 2 :])
        else:
            needed.append(chunk)
            is_minimal &= answer is True

    by_owner = defaultdict(list)
    for row in rows:
        by_owner[row.owner].append(row)
    # Whole constraints go first, since most of them play no part.
    needed: list[list[Row]] = []
    if rows:
        drop(list(by_owner.values()))
    for group in [group for group in needed if _may_split(group)]:
        drop([[row] for row in group])

    gone = set(map(id, dropped))
    kept = [row for row in rows if id(row) not in gone]
    counts = Counter(row.owner for row in kept)
    names = (
        row.owner
        if counts[row.owner] == len(by_owner[row.owner]) and not row.is_range
        else row.source.name
        for row in kept
    )
    return Conflict(list(dict.fromkeys(names)), is_minimal)
