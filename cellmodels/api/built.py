"""A Pyomo model that the user can change, solve and export."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy, deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pyomo.core as pyo
from pyomo.common.log import LoggingIntercept

from cellmodels.advice import all_for_caller
from cellmodels.api.arguments import OPTIONS, split_keywords
from cellmodels.api.built_runs import Snapshot
from cellmodels.api.job import DesignLike, Job
from cellmodels.api.keeping import write_derived
from cellmodels.api.result import Result
from cellmodels.backends.compiler import compile_model, unknown_components
from cellmodels.backends.export import SUFFIXES, export_model
from cellmodels.backends.symmetry import interchangeable
from cellmodels.engine.built.audit import audit
from cellmodels.engine.built.changes import Changes, OwnObjective
from cellmodels.engine.built.editable import Editable
from cellmodels.engine.built.reading import evaluate_held
from cellmodels.engine.built.scoring import score
from cellmodels.engine.built.solving import ChangedModel
from cellmodels.engine.failures import attempt
from cellmodels.engine.options import GAP, TIME_LIMIT, Options
from cellmodels.engine.result import Progress
from cellmodels.engine.run import Run
from cellmodels.errors import CellModelsError, InputError, SolverError, choose, listing, suggestion
from cellmodels.problems.base import Evaluation
from cellmodels.system.clock import Clock, stop_on_ctrl_c
from cellmodels.system.files import PathLike, check_target

_OF_A_SOLVE = ("solver", "solver_options", "time_limit", "gap", "threads", "seed")
_SEARCHES_FIRST = {"auto": True, "exact": False}


class Built:
    """A problem's Pyomo model, from `build`. Change its constraints, variables or objective.

    Solve it with `solve`, or with any of Pyomo's own solver interfaces and then call `result`.

    The model has no symmetry breaking. `solve` and `export` add that for the cells that are still
    interchangeable after your changes, and take it out again. `copy.deepcopy` gives an independent
    copy, with the changes made so far.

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

    @property
    def model(self) -> pyo.ConcreteModel:
        """The Pyomo model. Change it in place: it cannot be replaced by another."""
        return self._editable.model

    @model.setter
    def model(self, model: pyo.ConcreteModel) -> None:
        if model is not self._editable.model:
            raise InputError(
                "A built model cannot be replaced, since its changes are found by comparing it "
                "with how it was built. Change it in place, or change copy.deepcopy(built).model."
            )

    def __deepcopy__(self, memo: dict[int, Any]) -> "Built":
        """Copy the model with its changes. The plant and the settings never change."""
        twin = copy(self)
        twin.notes, twin._editable = list(self.notes), deepcopy(self._editable, memo)
        return twin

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
            "auto" runs our search and our bounds too, with as many of your constraints as they can
            take in. "exact" is the model alone.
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
        editable, now = self._editable, Snapshot(self._job, self._editable)
        changes = now.changes
        unseen = replace(options, progress=None)  # the start is not yet valued as the user would
        given = self._job.start_run(unseen, editable.formulation.name, start).design
        job = now.job()
        run = job.start_run(options, editable.formulation.name)
        if searches and changes.are_none:
            on_model = now.on_untouched(job.toolkit.methods["auto"], given)
        else:
            on_model = now.on_changed(lambda model: model.solve(given, exact=not searches))
        with now.for_solver(run):
            procedure = partial(attempt, on_model, only_the_model=not searches)
            job.execute(run, procedure, model=now.identity)
        result = job.result(run, method=method, model="built", **now.hashes)
        return self._credited(result, run.design, changes.objective)

    def bound(
        self,
        *,
        relaxation: str = "auto",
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
    ) -> Result:
        """Find a value that no design of the changed model can beat. No variable is changed.

        Parameters
        ----------
        relaxation : str, default "auto"
            "auto" is the strongest bound that time allows, and "lp" the linear relaxation of the
            model with your changes. The problem's other relaxations take in what they can.
        solver, time_limit, gap, threads, seed, solver_options, progress, checkpoint, log
            As for `solve`.
        target : float, optional
            Stop once the bound is at least this tight.

        Returns
        -------
        Result
            With `bound` and `bound_source`, and no design. Its status is "unknown" or "infeasible".

        Raises
        ------
        InputError
            As for `solve`. Also if the relaxation is one of the problem's own, and you have changed
            the objective or loosened the model, so that it does not hold.

        Examples
        --------
        >>> built = cm.build("bma", "example:flowline")
        >>> built.model.duplicate.fix(0)
        >>> built.bound().bound
        0.0
        """
        options = Options.given(solver, time_limit, gap, threads, seed, solver_options, progress)
        options = options.with_instruments(checkpoint=checkpoint, target=target, log=log)
        editable, now = self._editable, Snapshot(self._job, self._editable)
        job = now.job()
        choices = {"auto": job.toolkit.methods["auto"], **job.toolkit.relaxations}
        own = choose("relaxation", relaxation, choices)
        if now.changes.are_none:
            procedure = now.on_untouched(own)
        elif relaxation == "auto":
            procedure = now.on_changed(ChangedModel.auto)
        elif relaxation == "lp":
            procedure = now.on_changed(ChangedModel.linear_relaxation)
        elif now.changes.only_restrict:
            procedure = now.on_changed(lambda model: model.bound(own))
        else:
            change = "another objective" if now.changes.objective else "wider limits"
            raise InputError(
                f"The relaxation {relaxation} does not hold for a model with {change}. "
                'Use relaxation="auto" or relaxation="lp".'
            )
        run = job.start_run(options, editable.formulation.name)
        run.bound_target, run.target = options.target, None
        named = None if relaxation == "auto" else f"the relaxation {relaxation}"
        with editable.keeping_values(), now.for_solver(run):
            step = partial(attempt, procedure)
            job.execute(run, step, wants_design=False, procedure=named, model=now.identity)
        if run.status != "optimal" and any(s.get("status") == "stopped" for s in run.stages):
            run.note("The solver was stopped early: the bound is valid, but may be weak.")
        run.replace_best(None)
        result = job.result(run, relaxation=relaxation, model="built", **now.hashes)
        return self._credited(result, run.design, now.changes.objective)

    def evaluate(
        self,
        design: DesignLike,
        *,
        bound: bool = False,
        solver: str = "highs",
        time_limit: float = TIME_LIMIT,
        gap: float = GAP,
        threads: int | None = None,
        seed: int = 0,
        solver_options: Mapping[str, Any] | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> Result:
        """Score anyone's design on the changed model. No variable is changed.

        If you have added variables, the solver finds their best values for this design.

        Parameters
        ----------
        design : dict, Result, str or Path
            Anything that `cellmodels.evaluate` takes. It is scored under this model's settings.
        bound : bool, default False
            Also solve the model, to give the design's gap.
        solver, time_limit, gap, threads, seed, solver_options, progress
            As for `solve`.

        Returns
        -------
        Result
            For the given design. If that breaks the problem's rules or your constraints, the status
            is "infeasible" and `violations` names them.

        Raises
        ------
        InputError
            If the design cannot be scored, and otherwise as for `solve`.
        SolverError
            If values for your variables are needed, and the solver finds none in time.

        Examples
        --------
        >>> built = cm.build("bma", "example:flowline")
        >>> found = built.solve()
        >>> built.model.duplicate.fix(0)
        >>> built.evaluate(found).status
        'infeasible'
        """
        options = Options.given(solver, time_limit, gap, threads, seed, solver_options, progress)
        editable, now = self._editable, Snapshot(self._job, self._editable)
        job = now.job(as_modelled=True)
        scratch = job.start_run(replace(options, progress=None), editable.formulation.name)
        run = job.start_run(options, editable.formulation.name)
        with editable.keeping_values(), now.for_solver(run):
            evaluation = score(scratch, editable, now.changes, job.score(design))
            if bound:
                start = evaluation.design if evaluation.bounds_apply else None
                procedure = now.on_changed(lambda model: model.solve(start, exact=False))
                job.execute(run, partial(attempt, procedure))
        if run.best and run.objective != evaluation.objective:
            run.note(f"The best design found on the way scores {run.objective:.10g}.")
        result = self._showing(evaluation, job, run, now, is_solved=bound)
        if not evaluation.violations:
            return result
        # A design that breaks rules has no gap, since it may beat the bound.
        return result.model_copy(update={"bound": run.bound, "bound_source": run.bound_source})

    def conflict(
        self,
        *,
        solver: str = "highs",
        time_limit: float = TIME_LIMIT,
        threads: int | None = None,
        seed: int = 0,
        solver_options: Mapping[str, Any] | None = None,
    ) -> list[str]:
        """Name a minimal set of your constraints that leaves no design. No variable is changed.

        Without any one of them, the others have a design. There may be further such sets.

        Parameters
        ----------
        solver, time_limit, threads, seed, solver_options
            As for `solve`.

        Returns
        -------
        list of str
            Names for `model.find_component`: of constraints, and of our variables that you fixed or
            bounded. An indexed constraint is named whole if all its rows are needed, or if its only
            index is the cell. The list is empty if the model has a design, or has none even without
            your constraints.

        Raises
        ------
        InputError
            As for `solve`.
        SolverError
            If time runs out. The message gives the smallest conflict that is known by then.

        Examples
        --------
        >>> import pyomo.environ as pyo
        >>> built = cm.build("bma", "example:flowline")
        >>> duplicates = sum(built.model.duplicate.values())
        >>> built.model.few = pyo.Constraint(expr=duplicates <= 1)
        >>> built.model.many = pyo.Constraint(expr=duplicates >= 2)
        >>> built.conflict()
        ['few', 'many']
        """
        options = Options.given(solver, time_limit, None, threads, seed, solver_options)
        now = Snapshot(self._job, self._editable)
        run = now.job().start_run(options)
        with stop_on_ctrl_c(run.clock), now.for_solver(run):
            has_design = now.has_design(options, (), run.clock.share())
            if has_design is None:
                raise SolverError(
                    "No design was found in time, and none was ruled out. Raise the time limit."
                )
            if has_design:
                return []
            found = now.conflict(options, run.clock)
        if not found.is_minimal:
            raise SolverError(
                f"These constraints leave no design: {', '.join(found.names)}. There was no time "
                "to tell whether fewer are enough. Raise the time limit."
            )
        return found.names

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
        editable, now = self._editable, Snapshot(self._job, self._editable)
        problem = self._job.toolkit.problem
        evaluation = evaluate_held(editable, now.changes, problem, self._job.instance)
        job = now.job(as_modelled=True)
        run = job.start_run(Options(), editable.formulation.name)
        if unchecked := [component.name for component in unknown_components(self.model)]:
            run.note(f"Only constraints were checked, and not {listing(unchecked)}.")
        return self._showing(evaluation, job, run, now, is_held=True)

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

    def _showing(
        self,
        evaluation: Evaluation[Any],
        job: Job,
        run: Run[Any, Any],
        now: Snapshot,
        *,
        is_solved: bool = False,
        is_held: bool = False,
    ) -> Result:
        """The result for a given design. One from the variables is finished as a solve's is."""
        run.figures_given = True
        run.replace_best(evaluation)
        if is_held and evaluation.bounds_apply:
            run.toolkit.on_built(lambda _: None, run, self.model)
        result = job.result(run, method="evaluate", model="built", **now.hashes)
        provenance = {
            k: v for k, v in result.provenance.items() if is_solved or k not in _OF_A_SOLVE
        }
        known: dict[str, Any] = (
            {"objective": None, "trace": []} if math.isnan(evaluation.objective) else {}
        )
        result = result.model_copy(update={"provenance": provenance, **known})
        return self._credited(result, run.design, now.changes.objective)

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
