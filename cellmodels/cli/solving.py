"""The commands that work on a problem: solve, bound, evaluate, compare and export."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import cellmodels as cm
from cellmodels.cli import flags
from cellmodels.cli.delivery import Delivery
from cellmodels.cli.flags import (
    AsJson,
    Assignments,
    Checkpoint,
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
from cellmodels.cli.printing import print_json, print_lines, print_table, records
from cellmodels.cli.running import call, check_output, check_outputs, deliver, make_folder
from cellmodels.errors import InputError

app = typer.Typer()


@app.command()
@command
def solve(
    problem: ProblemName,
    source: Source,
    reading: Reading,
    limits: Limits,
    method: Annotated[str, Option(metavar="M", help="auto, exact, heuristic or paper.")] = "auto",
    formulation: FormulationName = None,
    start: Annotated[
        Path | None,
        Option(metavar="DESIGN", help="A design, saved result or workbook to start from."),
    ] = None,
    solver: SolverName = "highs",
    assignments: Assignments = None,
    checkpoint: Checkpoint = None,
    target: Annotated[
        float | None, Option(metavar="VALUE", help="Stop at a design that is this good.")
    ] = None,
    log: Log = None,
    keep: Annotated[
        int | None, Option(metavar="K", help="Give up to so many distinct designs.")
    ] = None,
    designs: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write each design of --keep there.")
    ] = None,
    out: Out = None,
    report: Report = None,
    as_json: AsJson = False,
) -> int:
    """Find a design, and a bound on the best possible one."""
    how = {"method": method, "formulation": formulation, "start": start, "solver": solver}
    instruments = {"checkpoint": checkpoint, "target": target, "log": log, "keep": keep}
    check_outputs(source, out, report, checkpoint=checkpoint, log=log)
    if designs:
        if keep is None:
            raise InputError("--designs writes the designs of --keep. Give that too, as --keep 5.")
        make_folder(designs)
    result = call(cm.solve, problem, source, reading, limits, assignments, **how, **instruments)
    exit_code = int(result.design is None or result.status == "infeasible")
    return deliver(result, exit_code, out, report, as_json, designs=designs)


@app.command()
@command
def bound(
    problem: ProblemName,
    source: Source,
    reading: Reading,
    limits: Limits,
    relaxation: Annotated[
        str, Option(metavar="R", help="lp, one of the problem's own, or auto for the strongest.")
    ] = "auto",
    formulation: FormulationName = None,
    solver: SolverName = "highs",
    assignments: Assignments = None,
    checkpoint: Checkpoint = None,
    target: Annotated[
        float | None, Option(metavar="VALUE", help="Stop at a bound that is this tight.")
    ] = None,
    log: Log = None,
    out: Out = None,
    report: Report = None,
    as_json: AsJson = False,
) -> int:
    """Bound the best possible objective."""
    how = {"relaxation": relaxation, "formulation": formulation, "solver": solver}
    instruments = {"checkpoint": checkpoint, "target": target, "log": log}
    check_outputs(source, out, report, checkpoint=checkpoint, log=log)
    result = call(cm.bound, problem, source, reading, limits, assignments, **how, **instruments)
    return deliver(result, int(result.bound is None), out, report, as_json)


@app.command()
@command
def evaluate(
    problem: ProblemName,
    source: Source,
    design: Annotated[
        Path,
        Argument(metavar="DESIGN", help="A design, saved result, workbook or published solution."),
    ],
    reading: Reading,
    limits: Limits,
    with_bound: Annotated[bool, Option("--bound", help="Also find the design's gap.")] = False,
    solver: SolverName = "highs",
    assignments: Assignments = None,
    log: Log = None,
    out: Out = None,
    report: Report = None,
    as_json: AsJson = False,
) -> int:
    """Score anyone's design, and list the rules that it breaks."""
    how = {"design": design, "bound": with_bound, "solver": solver, "log": log}
    check_outputs(source, out, report, log=log)
    result = call(cm.evaluate, problem, source, reading, limits, assignments, **how)
    return deliver(result, int(result.status == "infeasible"), out, report, as_json)


@app.command()
@command
def compare(
    problem: ProblemName,
    source: Source,
    reading: Reading,
    limits: Limits,
    method: Annotated[list[str] | None, Option(metavar="M", help="By default, all.")] = None,
    formulation: Annotated[list[str] | None, Option(metavar="F", help="By default, all.")] = None,
    solver: Annotated[list[str] | None, Option(metavar="NAME", help="By default, highs.")] = None,
    assignments: Assignments = None,
    log: Log = None,
    as_json: AsJson = False,
) -> int:
    """Set methods, formulations and solvers against the best bound.

    Repeat --method, --formulation or --solver to choose several. Each run gets the time limit.
    """
    chosen = {"methods": method, "formulations": formulation, "solvers": solver}
    how = {key: ",".join(names).split(",") for key, names in chosen.items() if names}
    check_outputs(source, log=log)
    table = call(cm.compare, problem, source, reading, limits, assignments, log=log, **how)
    rows = records(table)
    if as_json:
        print_json({"problem": problem, "best_bound": rows[0]["best_bound"], "runs": rows})
    else:
        print_table(table.drop(columns="note"))
        print_lines(*dict.fromkeys(filter(None, table["note"])))
    return 3 if (table["status"] == "error").all() else int(table["objective"].isna().all())


@app.command()
@command
def export(
    problem: ProblemName,
    source: Source,
    file: Annotated[Path, Argument(metavar="FILE", help="Ends in .lp or .mps.")],
    reading: Reading,
    formulation: FormulationName = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> int:
    """Write the model as an LP or MPS file."""
    from cellmodels.backends.export import SUFFIXES

    check_output(source, file, SUFFIXES)
    plant = reading.read(source)
    settings = flags.settings(assignments, plant.settings.get(problem))
    built = cm.build(problem, plant, formulation=formulation, settings=settings)
    delivery = Delivery()
    written = delivery.write(file, built.export)
    notes = [*built.notes, *delivery.notes]
    content = {"file": written and str(written), **({"notes": notes} if notes else {})}
    lines = [f"Wrote {written}.", *notes] if written else notes
    return delivery.finish(0, as_json, lambda: content, lambda: print_lines(*lines))
