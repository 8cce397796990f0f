"""A hash of a user's changes to a built model, which tells whether two results share a problem.

Equal hashes must mean equal problems, since such results share their bounds. The converse holds
only in part: the names and the order of the constraints play no part, but their scale does.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.visitor import expression_to_string

from cellmodels.engine.built.changes import Changes, Form
from cellmodels.engine.built.editable import Editable


def fingerprint(editable: Editable, changes: Changes) -> dict[str, str]:
    """The entry `changes_hash` for a result's provenance. An unchanged model has none."""
    facts = sorted({repr(fact) for fact in _facts(editable, changes)})
    if not facts:
        return {}
    # A variable's name may mean something else in another formulation.
    content = repr((editable.formulation.name, facts))
    return {"changes_hash": hashlib.sha256(content.encode()).hexdigest()[:16]}


def _facts(editable: Editable, changes: Changes) -> Iterator[tuple[Any, ...]]:
    """Each way in which the model differs from the one that was built."""
    model = editable.model
    if changes.objective:
        yield "objective", changes.objective.sense, _content(changes.objective.form)
    for row in changes.rows:  # Changed bounds and fixed values are among them.
        yield "row", _number(row.lower), _content(row.form), _number(row.upper)
    for variable in model.component_data_objects(pyo.Var):
        is_integer = not variable.is_continuous()
        if is_integer != (id(variable) in editable.integers):
            yield "domain", variable.name, is_integer
    active = model.component_data_objects(pyo.Constraint, active=True)
    kept = {id(row) for row in active if editable.is_as_built(row)} if changes.loosened else set()
    for name in changes.loosened:
        rows = editable.rules.get(name, ())  # A widened variable has its row or its domain above.
        yield "loosened", name, [number for number, row in enumerate(rows) if row not in kept]


def _content(form: Form) -> tuple[Any, ...]:
    terms = sorted((variable.name, factor) for variable, factor in form.terms)
    rest = None if form.rest is None else expression_to_string(form.rest, compute_values=True)
    return _number(form.constant), terms, rest


def _number(value: float) -> float:
    """One spelling for 0, 0.0 and -0.0."""
    return float(value) + 0.0
