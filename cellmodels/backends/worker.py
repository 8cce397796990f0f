"""The solver's process, which solves one task after another and reports as it goes."""

import importlib
import pickle
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cellmodels.backends.logs import printing_to, write_line
from cellmodels.backends.options.screening import screen
from cellmodels.backends.persistent_lp.messages import Revision
from cellmodels.backends.persistent_lp.session import Keeper
from cellmodels.backends.precision import Precision
from cellmodels.backends.program import Answer, Program, Report, Task
from cellmodels.backends.scaling import Scaling
from cellmodels.backends.solvers import SOLVERS, SizeLimitError, Solver
from cellmodels.backends.startup import skip_scipy_preload
from cellmodels.errors import CellModelsError, SolverError, Unbounded
from cellmodels.system.processes import Parent

_SECONDS_BETWEEN_BOUNDS = 0.1

Driver = Callable[[Task, Report], Answer]


def serve(scratch: str) -> None:
    """Serve the solver that the first message names. It may keep files in the folder `scratch`."""
    parent, last_sent = Parent(keep_prints=False, scratch=scratch), 0.0

    def report(answer: Answer) -> None:
        nonlocal last_sent
        if answer.x is not None:
            parent.send(answer)
        elif answer.bound is not None and time.monotonic() - last_sent > _SECONDS_BETWEEN_BOUNDS:
            last_sent = time.monotonic()
            parent.send(answer)

    solver: Solver = pickle.loads(parent.receive())
    driver = _load_driver(solver, scratch)
    persistent = Keeper(solver, lambda task: _solve(solver, driver, task, lambda _: None))
    log = None
    while True:
        request: Task | Revision = parent.receive()
        try:
            if isinstance(request, Revision):
                log = request.task.log if request.task else log
                heading = _size(request.task.program) if request.task else "the program, changed"
                with printing_to(log, heading, in_one_piece=True):
                    answers = persistent.revise(request)
                parent.send(answers)
            else:
                persistent.close()
                with printing_to(request.log, _size(request.program)):
                    answer = _solve(solver, driver, request, report)
                parent.send(answer)
        except SizeLimitError:
            if isinstance(request, Revision):
                refusal = solver.explain_refusal(*persistent.size)
            else:
                model = request.program
                refusal = solver.explain_refusal(model.columns, model.rows, model.quadratic)
            parent.send(SizeLimitError(refusal))
        except CellModelsError as error:
            parent.send(error)
        except Exception as error:  # each solver has its own classes, which the caller lacks
            reason = str(error).strip() or type(error).__name__
            parent.send(SolverError(f"{solver.title} failed: {reason}"))


def _size(program: Program) -> str:
    return f"{program.columns} variables and {program.rows} constraints"


def _load_driver(solver: Solver, scratch: str) -> Driver:
    drivers = "cellmodels.backends.drivers"
    if solver.name in SOLVERS:
        driver: Driver = importlib.import_module(f"{drivers}.{solver.name}").solve
    else:
        skip_scipy_preload()
        driver = importlib.import_module(f"{drivers}.generic.driver").Driver(solver, scratch).solve
    return driver


def _solve(solver: Solver, driver: Driver, task: Task, report: Report) -> Answer:
    """Solve the scaled task, and give only those claims that hold for the original one."""
    if not task.program.well_formed:
        raise SolverError(
            "The model has a coefficient that is infinite or not a number. Look for extreme "
            "figures in the plant."
        )
    if not task.program.columns:
        return _without_variables(task.program)
    scaling, precision = Scaling.of(task.program), Precision.of(task.program)
    screened = screen(solver, task, scaling.objective)
    start = None if task.start is None else task.start / scaling.units
    scaled = replace(
        task,
        program=scaling.apply(task.program),
        options=screened.options,
        start=start,
        target=None if task.target is None else task.target * scaling.objective,
    )
    if task.log and task.sign:
        write_line(
            f"The solver minimises the objective times {task.sign * scaling.objective:.17g}."
        )

    def restore(answer: Answer) -> Answer:
        return precision.vet(screened.vet(scaling.undo(answer)))

    answer = driver(scaled, lambda news: report(restore(news)))
    if answer.status == "unbounded" and not screened.harms:
        answer = _rule_out_unbounded(solver, driver, scaled)
    return restore(answer)


def _without_variables(program: Program) -> Answer:
    """Solve a program that has only constants, which solvers refuse or call empty."""
    x = np.zeros(0)
    if not program.admits(x):
        return Answer("infeasible", by_inspection=True)
    return Answer("optimal", x, program.offset, np.zeros(program.rows), by_inspection=True)


def _rule_out_unbounded(solver: Solver, driver: Driver, task: Task) -> Answer:
    """Tell "infeasible" from "unbounded" by looking for any solution, with no objective."""
    program = task.program
    ends = np.where(program.cost > 0, program.lower, program.upper)[program.cost != 0]
    if np.isfinite(ends).all() and not program.quadratic:
        return Answer("infeasible")
    level = replace(
        program,
        cost=np.zeros(program.columns),
        product_columns=program.product_columns[:0],
        product_cost=program.product_cost[:0],
    )
    options = screen(solver, replace(task, sign=None), 1.0).options
    answer = driver(replace(task, program=level, options=options), lambda _: None)
    if answer.x is not None:
        raise Unbounded(
            f"{solver.title} found the model unbounded. Give its variables bounds, and restore "
            "any constraint that you switched off."
        )
    return Answer("stopped" if answer.status == "stopped" else "infeasible")
