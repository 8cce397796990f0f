"""SCIP, through PySCIPOpt. Its branch and bound uses one thread."""

from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING

from cellmodels.backends.drivers import apply_options
from cellmodels.backends.program import Answer, Program, Report, Task, Vector, finite


def solve(task: Task, report: Report) -> Answer:
    scip = pyscipopt.Model()
    scip.hideOutput(task.log is None)
    linear = task.program.has_duals
    variables, rows = _load(scip, task.program, keep_rows=linear)
    if linear:
        _solve_as_written(scip)
    configure(scip, task)
    products = _add_products(scip, task.program, variables) if task.program.quadratic else None
    columns, values = task.start_entries()
    if columns and not linear:
        start = scip.createSol() if len(columns) == len(variables) else scip.createPartialSol()
        for column, value in zip(columns, values, strict=True):
            scip.setSolVal(start, variables[column], value)
        if products is not None and len(columns) == len(variables):
            scip.setSolVal(start, products, task.program.products(np.array(values)))
        scip.addSol(start)

    def best() -> Vector:
        solution = scip.getBestSol()
        return np.array([scip.getSolVal(solution, variable) for variable in variables])

    def watch(_: Any, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            report(Answer(x=best()))
        else:
            report(Answer(bound=finite(scip.getDualbound())))

    # Not DUALBOUNDIMPROVED: that also fires while a restart empties the tree, with a false bound.
    events = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.NODEFOCUSED, SCIP_EVENTTYPE.FIRSTLPSOLVED]
    scip.attachEventHandlerCallback(watch, events)
    scip.optimizeNogil()

    status = scip.getStatus()
    if status == "infeasible":
        return Answer("infeasible")
    if status in ("unbounded", "inforunbd"):
        return Answer("unbounded")
    solved = status in ("optimal", "gaplimit")
    x = best() if scip.getNSols() else None
    duals = None
    if solved and linear:
        duals = np.zeros(task.program.rows)
        duals[list(rows)] = [scip.getDualsolLinear(row) for row in rows.values()]
    return Answer("optimal" if solved else "stopped", x, finite(scip.getDualbound()), duals)


def _solve_as_written(scip: Any) -> None:
    """Turn off presolve and heuristics, since SCIP gives duals only for an LP that it left
    unchanged.
    """
    scip.setPresolve(SCIP_PARAMSETTING.OFF)
    scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    scip.disablePropagation()
    scip.setParams({"misc/scaleobj": False, "lp/disablecutoff": 1})


def _add_products(scip: Any, program: Program, variables: list[Any]) -> Any:
    """SCIP's objective is linear, so one more variable stands for the sum of the products."""
    total = scip.addVar(lb=None, obj=1.0)
    terms = zip(program.product_cost.tolist(), program.product_columns.tolist(), strict=True)
    products = pyscipopt.quicksum(cost * variables[a] * variables[b] for cost, (a, b) in terms)
    scip.addCons(products <= total)
    return total


def configure(scip: Any, task: Task) -> None:
    if task.prove:
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    scip.setParams(
        {
            "limits/time": task.seconds,
            "limits/gap": task.gap,
            "lp/threads": min(task.threads, 64),
            "randomization/randomseedshift": task.seed,
        }
    )
    apply_options("SCIP", task.options, scip.setParam)


def _load(scip: Any, program: Program, keep_rows: bool) -> tuple[list[Any], dict[int, Any]]:
    """`keep_rows` stops SCIP from turning a row of one variable into a bound, with no dual."""

    def side(value: float) -> float | None:
        return value if np.isfinite(value) else None

    variables = [
        scip.addVar(vtype="I" if integer else "C", lb=side(lower), ub=side(upper), obj=cost)
        for integer, lower, upper, cost in zip(
            program.integer, program.lower, program.upper, program.cost, strict=True
        )
    ]
    scip.addObjoffset(program.offset)
    rows = {}
    for row, sides in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        lower, upper = map(side, sides)
        if lower is not None or upper is not None:
            terms = zip(*program.row(row), strict=True)
            body = pyscipopt.quicksum(value * variables[column] for column, value in terms)
            limits = pyscipopt.ExprCons(body, lhs=lower, rhs=upper)
            rows[row] = scip.addCons(limits, modifiable=keep_rows)
    return variables, rows
