"""Checking a user's objective and constraints against what the model's variables can bear."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cellmodels.backends.compiler import check_domains, compile_model, unknown_components
from cellmodels.engine.built.changes import Changes, Form, Row
from cellmodels.engine.built.editable import Editable
from cellmodels.errors import InputError, listing
from cellmodels.formulations.editing import Helper
from cellmodels.system.clock import Clock


@dataclass(frozen=True)
class Audit:
    """What a solve must do about a user's changes."""

    needs_pins: bool
    """Whether some helper variable gains from being off its true value."""
    notes: Sequence[str]


def audit(editable: Editable, changes: Changes) -> Audit:
    """Raises InputError for a use of a variable that could give a wrong figure."""
    pulls = [
        (row.form, sign, False) for row in changes.rows for sign in binding_sides(editable, row)
    ]
    if objective := changes.objective:
        pulls.append((objective.form, 1 if objective.sense == "max" else -1, True))
    # Which way a term that is not linear pulls is not known.
    needs_pins = any(id(v) in editable.helpers for f in changes.forms for v in f.rest_variables)
    notes = [*editable.editing.scope(editable.instance)] if objective else []
    if changes.loosened:
        notes.append(
            f"You changed or switched off {listing(changes.loosened)}. A design must still meet "
            "the problem's own limits, so the solver's best may be refused. To loosen a limit, "
            "build the model with another setting. Our bounds do not hold for a wider model, so "
            "only the solver gives one."
        )
    for form, sign, is_objective in pulls:
        for variable, factor in form.terms:
            if kind := editable.helpers.get(id(variable)):
                rises = sign * factor > 0
                _refuse_misuse(form, variable, kind, rises=rises, in_objective=is_objective)
                needs_pins |= kind is Helper.PINNED
                needs_pins |= kind is (Helper.AT_LEAST if rises else Helper.AT_MOST)
        if ceiling := _ceiling(editable, form, sign):
            if is_objective:
                raise InputError(f"The objective {form.name} gains from spare machines. {ceiling}")
            notes.append(
                "Your constraints may call for more than the model allows, and the status and "
                f"the bound hold only for what it allows. {ceiling}"
            )
    return Audit(needs_pins, notes)


def require_solvable(editable: Editable, changes: Changes) -> None:
    """Raise InputError for a change that no solver is given, even if no solver will be needed."""
    check_domains(changes.variables)
    check_domains(
        v for key, v in editable.variables.items() if v.domain is not editable.domains[key]
    )
    known = editable.variables.keys() | map(id, changes.variables)
    is_odd = any(
        form.rest is not None or not known.issuperset(map(id, form.variables))
        for form in changes.forms
    )
    if is_odd or unknown_components(editable.model):
        compile_model(editable.model, Clock())  # It names what is wrong.


def binding_sides(editable: Editable, row: Row) -> Iterator[int]:
    """1 if a row can force its expression up, and -1 if it can force it down."""
    least = most = row.form.constant
    for variable, factor in row.form.terms:
        lower, upper = editable.bounds.get(id(variable), (None, None))
        ends = -math.inf if lower is None else lower, math.inf if upper is None else upper
        least += min(factor * end for end in ends)
        most += max(factor * end for end in ends)
    if row.lower > least:
        yield 1
    if row.upper < most:
        yield -1


def _ceiling(editable: Editable, form: Form, sign: int) -> str | None:
    gains = [(variable, sign * factor) for variable, factor in form.terms]
    return editable.editing.ceiling(editable.model, editable.instance, gains)


def _refuse_misuse(
    form: Form, variable: Any, kind: Helper, *, rises: bool, in_objective: bool
) -> None:
    if kind is Helper.INTERNAL:
        reason = "only serves the model, and says nothing certain about the design. Leave it out"
    elif kind is Helper.ESTIMATE and rises:
        reason = (
            "the model bounds only from below, so it can rise above its true value. Minimise it "
            "or give it an upper limit, but neither reward it nor give it a lower limit"
        )
    elif kind is Helper.OPEN and in_objective:
        reason = (
            "is free wherever the design does not decide it, as for a machine that a cell lacks. "
            "Tie a variable of your own to it by constraints that cover that case, and use yours"
        )
    else:
        return
    raise InputError(f"{form.name} uses {variable.name}, which {reason}.")
