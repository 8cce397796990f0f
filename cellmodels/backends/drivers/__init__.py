"""One module per solver, each with `solve(task, report) -> Answer`. They run in the worker.

Any other solver is reached through Pyomo, by the package `generic`.
"""

from collections.abc import Callable, Mapping
from typing import Any

from cellmodels.errors import InputError

INTEGRALITY_TOLERANCE = 1e-9
"""For Gurobi and CPLEX, whose default of 1e-5 lets a big M hide more than our gap of 1e-6."""


def apply_options(title: str, options: Mapping[str, Any], put: Callable[[str, Any], Any]) -> None:
    """Set the user's raw options. `put` raises, or returns False, if the solver refuses one."""
    for key, value in options.items():
        try:
            accepted = put(key, value) is not False
        except Exception:  # solvers raise anything from KeyError to classes of their own
            accepted = False
        if not accepted:
            raise refusal_of_option(title, key, value)


def refusal_of_option(title: str, key: str, value: Any) -> InputError:
    return InputError(
        f"{title} does not accept the solver option {key}={value}. "
        f"Look up its name and values in the {title} manual."
    )
