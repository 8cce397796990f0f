"""Results and progress in a terminal. Users' names are never taken for markup."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from cellmodels.engine.result import Progress, ResultData
from cellmodels.errors import counted
from cellmodels.report.cell_table import count_cells, with_part_lists
from cellmodels.report.wording import fold, is_share_column, legible

_COLOURS = {"optimal": "green", "feasible": "yellow", "infeasible": "red", "unknown": "red"}
_WIDTH_IN_FILES = 160


def make_console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _WIDTH_IN_FILES
    return console


def plain(text: str) -> Text:
    """Text whose control characters cannot steer the terminal."""
    return Text(legible(text))


def spell(value: Any, name: str = "") -> str:
    """A figure for reading: cents for large ones, more digits for small ones."""
    if value is None or (isinstance(value, float) and pd.isna(value)):
        return "-"
    if isinstance(value, tuple):
        text, rest = fold(value)
        return f"{text} and {len(rest):,} more" if rest else text
    if not isinstance(value, float):
        return str(value)
    if is_share_column(name):
        return f"{value:.2%}"
    if name.endswith("seconds"):
        return f"{value:.2f}"
    return f"{value:.2f}" if abs(value) >= 100 else f"{value:.6g}"


def show_table(console: Console, frame: pd.DataFrame, title: str | None = None) -> None:
    table = Table(box=box.SIMPLE_HEAD, title=title and plain(title), title_justify="left")
    for name, values in frame.items():
        numeric = len(values) > 0 and all(isinstance(v, Real) for v in values.dropna())
        table.add_column(
            plain(str(name).replace("_", " ")),
            justify="right" if numeric else "left",
            overflow="fold",
        )
    columns = [_spell_column(values.tolist(), str(name)) for name, values in frame.items()]
    for row in zip(*columns, strict=True):
        table.add_row(*map(plain, row))
    console.print(table)


def _spell_column(values: Sequence[Any], name: str) -> list[str]:
    """A column that holds only whole numbers needs no cents, and its digits then line up."""
    texts = [spell(value, name) for value in values]
    is_whole = all(isinstance(v, float) and (v.is_integer() or pd.isna(v)) for v in values)
    return [text.removesuffix(".00") for text in texts] if is_whole else texts


def show_result(console: Console, result: ResultData, tables: Sequence[str]) -> None:
    shown = [name for name in tables if len(result.tables.get(name, ()))]
    for name in shown:
        table = with_part_lists(result, result.tables[name])
        show_table(console, table, name.replace("_", " ") if len(shown) > 1 else None)
    if "cells" in shown:
        console.print(counted(count_cells(result), "cell"))
    if result.terms:
        terms = (f"{name.replace('_', ' ')} {spell(v, name)}" for name, v in result.terms.items())
        console.print(plain(", ".join(terms)), soft_wrap=True)
    if result.alternatives:
        show_table(console, _side_by_side(result.alternatives), "alternatives")
    for line in [*result.violations, *result.notes]:
        console.print(plain(line), soft_wrap=True)
    show_warnings(console, result.warnings)
    if result.baseline is not None and result.objective is not None and not result.violations:
        console.print(_against_today(result.baseline, result.objective), soft_wrap=True)

    only_bound = result.status == "unknown" and "relaxation" in result.provenance
    figures = []
    if result.objective is not None:
        whose = "own " * ("own_objective" in result.provenance)
        figures.append(f"{whose}objective {spell(result.objective)}")
    if result.bound is not None:
        figures.append(f"bound {spell(result.bound)} ({result.bound_source})")
    if result.gap is not None:
        figures.append(f"gap {spell(result.gap, 'gap')}")
    figures.append(f"{result.seconds:.1f} s")
    status = Text("" if only_bound else f"{result.status}: ", f"bold {_COLOURS[result.status]}")
    console.print(Text.assemble(status, ", ".join(figures)), soft_wrap=True)


def _side_by_side(alternatives: Sequence[ResultData]) -> pd.DataFrame:
    """A row for each kept design, with those terms in which they differ."""
    terms = pd.DataFrame([other.terms for other in alternatives])
    figures = pd.DataFrame(
        {"design": number, "objective": other.objective, "gap": other.gap}
        for number, other in enumerate(alternatives, start=1)
    )
    differing = [name for name in terms if terms[name].nunique() > 1 and name not in figures]
    return figures.join(terms[differing])


def show_warnings(console: Console, warnings: Sequence[str]) -> None:
    for warning in warnings:
        console.print(Text.assemble(("Warning: ", "bold yellow"), plain(warning)), soft_wrap=True)


def _against_today(baseline: float, objective: float) -> str:
    line = f"today {spell(baseline)}, proposed {spell(objective)}"
    if objective == baseline:
        return f"{line}: no change"
    share = f" ({abs(objective / baseline - 1):.1%})" if baseline > 0 else ""
    change = f"{spell(abs(objective - baseline))} {'more' if objective > baseline else 'less'}"
    return f"{line}: {change}{share}"


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None]]:
    """Keep one line on standard error up to date, if that is a terminal. News is always shown."""
    console = make_console(stderr=True)
    latest: tuple[Progress, float] | None = None

    def update(progress: Progress) -> None:
        nonlocal latest
        if progress.message:
            console.print(plain(progress.message), soft_wrap=True)
        else:
            latest = progress, time.monotonic()

    def render() -> Text:
        if latest is None:
            return Text("starting")
        now, at = latest
        return Text(
            f"{now.seconds + time.monotonic() - at:5.1f} s  design {spell(now.objective)}  "
            f"bound {spell(now.bound)}  gap {spell(now.gap, 'gap')}  {now.stage}"
        )

    if not console.is_terminal:
        yield update
        return
    with Live(console=console, get_renderable=render, transient=True, redirect_stdout=False):
        yield update
