"""The command for trade-offs between objectives: pareto."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import cellmodels as cm
from cellmodels.cli.flags import (
    AsJson,
    Assignments,
    FormulationName,
    Limits,
    Log,
    Out,
    ProblemName,
    Reading,
    Report,
    SolverName,
    Source,
    command,
)
from cellmodels.cli.running import call, check_outputs, deliver, make_folder

app = typer.Typer()


@app.command()
@command
def pareto(
    problem: ProblemName,
    source: Source,
    reading: Reading,
    limits: Limits,
    objectives: Annotated[
        list[str] | None, Option(metavar="A,B", help="By default, those that have a weight.")
    ] = None,
    points: Annotated[int, Option(metavar="N", help="Stop at this many points.")] = 100,
    method: Annotated[str, Option(metavar="M", help="auto, exact or heuristic.")] = "auto",
    formulation: FormulationName = None,
    solver: SolverName = "highs",
    assignments: Assignments = None,
    designs: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write each point's design there.")
    ] = None,
    log: Log = None,
    out: Out = None,
    report: Report = None,
    as_json: AsJson = False,
) -> int:
    """Find the designs that no other beats in every objective."""
    check_outputs(source, out, report, log=log)
    if designs:
        make_folder(designs)
    names = [name.strip() for name in ",".join(objectives).split(",")] if objectives else None
    how = {"points": points, "method": method, "formulation": formulation, "solver": solver}
    result = call(
        cm.pareto, problem, source, reading, limits, assignments, objectives=names, log=log, **how
    )
    exit_code = int(result.design is None)
    return deliver(result, exit_code, out, report, as_json, designs=designs, show=_show_front)


def _show_front(result: "cm.Result") -> None:
    from cellmodels.report.terminal import make_console, show_result

    front_only = result.model_copy(update={"terms": {}, "objective": None})
    show_result(make_console(), front_only, ("payoff", "front"))
