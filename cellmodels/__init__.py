"""Design manufacturing cells from routings, and know how far from optimal the design can be.

Everything public is listed in `__all__`. Names load on first use, so that importing is quick.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

# From a clone's root, this finds the subpackages that only an installed copy holds.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"

if TYPE_CHECKING:
    from cellmodels.benchmarks.generators import generate
    from cellmodels.benchmarks.runner import Benchmark, bench
    from cellmodels.benchmarks.suite import Case, Suite
    from cellmodels.errors import CellModelsError, ContradictionError, InputError, SolverError
    from cellmodels.methods.api import bound, build, check, evaluate, solve, solvers
    from cellmodels.methods.built import Built
    from cellmodels.methods.compare import compare
    from cellmodels.methods.objectives.pareto import pareto
    from cellmodels.methods.own import instance
    from cellmodels.methods.result import Progress, Result, load
    from cellmodels.plant import Plant, example, read
    from cellmodels.report.analysis import write_analysis

_HOMES = {
    "benchmarks.generators": ("generate",),
    "benchmarks.runner": ("Benchmark", "bench"),
    "benchmarks.suite": ("Case", "Suite"),
    "errors": ("CellModelsError", "ContradictionError", "InputError", "SolverError"),
    "methods.api": ("bound", "build", "check", "evaluate", "solve", "solvers"),
    "methods.built": ("Built",),
    "methods.compare": ("compare",),
    "methods.objectives.pareto": ("pareto",),
    "methods.own": ("instance",),
    "methods.result": ("Progress", "Result", "load"),
    "plant": ("Plant", "example", "read"),
    "report.analysis": ("write_analysis",),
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
