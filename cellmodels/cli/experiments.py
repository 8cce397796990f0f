"""The commands for experiments: generate and bench."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from cellmodels.cli import flags
from cellmodels.cli.flags import AsJson, ProblemName, Seed, SolverName, command
from cellmodels.cli.printing import print_json, print_lines, records
from cellmodels.errors import choose

app = typer.Typer()


@app.command()
@command
def generate(
    problem: ProblemName,
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where to write the plant.")],
    factors: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Set a factor or a size.")
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Write a random plant, drawn as the problem's paper does."""
    from cellmodels.benchmarks.generators import doubts, draw
    from cellmodels.plant.writing import write_plant
    from cellmodels.report.terminal import live_progress

    plant = draw(problem, seed, flags.settings(factors))
    files = write_plant(plant, folder)
    with live_progress() as progress:
        notes = doubts(problem, plant, progress=progress)
    if as_json:
        print_json({"folder": str(folder), "files": files, "feasible": not notes, "notes": notes})
    else:
        print_lines(f"Wrote {', '.join(files)} to {folder}.", *notes)


@app.command()
@command
def bench(
    name: Annotated[str, Argument(metavar="SUITE")],
    runs: Annotated[
        int | None, Option(metavar="N", min=1, help="Only the first instances.")
    ] = None,
    data: Annotated[Path | None, Option(metavar="FOLDER", help="The suite's files.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE.csv", help="Write a row per run.")] = None,
    solver: SolverName = "highs",
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds for each run.")] = None,
    threads: Annotated[int | None, Option(metavar="N", help="Threads for each run.")] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Run a benchmark suite."""
    import pandas as pd

    from cellmodels.benchmarks.runner import run_suite
    from cellmodels.benchmarks.suites import all_suites
    from cellmodels.files import check_target, replacing
    from cellmodels.report.terminal import make_console, show_table

    suite = choose("suite", name, all_suites())
    if out:
        check_target(out, [".csv"])
    given = {"solver": solver, "time_limit": time_limit, "threads": threads, "seed": seed}
    rows = []
    for row in run_suite(suite, data, runs, {k: v for k, v in given.items() if v is not None}):
        rows.append(row)
        if out:
            with replacing(out) as scratch:
                pd.DataFrame(rows).to_csv(scratch, index=False)
    tables = {"runs": pd.DataFrame(rows), **suite.summarise(pd.DataFrame(rows))}
    if as_json:
        print_json({title: records(table) for title, table in tables.items()})
    else:
        for title, table in tables.items():
            show_table(make_console(), table, title)
