"""What each solver's licence allows on this machine, found by trying."""

import numpy as np

from cellmodels.backends.process import solve_task
from cellmodels.backends.program import Program, Task
from cellmodels.backends.solvers import SizeLimitError, Solver
from cellmodels.clock import Clock
from cellmodels.errors import SolverError

_PATIENCE_SECONDS = 30  # a licence server may be slow


def describe_licence(solver: Solver) -> str:
    if not solver.installed:
        return f"pip install {solver.package}"
    size = (solver.size_limit or 0) + 1
    ones = np.ones(size)
    knapsack = Program(
        cost=-ones,
        offset=0.0,
        lower=0 * ones,
        upper=ones,
        integer=ones > 0,
        row_start=np.array([0, size], dtype=np.int32),
        row_column=np.arange(size, dtype=np.int32),
        row_value=ones,
        row_lower=np.array([-np.inf]),
        row_upper=np.array([1.0]),
    )
    try:
        answer = solve_task(solver, Task(knapsack, 0, 1, 0), Clock(_PATIENCE_SECONDS))
    except SizeLimitError:
        return f"at most {solver.size_limit} variables and {solver.size_limit} constraints"
    except SolverError as error:
        return str(error)
    return "no size limit" if answer.status == "optimal" else "it did not answer"
