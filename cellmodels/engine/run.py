"""The state of one call: the incumbent, the best bound, and how they came about."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import Any, Generic

from cellmodels.backends.solvers import SizeLimitError
from cellmodels.engine.instruments.shortlist import Shortlist
from cellmodels.engine.options import Options
from cellmodels.engine.result import Progress, Status, relative_gap
from cellmodels.engine.toolkit import Toolkit
from cellmodels.engine.worklog import Worklog
from cellmodels.errors import ContradictionError, InputError, SolverError, TooLarge, choose
from cellmodels.problems.base import D, Evaluation, I
from cellmodels.problems.common.features import Restrictions
from cellmodels.system.clock import Clock

SECONDS_BETWEEN_TRACES = 0.5
"""A new bound enters the trace at most this often. A new design always does."""
SURVIVED: tuple[type[Exception], ...] = (Exception,)
"""The failures that a run with a result survives. The tests narrow this, so that no bug hides."""
# Solvers meet constraints to about this relative tolerance, so their bounds can be off by as much.
_SOLVER_NOISE = 1e-6
_ROUNDING_NOISE = 1e-9
# Tidying can make two designs the same, so the shortlist holds more than were asked for.
_SHORTLISTED_PER_KEPT = 2
_SIMPLE_BOUND = "simple bound"


class Run(Worklog[I], Generic[I, D]):
    """Methods report designs through `offer` and bounds through `tighten`, from any thread.

    The incumbent and the bound are read-only. Every change to them takes the lock, and raises
    ContradictionError if a checked design then beats the bound.
    """

    def __init__(
        self, toolkit: Toolkit[I, D], instance: I, options: Options, formulation: str | None = None
    ) -> None:
        super().__init__(instance, options)
        self.toolkit, self.problem = toolkit, toolkit.problem
        models = toolkit.formulations(instance)
        self.formulation = choose("formulation", formulation or next(iter(models)), models)
        self.appraise: Callable[[Evaluation[D], bool], Evaluation[D] | None] = lambda e, _: e
        """Judges a feasible design by a user's changes to the model: None if it breaks their
        constraints, and else its evaluation under their objective. It also gets `admitted`."""
        self.restrictions = Restrictions()
        """What branch-and-price takes in of a user's constraints. Bounds then hold under those."""
        self.figures_given = False
        """Whether the objective or the design is a user's own, so that no ranks of objectives
        apply, and `evaluate` alone does not give the incumbent's figures."""
        self.lexicographic_bounds: list[float | None] = []
        """A bound on each lower-ranked objective, given that all those before it are optimal."""
        self.trace: list[dict[str, float | None]] = []
        self.only_the_model = False
        """Whether the user asked for the model itself, so that a licence's refusal is an error."""
        self.step_failed = False
        """Whether the run has survived the failure of a step."""
        self.has_start = False
        """Whether the user gave a design to start from."""
        self.parent: Run[Any, Any] | None = None
        """The run that this is a sub-run of."""
        self.target = options.target
        """The run stops at a design that is at least this good."""
        self.bound_target: float | None = None
        """The run stops at a bound that is at least this tight."""
        self.is_watched = any(
            option is not None for option in (options.checkpoint, options.target, options.keep)
        )
        """Whether designs are wanted as they are found. A sub-run then passes each one up."""
        self.earlier_runs = 0
        """How many runs have worked on the checkpoint that this one goes on from."""
        self.restored: list[D] = []
        """A checkpoint's designs that the method must offer, once it has set `appraise`."""
        self.shortlist: Shortlist[D] | None = None
        if options.keep:
            identity = partial(self.problem.identity, instance)
            self.shortlist = Shortlist(_SHORTLISTED_PER_KEPT * options.keep, identity, self.beats)
        self._shares_bounds = False
        self._latest_sub_run: Run[Any, Any] | None = None
        self._raised_by_caller: list[Exception] = []
        self._best: Evaluation[D] | None = None
        self._bound: float | None = None
        self._bound_source: str | None = None
        self._infeasible = False
        self._sign = 1 if self.problem.sense == "max" else -1
        self.lock = threading.RLock()
        """Hold it to read several figures that must belong together."""

    @property
    def root(self) -> Run[Any, Any]:
        """The run that the user called."""
        return self.parent.root if self.parent else self

    @property
    def best(self) -> Evaluation[D] | None:
        """The evaluation of the incumbent, which is the best design so far."""
        return self._best

    @property
    def design(self) -> D | None:
        return self._best.design if self._best else None

    @property
    def objective(self) -> float | None:
        return self._best.objective if self._best else None

    @property
    def bound(self) -> float | None:
        return self._bound

    @property
    def bound_source(self) -> str | None:
        return self._bound_source

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that no design exists."""
        return self._infeasible

    @property
    def reported_bound(self) -> float | None:
        """The bound as users see it: equal to the objective if only rounding errors part them."""
        with self.lock:
            best, bound = self._best, self._bound
        if best is None or bound is None:
            return bound
        if not best.bounds_apply:
            return None
        closed = self._sign * (bound - best.objective) <= _ROUNDING_NOISE * _magnitude(best)
        return best.objective if closed else bound

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.reported_bound)

    @property
    def status(self) -> Status:
        if self._best is None:
            return "infeasible" if self._infeasible else "unknown"
        ranks = zip_longest(self._best.lexicographic, self.lexicographic_bounds)
        gaps = [self.gap, *(relative_gap(value, bound) for value, bound in ranks)]
        closed = all(gap is not None and gap <= self.options.gap + _ROUNDING_NOISE for gap in gaps)
        return "optimal" if closed else "feasible"

    @property
    def decided(self) -> bool:
        """Whether optimality or infeasibility is proven, so that no step has anything to add."""
        return self.status in ("optimal", "infeasible")

    @property
    def target_met(self) -> bool:
        if self.bound_target is not None and self._bound is not None:
            shortfall = self._sign * (self._bound - self.bound_target)
            return shortfall <= _ROUNDING_NOISE * abs(self.bound_target)
        best = self._best
        if self.target is None or best is None:
            return False
        return self._sign * (self.target - best.objective) <= _ROUNDING_NOISE * _magnitude(best)

    @property
    def search_seed(self) -> int:
        """The seed of the searches. A run that goes on from a checkpoint repeats no chain."""
        return self.options.seed + (self.earlier_runs << 64)

    @property
    def alternatives(self) -> list[Evaluation[D]]:
        """As many distinct designs as `keep` asks for, if there are. The incumbent comes first."""
        best = self._best
        if best is None or self.shortlist is None:
            return []
        identity = partial(self.problem.identity, self.instance)
        own = identity(best.design)
        others = [e for e in self.shortlist.evaluations if identity(e.design) != own]
        return [best, *others][: self.options.keep]

    @property
    def notes_on_solver_options(self) -> list[str]:
        """What became of the options. This is only known once the run has finished."""
        return self.solver_record.notes(self.options.solver_options, decided=self.decided)

    def offer(self, design: D, *, admitted: bool = False) -> Evaluation[D] | None:
        """Evaluate a design, and make it the incumbent if it is feasible and the best so far.

        Returns None if it is refused. `admitted` says that a solver found it in the user's model.
        """
        evaluation = self.problem.evaluate(self.instance, design)
        candidate = evaluation.as_incumbent()
        if candidate is not None:
            candidate = self.appraise(candidate, admitted and candidate is evaluation)
        if candidate is None:
            return None
        with self.lock:
            if self.shortlist:
                self.shortlist.add(candidate)
            if is_best := self._best is None or self.beats(candidate, self._best):
                self._best = candidate
                self._record(always=True)
        if self.is_watched and self.parent and (is_best or self.root.shortlist):
            with suppress(InputError):  # A variant's design may not fit the parent's instance.
                self.parent.offer(candidate.design)
        return candidate

    def replace_best(self, evaluation: Evaluation[D] | None) -> None:
        """Choose the design that the result shows, even if it is no better than the incumbent.

        This is for a design that was asked for, such as the user's own, or for one of several ties.
        """
        with self.lock:
            if self._best and self._best.bounds_apply:
                self._bound = self.reported_bound  # so that a closed gap stays exactly closed
            self._best = evaluation
            self._check_honesty()

    def tidy(self, how: Callable[[I, D], D] | None = None) -> None:
        """Put the incumbent in its canonical form, such as with its cells numbered from 1.

        `how` takes the place of the problem's own `tidy`.
        """

        def tidied(old: Evaluation[D]) -> Evaluation[D]:
            design = (how or self.problem.tidy)(self.instance, old.design)
            new = self.problem.evaluate(self.instance, design)
            if self.figures_given:
                return replace(new, objective=old.objective, magnitude=old.magnitude)
            return new

        if best := self._best:
            self.replace_best(tidied(best))
        if self.shortlist:
            with self.lock:
                self.shortlist.rewrite(tidied)

    def tighten(self, bound: float | None, source: str) -> None:
        """Report a bound on the whole problem that `evaluate` defines. The tightest is kept."""
        with self.lock:
            old = self._bound
            if bound is not None and (old is None or self._sign * (bound - old) <= 0):
                self._bound, self._bound_source = bound, source
                self._record(always=False)
        if self._shares_bounds and self.parent:
            self.parent.tighten(self.reported_bound, str(self._bound_source))

    def is_tighter(self, bound: float) -> bool:
        """Whether a bound proves more than the run's own."""
        return self._bound is None or self._sign * (bound - self._bound) < 0

    def take_simple_bound(self) -> None:
        self.tighten(self.problem.simple_bound(self.instance), _SIMPLE_BOUND)

    def withdraw_bound(self) -> None:
        """Claim no bound and no infeasibility, for a result that those proofs do not cover."""
        with self.lock:
            self._infeasible, self._bound, self._bound_source = False, None, None

    def rule_out(self, source: str) -> None:
        """Report a proof that no design exists."""
        with self.lock:
            self._infeasible, self._bound, self._bound_source = True, None, source
            self._record(always=False)

    def sub_run(
        self, instance: Any, clock: Clock, toolkit: Toolkit[Any, Any] | None = None
    ) -> Run[Any, Any]:
        """Start a run on a subproblem or a variant. Its designs and bounds stay separate.

        But while this run is watched, it is also offered each design of the same problem.
        """
        options = replace(
            self.options,
            progress=None,
            time_limit=max(clock.seconds, 1e-9),
            checkpoint=None,
            target=None,
            keep=None,
        )
        inner = Run(toolkit or self.toolkit, instance, options)
        inner.clock, inner.only_the_model = clock, self.only_the_model
        inner.parent, inner._raised_by_caller = self, self._raised_by_caller
        inner.solver_record = self.solver_record
        inner.earlier_runs = self.earlier_runs
        if inner.problem is self.problem:
            inner.is_watched = self.is_watched
            inner.restored = self.restored
        self._latest_sub_run = inner
        return inner

    def share_objective(self, *, bounds: bool = False) -> None:
        """Say that this sub-run has its parent's objective, so that the target holds for it too.

        With `bounds` it also has the same designs. A watched parent then shares its bounds.
        """
        if self.parent and self.is_watched:
            self.target = self.parent.target
            if bounds:
                if self.parent.bound is not None and self.is_tighter(self.parent.bound):
                    self.tighten(self.parent.bound, str(self.parent.bound_source))
                self._shares_bounds = True

    def survives(self, error: Exception) -> bool:
        """Whether the run has a result to give in spite of a failed step. If so, that is noted.

        Wrong input, a contradiction and an error in the caller's progress function always raise.
        """
        wrong = (
            isinstance(error, InputError | ContradictionError) or error in self._raised_by_caller
        )
        if not isinstance(error, TooLarge) and (wrong or not isinstance(error, SURVIVED)):
            return False
        self.salvage()
        runs = self._with_parents()
        has_design = any(run.best for run in runs)
        if isinstance(error, SizeLimitError):
            goes_on = has_design and not self.only_the_model
        else:
            goes_on = has_design or any(r.bound_source not in (None, _SIMPLE_BOUND) for r in runs)
        if goes_on:
            for run in runs:
                run.step_failed = True
                run.note(_describe(error))
        return goes_on

    def trace_point(self) -> dict[str, float | None]:
        seconds = round(self.clock.elapsed, 3)
        return {"seconds": seconds, "objective": self.objective, "bound": self.reported_bound}

    def _with_parents(self) -> list[Run[Any, Any]]:
        return [self, *(self.parent._with_parents() if self.parent else ())]

    def salvage(self) -> None:
        """Take the design of a sub-run that a failure kept from handing it over."""
        inner = self._latest_sub_run
        if inner is not None and inner.problem is self.problem:
            inner.salvage()
            if inner.design is not None:
                with suppress(InputError):  # A variant's design may not fit this instance.
                    self.offer(inner.design)

    def beats(self, new: Evaluation[D], old: Evaluation[D]) -> bool:
        """Whether a design is better than another by more than rounding errors."""
        # A cap on a higher-ranked objective forgives rounding errors, so a tie must be as wide.
        noise = 2 * _ROUNDING_NOISE if new.lexicographic else 1e-12
        ours = new.objective, *new.lexicographic, *new.preference
        theirs = old.objective, *old.lexicographic, *old.preference
        sizes = _magnitude(new), *map(abs, ours[1:])
        figures = zip(ours, theirs, sizes, strict=True)
        leads = (self._sign * (a - b) for a, b, size in figures if abs(a - b) > noise * size)
        return next(leads, 0.0) > 0

    def _record(self, *, always: bool) -> None:
        self._check_honesty()
        last = self.trace[-1]["seconds"] if self.trace else None
        if always or last is None or self.clock.elapsed - last > SECONDS_BETWEEN_TRACES:
            self.trace.append(self.trace_point())
        if self.parent is None and self.target_met:
            self.clock.stop()
        self._show_progress()

    def _check_honesty(self) -> None:
        if self._best is None or not self._best.bounds_apply:
            return
        objective = self._best.objective
        size = _magnitude(self._best) or 1.0
        noise = _SOLVER_NOISE * max(abs(objective), min(size, 1.0)) + 10 * _ROUNDING_NOISE * size
        beaten = self._bound is not None and self._sign * (objective - self._bound) > noise
        if beaten or self._infeasible:
            claim = "that no design exists" if self._infeasible else f"a bound of {self._bound}"
            raise ContradictionError(
                f"A checked design scores {objective}, but {self._bound_source} claims {claim}. "
                "This is a fault: report it with the plant, and try another solver."
            )

    def _show_progress(self, message: str | None = None) -> None:
        if self.options.progress:
            figures = (self.objective, self.reported_bound, self.gap)
            stage = " + ".join(self._open_stages)
            try:
                self.options.progress(Progress(self.clock.elapsed, stage, *figures, message))
            except Exception as error:
                self._raised_by_caller.append(error)
                raise


def _describe(error: Exception) -> str:
    if isinstance(error, SolverError | TooLarge):
        cause = str(error)
    elif isinstance(error, MemoryError):
        cause = "It ran out of memory."
    else:
        cause = f"This is a fault, so please report it: {error!r}"
    return f"A step failed, and the result is the best found without it. {cause}"


def _magnitude(evaluation: Evaluation[Any]) -> float:
    """The size of the figures whose rounding errors end up in the objective."""
    if evaluation.magnitude is not None:
        return evaluation.magnitude
    return max(abs(value) for value in (evaluation.objective, *evaluation.terms.values()))
