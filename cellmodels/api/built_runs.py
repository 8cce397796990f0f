"""The runs behind the methods of `Built`: on the model as it stands, and with fewer rows."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name

from cellmodels.api.job import Job
from cellmodels.backends.compiler import active_objective
from cellmodels.engine.budget import BUDGET
from cellmodels.engine.built.audit import audit, require_solvable
from cellmodels.engine.built.changes import Changes, Row, without
from cellmodels.engine.built.conflicts import Conflict, find_conflict
from cellmodels.engine.built.editable import Editable
from cellmodels.engine.built.fingerprint import fingerprint
from cellmodels.engine.built.judging import Judge
from cellmodels.engine.built.solving import ChangedModel
from cellmodels.engine.failures import attempt
from cellmodels.engine.options import Options
from cellmodels.engine.result import Progress
from cellmodels.engine.run import Run
from cellmodels.engine.steps.alternatives import find_alternatives
from cellmodels.engine.steps.diagnosis import BY_THE_LIMITS, advise, ruled_out_by
from cellmodels.errors import listing
from cellmodels.system.clock import Clock

AnyRun = Run[Any, Any]
Method = Callable[[AnyRun], object]


class Snapshot:
    """A built model with the changes that it has at the time of one call."""

    def __init__(self, job: Job, editable: Editable) -> None:
        self._started = time.monotonic()
        self._job, self._editable = job, editable
        self.changes = Changes.of(editable)
        self.changes.require_linear_objective()
        self._removable = [row for row in self.changes.rows if row.is_removable]

    @cached_property
    def hashes(self) -> dict[str, str]:
        """What the provenance says about the changes."""
        return fingerprint(self._editable, self.changes)

    @property
    def identity(self) -> str:
        """What ties a checkpoint to this model."""
        return " ".join([self._editable.formulation.name, *self.hashes.values()])

    def job(self, *, as_modelled: bool = False) -> Job:
        """The job for this call. It has no figure and no advice that the changes make untrue.

        `as_modelled` includes in the instance whatever building the model has settled.
        """
        job = replace(self._job, setup_seconds=time.monotonic() - self._started)
        problem, objective = job.toolkit.problem, self.changes.objective
        if as_modelled or objective:
            job = replace(job, instance=self._editable.instance)
        if objective:
            problem = replace(problem, sense=objective.sense, baseline=lambda _: None)
        if not self.changes.only_restrict:
            problem = replace(problem, simple_bound=lambda _: None)
        if self._removable:
            problem = replace(problem, loosenings=lambda _: ())
        return replace(job, toolkit=replace(job.toolkit, problem=problem))

    @contextmanager
    def for_solver(self, run: AnyRun) -> Iterator[None]:
        """Check the changes, and make the model and the run ready for the solver."""
        found = audit(self._editable, self.changes)
        require_solvable(self._editable, self.changes)
        run.figures_given |= self.changes.objective is not None
        run.note(*found.notes)
        with self._editable.for_solver(pinned=found.needs_pins):
            yield

    def on_changed(
        self, step: Callable[[ChangedModel], object], *, explains: bool = True
    ) -> Method:
        """A method that takes a step on the changed model, and says why if there is no design."""

        def on_model(run: AnyRun) -> None:
            step(model := ChangedModel(run, self._editable, self.changes))
            if model.note and not run.infeasible:
                run.note(model.note)

        def method(run: AnyRun) -> None:
            run.toolkit.on_built(on_model, run, self._editable.model)
            if (
                explains
                and run.infeasible
                and self._removable
                and run.bound_source != BY_THE_LIMITS
            ):
                run.note(*self._explain(run))

        return method

    def on_untouched(self, own: Method, start: Any = None) -> Method:
        """One of the problem's own methods, which also leaves its design in the variables."""
        editable = self._editable

        def solve(run: AnyRun) -> None:
            for design in run.restored if start is None else (start, *run.restored):
                run.offer(design)
            own(run)
            attempt(find_alternatives, run)
            run.tidy()
            if run.best and run.best.bounds_apply:
                design = editable.formulation.renumber(run.instance, run.design, ())
                Judge(editable, self.changes, run).load(design)

        def method(run: AnyRun) -> None:
            if run.instance is editable.instance:
                solve(run)
            else:  # Building the model has settled a part of the design, which must stay so.
                run.toolkit.on_built(solve, run, editable.model)

        return method

    def has_design(self, options: Options, dropped: Sequence[Row], clock: Clock) -> bool | None:
        """Whether the model has a design without some rows. None if that is not known in time."""
        editable = self._editable
        # Without those rows, a user's objective might have no optimum.
        any_objective = _aimless(editable.model) if self.changes.objective else nullcontext()
        with editable.keeping_values(), without(editable, dropped), any_objective:
            rest = Snapshot(self._job, editable)

            def stop_at_a_design(progress: Progress) -> None:
                if progress.objective is not None:
                    clock.stop()

            run = rest.job(as_modelled=True).start_run(replace(options, progress=stop_at_a_design))
            run.clock, run.figures_given = clock, True
            if not ruled_out_by(run, run.problem.obstacles(run.instance)):
                attempt(rest.on_changed(ChangedModel.find_any, explains=False), run)
        return True if run.best else False if run.infeasible else None

    def conflict(self, options: Options, clock: Clock) -> Conflict:
        """Shrink the user's rows, which must be known to leave no design."""
        return find_conflict(self._removable, partial(self.has_design, options), clock)

    def _explain(self, run: AnyRun) -> list[str]:
        given = run.options
        options = Options(
            solver=given.solver,
            time_limit=given.time_limit,
            threads=given.threads,
            seed=given.seed,
            solver_options=given.solver_options,
        )
        found = self.conflict(options, run.clock.share(at_most=BUDGET.advice_most_seconds))
        if not found.names:
            plain = self._job.start_run(options)
            plain.clock = run.clock
            advice = advise(plain, self._job.plant, self._job.settings)
            return [
                "The constraints that you added are not the cause: no design exists without them.",
                *(f"{sentence} That leaves your constraints aside." for sentence in advice),
            ]
        cure = (
            "Drop or loosen any one of them to end this conflict."
            if found.is_minimal
            else "Fewer may be enough, which conflict() can tell with more time."
        )
        return [f"These constraints that you added leave no design: {listing(found.names)}. {cure}"]


@contextmanager
def _aimless(model: pyo.ConcreteModel) -> Iterator[None]:
    """Give a model a constant objective, for the duration of the `with` block."""
    objective, constant = active_objective(model), pyo.Objective(expr=0)
    objective.deactivate()
    model.add_component(unique_component_name(model, "any_design"), constant)
    try:
        yield
    finally:
        model.del_component(constant)
        objective.activate()
