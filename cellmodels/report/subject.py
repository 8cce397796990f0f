"""A result with its plant, and with the words and pictures that its problem adds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import pandas as pd

from cellmodels.engine.result import ResultData
from cellmodels.plant import CheckedPlant
from cellmodels.problems.base import Problem
from cellmodels.problems.common.objectives import WEIGHTED
from cellmodels.problems.common.parsing import open_instance
from cellmodels.report.content import Section
from cellmodels.report.layout import Layout, read_layout
from cellmodels.report.wording import figure, percent


@dataclass(frozen=True)
class Story:
    """A problem's own words and pictures. `report/problems/NAME.py` holds it as STORY."""

    title: str = "Cell design"
    objective: str = "objective"
    """What the objective is called, in lower case."""
    meaning: str = ""
    """A sentence on what it measures."""
    cells: str = ""
    """What a reader must know of the table of cells."""
    is_share: bool = False
    terms: Mapping[str, str] = field(default_factory=dict)
    """Plain names for the result's terms."""
    deducted: Sequence[str] = ()
    """The terms that count against the objective."""
    has_breakdown: bool = True
    """Whether the terms are in one unit, so that a chart can compare them."""
    layouts: Callable[[Subject], list[Layout]] = lambda s: read_layout(s.result, s.plant)
    sections: Callable[[Subject], Iterable[Section]] = lambda _: ()
    """The problem's own. One takes the place of a shared section that has its name."""
    figures: Callable[[Subject], Mapping[str, str]] = lambda _: {}
    """Key figures of a design, for the top of the page."""
    lead: Callable[[Subject], str] = lambda _: ""
    """A sentence or two on what a design achieves."""
    tagged: str = "Amber machines are duplicates."
    """What the machines with a tag in the block plan have in common."""
    pictures: Sequence[str] = ("matrix",)
    """The sections that `plot` prefers if it is not told which, in order."""
    by_objective: Mapping[str, Story] = field(default_factory=dict)
    """The story to tell in this one's place, for a value of the setting `objective`."""


@dataclass(frozen=True)
class Subject:
    """What a report is about: a result, and its plant and problem where they are known."""

    result: ResultData
    plant: CheckedPlant | None
    problem: Problem[Any, Any] | None = None

    @cached_property
    def story(self) -> Story:
        module = f"cellmodels.report.problems.{self.result.problem}"
        has_own = self.result.problem.isidentifier() and find_spec(module)
        story: Story = import_module(module).STORY if has_own else Story()
        return story.by_objective.get(self.chosen_term or "", story)

    @cached_property
    def layouts(self) -> list[Layout]:
        """One for each period. Without routings, they have no paths."""
        return self.story.layouts(self) if self.result.design else []

    @cached_property
    def instance(self) -> Any:
        """The problem's own data. None without the plant."""
        if self.plant is None or self.problem is None:
            return None
        return open_instance(self.problem, self.plant, self.settings)[1]

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.result.provenance.get("settings", {}))

    @property
    def chosen_term(self) -> str | None:
        """Of several objectives, the one that the settings put first, if any."""
        chosen = self.settings.get("objective", "")
        first = chosen if isinstance(chosen, str) else chosen[0]
        return None if first in ("", WEIGHTED) else str(first)

    @property
    def objective_name(self) -> str:
        """What the result's objective is called."""
        own = self.result.provenance.get("own_objective")
        return f"own objective ({own})" if own else self.problem_objective_name

    @property
    def has_own_objective(self) -> bool:
        """Whether the objective and the bound are those of a user's objective on a built model."""
        return "own_objective" in self.result.provenance

    @property
    def problem_objective(self) -> float | None:
        """The design's value by the problem's objective, whichever one the result is for."""
        value: float | None = self.result.provenance.get("problem_objective", self.result.objective)
        return value

    @property
    def is_share(self) -> bool:
        """Whether the result's objective is shown as a percentage."""
        return self.story.is_share and not self.has_own_objective

    @property
    def problem_objective_name(self) -> str:
        terms = list(self.result.terms)
        only = self.chosen_term or (terms[0] if len(terms) == 1 else None)
        return self.term(only) if only else self.story.objective

    def term(self, key: str) -> str:
        return self.story.terms.get(key, key.replace("_", " "))

    def spell(self, objective: float) -> str:
        return percent(objective) if self.is_share else figure(objective)

    def table(self, name: str, *columns: str) -> pd.DataFrame | None:
        """One of the result's tables, if it has rows and these columns."""
        table = self.result.tables.get(name)
        return table if table is not None and len(table) and {*columns} <= {*table} else None
