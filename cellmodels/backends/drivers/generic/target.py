"""Stopping a solver's program at a target, although it hands in solutions only at its end.

Its log announces each new solution. CBC can then be interrupted. GLPK cannot, but it repeats
itself exactly: it is killed, and run again with the gap that it had at that solution.
"""

import signal
import sys
import time
from contextlib import suppress
from dataclasses import replace

from cellmodels.backends.drivers.generic.dialects import Dialect
from cellmodels.backends.program import Task

# The log's figures are rounded, so the second try gets a slightly wider gap.
_GAP_MARGIN = 1 + 1e-6


class TargetWatch:
    """Reads the log of one solve."""

    def __init__(self, task: Task, dialect: Dialect) -> None:
        self._task = task
        self._dialect = dialect
        self._started = time.time()
        self._is_armed = task.target is not None
        self.has_signalled = False
        """Whether the program was disturbed, so that none of its claims can be trusted."""
        self.second_try: Task | None = None
        """The task that ends at the target's solution, if the program was killed."""

    def read(self, line: str) -> None:
        task = self._task
        value = self._dialect.solution_in(line) if self._is_armed else None
        if value is None or task.target is None or value > task.target:
            return
        self._is_armed = False
        if self._dialect.answers_when_interrupted:
            if sys.platform != "win32":  # Windows cannot send this signal to one program.
                self.has_signalled = True
                _signal_programs(signal.SIGINT)
            return
        bound = self._dialect.bound_in(line)
        has_time = task.seconds > 2 * (time.time() - self._started) + 1
        if value and bound is not None and has_time:
            gap = _GAP_MARGIN * abs(value - bound) / abs(value)
            if gap > task.gap:
                self.second_try = replace(task, gap=gap, target=None)
                self.has_signalled = True
                _signal_programs(None)


def _signal_programs(number: int | None) -> None:
    """Send a signal to the programs that this process has started, or kill them if it is None."""
    import psutil

    for program in psutil.Process().children():
        with suppress(psutil.Error):
            if number is None:
                program.kill()
            else:
                program.send_signal(number)
