"""The note that names the machines which most parts visit, and offers to share them."""

import json
import re
import shlex
from collections import Counter
from collections.abc import Sequence

from cellmodels.problems.common.machine_rules import MachineRules

_MOST_TO_SHARE = 6
_TRY_SHARING = "To leave it outside the cells, try"
# A name that a shell passes on within double quotes, and that --set reads as text.
_PLAIN_NAME = re.compile(r"(?!(?i:none|null|true|false|inf|nan)$)[^\W\d]([\w .&/()+-]*[\w.)])?")


def sharing_advice(
    settings: MachineRules,
    machines: Sequence[str],
    visitors: Counter[str],
    everyone: int,
    who: str = "parts visit",
) -> list[str]:
    """Name those of the `machines` that over half of `everyone` visit, unless a rule names them."""
    shared = settings.shared or ()
    groups = (*(settings.machines_together or ()), *(settings.machines_apart or ()))
    barred = {*shared, *(machine for group in groups for machine in group)}
    ranked = sorted(machines, key=lambda machine: -visitors[machine])
    hubs = [k for k in ranked if 2 * visitors[k] > everyone and k not in barred]
    if not (hubs := hubs[: min(_MOST_TO_SHARE, len(ranked) // 2)]):
        return []
    counts = ", ".join(f"{machine} ({visitors[machine]} of {everyone})" for machine in hubs)
    return [
        f"Most {who} {counts}. A machine that serves the whole shop draws every family to its "
        f"cell. {_TRY_SHARING} --set shared={_for_a_shell([*shared, *hubs])}"
    ]


def is_sharing_advice(note: str) -> bool:
    return _TRY_SHARING in note


def _for_a_shell(names: Sequence[str]) -> str:
    """Spell a list of names so that it can be pasted after --set KEY=."""
    if all(map(_PLAIN_NAME.fullmatch, names)):
        return f'"{",".join(names)}"'
    return shlex.quote(json.dumps(names, ensure_ascii=False))
