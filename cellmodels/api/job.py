"""What every call of the API goes through: from its arguments to a Run, and on to a Result."""

from __future__ import annotations

import platform
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import Any

from cellmodels import __version__
from cellmodels.advice import all_for_caller
from cellmodels.api.arguments import PlantLike, as_plant
from cellmodels.api.breaches import breaches
from cellmodels.api.registry import find_toolkit
from cellmodels.api.result import Result, parse_result
from cellmodels.api.unused import Unused, Usage, stage_names
from cellmodels.backends import process
from cellmodels.backends.solvers import find_solver
from cellmodels.design_sheets.published import evaluate_published, is_published
from cellmodels.design_sheets.reading import evaluate_workbook
from cellmodels.design_sheets.settings import ChosenSettings
from cellmodels.engine.instruments.checkpoint import run_with_checkpoint
from cellmodels.engine.instruments.checkpoint_file import Subject
from cellmodels.engine.instruments.solver_log import solver_log
from cellmodels.engine.options import Options
from cellmodels.engine.result import relative_gap
from cellmodels.engine.run import Run
from cellmodels.engine.steps.diagnosis import BY_THE_LIMITS, advise, ruled_out_by
from cellmodels.engine.toolkit import Toolkit
from cellmodels.errors import InputError, counted
from cellmodels.plant.reads import recording
from cellmodels.problems.base import Evaluation, Record
from cellmodels.problems.common.parsing import open_instance, parse_record
from cellmodels.problems.common.shared import sharing_notes
from cellmodels.problems.uses import Call
from cellmodels.reading import Plant
from cellmodels.reading.formats.workbook import is_workbook
from cellmodels.system.clock import call_started, stop_on_ctrl_c
from cellmodels.system.files import read_json
from cellmodels.system.memory import refusing_excess

DesignLike = Result | Mapping[str, Any] | str | PathLike[str]
_INSTRUMENTS = ("checkpoint", "target", "log", "keep")


@dataclass(frozen=True)
class Job:
    """A problem together with the plant and the instance that it is to be solved on."""

    toolkit: Toolkit[Any, Any]
    plant: Plant
    instance: Any
    setup_seconds: float
    chosen: ChosenSettings
    usage: Usage

    @classmethod
    def open(cls, problem: str, plant: PlantLike, given: Mapping[str, Any]) -> Job:
        """Read the plant, check the settings and make the instance."""
        started = call_started()
        toolkit, plant = find_toolkit(problem), as_plant(plant)
        with refusing_excess(problem), recording() as reads:
            plant, instance = open_instance(toolkit.problem, plant, given)
        chosen = ChosenSettings.for_call(toolkit.problem, plant, given)
        if sense_of := toolkit.problem.sense_of:
            toolkit = replace(toolkit, problem=replace(toolkit.problem, sense=sense_of(instance)))
        usage = Usage(toolkit.problem, instance, reads, chosen.values)
        return cls(toolkit, plant, instance, time.monotonic() - started, chosen, usage)

    @property
    def settings(self) -> dict[str, Any]:
        """The settings with all defaults filled in, for the provenance."""
        resolved: Record = self.instance.settings
        return resolved.model_dump(mode="json")

    def score(self, design: DesignLike) -> Evaluation[Any]:
        """Evaluate a design, a saved result, or a JSON file that holds either, or a workbook."""
        problem, source = self.toolkit.problem, "The design"
        data: object = design
        if isinstance(design, str | PathLike):
            source = str(design)
            if is_workbook(Path(design)) or source.lower().endswith(".xlsx"):
                return evaluate_workbook(problem, self.instance, Path(design))
            if is_published(Path(design)):
                return evaluate_published(problem, self.plant, self.instance, Path(design))
            data = read_json(Path(design))
        if isinstance(data, dict) and "format" in data:
            data = parse_result(data, source)
        if isinstance(data, Result):
            if data.problem != problem.name:
                raise InputError(f"{source} is for {data.problem}. Give one for {problem.name}.")
            if data.design is None:
                raise InputError(f"{source} is a result without a design. Give one that has one.")
            data = data.design
        return problem.evaluate(self.instance, parse_record(problem.design, data, source))

    def start_run(
        self, options: Options, formulation: str | None = None, start: DesignLike | None = None
    ) -> Run[Any, Any]:
        """Make a run, with the user's start as its incumbent."""
        run = Run(self.toolkit, self.instance, options, formulation)
        run.clock.backdate(self.setup_seconds)
        if start is not None:
            run.has_start = True
            evaluation = self.score(start)
            if evaluation.violations:
                raise InputError(
                    "The start is not feasible. Mend it or leave it out.\n"
                    + "\n".join(evaluation.violations)
                )
            taken = run.offer(evaluation.design)
            if not evaluation.bounds_apply:
                fate = "it was repaired first" if taken else "it could not be repaired or used"
                run.note(f"The start lies outside the model: {fate}.")
        return run

    def execute(
        self,
        run: Run[Any, Any],
        method: Callable[[Run[Any, Any]], object],
        *,
        uses_solver: bool = True,
        wants_design: bool = True,
        procedure: str | None = None,
        model: str | None = None,
    ) -> None:
        """Run a method, with the quick infeasibility checks before it and any advice after it.

        A checkpoint is tied to `procedure`, which names a method whose own figures are wanted, and
        to `model`, which identifies a built model.
        """
        options = run.options

        def work(run: Run[Any, Any]) -> None:
            if ruled_out_by(run, run.problem.obstacles(run.instance)):
                return
            if wants_design:
                run.take_simple_bound()
            if not run.target_met:
                method(run)

        step: Callable[[Run[Any, Any]], None] = work
        if options.checkpoint:
            subject = Subject(
                problem=run.problem.name,
                input_hash=self.plant.digest,
                settings=self.settings,
                model=model,
                procedure=procedure,
            )
            step = partial(run_with_checkpoint, options.checkpoint, subject, work)
        if uses_solver:
            process.prepare(find_solver(run.options.solver))
        log = solver_log(options.log, run) if options.log else nullcontext()
        with log, stop_on_ctrl_c(run.clock), refusing_excess(run.problem.name):
            step(run)
            if run.bound_source == BY_THE_LIMITS:
                return
            if run.bound is None and not run.infeasible:
                run.take_simple_bound()
            if options.target is not None and not run.infeasible:
                run.note(_on_target(run, options.target))
            if run.target_met:
                return
            if run.clock.interrupted:
                run.note("Interrupted: this is the best so far.")
            elif run.infeasible:
                run.note("No design meets the limits.", *advise(run, self.plant, self.settings))
            elif run.best is None and wants_design and (run.clock.expired or run.cut_short):
                run.note("No design was found in time. Raise the time limit.")
                # A search that gave up before its time did points to the limits as well.
                if any(stage.get("settled") for stage in run.stages):
                    run.note(*advise(run, self.plant, self.settings))
            elif run.best is None and wants_design:
                run.note("No design was found, though none is ruled out.")
                run.note(*advise(run, self.plant, self.settings))

    def result(
        self, run: Run[Any, Any], traded: Sequence[str] = (), /, **how: str | None
    ) -> Result:
        """Make a finished run's Result. `how` names the method or relaxation for the provenance.

        `traded` names the objectives of a front.
        """
        best, options = run.best, run.options
        call = Call(
            plant=self.plant,
            method=how.get("method"),
            stages=set(stage_names(run.stages)),
            has_start=run.has_start,
            is_built=how.get("model") == "built",
            traded=traded,
        )
        unused = self.usage.unused(call)
        kept = run.alternatives
        notes = [
            *self.plant.notes,
            *sharing_notes(self.plant, self.instance.settings),
            *(best.notes if best else ()),
            *run.notes,
            *run.notes_on_solver_options,
            *_on_too_few(len(kept), options.keep),
            *self.usage.notes(unused, has_answer=bool(best) or run.reported_bound is not None),
        ]
        result = Result(
            problem=run.problem.name,
            sense=run.problem.sense,
            status="infeasible" if best and best.violations else run.status,
            bound=_tidy(run.reported_bound),
            gap=run.gap,
            bound_source=None if best and not best.bounds_apply else run.bound_source,
            **self._about_design(run, best, unused, run.tables),
            violations=list(best.violations) if best else [],
            baseline=_tidy(run.problem.baseline(self.instance)),
            notes=all_for_caller(notes),
            unused=unused.names,
            stages=run.stages,
            trace=[*run.trace, run.trace_point()],
            provenance={
                "versions": {**_versions(), options.solver: find_solver(options.solver).version},
                **how,
                "formulation": run.formulation.name,
                "solver": options.solver,
                "solver_options": {k: _plain(v) for k, v in options.solver_options.items()},
                "time_limit": options.time_limit if options.time_limit < 1e18 else None,
                "gap": options.gap,
                "threads": options.threads,
                "seed": options.seed,
                **{k: _plain(v) for k in _INSTRUMENTS if (v := getattr(options, k)) is not None},
                "settings": self.settings,
                **self.chosen.provenance,
                "input_hash": self.plant.digest,
            },
            seconds=round(run.clock.elapsed, 3),
        )
        alternatives = [self._alternative(run, result, evaluation, unused) for evaluation in kept]
        return result.model_copy(update={"alternatives": alternatives}).solved_on(self.plant)

    def _about_design(
        self,
        run: Run[Any, Any],
        evaluation: Evaluation[Any] | None,
        unused: Unused,
        more_tables: Mapping[str, Any],
    ) -> dict[str, Any]:
        """The fields of a result that describe its design."""
        fields: dict[str, Any] = {"tables": dict(more_tables)}
        if evaluation:
            fields = {
                "objective": _tidy(evaluation.objective),
                "terms": {name: _tidy(value) for name, value in evaluation.terms.items()},
                "design": evaluation.design.model_dump(mode="json", exclude_defaults=True),
                "tables": {**evaluation.tables(), **more_tables},
            }
        broken = breaches(
            self.plant,
            fields.get("design", {}),
            fields["tables"],
            unused.columns,
            shared=self.settings.get("shared") or (),
            first_routes=run.problem.takes_first_routes(self.instance),
        )
        return fields | {"warnings": all_for_caller([*self.plant.warnings, *broken])}

    def _alternative(
        self, run: Run[Any, Any], result: Result, evaluation: Evaluation[Any], unused: Unused
    ) -> Result:
        """The result for one of the kept designs, with the run's bound and without its history."""
        fields = dict(result) | self._about_design(run, evaluation, unused, {})
        fields.update(notes=all_for_caller(evaluation.notes), stages=[], trace=[])
        if run.best and run.beats(run.best, evaluation):
            gap = relative_gap(evaluation.objective, run.reported_bound)
            # A design that is beaten at a lower rank is not optimal, however small its gap is.
            is_close = gap is not None and gap <= run.options.gap and not evaluation.lexicographic
            fields.update(gap=gap, status="optimal" if is_close else "feasible")
        return Result(**fields)


def _on_target(run: Run[Any, Any], target: float) -> str:
    if run.target_met:
        return f"The run stopped at the target of {target:.10g}."
    bound = run.reported_bound
    is_beyond = run.target is not None and bound is not None and not run.is_tighter(target)
    reason = ": the bound shows that no design meets it" if is_beyond and bound != target else ""
    return f"The target of {target:.10g} was not met{reason}."


def _on_too_few(found: int, wanted: int | None) -> list[str]:
    if not found or found == wanted:
        return []
    return [
        f"The run found {counted(found, 'distinct design')} of the {wanted} that were asked for. "
        "That does not prove that there are no more."
    ]


def _tidy(value: Any) -> Any:
    """Drop the digits that are floating-point noise: 10278.54, not 10278.540000000005."""
    return None if value is None else float(f"{value:.13g}") + 0.0


def _plain(value: object) -> object:
    return value if isinstance(value, bool | int | float | str) else str(value)


@cache
def _versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("pyomo", "numba", "numpy")}
    return {"cellmodels": __version__, "python": platform.python_version(), **packages}
