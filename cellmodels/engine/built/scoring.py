"""Scoring a given design on a changed model, whatever the model's variables hold."""

import math
from dataclasses import replace
from typing import Any

from cellmodels.engine.built.changes import Changes
from cellmodels.engine.built.editable import Editable
from cellmodels.engine.built.relaxing import AnyRun
from cellmodels.engine.built.solving import ChangedModel
from cellmodels.engine.built.valuing import Point, faults, is_solvers, valued
from cellmodels.errors import SolverError, listing
from cellmodels.problems.base import Evaluation


def score(
    run: AnyRun, editable: Editable, changes: Changes, evaluation: Evaluation[Any]
) -> Evaluation[Any]:
    """Add the user's constraints and objective to an evaluation. `run` is one to work in.

    The solver finds the best values for the user's variables. A user's objective is NaN if the
    design leaves it without a value.
    """
    if not evaluation.bounds_apply:
        note = "The model cannot hold this design, so your constraints were not checked."
        notes = [*evaluation.notes, note] if changes.rows else evaluation.notes
        unknown = Point(dict.fromkeys([*editable.variables, *map(id, changes.variables)], math.nan))
        return replace(valued(evaluation, changes, unknown), notes=notes)
    design = editable.formulation.renumber(run.instance, evaluation.design, ())
    fixed = {id(v): v.value if v.fixed else math.nan for v in changes.variables}
    point = Point(editable.values_of(design) | dict.fromkeys(editable.left_open, math.nan) | fixed)
    violations = faults(editable, changes, point)
    is_open = any(is_solvers(editable, v) for form in changes.forms for v in form.variables)
    if violations or not is_open:
        return replace(valued(evaluation, changes, point), violations=violations)

    exists = ChangedModel(run, editable, changes).complete(design, run.clock)
    if exists is None:
        raise SolverError(
            "The solver found no values for your variables in time. Raise the time limit."
        )
    if run.best:
        return run.best
    rows = (row for row in changes.rows if any(is_solvers(editable, v) for v in row.form.variables))
    names = listing(dict.fromkeys(row.owner for row in rows))
    broken = f"With this design, no values of your variables meet all of: {names}."
    return replace(valued(evaluation, changes, point), violations=[broken])
