"""A Pyomo model that the user can change, solve and export."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.core as pyo

from cellmodels.api.arguments import OPTIONS, split_keywords
from cellmodels.api.job import DesignLike, Job
from cellmodels.api.result import Result
from cellmodels.backends.compiler import compile_model
from cellmodels.backends.export import SUFFIXES, export_model
from cellmodels.backends.symmetry import interchangeable
from cellmodels.clock import Clock
from cellmodels.engine.budget import BUDGET
from cellmodels.engine.failures import attempt
from cellmodels.engine.options import GAP, TIME_LIMIT, Options
from cellmodels.engine.result import Progress
from cellmodels.engine.run import Run
from cellmodels.engine.steps.cutting_planes import solve_with_cuts
from cellmodels.engine.steps.modelling import point_of, prepare
from cellmodels.engine.steps.searching import search
from cellmodels.errors import InputError, choose, listing, suggestion
from cellmodels.files import PathLike, check_target
from cellmodels.heuristics.search import WARM_START

_SEARCHES_FIRST = {"auto": True, "exact": False}


class Built:
    """A problem's Pyomo model, from `build`. Add constraints and variables, or fix variables.

    The model has no symmetry breaking. `solve` and `export` add that for the cells that are still
    interchangeable after your changes, and take it out again.

    Attributes
    ----------
    model : pyomo.environ.ConcreteModel
        Indexed by your own names. Each variable's `doc` says what it means.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> built = cm.build("bma", "example:flowline")
    >>> built.model.few = pyo.Constraint(expr=sum(built.model.duplicate.values()) <= 2)
    >>> built.solve().status
    'optimal'
    """

    def __init__(self, job: Job, formulation: str | None) -> None:
        run = job.start_run(Options(), formulation)
        self._job, self._formulation = job, run.formulation
        self.model: pyo.ConcreteModel = self._formulation.build(job.instance, Clock())
        self._own = {id(v): v for v in self.model.component_data_objects(pyo.Var)}
        self._objective = self._active_objectives()
        named = self.model.component_data_objects(pyo.Expression)
        self._expressions = [(expression, expression.expr) for expression in named]

    def solve(
        self,
        *,
        method: str = "auto",
        start: DesignLike | None = None,
        solver: str = "highs",
        time_limit: float = TIME_LIMIT,
        gap: float = GAP,
        threads: int | None = None,
        seed: int = 0,
        solver_options: Mapping[str, Any] | None = None,
        progress: Callable[[Progress], object] | None = None,
        **others: Any,
    ) -> Result:
        """Solve the model as it now stands. Its variables then hold the result's design.

        Parameters
        ----------
        method : str, default "auto"
            "auto" first searches for a warm start. "exact" is the model alone.
        start : dict, Result, str or Path, optional
            A design to start from. It is used only if it meets your constraints.
        solver : str, default "highs"
            Or "scip", "gurobi", "cplex", or any of Pyomo's, such as "cbc". See `solvers`.
        time_limit : float, default 60
            Wall-clock seconds for the whole call. Ctrl-C also returns the best so far.
        gap : float, default 1e-6
            Stop, and call the design optimal, at this relative gap. 0.01 is 1%.
        threads : int, optional
            By default, one for each core.
        seed : int, default 0
            With the same seed and threads, a run that is not cut short repeats exactly.
        solver_options : dict, optional
            The solver's own options, by its own names.
        progress : callable, optional
            Called with a `Progress` at each new design and bound. `print` will do.
        **others
            Refused. Settings shape the model, so give them to `build`.

        Returns
        -------
        Result
            Its bound holds for the problem with your constraints.

        Raises
        ------
        InputError
            If an option is wrong, a constraint is not linear, or the objective has changed.
        SolverError
            If the solver is missing, or fails before anything is found. With "exact", also if it
            refuses the model under its licence.
        ContradictionError
            If a checked design beats a bound, which is a fault in cellmodels or in the solver.
        """
        options = Options.given(solver, time_limit, gap, threads, seed, solver_options, progress)
        if unknown := list(split_keywords(others)[1]):
            raise InputError(
                f"{listing(unknown)} is not an option of solve.{suggestion(unknown[0], OPTIONS)} "
                "Give settings to cellmodels.build."
            )
        searches = choose("method for a built model", method, _SEARCHES_FIRST)
        if [tuple(map(id, o)) for o in self._active_objectives()] != [
            tuple(map(id, o)) for o in self._objective
        ]:
            raise InputError(
                "The model's objective has changed, so its result could not be checked. Restore "
                "it, or solve the model with one of Pyomo's own solver interfaces."
            )
        self._check_expressions()
        run = self._job.start_run(options, self._formulation.name)
        given = self._job.start_run(options, self._formulation.name, start).design
        solve = partial(self._solve, start=given, searches=searches)

        def on_model(run: Run[Any, Any]) -> None:
            run.toolkit.on_built(solve, run, self.model)

        self._job.execute(run, partial(attempt, on_model, only_the_model=not searches))
        return self._job.result(run, method=method, model="built")

    def export(self, path: PathLike) -> None:
        """Write the model as `solve` would give it to the solver.

        Parameters
        ----------
        path : str or Path
            An .lp or .mps file.

        Raises
        ------
        InputError
            If the name has another ending, or the file cannot be written.
        """
        target, model = check_target(path, SUFFIXES), self.model
        if self._formulation.order_cells is None:
            export_model(model, target)
            return
        groups = interchangeable(model, model.cells, compile_model(model, Clock()), Clock())
        with self._formulation.ordered(model, self._job.instance, groups):
            export_model(model, target)

    def _active_objectives(self) -> list[tuple[Any, ...]]:
        objectives = self.model.component_data_objects(pyo.Objective, active=True)
        return [(objective, objective.expr, objective.sense) for objective in objectives]

    def _check_expressions(self) -> None:
        """Refuse an edit to a named expression, such as `investment`, that the objective holds."""
        edited = {id(named) for named, own in self._expressions if named.expr is not own}
        nodes = [expression for _, expression, _ in self._active_objectives()] if edited else []
        while nodes:
            if id(node := nodes.pop()) in edited:
                raise InputError(
                    f"The model's objective has changed, since {node.name} was edited, so its "
                    "result could not be checked. Restore it, or change the plant's costs instead."
                )
            nodes += getattr(node, "args", ())

    def _solve(self, run: Run[Any, Any], start: Any, searches: bool) -> None:
        self._check_expressions()  # Each rank of several objectives brings in other expressions.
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
            run.note("The start was not used: it is not known to meet your constraints.")
        settled = searches and search(run, run.clock.share(BUDGET.first_search), WARM_START).settled
        if not run.decided:
            prove = settled and not refused and bool(run.best)
            solve_with_cuts(run, prepared=prepared, prove=prove)
        if run.infeasible:
            run.note("Check the constraints that you added: the advice below ignores them.")
        if run.best:
            values = run.formulation.write(self.model, run.instance, run.best.design)
            compiled.load(compiled.point(values, unknown=added))
