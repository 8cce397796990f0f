"""What a problem registers: its definition, models, search, methods and relaxations."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic

from cellmodels.formulations.base import Formulation
from cellmodels.heuristics.common.search import Search
from cellmodels.problems.base import D, I, Problem
from cellmodels.problems.common.features import LinearRow, Restrictions

if TYPE_CHECKING:
    from cellmodels.engine.run import Run


@dataclass(frozen=True)
class WarmUp:
    """A short step on a bundled example, which `cellmodels compile` runs to compile its kernels."""

    example: str
    step: Callable[[Run[Any, Any]], object]
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Toolkit(Generic[I, D]):
    """Everything that can be done about one problem."""

    problem: Problem[I, D]
    formulations: Callable[[I], Mapping[str, Formulation[I, D]]]
    """Gives the formulations that fit an instance, by name. The first is the default."""
    search: Callable[[I], Search[D]]
    methods: Mapping[str, Callable[[Run[I, D]], object]]
    relaxations: Mapping[str, Callable[[Run[I, D]], object]]
    need_duals: Sequence[str] = ("columns",)
    """The relaxations that generate columns or rows, which a solver without duals cannot do."""
    warm_ups: Sequence[WarmUp] = ()
    """Together they must call every kernel of the problem. A test checks that they do."""
    on_built: Callable[[Callable[[Run[I, D]], object], Run[I, D], Any], object] = (
        lambda method, run, _model: method(run)
    )
    """Wraps the method that solves a model from `cellmodels.build`, which is its third argument."""
    search_with_rows: Callable[[I, Sequence[LinearRow]], Search[D]] | None = None
    """The search, with penalties for a user's rows on the features that the formulations name."""
    restricts: Callable[[I], bool] = lambda _: False
    """Whether the methods can take in `run.restrictions`. Their decomposition must then be
    `Restrictable`, and they must report designs only through `run.offer`."""
    with_pairs: Callable[[I, Restrictions], I] | None = None
    """Otherwise, if the settings can say as much: gives the instance with a user's pairs."""
