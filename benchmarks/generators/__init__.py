"""Random plants. The module named after a problem holds its `GENERATOR`."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from cellmodels.errors import choose
from cellmodels.methods.api import solve
from cellmodels.methods.options import Options
from cellmodels.plant import Plant
from cellmodels.problems.base import Record
from cellmodels.problems.parsing import parse_keywords

_CHECK_SECONDS = 5.0


@dataclass(frozen=True)
class Generator:
    settings: type[Record]
    """The factors, each with a default and a description."""
    draw: Callable[[Any, np.random.Generator], Plant]


def generate(problem: str, *, seed: int = 0, **factors: Any) -> Plant:
    """Draw a random plant as the problem's paper does. The same seed gives the same plant."""
    return draw(problem, seed, factors)


def draw(problem: str, seed: int, factors: Mapping[str, Any]) -> Plant:
    modules = {module.name: module.name for module in pkgutil.iter_modules(__path__)}
    generator = import_module(f"{__name__}.{choose('generator', problem, modules)}").GENERATOR
    settings = parse_keywords(f"the {problem} generator", generator.settings, factors)
    plant: Plant = generator.draw(settings, np.random.default_rng(Options(seed=seed).seed))
    return plant


def doubts(problem: str, plant: Plant, **options: Any) -> list[str]:
    """Nothing if a short search finds a design for a drawn plant; otherwise what is known."""
    result = solve(problem, plant, method="heuristic", time_limit=_CHECK_SECONDS, gap=1, **options)
    if result.design is not None:
        return []
    return ["No feasible design was found for this draw. Try another --seed.", *result.notes]
