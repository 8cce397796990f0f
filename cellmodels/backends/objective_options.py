"""Solver options that are figures of the objective, such as a cutoff.

The user gives them in the problem's own units and sense. The solver sees a scaled objective that it
always minimises, so they are converted.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from cellmodels.backends.program import Answer, Task

_Kind = Literal["cutoff", "level", "difference"]

_KINDS: Mapping[str, Mapping[str, _Kind]] = {
    "highs": {
        "objective_bound": "cutoff",
        "objective_target": "level",
        "mip_abs_gap": "difference",
    },
    "scip": {"limits/primal": "level", "limits/dual": "level", "limits/absgap": "difference"},
    "gurobi": {
        "cutoff": "cutoff",
        "bestobjstop": "level",
        "bestbdstop": "level",
        "mipgapabs": "difference",
        "poolgapabs": "difference",
    },
    "cplex": {
        "mip.tolerances.uppercutoff": "cutoff",
        "mip.tolerances.lowercutoff": "level",
        "mip.limits.lowerobjstop": "level",
        "mip.limits.upperobjstop": "level",
        "simplex.limits.lowerobj": "level",
        "simplex.limits.upperobj": "level",
        "mip.tolerances.absmipgap": "difference",
        "mip.tolerances.objdifference": "difference",
    },
    "cbc": {
        "cutoff": "cutoff",
        "allow": "difference",
        "allowablegap": "difference",
        "increment": "difference",
    },
    "xpress": {"mipabscutoff": "cutoff", "mipabsstop": "difference", "mipaddcutoff": "difference"},
    "mosek": {
        "dparam.upper_obj_cut": "cutoff",
        "dparam.lower_obj_cut": "level",
        "dparam.mio_tol_abs_gap": "difference",
    },
}
# CPLEX and MOSEK name their limits by side, so negating the objective swaps them.
_OPPOSITE = {"upper": "lower", "lower": "upper"}


@dataclass(frozen=True)
class Converted:
    """A task's options as the solver must get them."""

    options: Mapping[str, Any]
    cutoff: float = math.inf
    """The solver ignores solutions above this value of the unscaled program."""

    def vet(self, answer: Answer) -> Answer:
        """A solver that ignores all solutions beyond a cutoff proves no more than that cutoff."""
        if self.cutoff == math.inf:
            return answer
        beyond = answer.bound is not None and answer.bound > self.cutoff
        if answer.status != "infeasible" and not beyond:
            return answer
        status = answer.status if answer.status == "running" else "cutoff"
        return replace(answer, status=status, bound=self.cutoff)


def convert_options(solver: str, task: Task, factor: float) -> Converted:
    """Convert the options for an objective that is multiplied by `factor`.

    They are left out if the task's objective is not the user's, as in a master problem.
    """
    options, cutoff = {}, math.inf
    for key, value in task.options.items():
        name = _usual_spelling(solver, key)
        if name not in _KINDS.get(solver, ()) or (figure := _number(value)) is None:
            options[key] = value  # The solver judges it.
        elif task.sign is not None:
            if task.sign < 0 and (side := next((s for s in _OPPOSITE if s in name), None)):
                key, name = (text.replace(side, _OPPOSITE[side]) for text in (key.lower(), name))
            kind = _KINDS[solver][name]
            figure *= 1 if kind == "difference" else task.sign
            options[key] = figure * factor
            if kind == "cutoff":
                cutoff = figure
    return Converted(options, cutoff)


def _usual_spelling(solver: str, key: str) -> str:
    """An option's name as `_KINDS` has it, since most solvers accept several spellings."""
    if solver == "cplex":
        return key.lower().replace(" ", ".").replace("_", ".")
    if solver == "gurobi":
        return key.lower().replace("_", "")
    return key if solver in ("highs", "scip") else key.lower().removeprefix("mosek.")


def _number(value: Any) -> float | None:
    try:
        return None if math.isnan(figure := float(value)) else figure
    except (TypeError, ValueError):
        return None
