"""What a formulation must tell about itself, so that a user can change its model safely.

Our own solves rely on our objective in two ways. It presses *helper* variables, such as the
machines to buy, onto their true values from one side. And it lets a model leave out designs that
can never be best. Neither holds under a user's objective or constraints, so a model from
`cellmodels.build` leaves nothing out, and has *pins*: rows that hold helpers from the other side.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING, Any, Generic

import pyomo.core as pyo
from pyomo.core import ConcreteModel

from cellmodels.problems.base import I
from cellmodels.problems.common.features import Feature, Limit

if TYPE_CHECKING:
    from cellmodels.formulations.base import Formulation

Lookup = Callable[[Any], float]
"""Gives the value of each variable."""

Gains = Sequence[tuple[Any, float]]
"""Variables, each with what one more unit of it gains in a user's objective or constraint."""


class Helper(Enum):
    """How a variable that is no decision relates to its true value in the solution's design."""

    AT_LEAST = "never below it, and equal to it with the pins"
    AT_MOST = "never above it, and equal to it with the pins"
    PINNED = "equal to it only with the pins"
    ESTIMATE = "never below it once all cuts are in, and without pins"
    OPEN = "true where the design decides it, and elsewhere free to take any value"
    INTERNAL = "only there to make the model work, with no true value"


@dataclass(frozen=True)
class Meaning:
    """What a variable's true value is to the searches and to a column of branch-and-price."""

    feature: Feature
    cell: int | None = None
    """The cell whose feature it is, or None for the total over the plant."""
    element: str | None = None
    """The part or machine, if the features with this element add up to one in its only cell."""
    may_shrink: bool = False
    """Whether the columns that stand for a design may have less, as they leave out its spares."""


Meanings = Iterable[tuple[Any, Meaning]]
"""Variables, each with its meaning. A feature that belongs to a cell has one for every cell."""


class Pins:
    """The rows that hold a model's helpers at their true values, in a block of their own."""

    def __init__(self) -> None:
        self.block = pyo.Block(concrete=True)
        self._rows: Any = None
        self._rules: list[tuple[Any, Callable[..., bool]]] = []

    def apply(self, pin: Callable[..., None], model: ConcreteModel, instance: Any) -> None:
        """Call a pin. Its rows get its name, and its docstring's first paragraph as their `doc`."""
        meaning = (inspect.getdoc(pin) or "").split("\n\n")[0]
        self._rows = pyo.ConstraintList(doc=" ".join(meaning.split()))
        self.block.add_component(pin.__name__.lstrip("_"), self._rows)
        pin(model, instance, self)

    def add(self, *rows: Any) -> None:
        for row in rows:
            self._rows.add(row)

    def switches(self, name: str, *sets: Any, doc: str, rule: Callable[..., bool]) -> Any:
        """Add binary variables. `rule(value, *index)` derives one from the model's other values."""
        family = pyo.Var(*sets, domain=pyo.Binary, doc=doc)
        self.block.add_component(name, family)
        self._rules.append((family, rule))
        return family

    def copied(self, memo: dict[int, Any]) -> Pins:
        """The pins of a model that was copied with this `deepcopy` memo, with the same rules."""
        twin = copy(self)
        twin.block = deepcopy(self.block, memo)
        twin._rules = [(deepcopy(family, memo), rule) for family, rule in self._rules]
        return twin

    def write(self, value: Lookup) -> Iterator[tuple[Any, float]]:
        """The values of the switches, given those of the model's other variables."""
        for family, rule in self._rules:
            for index, switch in family.items():
                yield switch, rule(value, *(index if isinstance(index, tuple) else (index,)))


@dataclass(frozen=True)
class Editing(Generic[I]):
    """A variable that is not among the `helpers` must have its true value in every solution."""

    decisions: Sequence[str] = ()
    """The names of the variables that state a design. All others follow from them."""
    helpers: Mapping[str, Helper] = field(default_factory=dict)
    pins: Sequence[Callable[[ConcreteModel, I, Pins], None]] = ()
    widen: Callable[[Formulation[I, Any]], Formulation[I, Any]] = lambda formulation: formulation
    """Gives the formulation with the designs and variables that only our objective can spare."""
    ceiling: Callable[[ConcreteModel, I, Gains], str | None] = lambda *_: None
    """For a model that must limit machines where the settings do not: says so if that limit cuts
    these gains short, and names the setting to give."""
    scope: Callable[[I], Sequence[str]] = lambda _: ()
    """Gives notes on designs that `evaluate` accepts, and that the widened model still lacks."""
    instance: Callable[[ConcreteModel, I], I] = lambda _, instance: instance
    """Gives the instance that the model stands for, if building it settled part of the design."""
    meanings: Callable[[ConcreteModel, I], Meanings] = lambda *_: ()
    """Gives the variables on which our search and our bounds can take in a user's rows."""
    can_filter: Callable[[Limit], bool] = lambda _: True
    """Tells whether pricing can leave out the cells that break this limit on their features."""


def slack(constraint: Any) -> Any:
    """The amount by which an inequality is more than met, as an expression."""
    lower, body, upper = constraint.to_bounded_expression()
    return body - lower if upper is None else upper - body
