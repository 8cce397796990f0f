"""The process that performs benchmark cases, one after another."""

import builtins
import gc
import pickle
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from numba.core import event

from cellmodels.advice import on_the_command_line
from cellmodels.api.job import Job
from cellmodels.api.own_heuristics import describe_failure
from cellmodels.api.registry import find_toolkit
from cellmodels.api.result import Result
from cellmodels.backends.licences import describe_licence
from cellmodels.backends.solvers import find_solver
from cellmodels.benchmarks.plan import digest, settings_of
from cellmodels.benchmarks.processes import IDLE_SECONDS, Outcome, failure
from cellmodels.benchmarks.suite import Case
from cellmodels.benchmarks.traces import TRACE, write_trace
from cellmodels.errors import ContradictionError
from cellmodels.heuristics.compiled.kernels import seeded, uniform
from cellmodels.system.processes import Parent


def serve() -> None:
    parent = Parent(keep_prints=True)
    while True:
        parent.send(_attempt(parent.receive(2 * IDLE_SECONDS)))


def _attempt(packed: bytes) -> Outcome:
    with ExitStack() as caller:  # It outlasts the run, so that an error is worded for it too.
        return _perform(packed, caller)


def _perform(packed: bytes, caller: ExitStack) -> Outcome:
    try:
        solver, case, is_command = pickle.loads(packed)
        caller.enter_context(on_the_command_line(is_command))
        solver.register()
        with event.install_listener("numba:compile", event.TimingListener()) as compiling:
            _warm_up(case)
            with _timing_loads() as loading:
                result = case.perform(case.problem, case.plant, **case.keywords)
        return Outcome(
            _columns(case, result), loading.duration if loading.done else 0.0, compiling.done
        )
    except ContradictionError as error:  # Its name puts the row among the contradictions.
        return failure(f"{ContradictionError.__name__}: {error}")
    except (Exception, SystemExit) as error:
        return failure(describe_failure(error))


def _warm_up(case: Case) -> None:
    """Load the problem's code, Numba and the solver before the clock starts."""
    if case.problem:
        find_toolkit(case.problem)
        uniform(seeded(0))
        if case.keywords.get("method") != "heuristic":
            # This solves a trivial model, in a process that then waits for the next.
            describe_licence(find_solver(case.keywords["solver"]))
    if not gc.get_freeze_count():
        gc.freeze()  # or a short run could pay for a full collection over the libraries


@contextmanager
def _timing_loads() -> Iterator[Any]:
    """Time the imports, and the loading and compiling of kernels, that a run still sets off."""
    timer, plain_import = event.TimingListener(), builtins.__import__

    def timed_import(*arguments: Any, **keywords: Any) -> Any:
        timer.on_start(None)
        try:
            return plain_import(*arguments, **keywords)
        finally:
            timer.on_end(None)

    builtins.__import__ = timed_import
    try:
        with event.install_listener("numba:compiler_lock", timer):
            yield timer
    finally:
        builtins.__import__ = plain_import


def _columns(case: Case, result: Result) -> dict[str, Any]:
    row = result.model_dump(include={"status", "objective", "bound", "gap", "seconds", "sense"})
    row["note"] = " ".join([*result.violations, *result.warnings, *result.notes])
    row[TRACE] = write_trace(result)
    if result.design:
        row["design_hash"] = digest(result.design)
    if result.provenance and _bounds_apply(case, result):
        problem = [result.problem, *map(result.provenance.get, ("input_hash", "settings"))]
        if changes := result.provenance.get("changes_hash"):
            problem.append(changes)
        row["problem_hash"] = digest(problem)
    try:
        return row | dict(case.measure(result) if case.measure else {})
    except Exception as error:  # a run that was cut short may lack the stage that is measured
        return row | {"note": f"{row['note']} Not measured: {describe_failure(error)}".strip()}


def _bounds_apply(case: Case, result: Result) -> bool:
    """Whether other runs' bounds hold for this run's design."""
    if result.violations:
        return False
    if result.design is None or result.bound is not None:
        return True
    return Job.open(case.problem, case.plant, settings_of(case)).score(result.design).bounds_apply
