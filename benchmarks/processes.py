"""Running cases in processes of their own, so that no crash, leak or hang spreads."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any, cast

from cellmodels.benchmarks.memory import PeakMemory

Row = dict[str, Any]

IDLE_SECONDS = 60.0
"""A process is used again within this time. After twice as long, it ends by itself."""
_LOADING_SHARE = 0.03
_POLL_SECONDS = 0.1
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_BOOT = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from cellmodels.benchmarks.worker import serve; serve()"
)


@dataclass(frozen=True)
class Order:
    """A run, as it travels to any machine."""

    case: bytes
    timed: bool
    threads: int | None
    patience: float
    """Seconds after which the run is taken to hang."""


@dataclass(frozen=True)
class Outcome:
    row: Row
    loading_seconds: float = 0.0
    compiled: bool = False


def failure(note: str) -> Outcome:
    return Outcome({"status": "error", "note": note})


class _Process:
    def __init__(self, threads: int | None) -> None:
        limits = dict.fromkeys(_THREAD_VARIABLES, str(threads)) if threads else {}
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  (close closes it)
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, json.dumps([str(path) for path in sys.path])],
            env=os.environ | limits,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            start_new_session=True,  # a run that Ctrl-C cut short must not become a row
        )
        self._pipes = cast(tuple[IO[bytes], IO[bytes]], (self.child.stdin, self.child.stdout))
        self._last_used = time.monotonic()

    @property
    def usable(self) -> bool:
        return self.child.poll() is None and time.monotonic() - self._last_used < IDLE_SECONDS

    def run(self, order: Order, memory: PeakMemory | None = None) -> Outcome:
        deadline = time.monotonic() + order.patience
        with ThreadPoolExecutor(1) as thread:
            answer, finished = thread.submit(self._exchange, order.case), False
            while not finished:
                finished = bool(wait([answer], _POLL_SECONDS).done)
                if memory:
                    memory.look()
                if not finished and time.monotonic() > deadline:
                    self.child.kill()
                    self.child.wait()
                    return failure(f"Stopped after {order.patience:g} s, far past its time limit.")
        self._last_used = time.monotonic()
        return answer.result()

    def close(self) -> None:
        self.child.kill()
        self.child.wait()
        for stream in (*self._pipes, self._log):
            with suppress(OSError):
                stream.close()

    def _exchange(self, case: bytes) -> Outcome:
        cases, answers = self._pipes
        try:
            pickle.dump(case, cases)
            cases.flush()
            return cast(Outcome, pickle.load(answers))
        except (OSError, EOFError, pickle.UnpicklingError):
            code = self.child.wait()
            self._log.seek(0)
            last = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
            hint = f"Its last output was: {last}" if last else "It may have run out of memory."
            return failure(f"The run's process ended unexpectedly (exit code {code}). {hint}")


class Processes:
    """The processes of one suite on one machine. Any thread may call `run`."""

    def __init__(self) -> None:
        self._idle: list[_Process] = []
        self._busy: set[_Process] = set()
        self._closed = False
        self._lock = threading.Lock()

    def run(self, order: Order) -> Row:
        if order.timed:
            # Compiling takes memory too. The next process finds the kernels on disk.
            first = self._measure(order, unless_compiled=True)
            return first or self._measure(order, unless_compiled=False)
        with self._process(order) as process:
            outcome = process.run(order)
            return (process.run(order) if outcome.compiled else outcome).row

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.child.kill()
            while self._idle:
                self._idle.pop().close()

    def _measure(self, order: Order, *, unless_compiled: bool) -> Row:
        """Memory is that of a fresh process. Seconds that loading distorted are taken again."""
        with self._process(order) as process:
            memory = PeakMemory(process.child.pid)
            outcome = process.run(order, memory)
            if outcome.compiled and unless_compiled:
                return {}
            if outcome.loading_seconds > _LOADING_SHARE * outcome.row.get("seconds", 0):
                outcome = process.run(order)
        return outcome.row | {"peak_mb": memory.megabytes}

    @contextmanager
    def _process(self, order: Order) -> Iterator[_Process]:
        with self._lock:
            if self._closed:
                raise CancelledError
            while self._idle and not self._idle[-1].usable:
                self._idle.pop().close()
            process = self._idle.pop() if self._idle else _Process(order.threads)
            self._busy.add(process)
        try:
            yield process
        finally:
            with self._lock:
                self._busy.remove(process)
                if order.timed or self._closed:
                    process.close()
                else:
                    self._idle.append(process)


def run_here(orders: Sequence[Order], side_by_side: int) -> Generator[tuple[int, Row], None, None]:
    """Each order's place and row, as it finishes."""
    processes, lanes = Processes(), ThreadPoolExecutor(side_by_side)
    try:
        places = {lanes.submit(processes.run, order): place for place, order in enumerate(orders)}
        for finished in as_completed(places):
            yield places[finished], finished.result()
    finally:
        processes.close()
        lanes.shutdown(cancel_futures=True)
