"""A Pyomo model that the user can change, solve and export."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pyomo.core as pyo
from pyomo.common.log import LoggingIntercept

from cellmodels.advice import all_for_caller
from cellmodels.api.arguments import OPTIONS, split_keywords
from cellmodels.api.job import DesignLike, Job
from cellmodels.api.keeping import write_derived
from cellmodels.api.result import Result
from cellmodels.backends.compiler import compile_model, unknown_components
from cellmodels.backends.export import SUFFIXES, export_model
from cellmodels.backends.symmetry import interchangeable
from cellmodels.engine.built.audit import audit
from cellmodels.engine.built.changes import Changes, OwnObjective
from cellmodels.engine.built.editable import Editable
from cellmodels.engine.built.fingerprint import fingerprint
from cellmodels.engine.built.reading import evaluate_held
from cellmodels.engine.built.solving import solve_built
from cellmodels.engine.failures import attempt
from cellmodels.engine.options import GAP, TIME_LIMIT, Options
from cellmodels.engine.result import Progress
from cellmodels.engine.run import Run
from cellmodels.errors import CellModelsError, InputError, choose, listing, suggestion
from cellmodels.system.clock import Clock
from cellmodels.system.files import PathLike, check_target

_OF_A_SOLVE = ("solver", "solver_options", "time_limit", "gap", "threads", "seed")
_SEARCHES_FIRST = {"auto": True, "exact": False}


class Built:
    """A problem's Pyomo model, from `build`. Change its constraints, variables or objective.

    Solve it with `solve`, or with any of Pyomo's own solver interfaces and then call `result`.

    The model has no symmetry breaking. `solve` and `export` add that for the cells that are still
    interchangeable after your changes, and take it out again.

    Attributes
    ----------
    model : pyomo.environ.ConcreteModel
        Indexed by your own names. Each variable's `doc` says what it means.
    notes : list of str
        The limits that rule out every design, in the words of `solve`. It is empty if the quick
        checks find none.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> built = cm.build("bma", "example:flowline")
    >>> built.model.few = pyo.Constraint(expr=sum(built.model.duplicate.values()) <= 2)
    >>> built.solve().status
    'optimal'
    """

    def __init__(self, job: Job, formulation: str | None) -> None:
        self._job = job
        self.notes = all_for_caller(job.toolkit.problem.obstacles(job.instance))
        chosen = job.start_run(Options(), formulation).formulation
        with _blaming(self.notes):
            self._editable = Editable(chosen, job.instance)
        self.model: pyo.ConcreteModel = self._editable.model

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
        checkpoint: PathLike | None = None,
        target: float | None = None,
        log: PathLike | None = None,
        keep: int | None = None,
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
        checkpoint : str or Path, optional
            A file with the design and the bound as the run goes. The same call goes on from it.
        target : float, optional
            Stop once a design's objective is at least this good.
        log : str or Path, optional
            A file to which the solver's own log is added.
        keep : int, optional
            Up to this many distinct designs in the result's `alternatives`, the best first.
        **others
            Refused. Settings shape the model, so give them to `build`.

        Returns
        -------
        Result
            Its bound holds for the problem with your constraints. If you changed the objective,
            then `objective`, `bound`, `gap` and `sense` are those of yours, `terms` is as ever,
            and ``provenance["problem_objective"]`` is the design's value by the problem's own.

        Raises
        ------
        InputError
            If an option is wrong, or if your objective or a constraint is not linear, is unbounded
            or uses a helper variable in a way that could give a wrong figure.
        SolverError
            If the solver is missing, or fails before anything is found. With "exact", also if it
            refuses the model under its licence.
        ContradictionError
            If a checked design beats a bound, which is a fault in cellmodels or in the solver.
        """
        options = Options.given(solver, time_limit, gap, threads, seed, solver_options, progress)
        options = options.with_instruments(checkpoint=checkpoint, target=target, log=log, keep=keep)
        if unknown := list(split_keywords(others)[1]):
            raise InputError(
                f"{listing(unknown)} is not an option of solve.{suggestion(unknown[0], OPTIONS)} "
                "Give settings to cellmodels.build."
            )
        searches = choose("method for a built model", method, _SEARCHES_FIRST)
        started, editable = time.monotonic(), self._editable
        changes = Changes.of(editable)
        changes.require_linear_objective()
        found = audit(editable, changes)
        unseen = replace(options, progress=None)  # the start is not yet valued as the user would
        given = self._job.start_run(unseen, editable.formulation.name, start).design
        job = self._job_for(changes, started, as_modelled=changes.objective is not None)
        run = job.start_run(options, editable.formulation.name)
        run.figures_given = changes.objective is not None
        run.note(*found.notes)
        solve = partial(
            solve_built, editable=editable, changes=changes, start=given, searches=searches
        )

        def on_model(run: Run[Any, Any]) -> None:
            run.toolkit.on_built(solve, run, self.model)

        hashes = fingerprint(editable, changes)
        model = " ".join([editable.formulation.name, *hashes.values()])
        with editable.for_solver(pinned=found.needs_pins):
            job.execute(run, partial(attempt, on_model, only_the_model=not searches), model=model)
        result = job.result(run, method=method, model="built", **hashes)
        return self._credited(result, run.design, changes.objective)

    def result(self) -> Result:
        """Check the design that the variables now hold, wherever their values came from.

        Call it after one of Pyomo's own solver interfaces has solved `model`, or after setting the
        decisions by hand. A decision without a value counts as zero. Variables that follow from
        the decisions are worked out afresh, and the model is left as it is.

        Returns
        -------
        Result
            With no bound, since the variables do not hold one. Its status is "feasible", or
            "infeasible" if the design breaks the problem's rules or your constraints, which
            `violations` then names. If the model has your own objective, so has the result.

        Raises
        ------
        InputError
            If the variables hold no solution or a fractional one, or if the model has no single
            objective that is linear or the problem's own.

        Examples
        --------
        >>> built = cm.build("bma", "example:flowline")
        >>> for duplicate in built.model.duplicate.values():
        ...     duplicate.value = 0
        >>> built.result()
        <Result bma feasible objective=0.0 bound=None gap=None>
        """
        started, editable = time.monotonic(), self._editable
        changes = Changes.of(editable)
        changes.require_linear_objective()
        evaluation = evaluate_held(editable, changes, self._job.toolkit.problem, self._job.instance)
        job = self._job_for(changes, started, as_modelled=True)
        run = job.start_run(Options(), editable.formulation.name)
        run.figures_given = True
        run.replace_best(evaluation)
        if unchecked := [component.name for component in unknown_components(self.model)]:
            run.note(f"Only constraints were checked, and not {listing(unchecked)}.")
        if evaluation.bounds_apply:
            run.toolkit.on_built(lambda _: None, run, self.model)
        result = job.result(run, method="evaluate", model="built", **fingerprint(editable, changes))
        provenance = {k: v for k, v in result.provenance.items() if k not in _OF_A_SOLVE}
        known: dict[str, Any] = (
            {"objective": None, "trace": []} if math.isnan(evaluation.objective) else {}
        )
        result = result.model_copy(update={"provenance": provenance, **known})
        return self._credited(result, run.design, changes.objective)

    def export(self, path: PathLike) -> Path | None:
        """Write the model as `solve` would give it to the solver.

        Parameters
        ----------
        path : str or Path
            An .lp or .mps file.

        Returns
        -------
        Path or None
            Where an earlier file of that name was moved, if it was edited or is not one of ours.

        Raises
        ------
        InputError
            If the name has another ending, the file cannot be written, or your objective or
            a constraint uses a helper variable in a way that could give a wrong figure.
        """
        target, model, editable = check_target(path, SUFFIXES), self.model, self._editable
        formulation = editable.formulation
        with editable.for_solver(pinned=audit(editable, Changes.of(editable)).needs_pins):
            if formulation.order_cells is None:
                return write_derived(target, partial(export_model, model))
            groups = interchangeable(model, model.cells, compile_model(model, Clock()), Clock())
            with formulation.ordered(model, editable.instance, groups):
                return write_derived(target, partial(export_model, model))

    def _job_for(self, changes: Changes, started: float, *, as_modelled: bool) -> Job:
        """The job for one call. Under a user's objective, it has no figure that holds for ours.

        `as_modelled` includes in the instance whatever building the model has settled.
        """
        job = replace(self._job, setup_seconds=time.monotonic() - started)
        if as_modelled:
            job = replace(job, instance=self._editable.instance)
        if changes.objective is None:
            return job
        problem = replace(
            job.toolkit.problem,
            sense=changes.objective.sense,
            simple_bound=lambda _: None,
            baseline=lambda _: None,
        )
        return replace(job, toolkit=replace(job.toolkit, problem=problem))

    def _credited(self, result: Result, design: Any, own: OwnObjective | None) -> Result:
        """Say in a result that its figures are those of a user's objective, if they are."""
        if own is None:
            return result
        facts: dict[str, Any] = {"own_objective": own.form.name, "objective_hash": own.digest}
        notes = [f"The objective, bound and gap are those of your own objective, {own.form.name}."]
        if design is not None:
            ours = self._job.toolkit.problem.evaluate(self._job.instance, design)
            facts["problem_objective"] = value = float(f"{ours.objective:.13g}")
            notes[0] += f" By the objective of {result.problem}, the design scores {value:.10g}."
            notes += all_for_caller(ours.notes)
        update = {
            "provenance": result.provenance | facts,
            "notes": [*dict.fromkeys([*result.notes, *notes])],
            "alternatives": [
                self._credited(other, self._job.score(other).design, own)
                for other in result.alternatives
            ],
        }
        return result.model_copy(update=update)


@contextmanager
def _blaming(obstacles: Sequence[str]) -> Iterator[None]:
    """If limits that contradict each other keep a model from being built, name those limits.

    They can leave a constraint that is plainly false, such as a sum over no cells that must be one.
    Pyomo refuses that, and logs its refusal to standard output.
    """
    if not obstacles:
        yield
        return
    try:
        with LoggingIntercept(module="pyomo"):
            yield
    except (CellModelsError, MemoryError):
        raise
    except Exception:  # Which error it is depends on the formulation and on Pyomo's version.
        raise InputError(" ".join(obstacles)) from None
