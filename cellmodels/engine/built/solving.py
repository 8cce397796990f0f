"""Solving a built model that a user has changed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel

from cellmodels.backends.compiler import compile_model
from cellmodels.engine.budget import BUDGET
from cellmodels.engine.built.changes import Changes
from cellmodels.engine.built.editable import Editable
from cellmodels.engine.built.judging import Judge
from cellmodels.engine.built.neighbourhoods import FixAndOptimise
from cellmodels.engine.built.relaxing import AnyRun, relax
from cellmodels.engine.built.shapes import Shape, linear_rows, recognise
from cellmodels.engine.steps.alternatives import find_alternatives
from cellmodels.engine.steps.cutting_planes import solve_with_cuts
from cellmodels.engine.steps.modelling import (
    Prepared,
    call_solver,
    prepare,
    solve_linear_relaxation,
)
from cellmodels.engine.steps.searching import search
from cellmodels.engine.steps.standard import worth_building
from cellmodels.formulations.base import Formulation, Values
from cellmodels.heuristics.common.search import GLANCE, WARM_START, Effort, Summary
from cellmodels.problems.common.features import Restrictions
from cellmodels.system.clock import Clock

# Fix and optimise hands over to a model that the solver can cope with after so many vain rounds.
_PATIENCE = 30


@dataclass(frozen=True, kw_only=True)
class _AsBuilt(Formulation[Any, Any]):
    """A formulation whose model is the user's, so that any step solves that one."""

    model: ConcreteModel

    def build(self, instance: Any, clock: Clock) -> ConcreteModel:
        return self.model


class ChangedModel:
    """The methods for a changed model. Making one has the run judge all designs by the changes."""

    def __init__(self, run: AnyRun, editable: Editable, changes: Changes) -> None:
        self._run, self._editable, self._changes = run, editable, changes
        self._judge = run.appraise = Judge(editable, changes, run)
        run.formulation = _as_built(editable, changes)
        self._plain = toolkit = run.toolkit
        self._our_method = toolkit.relaxations.get("auto", toolkit.methods["auto"])
        rows = [row for row in changes.rows if row.is_removable]
        felt = [row for row in linear_rows(editable, rows) if row]
        if felt and (search_with := toolkit.search_with_rows):
            run.toolkit = replace(toolkit, search=lambda instance: search_with(instance, felt))
        else:
            felt = []
        self._search_knows_all = len(felt) == len(rows) and changes.objective is None
        self._shapes = recognise(editable, rows)
        restricts = changes.only_restrict and toolkit.restricts(run.instance)
        self._restrictions = self._shapes.restrictions if restricts else Restrictions()
        self._near: Any = None
        """A good design that breaks the user's rows, from which one that meets them is sought."""
        self._has_tried_model = False
        self.note = ""
        """Which of the user's rows our bounds took in, once those have run."""

    def solve(self, start: Any, *, exact: bool) -> None:
        """Solve the model, and leave the best design in its variables."""
        run = self._run
        if start is not None and not (run.offer(start) or self._offer_refused()):
            run.note("The start was not used: it is not known to meet your constraints.")
        for design in run.restored:
            if not run.offer(design):
                self._offer_refused()
        if exact:
            self._solve_model(run.clock)
        else:
            self.auto()
        if not exact or run.decided:
            find_alternatives(run)
        if run.best:
            self._judge.load(run.best.design)

    def auto(self) -> None:
        """Search, run our bounds if they hold, and give the time that is left to the solver."""
        run, searched = self._run, None
        if self._restrictions:
            self._find_first_design()
            knows_all = self._search_knows_all and not self._shapes.left_out
            self.bound(self._our_method, 1.0 if knows_all else BUDGET.bounds_with_some_rows)
        elif self._changes.only_restrict:
            if run.toolkit is not self._plain:
                searched = self._search(BUDGET.search_with_rows, WARM_START)
            share = 1.0 if self._are_all_pairs else BUDGET.bounds_without_rows
            self.bound(self._our_method, share)
        else:
            searched = self._search(BUDGET.search_with_rows, WARM_START)
        if searched and not searched.settled and self._search_knows_all and not self._is_over:
            search(run, run.clock.share(BUDGET.second_search_with_rows), after=searched)
        self._finish()

    def bound(self, method: Callable[[AnyRun], object], share: float = 1.0) -> None:
        """Run one of the problem's own methods, with the rows that its bounds can take in."""
        run, done = self._run, len(self._run.stages)
        if self._is_over:
            return
        clock, found = run.clock.share(share), self._shapes.restrictions
        used: list[Shape] = []
        if self._restrictions:
            relax(run, method, clock, run.toolkit, found)
            # A plant that is very small or very large gets no branch-and-price.
            if any(stage["name"] == "columns" for stage in run.stages[done:]):
                used += Shape
        elif (with_pairs := self._plain.with_pairs) and (found.together or found.apart):
            relax(run, method, clock, self._plain, Restrictions(), with_pairs(run.instance, found))
            used.append(Shape.PAIRS)
        else:
            relax(run, method, clock, self._plain, Restrictions())
        self.note = self._shapes.note(used)
        self._offer_refused()

    def linear_relaxation(self) -> None:
        solve_linear_relaxation(self._run)

    def find_any(self) -> None:
        """Look for a design, or a proof that there is none. The caller stops it at the first."""
        self._try_model(BUDGET.glance_at_model_seconds)
        self._search(BUDGET.search_with_rows, GLANCE)
        if self._restrictions:
            self.bound(self._our_method, BUDGET.bounds_with_some_rows)
        self._solve_model(self._run.clock)

    def complete(self, design: Any, clock: Clock) -> bool | None:
        """Offer a design with the best values that the solver finds for the open variables.

        Returns whether any values meet the user's rows, or None if that is not known in time.
        """
        run, editable = self._run, self._editable
        with run.stage("own variables"):
            compiled = compile_model(editable.model, clock)
            values = run.formulation.write(editable.model, run.instance, design)
            known = ((v, value) for v, value in values if id(v) not in editable.left_open)
            x = compiled.point(known, unknown=editable.left_open.values())
            lower = np.where(np.isnan(x), compiled.program.lower, x)
            upper = np.where(np.isnan(x), compiled.program.upper, x)
            fixed = replace(compiled, program=replace(compiled.program, lower=lower, upper=upper))
            answer = call_solver(run, fixed, clock)
            if answer.x is not None:
                compiled.load(answer.x)
                return run.offer(design, admitted=True) is not None
            if answer.status == "infeasible":
                return False
        return None

    @property
    def _is_over(self) -> bool:
        return self._run.decided or self._run.clock.expired

    def _find_first_design(self) -> None:
        """Branch-and-price is far quicker with an incumbent, and some of its steps need one."""
        run = self._run
        searched = self._search(BUDGET.search_with_rows, GLANCE)
        if run.best is None and self._search_knows_all and not self._is_over:
            search(run, run.clock.share(BUDGET.search_with_rows), GLANCE, after=searched)
        if run.best is None:
            self._try_model()
            self._repair(run.clock.share(BUDGET.first_design))

    @property
    def _are_all_pairs(self) -> bool:
        """Whether the problem's own settings can say all that the user's rows do."""
        shapes = {shape for own in self._shapes.taken.values() for shape in own}
        return (
            bool(self._plain.with_pairs) and shapes == {Shape.PAIRS} and not self._shapes.left_out
        )

    def _search(self, share: float, effort: Effort) -> Summary | None:
        if self._is_over:
            return None
        searched = search(self._run, self._run.clock.share(share), effort)
        self._offer_refused()
        return searched

    def _offer_refused(self) -> bool:
        """Offer the latest design again, in case it lacked only values for the user's variables."""
        design = self._judge.refused
        if design is None or self._is_over:
            return False
        clock = self._run.clock.share(BUDGET.own_variables)
        if self._changes.variables and self.complete(design, clock):
            return True
        if self._near is None:
            self._near = design
        return False

    def _finish(self) -> None:
        """A small model is soon solved. Otherwise fix and optimise improves the design first."""
        run = self._run
        self._try_model()
        self._repair(run.clock.share(BUDGET.repair))
        if worth_building(run):
            self._improve(run.clock.share(BUDGET.fix_and_optimise), _PATIENCE)
        else:
            share = BUDGET.fix_and_optimise if run.bound is None else 1.0
            self._improve(run.clock.share(share), math.inf)
        self._solve_model(run.clock)

    def _try_model(self, most_seconds: float = BUDGET.first_model_most_seconds) -> None:
        if not self._has_tried_model and worth_building(self._run):
            self._has_tried_model = True
            self._solve_model(self._run.clock.share(BUDGET.first_model, most_seconds))

    def _solve_model(self, clock: Clock) -> None:
        run = self._run
        if self._is_over or self._prepared is None:
            return
        prove = run.best is not None and self._has_tried_model and self._search_knows_all
        solve_with_cuts(run, clock, prepared=self._prepared, prove=prove)

    def _repair(self, clock: Clock) -> None:
        """Mend a good design that breaks the user's rows. That mostly beats the solver's first."""
        run = self._run
        if run.best is None and self._near is None and not self._is_over:
            # A search that feels the rows gives no design that breaks them, but the plain one does.
            relax(run, _glance, clock.share(BUDGET.search_with_rows), self._plain, Restrictions())
            self._offer_refused()
        if self._near is None or self._is_over or (run.best and self._search_knows_all):
            return
        near, self._near = self._near, None
        with run.stage("repair") as record:
            self._neighbourhoods.repair(near, clock, record)

    def _improve(self, clock: Clock, patience: float) -> None:
        if self._run.best and not self._is_over:
            with self._run.stage("fix and optimise") as record:
                self._neighbourhoods.improve(clock, patience, record)

    @cached_property
    def _neighbourhoods(self) -> FixAndOptimise:
        return FixAndOptimise(self._run, self._editable, self._changes)

    @cached_property
    def _prepared(self) -> Prepared | None:
        """The compiled model, or None if there is no time to compile it."""
        run = self._run
        with run.stage("compile"):
            return prepare(run, run.formulation, run.clock, self._editable.model)
        return None


def _glance(run: AnyRun) -> None:
    search(run, effort=GLANCE)


def _as_built(editable: Editable, changes: Changes) -> _AsBuilt:
    formulation = editable.formulation

    def write(model: ConcreteModel, instance: Any, design: Any) -> Values:
        """A warm start leaves the user's variables to the solver."""
        unknown = ((variable, math.nan) for variable in changes.variables)
        return [*formulation.write(model, instance, design), *unknown]

    def read(model: ConcreteModel, instance: Any) -> Sequence[Any]:
        """A design that is tidied for our objective is another design for the user's."""
        designs = formulation.read(model, instance)
        return designs[-1:] if changes.objective else designs

    same = {field.name: getattr(formulation, field.name) for field in fields(formulation)}
    return replace(_AsBuilt(**same, model=editable.model), write=write, read=read)
