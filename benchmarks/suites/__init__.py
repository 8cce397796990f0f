"""The suites. Each module here lists its own in `SUITES`."""

import pkgutil
from importlib import import_module

from cellmodels.benchmarks.suite import Suite


def all_suites() -> dict[str, Suite]:
    modules = (
        import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)
    )
    return {suite.name: suite for module in modules for suite in module.SUITES}
