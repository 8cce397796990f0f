"""The part of a run that holds no design: its clock, its stages and its notes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Generic

from cellmodels.backends.program import Log
from cellmodels.engine.options import Options
from cellmodels.engine.solver_record import SolverRecord
from cellmodels.problems.base import I
from cellmodels.system.clock import Clock, OutOfTime


class Worklog(Generic[I]):
    """What a step needs if it only prepares data, and so reports no design and no bound."""

    def __init__(self, instance: I, options: Options) -> None:
        self.instance, self.options = instance, options
        self.clock = Clock(options.time_limit, announce=self._show_progress)
        self.cut_short = False
        """Whether some step was given up for lack of time."""
        self.solver_record = SolverRecord()
        self.stages: list[dict[str, Any]] = []
        self.tables: dict[str, Any] = {}
        """Tables that a method adds to those of the design."""
        self._notes: list[str] = []
        self._open_stages: list[str] = []

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes)

    @property
    def log(self) -> Log | None:
        """Where a solve that begins now should write its log, if the user wants one."""
        path = self.options.log
        return Log(str(path), " + ".join(self._open_stages) or "solve") if path else None

    def note(self, *sentences: str) -> None:
        """Tell the user something in the result. A note is never taken back or repeated."""
        self._notes += (new for new in dict.fromkeys(sentences) if new not in self._notes)

    def survives(self, error: Exception) -> bool:
        """Whether the work goes on after this error. It does not, since there is no result yet."""
        return False

    @contextmanager
    def stage(self, name: str) -> Iterator[dict[str, Any]]:
        """Time a step, which may add figures to the yielded record. OutOfTime just ends it."""
        record: dict[str, Any] = {"name": name, "seconds": 0.0, "objective": None, "bound": None}
        started = self.clock.elapsed
        self.stages.append(record)
        self._open_stages.append(name)
        self._show_progress()
        try:
            yield record
        except OutOfTime:
            self.cut_short = True
        except Exception:
            record["status"] = "failed"
            raise
        finally:
            self._open_stages.remove(name)
            record["seconds"] = round(self.clock.elapsed - started, 3)

    def _show_progress(self, message: str | None = None) -> None:
        """Do nothing: progress is about designs and bounds, which only a Run has."""
