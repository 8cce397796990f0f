"""The commands that need no problem: check, example and solvers."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument

import cellmodels as cm
from cellmodels.cli.flags import AsJson, Reading, Source, command
from cellmodels.cli.printing import print_json, print_lines, print_table, records

app = typer.Typer()


@app.command()
@command
def check(source: Source, reading: Reading, as_json: AsJson = False) -> int:
    """Show what was read, and what each problem still needs."""
    plant = reading.read(source)
    states = cm.check(plant)
    tables = {
        name: {"rows": len(frame), "columns": list(frame.columns)}
        for name, frame in plant.tables.items()
    }
    if as_json:
        print_json({"tables": tables, "notes": plant.notes, "problems": records(states)})
    else:
        for name, table in plant.tables.items():
            print_lines(f"{name}: {len(table)} rows of {', '.join(table.columns)}")
        print_lines(*plant.notes, "")
        for problem, state, details in states.itertuples(index=False):
            print_lines(f"{problem}: {state}", *(f"  {line}" for line in details.splitlines()))
    return 2 if (states["state"] == "bad input").any() else 0


@app.command()
@command
def example(
    name: Annotated[str, Argument(metavar="NAME", help="Such as holonistic.")],
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where to write it.")],
    as_json: AsJson = False,
) -> None:
    """Write one of the papers' plants, as a template for your own."""
    from cellmodels.plant.sources import copy_example

    files = copy_example(name, folder)
    if as_json:
        print_json({"folder": str(folder), "files": files})
    else:
        print_lines(f"Wrote {', '.join(files)} to {folder}.")


@app.command()
@command
def solvers(as_json: AsJson = False) -> None:
    """List the solvers: installed, version and licence limit."""
    table = cm.solvers()
    if as_json:
        print_json({"solvers": records(table)})
    else:
        print_table(table)
