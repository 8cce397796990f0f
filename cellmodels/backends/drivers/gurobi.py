"""Gurobi, through gurobipy."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy.sparse import csr_array

from cellmodels.backends.drivers import INTEGRALITY_TOLERANCE, apply_options
from cellmodels.backends.program import Answer, Program, Report, Task, finite
from cellmodels.backends.solvers import SizeLimitError
from cellmodels.errors import SolverError


@cache
def environment() -> gurobipy.Env:
    """The one environment of this process. Each new one would take a licence token."""
    return gurobipy.Env(params={"LogToConsole": 0})


def solve(task: Task, report: Report) -> Answer:
    with size_limit_refusals(), gurobipy.Model(env=environment()) as model:
        return _solve(model, task, report)


@contextmanager
def size_limit_refusals() -> Iterator[None]:
    """Raise SizeLimitError where the licence refuses a model."""
    try:
        yield
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise SizeLimitError from None
        raise


def _solve(model: Any, task: Task, report: Report) -> Answer:
    x = load(model, task.program)
    configure(model, task)
    if task.start is not None:
        x.Start = np.where(np.isnan(task.start), GRB.UNDEFINED, task.start)

    # While Gurobi fills a pool of solutions, the bound in its callback can pass the optimum.
    fills_pool = model.Params.PoolSearchMode > 0

    def watch(_: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            report(Answer(x=model.cbGetSolution(x)))
        elif where == GRB.Callback.MIP and not fills_pool:
            report(Answer(bound=finite(model.cbGet(GRB.Callback.MIP_OBJBND))))

    model.optimize(watch)

    if model.Status in (GRB.INFEASIBLE, GRB.CUTOFF):
        return Answer("infeasible")
    if model.Status in (GRB.UNBOUNDED, GRB.INF_OR_UNBD):
        return Answer("unbounded")
    if model.Status == GRB.NUMERIC:
        raise SolverError("Gurobi gave up for numerical trouble. Try --solver highs.")
    solved = model.Status == GRB.OPTIMAL
    if model.IsMIP:
        bound = finite(getattr(model, "ObjBound", GRB.INFINITY))
    else:
        bound = model.ObjVal if solved else None
    priced = solved and task.program.has_duals
    duals = task.program.join_duals([row.Pi for row in model.getConstrs()]) if priced else None
    return Answer("optimal" if solved else "stopped", x.X if model.SolCount else None, bound, duals)


def configure(model: Any, task: Task) -> None:
    ours: dict[str, Any] = {
        "LogToConsole": int(task.log is not None),
        "TimeLimit": task.seconds,
        "MIPGap": task.gap,
        "MIPGapAbs": 0.0,
        "IntFeasTol": INTEGRALITY_TOLERANCE,
        "Threads": task.threads,
        "Seed": task.seed,
    }
    for key, value in (ours | ({"Heuristics": 0.0} if task.prove else {})).items():
        model.setParam(key, value)

    def put(key: str, value: Any) -> None:
        kind = model.getParamInfo(key)[1]  # fails for a name that setParam would only log
        model.setParam(key, kind(value))

    apply_options("Gurobi", task.options, put)


def load(model: Any, program: Program) -> Any:
    kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
    x = model.addMVar(program.columns, program.lower, program.upper, program.cost, kinds)
    model.ObjCon = program.offset
    if program.quadratic:
        terms = (program.product_cost, tuple(program.product_columns.T))
        products = csr_array(terms, shape=(program.columns, program.columns))
        model.setMObjective(products, program.cost, program.offset, x, x, x)
    entries = (program.row_value, program.row_column, program.row_start)
    matrix = csr_array(entries, shape=(program.rows, program.columns))
    for sense, rows, sides in program.one_sided_rows():
        model.addMConstr(matrix[rows], x, sense, sides)
    return x
