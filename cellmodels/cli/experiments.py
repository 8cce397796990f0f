"""The commands for experiments: generate and bench."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from cellmodels.cli import flags
from cellmodels.cli.delivery import Delivery
from cellmodels.cli.flags import AsJson, ProblemName, Seed, SolverName, command
from cellmodels.cli.printing import print_json, print_lines, print_table, records
from cellmodels.errors import INTERRUPTED, ContradictionError, InputError

if TYPE_CHECKING:
    from cellmodels.benchmarks.benchmark import Benchmark

_COLUMNS_AT_ONCE = 7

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
    from cellmodels.benchmarks.generators import draw, feasibility_notes
    from cellmodels.reading.writing import write_plant
    from cellmodels.report.terminal import live_progress

    plant = draw(problem, seed, flags.settings(factors))
    files = write_plant(plant, folder)
    with live_progress() as progress:
        notes = feasibility_notes(problem, plant, progress=progress)
    if as_json:
        print_json({"folder": str(folder), "files": files, "feasible": not notes, "notes": notes})
    else:
        print_lines(f"Wrote {', '.join(files)} to {folder}.", *notes)


@app.command()
@command
def bench(
    name: Annotated[
        str | None, Argument(metavar="SUITE", help="Leave it out to list the suites.")
    ] = None,
    runs: Annotated[
        int | None, Option(metavar="N", min=1, help="Only the first N instances.")
    ] = None,
    data: Annotated[Path | None, Option(metavar="FOLDER", help="The suite's files.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Save each run here, and resume from here.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the methods' curves: .png, .svg, .pdf.")
    ] = None,
    plot_kind: Annotated[
        str | None, Option(metavar="KIND", help="profile (default), convergence or time-to-target.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    solver: SolverName = "highs",
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds for each run.")] = None,
    threads: Annotated[int | None, Option(metavar="N", help="Threads for each run.")] = None,
    seed: Seed = 0,
    seeds: Annotated[
        str | None,
        Option(metavar="N|LIST", help="Repeat each run: on N seeds, or on those of 1,2,7."),
    ] = None,
    as_json: AsJson = False,
) -> int:
    """Run a benchmark suite, on this machine or on a cluster."""
    from cellmodels.benchmarks import runner
    from cellmodels.benchmarks.benchmark import PLOT_SUFFIXES, check_plot
    from cellmodels.system.files import check_room, check_target

    if name is None:
        _list_suites(as_json)
        return 0
    kind = plot_kind or "profile"
    if plot:
        check_plot(kind)
        check_room(check_target(plot, PLOT_SUFFIXES))
    elif plot_kind:
        raise InputError("--plot-kind needs a file to draw in. Give --plot FILE too.")
    with _progress_bar() as progress:
        found = runner.bench(
            name,
            runs=runs,
            data=data,
            out=out,
            scheduler=scheduler,
            solver=solver,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            seeds=None if seeds is None else _read_seeds(seeds),
            progress=progress,
        )
    delivery = Delivery()
    if found.unsaved:
        delivery.fail(found.unsaved)
    if plot and len(found.runs):
        delivery.write(plot, partial(found.plot, kind=kind))
    found.notes.extend(delivery.notes)
    exit_code = int((found.runs["status"] == "error").all()) if found.complete else INTERRUPTED
    if "contradictions" in found.tables:
        exit_code = ContradictionError.exit_code
    show = partial(_show_benchmark, found, saved=out is not None and not found.unsaved)
    return delivery.finish(exit_code, as_json, partial(_as_json, found), show)


def _read_seeds(text: str) -> int | list[int]:
    try:
        return (
            [int(seed) for seed in text.removesuffix(",").split(",")] if "," in text else int(text)
        )
    except ValueError:
        raise InputError(
            f"--seeds {text} is not valid. Give their number, as in 5, or list them, as in 1,2,7."
        ) from None


def _list_suites(as_json: bool) -> None:
    import pandas as pd

    from cellmodels.benchmarks.suites import all_suites

    suites = pd.DataFrame(
        {"suite": name, "time_limit": suite.time_limit, "timed": suite.timed, "about": suite.about}
        for name, suite in sorted(all_suites().items())
    )
    if as_json:
        print_json({"suites": records(suites)})
    else:
        print_table(suites)


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    """On standard error, if that is a terminal."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    from cellmodels.report.terminal import make_console

    console = make_console(stderr=True)
    columns = (BarColumn(), MofNCompleteColumn(), "runs", TimeElapsedColumn())
    hidden = not console.is_terminal
    with Progress(*columns, console=console, refresh_per_second=1, disable=hidden) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _as_json(found: "Benchmark") -> dict[str, object]:
    tables = {"runs": found.runs, "traces": found.traces, **found.tables}
    finite = {k: table.replace([math.inf, -math.inf], math.nan) for k, table in tables.items()}
    return {**{k: records(table) for k, table in finite.items()}, "notes": found.notes}


def _show_benchmark(found: "Benchmark", *, saved: bool) -> None:
    from cellmodels.benchmarks.rows import BOOKKEEPING
    from cellmodels.report.terminal import make_console, show_table

    names = ["instance", "method"]
    if found.runs.duplicated(names).any():
        names.append("seed")
    hidden = [*names, "solver", "seed", *BOOKKEEPING]
    runs = found.runs
    figures = list(runs.drop(columns=hidden).dropna(axis=1, how="all"))
    if len(runs) and not saved:
        for start in range(0, max(1, len(figures)), _COLUMNS_AT_ONCE):
            shown = [*names, *figures[start : start + _COLUMNS_AT_ONCE]]
            show_table(make_console(), runs[shown], "runs, continued" if start else "runs")
    for title, table in found.tables.items():
        show_table(make_console(), table, title)
    print_lines(*(note for note in found.notes if note != found.unsaved))  # That is the error.
