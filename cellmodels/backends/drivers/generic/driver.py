"""Having one of Pyomo's interfaces solve a task, whichever of its three generations it is of."""

import gc
import io
import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, redirect_stdout, suppress
from dataclasses import replace
from typing import Any

import pyomo.environ  # noqa: F401  (It registers the interfaces.)
from pyomo.common.errors import ApplicationError
from pyomo.common.fileutils import Executable
from pyomo.common.tempfiles import TempfileManager
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.opt import SolverFactory
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from cellmodels.backends.drivers import refusal_of_option
from cellmodels.backends.drivers.generic.claims import read_results, vet
from cellmodels.backends.drivers.generic.dialects import dialect_of, whole_seconds
from cellmodels.backends.drivers.generic.model import Model
from cellmodels.backends.drivers.generic.target import TargetWatch
from cellmodels.backends.factory import PyomoSolver, taken_by
from cellmodels.backends.program import Answer, Report, Task
from cellmodels.backends.solvers import KILLED, SizeLimitError
from cellmodels.errors import CellModelsError, InputError, SolverError, listing

# The solver's answer comes only at its end, and is lost if that is late. So it is told to stop
# early: by a share of its time, and by what Pyomo needs to write the model and read the solution.
_EARLY_SHARE, _MOST_EARLY_SECONDS = 0.1, 5.0
_FILES_PER_BUILD = 3
# These interfaces do not know the status of a solve that ends at a target, and lose its solution.
_NO_TARGET = ("appsi_cbc", "cplex_direct", "cplex_persistent")
_TOO_LARGE = re.compile("size-limited license|Error +1016|too many rows and columns")
_ABOUT_AN_OPTION = re.compile(r"\b(control|option|param)", re.IGNORECASE)


class Driver:
    """One solver's interface, kept while the options stay the same. Its files go in `scratch`."""

    def __init__(self, solver: PyomoSolver, scratch: str) -> None:
        self._solver, self._scratch = solver, scratch
        self._dialect = dialect_of(solver.family, solver.family_facts)
        self._interface: Any = None
        self._may_give_duals = True
        self._last_options: Mapping[str, Any] = {}
        if self._dialect.reads_log:
            _flush_programs_by_line()
        gc.freeze()  # Otherwise each full collection would go through all of Pyomo.

    def solve(self, task: Task, report: Report) -> Answer:
        began, model = time.time(), Model(task.program)
        if model.plainly_infeasible:
            return Answer("infeasible", by_inspection=True)
        self._use_options(task.options)
        if self._solver.name in _NO_TARGET:
            task = replace(task, target=None)
        early = min(_EARLY_SHARE * task.seconds, _MOST_EARLY_SECONDS)
        early += _FILES_PER_BUILD * (time.time() - began)
        task = replace(task, deadline=task.deadline - min(early, task.seconds / 2))
        if task.program.has_duals:
            return self._solve_linear(task, model, report)
        try:
            return self._attempt(task, model, report, duals=False)
        except ApplicationError:
            if not self._dialect.after_crash:
                raise
        again = replace(task, options={**task.options, **self._dialect.after_crash})
        self._use_options(again.options)
        answer = self._attempt(again, model, report, duals=False)
        if answer.status in ("infeasible", "unbounded"):
            return answer
        distrust_reason = (
            f"{self._solver.title} crashed, and its second try is not reliable enough."
        )
        return Answer(
            "stopped", answer.x, distrust_reason=distrust_reason, start_ignored=answer.start_ignored
        )

    def _use_options(self, options: Mapping[str, Any]) -> None:
        """Start afresh if the options change, since many interfaces remember the old ones."""
        if options != self._last_options:
            self._interface, self._may_give_duals, self._last_options = None, True, options

    def _solve_linear(self, task: Task, model: Model, report: Report) -> Answer:
        """Ask for duals, until it turns out that the interface solves only without that wish."""
        if self._may_give_duals:
            try:
                return self._attempt(task, model, report, duals=True)
            except CellModelsError:
                raise
            except Exception:  # Each interface refuses with an error of its own.
                pass
        answer = self._attempt(task, model, report, duals=False)
        self._may_give_duals = False
        return answer

    def _attempt(self, task: Task, model: Model, report: Report, *, duals: bool) -> Answer:
        title = self._solver.title

        def read_line(line: str) -> None:
            watch.read(line)
            bound = self._dialect.bound_in(line)
            # A report tells the caller that the solver has taken the options.
            if bound is not None and not self._dialect.refused_option(log.getvalue(), task.options):
                report(Answer(bound=bound))

        watch = TargetWatch(task, self._dialect)
        log: _Log = _Log(read_line, is_shown=task.log is not None)
        model.ask_for_duals(duals)
        try:
            with self._files(), closing(log), redirect_stdout(log):
                results, started = self._call(task, model)
        except subprocess.TimeoutExpired:
            return Answer("stopped")
        except Exception as error:
            exit_code = getattr(self._interface, "_rc", None)  # Only programs have one.
            self._interface = None  # It may be left in any state.
            if watch.second_try:
                answer = self._attempt(watch.second_try, model, report, duals=duals)
                # Its "optimal" would be within the wider gap that made it stop.
                return replace(answer, status="stopped") if answer.status == "optimal" else answer
            if exit_code in KILLED:
                raise SolverError(self._solver.explain_end(exit_code)) from error
            self._check_options(task, log.getvalue(), str(error))
            if _TOO_LARGE.search(str(error)):
                raise SizeLimitError from error
            raise
        self._check_options(task, log.getvalue())
        answer = read_results(results, model)
        if self._dialect.reads_log and log.getvalue():
            answer = self._dialect.correct(answer, log.getvalue())
        elif answer.status in ("infeasible", "failed") and time.time() > task.deadline:
            answer = Answer("stopped")  # Some interfaces report a time limit like this.
        if watch.has_signalled:
            answer = Answer("stopped", answer.x, start_ignored=answer.start_ignored)
        if answer.status == "failed":
            reason = str(results.solver.termination_message or results.solver.termination_condition)
            if _TOO_LARGE.search(reason):
                raise SizeLimitError
            raise SolverError(f"{title} failed: {reason.rstrip('.')}. Try --solver highs.")
        answer = vet(answer, task, title, is_known=bool(self._solver.family_facts.gap))
        # A limit in whole seconds ends up to a second before the deadline.
        out_of_time = answer.status == "stopped" and task.seconds < 1
        ignored = answer.start_ignored or not started
        return replace(answer, start_ignored=ignored, out_of_time=out_of_time)

    def _call(self, task: Task, model: Model) -> tuple[Any, bool]:
        """Give Pyomo's results, and whether the solver was given a start."""
        interface, family = self._open(), self._solver.family_facts
        prints = self._dialect.reads_log or task.log is not None
        keywords: dict[str, Any] = {"load_solutions": False, "tee": prints}
        if options := self._dialect.options(task, task.seconds):
            keywords["options"] = options
        if not family.time_limit:
            keywords["timelimit"] = whole_seconds(task.seconds)
            _configure(interface, rel_gap=task.gap, mip_gap=task.gap, threads=task.threads)
        started = False
        if not task.program.has_duals:
            started = _offer_start(interface, keywords, task.start is not None)
            model.set_values(task.start if started else None)
        if isinstance(interface, PersistentSolver):
            interface.set_instance(model.pyomo)
        return interface.solve(model.pyomo, **taken_by(interface.solve, keywords)), started

    def _open(self) -> Any:
        if self._interface is None:
            solver = self._solver
            solver.register()
            if solver.executable:
                Executable(solver.family_facts.executable).set_path(solver.executable)
            self._interface = SolverFactory(solver.name)
        return self._interface

    def _check_options(self, task: Task, log: str, error: str = "") -> None:
        """Raise InputError if the log, or an interface's error, objects to a user's option."""
        key = self._dialect.refused_option(log, task.options) if log else None
        named = (k for k in task.options if re.search(rf"\b{re.escape(k)}\b", error, re.IGNORECASE))
        if key := key or next(named, None):
            raise refusal_of_option(self._solver.title, key, task.options[key])
        if task.options and _ABOUT_AN_OPTION.search(error):
            raise InputError(
                f"{self._solver.title} does not accept one of the solver options "
                f"{listing(task.options)}: {error.rstrip('.')}. Look them up in its manual."
            )

    @contextmanager
    def _files(self) -> Iterator[None]:
        """Keep Pyomo's files in the folder that is removed even if this process is killed."""
        os.mkdir(self._scratch, 0o700)
        TempfileManager.tempdir = self._scratch
        try:
            yield
        finally:
            with suppress(OSError):
                TempfileManager.clear_tempfiles()
            shutil.rmtree(self._scratch, ignore_errors=True)


def _offer_start(interface: Any, keywords: dict[str, Any], has_start: bool) -> bool:
    """Tell an interface whether to start from the variables' values. Returns whether it will."""
    # The newest interfaces take a start through their config, and deny it when they are asked.
    if isinstance(interface, LegacySolverWrapper):
        able = _configure(interface, warmstart_discrete_vars=has_start, warmstart=has_start)
        return able and has_start
    if has_start and hasattr(interface, "warm_start_capable") and interface.warm_start_capable():
        keywords["warmstart"] = True
    return "warmstart" in taken_by(interface.solve, keywords)


def _configure(interface: Any, **settings: Any) -> bool:
    """Apply the settings that a newer interface's `config` has. Returns whether it has any."""
    config = getattr(interface, "config", None)
    known = {name: value for name, value in settings.items() if hasattr(config, name)}
    for name, value in known.items():
        setattr(config, name, value)
    return bool(known)


def _flush_programs_by_line() -> None:
    """Have programs pass on each line at once, so that a bound arrives before they are killed.

    Pyomo starts them, so they get the environment that `stdbuf` sets up, if the system has that.
    """
    with suppress(OSError, ValueError, subprocess.SubprocessError):
        entries = subprocess.check_output(["stdbuf", "-oL", "env", "-0"]).split(b"\0")
        os.environ.update(dict(os.fsdecode(entry).split("=", 1) for entry in entries if entry))


class _Log(io.StringIO):
    """Collects what a solver prints, and passes on each line as it is completed.

    If it `is_shown`, the text also goes to standard output as that was before Pyomo redirected it.
    """

    def __init__(self, on_line: Callable[[str], None], *, is_shown: bool) -> None:
        super().__init__()
        self._on_line, self._unfinished = on_line, ""
        self._output = os.dup(1) if is_shown else None

    def close(self) -> None:
        """Stop showing the text. What was collected can still be read."""
        if self._output is not None:
            os.close(self._output)
            self._output = None

    def write(self, text: str) -> int:
        written = super().write(text)
        if self._output is not None:
            with suppress(OSError):
                os.write(self._output, text.encode(errors="replace"))
        *lines, self._unfinished = (self._unfinished + text).split("\n")
        for line in lines:
            self._on_line(line)
        return written
