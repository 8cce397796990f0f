"""What a problem must define."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Generic, Literal, TypeVar

import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from cellmodels.plant import CheckedPlant
from cellmodels.problems.common.identity import design_identity
from cellmodels.problems.uses import Call, Use

Sense = Literal["min", "max"]

# A limit is met if it is missed by no more than this share, which is floating-point noise.
TOLERANCE = 1e-9


class Record(BaseModel):
    """Base of settings and designs: frozen, and an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _as_name(value: object) -> object:
    return str(value) if type(value) is int else value


Name = Annotated[str, BeforeValidator(_as_name)]
"""A part's or machine's name. Users may type 7 for "7"."""
Names = Annotated[list[Name], BeforeValidator(lambda v: [v] if isinstance(v, int | str) else v)]
"""A list, or one name alone."""


def _refuse_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("Input should be a number")
    return value


Number = Annotated[float, BeforeValidator(_refuse_truth_value)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_refuse_truth_value)]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_refuse_truth_value)]
Share = Annotated[Number, Field(ge=0, le=1)]
PositiveShare = Annotated[Number, Field(gt=0, le=1)]

I = TypeVar("I")  # noqa: E741
D = TypeVar("D", bound=Record)


class LazyNotes(Sequence[str]):
    """Notes that are written when first read, since a run evaluates many designs and shows one."""

    def __init__(self, write: Callable[[], Iterable[str]]) -> None:
        self._write = write

    @cached_property
    def _sentences(self) -> list[str]:
        return list(self._write())

    def __len__(self) -> int:
        return len(self._sentences)

    def __getitem__(self, index: Any) -> Any:
        return self._sentences[index]


@dataclass(frozen=True)
class Evaluation(Generic[D]):
    """What `evaluate` finds out about a design."""

    objective: float
    terms: Mapping[str, float]
    violations: Sequence[str]
    """The rules that the design breaks, a sentence each. It is feasible if there are none."""
    design: D
    """The design with everything filled in that can be derived."""
    tables: Callable[[], dict[str, pd.DataFrame]]
    """Makes the result's tables. The terminal shows those that `Problem.shown` names."""
    notes: Sequence[str] = ()
    """What a reader of the result must know to read it rightly."""
    lexicographic: Sequence[float] = ()
    """The values of the lower-ranked objectives, which break ties in order, in the same sense."""
    preference: Sequence[float] = ()
    """Figures that break the remaining ties in order, in the same sense. No bound is sought on
    them, so a result is optimal whatever they are."""
    magnitude: float | None = None
    """The size of the figures that are summed into the objective, which sets the size of its
    rounding errors. By default it is the largest term: give it if the terms have other units."""

    @property
    def bounds_apply(self) -> bool:
        """Whether the design is among those that the problem's bounds hold for."""
        return not self.violations

    def as_incumbent(self) -> "Evaluation[D] | None":
        """The evaluation of a design that a run may keep in this one's place, if any."""
        return self if self.bounds_apply else None


@dataclass(frozen=True)
class TradeOff(Generic[I]):
    """A whole-number limit, against which `pareto` traces a problem's one objective.

    The objective is minimised and never negative, and a higher limit only admits more designs.
    """

    terms: tuple[str, str]
    """The names of two terms: the objective, and the figure that the limit caps."""
    limits: range
    under: Callable[[int], I]
    """Gives the instance with another value of the limit."""
    unit: float = 1.0
    """How much of the capped figure one step of the limit is."""
    first_step: int = 1
    """The least rise of the limit that can change anything, such as the cheapest machine."""


@dataclass(frozen=True)
class Problem(Generic[I, D]):
    """The definition of a problem: how tables become an instance, and how a design is scored.

    Every instance has an attribute `settings`, with the defaults filled in.
    """

    name: str
    sense: Sense
    settings: type[Record]
    design: type[D]
    instance: Callable[[CheckedPlant, Any], I]
    """Makes an instance from a plant and settings. Raises MissingInput for what is lacking."""
    evaluate: Callable[[I, D], Evaluation[D]]
    """The definition of the objective and the constraints."""
    uses: Callable[[I, Call], Iterable[Use]] = lambda _instance, _call: ()
    """Says when each setting takes effect. One that it does not name is reported as unused."""
    takes_first_routes: Callable[[I], bool] = lambda _: False
    """Whether each part takes the first of its alternative routes, which no design then names."""
    shown: Sequence[str] = ("cells",)
    """The names of the tables that the terminal shows."""
    tidy: Callable[[I, D], D] = lambda _, design: design
    """Gives the same design in canonical form, such as with its cells numbered from 1."""
    identity: Callable[[I, D], Hashable] = design_identity
    """Gives a key that is equal for evaluated designs that are the same in all but spelling, such
    as the numbers of their cells. Of such designs, `keep` lists only the best."""
    neighbours: Callable[[I, D], Iterable[D]] | None = None
    """Gives designs that differ a little from an evaluated one, feasible or not. `keep` then tries
    these in place of short chains, which suits a search that always ends at the same design."""
    obstacles: Callable[[I], Sequence[str]] = lambda _: ()
    """Gives quick proofs that no design exists, as sentences that each name the limit to loosen."""
    loosenings: Callable[[I], Iterable[Sequence[Mapping[str, Any]]]] = lambda _: ()
    """Gives, for each limit, changes to the settings that may admit a design, the smallest first.
    """
    simple_bound: Callable[[I], float | None] = lambda _: None
    """A valid bound that takes no time to compute."""
    baseline: Callable[[I], float | None] = lambda _: None
    """Gives the objective of today's arrangement, if the plant has one."""
    trade_offs: Callable[[I], Sequence[TradeOff[I]]] = lambda _: ()
    """Gives the fronts of a problem with one objective. The first is the default."""
    comes_first: Callable[[CheckedPlant], bool] = lambda _: False
    """Whether it fits a plant so well that `check` names it before the others."""
    sense_of: Callable[[I], Sense] | None = None
    """Overrides `sense`, for a problem whose direction depends on its data."""


def falls_short(value: float, floor: float, scale: float = 0.0) -> bool:
    """Whether a value is below a floor by more than noise. `scale` is the size of its terms."""
    return value < floor - TOLERANCE * max(abs(floor), abs(value), scale)
