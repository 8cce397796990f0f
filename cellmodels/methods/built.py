"""A model in the user's hands."""

from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.core as pyo

from cellmodels.backends.compiler import compile_model
from cellmodels.backends.export import SUFFIXES, export_model
from cellmodels.backends.symmetry import interchangeable
from cellmodels.clock import Clock
from cellmodels.errors import InputError, choose, listing
from cellmodels.files import PathLike, check_target
from cellmodels.heuristics.search import WARM_START
from cellmodels.methods.job import DesignLike, Job
from cellmodels.methods.modelling import point_of, prepare
from cellmodels.methods.options import Options, split_keywords
from cellmodels.methods.refining import solve_with_cuts
from cellmodels.methods.result import Result
from cellmodels.methods.run import Run
from cellmodels.methods.searching import search

_SEARCHES_FIRST = {"auto": True, "exact": False}


class Built:
    """`model` is a plain ConcreteModel. Add constraints and variables to it, or fix variables.

    It has no symmetry breaking. `solve` and `export` add that for the cells that are still
    interchangeable after your changes, and take it out again.
    """

    def __init__(self, job: Job, formulation: str | None) -> None:
        run = job.start_run(Options(), formulation)
        self._job, self._formulation = job, run.formulation
        self.model: pyo.ConcreteModel = self._formulation.build(job.instance, Clock())
        self._own = {id(v): v for v in self.model.component_data_objects(pyo.Var)}
        self._objective = self._active_objectives()

    def solve(
        self, *, method: str = "auto", start: DesignLike | None = None, **options: Any
    ) -> Result:
        """Solve the model as it now stands. Its variables then hold the result's design."""
        parsed, others = split_keywords(options)
        if others:
            raise InputError(
                f"{listing(others)} is not an option of solve. Give settings to cellmodels.build."
            )
        searches = choose("method for a built model", method, _SEARCHES_FIRST)
        if [tuple(map(id, o)) for o in self._active_objectives()] != [
            tuple(map(id, o)) for o in self._objective
        ]:
            raise InputError(
                "The model's objective has changed, so its result could not be checked. Restore "
                "it, or solve the model with one of Pyomo's own solver interfaces."
            )
        run = self._job.start_run(parsed, self._formulation.name)
        given = self._job.start_run(parsed, self._formulation.name, start).design
        solve = partial(self._solve, start=given, searches=searches)
        self._job.execute(run, lambda run: run.toolkit.on_built(solve, run, self.model))
        return self._job.result(run, method=method, model="built")

    def export(self, path: PathLike) -> None:
        """Write the model that `solve` would give the solver, as an .lp or .mps file."""
        target, model = check_target(path, SUFFIXES), self.model
        if order_cells := self._formulation.order_cells:
            groups = interchangeable(model, model.cells, compile_model(model, Clock()), Clock())
            order_cells(model, self._job.instance, groups)
        try:
            export_model(model, target)
        finally:
            if order_cells:
                model.del_component("cell_order")

    def _active_objectives(self) -> list[tuple[Any, ...]]:
        objectives = self.model.component_data_objects(pyo.Objective, active=True)
        return [(objective, objective.expr, objective.sense) for objective in objectives]

    def _solve(self, run: Run[Any, Any], start: Any, searches: bool) -> None:
        prepared = None
        with run.stage("compile"):
            prepared = prepare(run, self._formulation, run.clock, self.model)
        if prepared is None:
            return
        compiled = prepared.compiled
        added = [variable for variable in compiled.variables if id(variable) not in self._own]
        prepared = replace(prepared, added=added)
        refused = False

        def admits(design: Any) -> bool:
            nonlocal refused
            refused = not compiled.program.admits(point_of(run, run.formulation, prepared, design))
            return not refused

        run.admits = admits
        if start is not None and not run.offer(start):
            run.notes.append("The start was not used: it is not known to meet your constraints.")
        settled = searches and search(run, run.clock.share(0.25), WARM_START).settled
        if not run.decided:
            prove = settled and not refused and bool(run.best)
            solve_with_cuts(run, prepared=prepared, prove=prove)
        if run.infeasible:
            run.notes.append("Check the constraints that you added: the advice below ignores them.")
        if run.best:
            values = run.formulation.write(self.model, run.instance, run.best.design)
            compiled.load(compiled.point(values, unknown=added))
