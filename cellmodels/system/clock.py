"""The wall clock that every step of a run obeys, and Ctrl-C and SIGTERM, which stop it."""

from __future__ import annotations

import math
import multiprocessing
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_CALL_STARTED: ContextVar[float | None] = ContextVar("call_started", default=None)


class OutOfTime(Exception):
    """A step with no partial answer, such as building a model, was cut short."""


class Interrupted(BaseException):
    """Ctrl-C or SIGTERM came while a kernel was compiled. The run ends with what it holds.

    It is no Exception, because Numba would take one for a fault in the kernel.
    """


class Clock:
    """A deadline that can also be stopped early. A clock never runs longer than its parent."""

    def __init__(
        self,
        seconds: float = math.inf,
        announce: Callable[[str], None] | None = None,
        parent: Clock | None = None,
    ) -> None:
        self.seconds = seconds
        self.stopped = False
        self._signalled = False
        self._announce = announce
        self._parent = parent
        self._started = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        if self.stopped:
            return 0.0
        own = max(0.0, self.seconds - self.elapsed)
        return min(own, self._parent.remaining) if self._parent else own

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def interrupted(self) -> bool:
        """Whether the clock was stopped, as opposed to having run out."""
        return self.stopped or (self._parent is not None and self._parent.interrupted)

    @property
    def run_interrupted(self) -> bool:
        """Whether Ctrl-C or SIGTERM stopped the clock, as opposed to a step that has finished."""
        return self._signalled or (self._parent is not None and self._parent.run_interrupted)

    def backdate(self, seconds: float) -> None:
        """Count time that was spent before the clock was made."""
        self._started -= seconds

    def stop(self) -> None:
        self.stopped = True

    def interrupt(self) -> None:
        """Stop on behalf of Ctrl-C or SIGTERM, which also gives up any compiling."""
        self._signalled = True
        self.stop()

    def check(self) -> None:
        """Raise OutOfTime if the deadline has passed."""
        if self.expired:
            raise OutOfTime

    def share(self, fraction: float = 1.0, at_most: float = math.inf) -> Clock:
        """Make a clock for one step, with a fraction of the time that is left."""
        return Clock(min(at_most, fraction * self.remaining), self._announce, parent=self)

    @contextmanager
    def holding_back(self, fraction: float) -> Iterator[None]:
        """Within the block, the clock runs out earlier, by a fraction of the time that is left."""
        held = fraction * self.remaining if self.seconds < math.inf else 0.0
        self.seconds -= held
        try:
            yield
        finally:
            self.seconds += held

    def announce(self, message: str) -> None:
        """Pass a message on to the run's progress function."""
        if self._announce:
            self._announce(message)

    def extend(self, seconds: float) -> None:
        """Add time to this clock and its parents, to make up for compiling a kernel."""
        self.seconds += seconds
        if self._parent:
            self._parent.extend(seconds)


class _Termination:
    """A handler for SIGTERM. A repeat changes nothing, since `timeout` and others send it twice."""

    def __init__(self) -> None:
        self.received = False
        self.clocks: list[Clock] = []

    def __call__(self, *_: object) -> None:
        repeated, self.received = self.received, True
        for clock in self.clocks:
            clock.interrupt()
        if not (self.clocks or repeated):
            raise KeyboardInterrupt


@contextmanager
def sigterm_as_ctrl_c(clock: Clock | None = None) -> Iterator[None]:
    """Let SIGTERM stop the clock or, without one, raise KeyboardInterrupt.

    Once an inner block has had a clock, the outer one no longer raises, so that the run's result
    can be saved. A program's own handler is left alone. So is a worker of `multiprocessing`, whose
    pool ends it with this signal and would wait for ever.
    """
    previous = signal.getsignal(signal.SIGTERM)
    is_free = previous == signal.SIG_DFL or isinstance(previous, _Termination)
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not (is_free and in_main_thread) or multiprocessing.parent_process():
        yield
        return
    handler = previous if isinstance(previous, _Termination) else _Termination()
    handler.clocks = [*handler.clocks, clock] if clock else []
    if clock and handler.received:
        clock.interrupt()
    signal.signal(signal.SIGTERM, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@contextmanager
def stop_on_ctrl_c(clock: Clock) -> Iterator[None]:
    """Let a first Ctrl-C or a SIGTERM stop the clock, so the run ends in order.

    A second Ctrl-C raises.
    """
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous is None:
        yield
        return

    def interrupt(*_: object) -> None:
        if clock.run_interrupted:
            raise KeyboardInterrupt
        clock.interrupt()

    signal.signal(signal.SIGINT, interrupt)
    try:
        with sigterm_as_ctrl_c(clock):
            yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def already_running(since: float) -> Iterator[None]:
    """Count a call's time from an earlier moment, since the command line reads files first."""
    token = _CALL_STARTED.set(since)
    try:
        yield
    finally:
        _CALL_STARTED.reset(token)


def call_started() -> float:
    """When the current call began, by `time.monotonic`."""
    return _CALL_STARTED.get() or time.monotonic()
