"""Finding the objective and the constraints that a user has given a built model."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import replace_expressions
from pyomo.repn import generate_standard_repn

from cellmodels.backends.compiler import (
    active_objective,
    check_finite,
    row_interval,
    variable_interval,
)
from cellmodels.backends.program import FEASIBILITY_TOLERANCE
from cellmodels.engine.built.editable import Editable
from cellmodels.errors import InputError
from cellmodels.formulations.editing import Lookup
from cellmodels.problems.base import TOLERANCE, Sense


@dataclass(frozen=True)
class Form:
    """An expression as a constant, linear terms, and any rest that is not linear."""

    name: str
    constant: float
    terms: Sequence[tuple[Any, float]]
    """Each variable with its coefficient."""
    rest: Any = None
    rest_variables: Sequence[Any] = ()

    @classmethod
    def of(cls, owner: Any, expression: Any) -> "Form":
        form = generate_standard_repn(expression, quadratic=False)
        check_finite(owner, (form.constant, *form.linear_coefs))
        terms = list(zip(form.linear_vars, map(float, form.linear_coefs), strict=True))
        return cls(owner.name, form.constant, terms, form.nonlinear_expr, form.nonlinear_vars)

    @property
    def variables(self) -> list[Any]:
        return [*(variable for variable, _ in self.terms), *self.rest_variables]

    def summands(self, value: Lookup) -> list[float]:
        summands = [self.constant, *(factor * value(v) for v, factor in self.terms)]
        if self.rest is not None:
            numbers = {id(variable): value(variable) for variable in self.rest_variables}
            summands.append(pyo.value(replace_expressions(self.rest, numbers)))
        return summands

    def at(self, value: Lookup) -> float:
        return math.fsum(self.summands(value))

    def size(self, value: Lookup) -> float:
        """The size of the figures that are summed, or the smallest coefficient if that is more."""
        smallest = min((abs(factor) for _, factor in self.terms), default=0.0)
        return max(math.fsum(map(abs, self.summands(value))), smallest)


@dataclass(frozen=True)
class Row:
    """A user's constraint, or the bounds that they gave a variable."""

    form: Form
    lower: float
    upper: float
    source: Any
    """The constraint, or the variable."""
    is_removable: bool = True
    """False for the bounds of a user's own variable, which are part of what that variable is."""

    @property
    def is_range(self) -> bool:
        """Whether it stands for a variable's bounds."""
        return self.source.ctype is pyo.Var

    @property
    def owner(self) -> str:
        """The name that it shares with the other rows of an indexed constraint or variable."""
        name = self.source.parent_component().name
        return f"the bounds of {name}" if self.is_range else str(name)

    def fault(self, value: Lookup, tolerance: float = TOLERANCE) -> str | None:
        """A sentence on how these values break the row, if they are known to."""
        if any(math.isnan(value(variable)) for variable in self.form.variables):
            return None
        form, figure = self.form, self.form.at(value)
        unit = min(1.0, max((abs(factor) for _, factor in form.terms), default=1.0))
        noise = FEASIBILITY_TOLERANCE * unit + tolerance * form.size(value)
        if self.lower - noise <= figure <= self.upper + noise:
            return None
        side, limit = ("most", self.upper) if figure > self.upper else ("least", self.lower)
        need = f"be {limit:.10g}" if self.lower == self.upper else f"be at {side} {limit:.10g}"
        return f"{form.name} is broken: it comes to {figure:.10g}, and must {need}."


@dataclass(frozen=True)
class OwnObjective:
    """A user's objective, in the place of the problem's."""

    form: Form
    sense: Sense

    @classmethod
    def of(cls, objective: Any) -> "OwnObjective":
        sense: Sense = "max" if objective.sense == pyo.maximize else "min"
        return cls(Form.of(objective, objective.expr), sense)

    @property
    def digest(self) -> str:
        """A hash that tells whether the figures of two results can be compared."""
        terms = sorted((variable.name, factor) for variable, factor in self.form.terms)
        content = repr((self.sense, float(self.form.constant), terms))
        return hashlib.sha256(content.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Changes:
    """What a user has added to a built model, or edited in it."""

    objective: OwnObjective | None
    """None while the objective is the problem's."""
    rows: Sequence[Row]
    variables: Sequence[Any]
    """The user's own variables."""
    loosened: Sequence[str]
    """The names of our constraints that were edited, switched off or deleted, and of our
    variables that were given a wider range or another kind of domain."""

    @classmethod
    def of(cls, editable: Editable) -> "Changes":
        """Raises InputError unless the model has exactly one active objective."""
        model = editable.model
        variables = list(model.component_data_objects(pyo.Var))
        rows = list(_changed_bounds(editable, variables))
        named = model.component_data_objects(pyo.Expression)
        ours = editable.definitions
        edited = {id(e) for e in named if id(e) in ours and not editable.is_as_built(e)}

        def is_changed(component: Any) -> bool:
            return not editable.is_as_built(component) or _holds(component.expr, edited)

        kept, changed = set(), []
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            if is_changed(constraint):
                changed.append(constraint)
            else:
                kept.add(id(constraint))
        # Pyomo takes a fixed variable for a number. Ours stay variables if the row stays linear.
        with without(editable, rows):
            free = list(map(_row_of, changed))
        rows += (row if row.form.rest is None else _row_of(row.source) for row in free)
        loosened = [name for name, rules in editable.rules.items() if not kept.issuperset(rules)]
        loosened += dict.fromkeys(v.parent_component().name for v in _widened(editable, rows))
        objective = active_objective(model)
        is_own = is_changed(objective) or objective.sense != editable.sense
        own = [variable for variable in variables if id(variable) not in editable.variables]
        return cls(OwnObjective.of(objective) if is_own else None, rows, own, loosened)

    @property
    def only_restrict(self) -> bool:
        """Whether they do no more than remove designs, so that all our bounds still hold."""
        return self.objective is None and not self.loosened

    @property
    def are_none(self) -> bool:
        return self.only_restrict and not (self.rows or self.variables)

    def require_linear_objective(self) -> None:
        if self.objective and self.objective.form.rest is not None:
            raise InputError(
                f"The objective {self.objective.form.name} is not linear, and one of your own "
                "must be. Rewrite it without products or functions of variables. If the problem's "
                "objective is quadratic in this formulation, build another formulation."
            )

    @property
    def forms(self) -> list[Form]:
        """The user's objective and constraints. A variable that is in none needs no value."""
        objectives = [self.objective.form] if self.objective else []
        return [*objectives, *(row.form for row in self.rows if not row.is_range)]


def _changed_bounds(editable: Editable, variables: Sequence[Any]) -> Iterator[Row]:
    for variable in variables:
        lower, upper = variable_interval(variable)
        if variable.fixed or variable.bounds != editable.bounds.get(id(variable), (None, None)):
            name = f"The {'fixed value' if variable.fixed else 'range'} of {variable.name}"
            form = Form(name, 0.0, [(variable, 1.0)])
            yield Row(form, lower, upper, variable, is_removable=id(variable) in editable.variables)


def _row_of(constraint: Any) -> Row:
    body, lower, upper = row_interval(constraint)
    return Row(Form.of(constraint, body), lower, upper, constraint)


def _widened(editable: Editable, rows: Sequence[Row]) -> Iterator[Any]:
    """Our variables that may take values that they could not, or whose integrality has changed."""
    for variable in (row.source for row in rows if row.is_range and row.is_removable):
        (lower, upper), (least, most) = variable.bounds, editable.bounds[id(variable)]
        is_lower = least is not None and (lower is None or lower < least)
        is_higher = most is not None and (upper is None or upper > most)
        if is_lower or is_higher:
            yield variable
    for key, variable in editable.variables.items():
        is_new = variable.domain is not editable.domains[key]
        if is_new and variable.is_continuous() == (key in editable.integers):
            yield variable


@contextmanager
def without(editable: Editable, rows: Sequence[Row]) -> Iterator[None]:
    """Take those of a user's rows that are removable out of the model, for the `with` block."""
    with ExitStack() as restore:
        for row in rows:
            source = row.source
            if not row.is_range:
                source.deactivate()
                restore.callback(source.activate)
            elif row.is_removable:
                held = source.domain, source.lower, source.upper, source.fixed, source.value
                restore.callback(_restore, source, *held)
                source.domain = editable.domains[id(source)]
                source.bounds = editable.bounds[id(source)]
                source.unfix()
        yield


def _restore(variable: Any, domain: Any, lower: Any, upper: Any, fixed: bool, value: Any) -> None:
    variable.domain = domain
    variable.bounds = lower, upper
    variable.fixed = fixed
    if fixed:
        variable.set_value(value, skip_validation=True)


def _holds(expression: Any, named: set[int]) -> bool:
    """Whether an expression holds one of these named expressions, at any depth."""
    nodes = [expression] if named else []
    while nodes:
        if id(node := nodes.pop()) in named:
            return True
        nodes += getattr(node, "args", ())
    return False
