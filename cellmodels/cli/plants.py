"""The commands that need no problem: check, example, solvers and compile."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import cellmodels as cm
from cellmodels.cli.delivery import Delivery
from cellmodels.cli.flags import AsJson, Reading, Source, command
from cellmodels.cli.printing import print_json, print_lines, print_table, records
from cellmodels.cli.running import check_outputs
from cellmodels.errors import listing

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()


@app.command()
@command
def check(
    source: Source,
    reading: Reading,
    out: Annotated[
        Path | None,
        Option(metavar="FOLDER|FILE.xlsx", help="Write the tables as they were understood."),
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a production flow analysis.")
    ] = None,
    split_paths: Annotated[
        bool, Option("--split-paths", help="Make each path in a log a part of its own.")
    ] = False,
    as_json: AsJson = False,
) -> int:
    """Show what was read, and what each problem still needs."""
    from cellmodels.api.inspection import save_analysis
    from cellmodels.reading.writing import write_plant

    check_outputs(source, None, report)
    plant = reading.read(source)
    if split_paths:
        plant = plant.split_paths()
    states = cm.check(plant)
    frames = plant.tables
    written = write_plant(plant, out) if out else []
    delivery = Delivery()
    if report:
        verdicts = re.split(r"\n(?! )", "\n".join(filter(None, _verdicts(states))))
        delivery.write(report, lambda to: save_analysis(plant, to, verdicts))
    notes = [*plant.notes, *delivery.notes]

    def content() -> dict[str, object]:
        tables = {name: {"rows": len(f), "columns": list(f.columns)} for name, f in frames.items()}
        remarks = {"notes": notes, "warnings": plant.warnings}
        checked = {"tables": tables, **remarks, "problems": records(states)}
        return {**checked, **({"written": written} if out else {})}

    def show() -> None:
        sizes = (f"{name}: {len(f):,} rows of {listing(f.columns)}" for name, f in frames.items())
        print_lines(*notes, *sizes, "", *_verdicts(states))
        if plant.warnings:
            print_lines("", *(f"Warning: {warning}" for warning in plant.warnings))
        if out:
            print_lines("", f"Wrote {', '.join(written)} to {out}.")

    found = set(states["state"])
    is_faulty = "bad input" in found or bool(plant.unread)
    exit_code = 2 if is_faulty or ("too large" in found and "ready" not in found) else 0
    return delivery.finish(exit_code, as_json, content, show)


def _verdicts(states: "pd.DataFrame") -> list[str]:
    """A line per problem, the ready ones first. What several share is said once."""
    from cellmodels.api.registry import PROBLEMS
    from cellmodels.plant.plant import LACKS

    groups: dict[str, list[str]] = {}
    for problem, state, details in states.itertuples(index=False):
        lines = details.splitlines()
        if details.startswith(LACKS):
            verdict = f"needs {lines[0].removeprefix(LACKS)}"
        elif details.startswith(f"{problem} needs "):
            verdict = "\n  ".join(lines).removeprefix(f"{problem} ")
        elif len(lines) == 1:
            verdict = f"{state}. {details}"
        else:
            verdict = "\n  ".join([state, *lines])
        groups.setdefault(verdict, []).append(problem)
    ready = [f"{problem}: ready" for problem in groups.pop("ready", [])]
    others = [f"{', '.join(problems)}: {verdict}" for verdict, problems in groups.items()]
    # A problem that was put first as the best fit stays there, even if a limit is in its way.
    if states["problem"][0] != next(iter(PROBLEMS)) and states["state"][0] != "ready":
        ready.insert(0, others.pop(0))
    if states["details"].str.startswith(LACKS).any():
        others += [
            "",
            "Columns for parts and machines may stand in the routings too. Name a header with "
            "--column NAME=HEADER. `cellmodels example PROBLEM book.xlsx` writes a template.",
        ]
    return [line for text in ready + others for line in text.split("\n")]


@app.command()
@command
def example(
    name: Annotated[str, Argument(metavar="NAME", help="Such as holonistic.")],
    folder: Annotated[Path, Argument(metavar="FOLDER|FILE.xlsx", help="Where to write it.")],
    as_json: AsJson = False,
) -> None:
    """Write one of the papers' plants, as a template for your own."""
    from cellmodels.reading.sources.opening import copy_example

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


@app.command("compile")
@command
def compile_(
    threads: Annotated[int | None, Option(metavar="N", help="By default, every core.")] = None,
    as_json: AsJson = False,
) -> None:
    """Compile all searches now, for an image or a cluster worker, and not at their first use."""
    from cellmodels.api.compiling import compile_kernels

    seconds = {done.problem: done.seconds for done in compile_kernels(threads)}
    if as_json:
        print_json({"compile_seconds": seconds})
    else:
        fresh = [f"{problem} ({spent:g} s)" for problem, spent in seconds.items() if spent]
        print_lines(
            f"Compiled {', '.join(fresh)}." if fresh else "All kernels were compiled already."
        )
