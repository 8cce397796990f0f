"""One call's state: the best checked design, the best bound, and how they came about."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, Generic

from cellmodels.clock import Clock, OutOfTime
from cellmodels.errors import ContradictionError, choose
from cellmodels.formulations.base import Formulation
from cellmodels.heuristics.search import Search
from cellmodels.methods.options import Options
from cellmodels.methods.result import Progress, Status, relative_gap
from cellmodels.problems.base import D, Evaluation, I, Problem

# Solvers meet constraints to about this share, so their bounds can be off by as much.
_SOLVER_NOISE = 1e-6
_ROUNDING_NOISE = 1e-9
_SECONDS_BETWEEN_TRACES = 0.5


@dataclass(frozen=True)
class Toolkit(Generic[I, D]):
    """Everything that can be done about one problem."""

    problem: Problem[I, D]
    formulations: Callable[[I], Mapping[str, Formulation[I, D]]]
    """Those that fit an instance. The first is the default."""
    search: Callable[[I], Search[D]]
    methods: Mapping[str, Callable[[Run[I, D]], object]]
    relaxations: Mapping[str, Callable[[Run[I, D]], object]]
    on_built: Callable[[Callable[[Run[I, D]], object], Run[I, D], Any], object] = (
        lambda method, run, _model: method(run)
    )
    """Runs a method that solves a model in the user's hands."""
    own_obstacles: Mapping[object, Callable[[I], Sequence[str]]] = field(default_factory=dict)
    """For a method whose designs need not be `covered`: what stands in its way, if less."""


class Run(Generic[I, D]):
    """Methods report to a Run through `offer` and `tighten`, from any thread."""

    def __init__(
        self, toolkit: Toolkit[I, D], instance: I, options: Options, formulation: str | None = None
    ) -> None:
        self.toolkit, self.problem, self.instance = toolkit, toolkit.problem, instance
        self.options = options
        models = toolkit.formulations(instance)
        self.formulation = choose("formulation", formulation or next(iter(models)), models)
        self.clock = Clock(options.time_limit, announce=self._report)
        self.admits: Callable[[D], bool] = lambda _: True
        """Whether a feasible design also meets the constraints that a user has added."""
        self.best: Evaluation[D] | None = None
        self.bound: float | None = None
        self.bound_source: str | None = None
        self.later_bounds: list[float | None] = []
        """On each figure that breaks ties, among the designs that are best in all before it."""
        self.infeasible = False
        self.cut_short = False
        """Whether a step was given up for lack of time."""
        self.notes: list[str] = []
        self.stages: list[dict[str, Any]] = []
        self.trace: list[dict[str, float | None]] = []
        self.tables: dict[str, Any] = {}
        """Tables of a method's own, beside the design's."""
        self._sign = 1 if self.problem.sense == "max" else -1
        self._doing: list[str] = []
        self._lock = threading.RLock()

    @property
    def design(self) -> D | None:
        return self.best.design if self.best else None

    @property
    def objective(self) -> float | None:
        return self.best.objective if self.best else None

    @property
    def reported_bound(self) -> float | None:
        """The bound, or the objective where only noise lies between them."""
        if self.best and not self.best.covered:
            return None
        if self.best and self.bound is not None:
            room = self._sign * (self.bound - self.best.objective)
            if room <= _ROUNDING_NOISE * _size(self.best):
                return self.best.objective
        return self.bound

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.reported_bound)

    @property
    def status(self) -> Status:
        if self.best is None:
            return "infeasible" if self.infeasible else "unknown"
        later = zip_longest(self.best.later, self.later_bounds)
        gaps = [self.gap, *(relative_gap(value, bound) for value, bound in later)]
        closed = all(gap is not None and gap <= self.options.gap + _ROUNDING_NOISE for gap in gaps)
        return "optimal" if closed else "feasible"

    @property
    def decided(self) -> bool:
        return self.status in ("optimal", "infeasible")

    def offer(self, design: D, *, admitted: bool = False) -> Evaluation[D] | None:
        """Put a design before the referee and keep it if it is the best. None if it is refused."""
        verdict = self.problem.evaluate(self.instance, design)
        if not verdict.covered:
            repaired = self.problem.repair(self.instance, verdict.design)
            return None if repaired is None else self.offer(repaired)
        if verdict.violations or not (admitted or self.admits(verdict.design)):
            return None
        with self._lock:
            if self.best is None or self._beats(verdict, self.best):
                self.best = verdict
                self._record(always=True)
        return verdict

    def branch(
        self, instance: Any, clock: Clock, toolkit: Toolkit[Any, Any] | None = None
    ) -> Run[Any, Any]:
        """A run on a part or variant of the problem. Its designs and bounds stay its own."""
        options = replace(self.options, progress=None, time_limit=max(clock.seconds, 1e-9))
        inner = Run(toolkit or self.toolkit, instance, options)
        inner.clock = clock
        return inner

    def tidy(self) -> None:
        if self.best:
            design = self.problem.tidy(self.instance, self.best.design)
            self.best = self.problem.evaluate(self.instance, design)

    def tighten(self, bound: float | None, source: str) -> None:
        """Report a bound on the whole problem that `evaluate` defines."""
        with self._lock:
            if bound is not None and (self.bound is None or self._sign * (bound - self.bound) <= 0):
                self.bound, self.bound_source = bound, source
                self._record(always=False)

    def take_simple_bound(self) -> None:
        self.tighten(self.problem.simple_bound(self.instance), "simple bound")

    def rule_out(self, source: str) -> None:
        """Report a proof that no design exists."""
        with self._lock:
            self.infeasible, self.bound, self.bound_source = True, None, source
            self._record(always=False)

    @contextmanager
    def stage(self, name: str) -> Iterator[dict[str, Any]]:
        """Time a step, which may add figures to its record. Running out of time just ends it."""
        record: dict[str, Any] = {"name": name, "seconds": 0.0, "objective": None, "bound": None}
        started = self.clock.elapsed
        self.stages.append(record)
        self._doing.append(name)
        self._report()
        try:
            yield record
        except OutOfTime:
            self.cut_short = True
        finally:
            self._doing.remove(name)
            record["seconds"] = round(self.clock.elapsed - started, 3)

    def trace_point(self) -> dict[str, float | None]:
        seconds = round(self.clock.elapsed, 3)
        return {"seconds": seconds, "objective": self.objective, "bound": self.reported_bound}

    def _beats(self, new: Evaluation[D], old: Evaluation[D]) -> bool:
        # A tie must be as wide as the noise that a limit on the objective forgives.
        noise = 2 * _ROUNDING_NOISE if new.later else 1e-12
        sizes = (_size(new), *map(abs, new.later))
        figures = zip((new.objective, *new.later), (old.objective, *old.later), sizes, strict=True)
        leads = (self._sign * (a - b) for a, b, size in figures if abs(a - b) > noise * size)
        return next(leads, 0.0) > 0

    def _record(self, *, always: bool) -> None:
        self._check_honesty()
        last = self.trace[-1]["seconds"] if self.trace else None
        if always or last is None or self.clock.elapsed - last > _SECONDS_BETWEEN_TRACES:
            self.trace.append(self.trace_point())
        self._report()

    def _check_honesty(self) -> None:
        if self.best is None or not self.best.covered:
            return
        objective = self.best.objective
        size = _size(self.best) or 1.0
        noise = _SOLVER_NOISE * max(abs(objective), min(size, 1.0)) + 10 * _ROUNDING_NOISE * size
        beaten = self.bound is not None and self._sign * (objective - self.bound) > noise
        if beaten or self.infeasible:
            claim = "that no design exists" if self.infeasible else f"a bound of {self.bound}"
            raise ContradictionError(
                f"A checked design scores {objective}, but {self.bound_source} claims {claim}. "
                "If you added constraints, write them on decisions and not on helper variables. "
                "Otherwise this is a fault: report it with the plant, and try another solver."
            )

    def _report(self, message: str | None = None) -> None:
        if self.options.progress:
            figures = (self.objective, self.reported_bound, self.gap)
            self.options.progress(
                Progress(self.clock.elapsed, " + ".join(self._doing), *figures, message)
            )


def _size(verdict: Evaluation[Any]) -> float:
    """The size of the figures whose rounding errors end up in the objective."""
    if verdict.size is not None:
        return verdict.size
    return max(abs(value) for value in (verdict.objective, *verdict.terms.values()))
