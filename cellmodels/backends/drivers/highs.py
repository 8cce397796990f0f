"""HiGHS, through highspy."""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from cellmodels.backends.drivers import apply_options
from cellmodels.backends.program import FEASIBILITY_TOLERANCE, Answer, Report, Task, Vector, finite
from cellmodels.errors import SolverError

_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kObjectiveBound)
_UNBOUNDED = (_Status.kUnbounded, _Status.kUnboundedOrInfeasible)
_FAILED = (
    _Status.kNotset,
    _Status.kLoadError,
    _Status.kModelError,
    _Status.kPresolveError,
    _Status.kSolveError,
    _Status.kPostsolveError,
    _Status.kMemoryLimit,
)
_NODES_TO_COMPLETE_A_START = 500
# With the optimum in hand, looking for better solutions is wasted work, and cheap nodes close the
# tree sooner than careful ones.
_PROVING: dict[str, Any] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}


def solve(task: Task, report: Report) -> Answer:
    if task.start is not None and np.isnan(task.start).any():
        task = replace(task, start=_complete(task, task.start, report))
    # HiGHS fixes its thread pool at first use, and fails if a later solve wants another size.
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    if not task.program.integer.any():
        # By default HiGHS is ten times as strict with an LP, and forgives less than a referee.
        highs.setOptionValue("primal_feasibility_tolerance", FEASIBILITY_TOLERANCE)
    configure(highs, task)
    load(highs, task)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: report(Answer(x=np.array(event.data_out.mip_solution)))
    )
    highs.cbMipInterrupt.subscribe(
        lambda event: report(Answer(bound=finite(event.data_out.mip_dual_bound)))
    )
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _INFEASIBLE:
        return Answer("infeasible")
    if status in _UNBOUNDED:
        return Answer("unbounded")
    if status in _FAILED:
        raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}. Try --solver scip.")
    solved = status == _Status.kOptimal
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if task.program.integer.any() and info.mip_node_count >= 0:
        bound = finite(info.mip_dual_bound)
    else:
        bound = info.objective_function_value if solved else None
    x = np.array(highs.getSolution().col_value) if found else None
    priced = solved and task.program.has_duals
    duals = np.array(highs.getSolution().row_dual) if priced else None
    return Answer("optimal" if solved else "stopped", x, bound, duals)


def _complete(task: Task, start: Vector, report: Report) -> Vector | None:
    """Find values for the variables that a start leaves open, with its integer values fixed.

    HiGHS would do the same, but would report that restricted problem's bound as the model's.
    """
    program = task.program
    fixed = program.integer & ~np.isnan(start)
    lower = np.where(fixed, np.maximum(program.lower, np.round(start)), program.lower)
    upper = np.where(fixed, np.minimum(program.upper, np.round(start)), program.upper)
    restricted = replace(
        task,
        program=replace(program, lower=lower, upper=upper),
        options={**task.options, "mip_max_nodes": _NODES_TO_COMPLETE_A_START},
        start=None,
        prove=False,
    )
    return solve(restricted, lambda news: report(Answer(x=news.x))).x


def configure(highs: highspy.Highs, task: Task) -> None:
    ours: dict[str, Any] = {
        "log_to_console": task.log is not None,
        "time_limit": task.seconds,
        "mip_rel_gap": task.gap,
        "mip_abs_gap": 0.0,
        "threads": task.threads,
        "random_seed": task.seed,
    }
    for key, value in (ours | (_PROVING if task.prove else {})).items():
        highs.setOptionValue(key, value)

    def put(key: str, value: Any) -> bool:  # as text, HiGHS converts to the option's own type
        return highs.setOptionValue(key, str(value)) != highspy.HighsStatus.kError

    apply_options("HiGHS", task.options, put)


def load(highs: highspy.Highs, task: Task) -> None:
    program = task.program
    status = highs.passModel(
        program.columns,
        program.rows,
        len(program.row_value),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        program.row_start,
        program.row_column,
        program.row_value,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError(
            "HiGHS refused to load the model, probably for an extreme coefficient or bound. "
            "Look for such figures in the plant, or try --solver scip."
        )
    columns, values = task.start_entries()
    if columns:
        highs.setSolution(len(columns), np.array(columns, dtype=np.int32), np.array(values))
