"""The steps that build a Pyomo model and have the solver solve it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel

from cellmodels.backends.compiler import Compiled, add_rows, compile_model
from cellmodels.backends.process import solve_task
from cellmodels.backends.program import Answer, Task, Vector
from cellmodels.backends.solvers import find_solver
from cellmodels.backends.symmetry import interchangeable
from cellmodels.engine.run import Run
from cellmodels.engine.worklog import Worklog
from cellmodels.errors import SolverError
from cellmodels.formulations.base import Formulation, Groups, Relaxation
from cellmodels.problems.base import TOLERANCE, D, I
from cellmodels.rounding import allowance
from cellmodels.system.clock import Clock, OutOfTime

# Building and compiling take Pyomo about this long for each variable or constraint.
_SECONDS_PER_ELEMENT = 2e-5
UNCONFIRMED_OPTIMUM = (
    "The solver's optimum does not hold up when scored exactly, so it proves nothing more than "
    "the bound. A limit is probably missed by less than the solver's tolerance: round the data, "
    "or tighten that tolerance with a solver option."
)


@dataclass(frozen=True)
class Prepared:
    """A model that is compiled, with its symmetry-breaking rows, and so is ready for the solver."""

    name: str
    model: ConcreteModel
    compiled: Compiled
    groups: Groups = ()


def build_seconds(relaxation: Relaxation[I], instance: I) -> float:
    """Estimate how long a model takes to build and compile."""
    return relaxation.size(instance) * _SECONDS_PER_ELEMENT


def build_in_time(run: Run[I, D], relaxation: Relaxation[I], clock: Clock) -> ConcreteModel:
    """Build a model, or raise OutOfTime. One that cannot be finished in time is not begun."""
    if (seconds := build_seconds(relaxation, run.instance)) > clock.remaining and not clock.expired:
        run.note(
            f"Building the {relaxation.name} model takes about {seconds:.1f} s, more than the "
            "time left. Raise the time limit."
        )
        raise OutOfTime
    return relaxation.build(run.instance, clock)


def prepare(
    run: Run[I, D], relaxation: Relaxation[I], clock: Clock, model: ConcreteModel | None = None
) -> Prepared:
    """Compile a model, built here unless given, and break what symmetry it has between cells."""
    if model is None:
        model = build_in_time(run, relaxation, clock)
    compiled = compile_model(model, clock)
    if relaxation.order_cells is None:
        return Prepared(relaxation.name, model, compiled)
    groups = interchangeable(model, model.cells, compiled, clock)
    with relaxation.ordered(model, run.instance, groups) as order:
        return Prepared(relaxation.name, model, add_rows(compiled, order, clock), groups)


def point_of(
    run: Run[I, D], formulation: Formulation[I, D], prepared: Prepared, design: D
) -> Vector:
    """Turn a design into a solution vector for a warm start. A user's own variables are NaN."""
    ordered = formulation.renumber(run.instance, design, prepared.groups)
    values = formulation.write(prepared.model, run.instance, ordered)
    return prepared.compiled.point(values)


def call_solver(
    run: Worklog[I],
    compiled: Compiled,
    clock: Clock,
    report: Callable[[Answer], None] | None = None,
    **task: Any,
) -> Answer:
    """Solve with the run's options, or those in `task`. The answer is that of a minimisation.

    If the solver fails and the run survives that, the answer is empty, with the status "failed".
    """
    options, solver = run.options, find_solver(run.options.solver)
    solver.require(quadratic=compiled.program.quadratic)
    usual: dict[str, Any] = {
        "gap": options.gap,
        "threads": options.threads,
        "options": options.solver_options,
        "log": run.log,
    }
    full = Task(compiled.program, seed=options.seed, **(usual | task))
    try:
        answer = solve_task(solver, full, clock, report)
    except SolverError as error:
        if run.survives(error):
            return Answer("failed")
        raise
    run.solver_record.add(answer)
    run.cut_short |= answer.out_of_time
    return answer


def bound_by(
    run: Run[I, D],
    prepared: Prepared,
    clock: Clock,
    record: dict[str, Any],
    on_solution: Callable[[Vector], None] | None = None,
    **task: Any,
) -> Answer:
    """Solve a model whose dual bound holds for the whole problem, and report that bound."""
    compiled, source = prepared.compiled, f"{prepared.name} on {run.options.solver}"
    record.update(variables=compiled.program.columns, constraints=compiled.program.rows)

    def report(answer: Answer) -> None:
        if answer.x is not None and on_solution:
            on_solution(answer.x)
        if answer.bound is not None:
            # Where the terms cancel the constant, 1e-16 would be a false bound on an optimum of 0.
            is_noise = abs(answer.bound) <= allowance(abs(compiled.program.offset))
            record["bound"] = 0.0 if is_noise else compiled.sign * answer.bound
            run.tighten(record["bound"], source)

    answer = call_solver(run, compiled, clock, report, sign=compiled.sign, **task)
    report(answer)
    withheld = answer.distrust_reason or (answer.caveat and answer.bound is None)
    record["status"] = "untrusted" if withheld else answer.status
    if answer.distrust_reason and not run.decided:
        run.note(
            f"The solver's proof for the {prepared.name} model is not used. "
            f"{answer.distrust_reason}"
        )
    if answer.status == "cutoff":
        run.note("The solver found nothing within the cutoff in its options. Loosen or drop that.")
    if answer.status == "infeasible":
        record["bound"] = None
        run.rule_out(source)
    return answer


def solve_relaxation(
    run: Run[I, D], relaxation: Relaxation[I], clock: Clock | None = None, **task: Any
) -> None:
    clock = clock or run.clock
    with run.stage(relaxation.name) as record:
        bound_by(run, prepare(run, relaxation, clock), clock, record, **task)


def solve_linear_relaxation(run: Run[I, D], clock: Clock | None = None) -> None:
    """Bound the problem by the LP relaxation of the run's formulation."""
    clock = clock or run.clock
    with run.stage("lp") as record:
        prepared = prepare(run, run.formulation, clock)
        relaxed = Prepared(f"lp of {prepared.name}", prepared.model, prepared.compiled.relaxed())
        bound_by(run, relaxed, clock, record)


def solve_model(
    run: Run[I, D],
    clock: Clock | None = None,
    *,
    formulation: Formulation[I, D] | None = None,
    prepared: Prepared | None = None,
    **task: Any,
) -> None:
    """Solve an exact model, by default the run's, warm-started from the incumbent if any."""
    finished = solve_once(run, clock or run.clock, formulation or run.formulation, prepared, **task)
    if finished and not run.decided:
        run.note(UNCONFIRMED_OPTIMUM)


def solve_once(
    run: Run[I, D],
    clock: Clock,
    formulation: Formulation[I, D],
    prepared: Prepared | None,
    **task: Any,
) -> bool:
    """Pass a model's solutions and bounds to the run. Returns whether the solver said optimal."""
    # A solver knows nothing of a checkpoint's bound, and would go on to prove it again.
    if run.earlier_runs:
        if run.decided:
            return False
        clock = clock.share()
    with run.stage(formulation.name) as record:
        ready = prepared or prepare(run, formulation, clock)
        program = ready.compiled.program
        start = None if run.design is None else point_of(run, formulation, ready, run.design)
        last: Vector | None = None

        def take(x: Vector) -> None:
            nonlocal last
            if last is not None and np.array_equal(x, last):
                return
            value = program.objective(x)
            if last is None and start is not None and not np.isnan(program.objective(start)):
                # The start counts as accepted if the solver's first solution is at least as good.
                offered = program.objective(start)
                record["start_accepted"] = value <= offered + 1e-6 * program.magnitude(start)
            last = x
            record["model_objective"] = ready.compiled.sign * value
            ready.compiled.load(x)
            *tidied, literal = formulation.read(ready.model, run.instance)
            evaluation = next(filter(None, map(run.offer, tidied)), None)
            holds = program.survives_rounding(x)
            if evaluation := evaluation or run.offer(literal, admitted=holds):
                record["objective"] = evaluation.objective
            if run.earlier_runs and run.decided:
                clock.stop()

        if run.target is not None:
            task["target"] = ready.compiled.sign * run.target + TOLERANCE * abs(run.target)
        answer = bound_by(run, ready, clock, record, take, start=start, **task)
        if start is not None and answer.start_ignored:
            record["start_accepted"] = False
        return answer.status == "optimal"
    return False
