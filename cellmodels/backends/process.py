"""Running a task in a solver's process, which is kept for the next task or killed at a limit."""

import atexit
import json
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import IO, cast

from cellmodels.backends.program import Answer, Report, Task
from cellmodels.backends.solvers import Solver
from cellmodels.clock import Clock
from cellmodels.errors import SolverError

# A solver gets this long past its limit to hand in its answer. Then what it reported stands.
_GRACE_SECONDS = 0.3
_POLL_SECONDS = 0.05
_LAUNCH = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from cellmodels.backends.worker import serve; serve(sys.argv[2])"
)


class _Process:
    def __init__(self, solver: Solver) -> None:
        self.answers: queue.SimpleQueue[Answer | Exception] = queue.SimpleQueue()
        self._solver = solver
        self._child = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                _LAUNCH,
                json.dumps(list(map(str, sys.path))),
                solver.name,
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=(errors := tempfile.TemporaryFile()),  # noqa: SIM115  (_listen closes it)
            start_new_session=True,  # Ctrl-C is the caller's to handle
        )
        self._tasks = cast(IO[bytes], self._child.stdin)
        threading.Thread(target=self._listen, args=(errors,), daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def send(self, task: Task) -> None:
        with suppress(OSError):  # if it has died, _listen says why
            pickle.dump(task, self._tasks, pickle.HIGHEST_PROTOCOL)
            self._tasks.flush()

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()
        with suppress(OSError):
            self._tasks.close()

    def _listen(self, errors: IO[bytes]) -> None:
        with errors, cast(IO[bytes], self._child.stdout) as stream:
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    self.answers.put(pickle.load(stream))
            code = self._child.wait()
            errors.seek(0)
            lines = errors.read().decode(errors="replace").strip().splitlines()
        cause = lines[-1] if lines else "It may have run out of memory"
        self.answers.put(
            SolverError(
                f"{self._solver.title} ended unexpectedly (exit code {code}). {cause}. "
                "Try another --solver, or --method heuristic."
            )
        )


# By solver, folder and process: relative paths in options must hold, and a fork must not share.
_idle: defaultdict[tuple[str, str, int], list[_Process]] = defaultdict(list)
_idle_lock = threading.Lock()


def _pool(solver: Solver) -> list[_Process]:
    key = (solver.name, os.getcwd(), os.getpid())
    _close_idle(keep_folder=key[1])
    return _idle[key]


def prepare(solver: Solver) -> None:
    """Check that the solver is installed, and let it load while the caller does other work."""
    solver.require()
    with _idle_lock:
        if not (pool := _pool(solver)):
            pool.append(_Process(solver))


def solve_task(solver: Solver, task: Task, clock: Clock, report: Report | None = None) -> Answer:
    """Solve within the clock's time, passing on each new solution and bound as it is found."""
    solver.require()
    if task.program.quadratic:
        solver.require_quadratic()
    if clock.expired:
        return Answer("stopped")
    with _idle_lock:
        pool = _pool(solver)
        process = pool.pop() if pool else None
    if process is None or not process.alive:
        process = _Process(solver)
    task = replace(task, deadline=time.time() + clock.remaining)
    best, reusable = Answer(), False
    try:
        process.send(task)
        while not clock.interrupted and time.time() < task.deadline + _GRACE_SECONDS:
            try:
                answer = process.answers.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if isinstance(answer, Exception):
                reusable = process.alive
                raise answer
            best = _merge(task, best, answer)
            if answer.status != "running":
                reusable = True
                return best
            if report:
                report(answer)
        return replace(best, status="stopped")
    finally:
        if reusable:
            with _idle_lock:
                _pool(solver).append(process)
        else:
            process.kill()


def _merge(task: Task, old: Answer, new: Answer) -> Answer:
    if new.status == "infeasible":
        return Answer("infeasible")
    points = [x for x in (new.x, old.x) if x is not None]
    bounds = [bound for bound in (new.bound, old.bound) if bound is not None]
    final = new.status != "running" and new.x is not None
    x = new.x if final else min(points, key=task.program.objective, default=None)
    return Answer(new.status, x, max(bounds, default=None), new.duals)


@atexit.register
def _close_idle(keep_folder: str | None = None) -> None:
    for (_, folder, owner), pool in _idle.items():
        while pool and owner == os.getpid() and folder != keep_folder:
            pool.pop().kill()
