"""A child process that takes requests and sends replies, as solvers and benchmark runs use.

The parent holds a `Child`, and the child's entry function a `Parent`. Messages are pickled. Neither
`multiprocessing` nor `concurrent.futures` would do: they import the user's main script again, and
cannot kill one busy worker.
"""

import json
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any, cast

_LAUNCH = (
    "import importlib, json, sys; "
    "sys.path[:], module, name, arguments = json.loads(sys.argv[1]); "
    "getattr(importlib.import_module(module), name)(*arguments)"
)


@dataclass(frozen=True)
class Ended:
    """The last message from any child, which says that its process is gone."""

    exit_code: int
    last_output: str
    """The last line that it wrote to standard error, if any."""


class Child:
    """A Python process that runs `entry`, which is written as "module:function".

    The programs that it starts end with it. `scratch` is a folder that it may make, and that is
    then removed.
    """

    def __init__(
        self,
        entry: str,
        *arguments: str,
        environment: Mapping[str, str] | None = None,
        scratch: str | None = None,
    ) -> None:
        self._scratch = scratch
        launch = json.dumps([list(map(str, sys.path)), *entry.split(":"), arguments])
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _LAUNCH, launch],
            env={**os.environ, **(environment or {})},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=(errors := tempfile.TemporaryFile()),  # noqa: SIM115  (_listen closes it)
            # Ctrl-C is for the parent to handle. Each system ignores the other's way to say so.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        threading.Thread(target=self._listen, args=(errors,), daemon=True).start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, request: object) -> None:
        """Send a request. If the child is gone, this does nothing, and `receive` says why."""
        with suppress(OSError, ValueError):
            pickle.dump(request, self._requests, pickle.HIGHEST_PROTOCOL)
            self._requests.flush()

    def receive(self, seconds: float | None = None) -> Any:
        """Wait for the next reply, or for `Ended`. Returns None if neither comes in time."""
        try:
            return self._messages.get(timeout=seconds)
        except queue.Empty:
            return None

    def kill(self) -> None:
        if self.alive:
            _kill_with_programs(self.pid)
        self._process.wait()
        _remove(self._scratch)
        with suppress(OSError):
            self._requests.close()

    def _listen(self, errors: IO[bytes]) -> None:
        with errors, cast(IO[bytes], self._process.stdout) as replies:
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    self._messages.put(pickle.load(replies))
            code = self._process.wait()
            if sys.platform != "win32":  # A child that crashed may have left a program running.
                _kill_with_programs(self.pid)
            errors.seek(0)
            last = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        self._messages.put(Ended(code, last))


class Parent:
    """The child's end of the connection. The child exits when its parent does, even in mid-work.

    What the child prints must not pass for a reply. With `keep_prints` it goes to standard error,
    where its last line can explain a crash. Otherwise it is dropped, as suits licence banners.
    """

    def __init__(self, *, keep_prints: bool, scratch: str | None = None) -> None:
        self._scratch = scratch
        # A scheduler signals every process of a job, and the parent must have time to save.
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, signal.SIG_IGN)
        nowhere = os.open(os.devnull, os.O_RDWR)
        self._replies = os.fdopen(os.dup(1), "wb")
        os.dup2(2 if keep_prints else nowhere, 1)
        # On Windows, a native library inspects standard input as it loads, and hangs if a thread
        # is waiting there (NumPy issue 24290). So the requests move to a descriptor of their own.
        requests = os.fdopen(os.dup(0), "rb")
        os.dup2(nowhere, 0)
        self._requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._lock = threading.Lock()
        threading.Thread(target=self._listen, args=(requests,), daemon=True).start()

    def send(self, reply: object) -> None:
        with self._lock:
            pickle.dump(reply, self._replies, pickle.HIGHEST_PROTOCOL)
            self._replies.flush()

    def receive(self, seconds: float | None = None) -> Any:
        """Wait for the next request. The process exits if none comes in time."""
        try:
            return self._requests.get(timeout=seconds)
        except queue.Empty:
            os._exit(0)

    def _listen(self, requests: IO[bytes]) -> None:
        try:
            while True:
                self._requests.put(pickle.load(requests))
        finally:
            if self._scratch:
                _remove(self._scratch)
                _kill_with_programs(os.getpid())
            os._exit(0)


def _kill_with_programs(pid: int) -> None:
    """Kill a child, and the programs that it started, such as a solver's executable."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)  # Each child leads a process group of its own.
        return
    import psutil

    with suppress(psutil.Error):
        child = psutil.Process(pid)
        for process in (*child.children(recursive=True), child):
            with suppress(psutil.Error):
                process.kill()


def _remove(folder: str | None) -> None:
    if folder:
        shutil.rmtree(folder, ignore_errors=True)


_REDIRECTING = threading.Lock()


@contextmanager
def native_output_to_errors() -> Iterator[None]:
    """Send to standard error what a native library prints, which would spoil `--json`.

    That holds for the whole process, so only one thread at a time may do it.
    """
    with _REDIRECTING, ExitStack() as undo:
        with suppress(OSError):  # A closed stream cannot be spoilt.
            saved = os.dup(1)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, 1)
            os.dup2(2, 1)
        yield
