"""Design manufacturing cells from routings, and know how far from optimal the design can be.

Get a plant with `read`, `example`, `generate` or `Plant`, ask `check` which problems it is ready
for, and give it to `solve`. The examples in these docstrings assume ``import cellmodels as cm`` and
``import pandas as pd``.

Everything public is listed in `__all__`. Names load on first use, so that importing is quick.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

# From a clone's root, this finds the subpackages that only an installed copy holds.
__path__ = extend_path(__path__, __name__)
__version__ = "0.2.0"

if TYPE_CHECKING:
    from cellmodels.api.built import Built
    from cellmodels.api.compare import compare
    from cellmodels.api.functions import bound, build, evaluate, solve
    from cellmodels.api.inspection import check, instance, solvers, write_analysis
    from cellmodels.api.pareto import pareto
    from cellmodels.api.result import Result, load
    from cellmodels.benchmarks.benchmark import Benchmark
    from cellmodels.benchmarks.generators import generate
    from cellmodels.benchmarks.runner import bench
    from cellmodels.benchmarks.suite import Case, Suite
    from cellmodels.engine.result import Progress
    from cellmodels.errors import CellModelsError, ContradictionError, InputError, SolverError
    from cellmodels.reading import Plant, example, read

_HOMES = {
    "api.built": ("Built",),
    "api.compare": ("compare",),
    "api.functions": ("bound", "build", "evaluate", "solve"),
    "api.inspection": ("check", "instance", "solvers", "write_analysis"),
    "api.pareto": ("pareto",),
    "api.result": ("Result", "load"),
    "benchmarks.generators": ("generate",),
    "benchmarks.benchmark": ("Benchmark",),
    "benchmarks.runner": ("bench",),
    "benchmarks.suite": ("Case", "Suite"),
    "engine.result": ("Progress",),
    "errors": ("CellModelsError", "ContradictionError", "InputError", "SolverError"),
    "reading": ("Plant", "example", "read"),
}

__all__ = [
    "Benchmark",
    "Built",
    "Case",
    "CellModelsError",
    "ContradictionError",
    "InputError",
    "Plant",
    "Progress",
    "Result",
    "SolverError",
    "Suite",
    "bench",
    "bound",
    "build",
    "check",
    "compare",
    "evaluate",
    "example",
    "generate",
    "instance",
    "load",
    "pareto",
    "read",
    "solve",
    "solvers",
    "write_analysis",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
