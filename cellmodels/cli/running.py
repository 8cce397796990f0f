"""What the commands on a problem share: calling the API, and delivering its result."""

import json
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any

import cellmodels as cm
from cellmodels.cli import flags
from cellmodels.cli.delivery import Delivery
from cellmodels.cli.flags import (
    Limits,
    Reading,
)
from cellmodels.errors import InputError
from cellmodels.system.clock import already_running
from cellmodels.system.files import check_room, check_target


def call(
    function: Callable[..., Any],
    problem: str,
    source: str,
    reading: Reading,
    limits: Limits,
    assignments: list[str] | None,
    **arguments: Any,
) -> Any:
    """Read the plant and call one of the API's functions, with live progress."""
    from cellmodels.api.saved_settings import settings_in_force
    from cellmodels.report.terminal import live_progress

    plant = reading.read(source)
    stored = plant.settings.get(problem)
    if assignments and "design" in arguments:  # a dotted key changes the design's own table
        stored = settings_in_force(problem, plant, arguments["design"])
    settings = flags.settings(assignments, stored)
    with live_progress() as progress, already_running(limits.started):
        return function(
            problem, plant, settings=settings, progress=progress, **limits.keywords(), **arguments
        )


def check_outputs(
    source: str, out: Path | None = None, report: Path | None = None, **of_run: Path | None
) -> None:
    """Refuse before any long work. `of_run` has the files that the run itself writes, by flag."""
    from cellmodels.api.result import REPORT_SUFFIXES, SUFFIXES

    for target, suffixes in ((out, SUFFIXES), (report, REPORT_SUFFIXES)):
        if target:
            check_output(source, target, suffixes)
    others = {"the plant itself": Path(source), "also --out": out, "also --report": report}
    for flag, path in of_run.items():
        for role, other in others.items():
            if path and other and path.resolve() == other.resolve():
                raise InputError(f"--{flag} {path} is {role}. Choose another name.")


def make_folder(folder: Path) -> None:
    """Make the folder for --designs, and refuse one without room."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}. Name another.") from None
    check_room(folder / "point-1.json")


def check_output(source: str, target: Path, suffixes: Collection[str]) -> None:
    """Refuse a file that could not be written, or that is the plant."""
    if check_target(target, suffixes).resolve() == Path(source).resolve():
        raise InputError(f"Cannot write {target}: it is the plant itself. Choose another name.")
    check_room(target)


def deliver(
    result: "cm.Result",
    exit_code: int,
    out: Path | None,
    report: Path | None,
    as_json: bool,
    *,
    designs: Path | None = None,
    show: Callable[["cm.Result"], None] | None = None,
) -> int:
    """Write the files that were asked for, and print the result with a note on each one kept.

    Returns `exit_code`, or that of a failure to write.
    """
    from cellmodels.api.keeping import write_points
    from cellmodels.api.result import save_report, save_result

    delivery = Delivery()
    if out:
        delivery.write(out, partial(save_result, result))
    if designs and result.alternatives:
        texts = [json.dumps(other.design, ensure_ascii=False) for other in result.alternatives]
        delivery.write(designs, lambda to: write_points(to, texts, "design"))
    elif designs and result.design:
        delivery.write(
            designs, lambda to: write_points(to, result.tables["designs"]["design"].tolist())
        )
    if report:
        delivery.write(report, lambda to: save_report(result, to, result.plant))
    noted = result.model_copy(update={"notes": [*result.notes, *delivery.notes]})
    return delivery.finish(exit_code, as_json, noted.to_dict, partial(show or _show, noted))


def _show(result: "cm.Result") -> None:
    from cellmodels.api.registry import find_toolkit
    from cellmodels.report.terminal import make_console, show_result

    show_result(make_console(), result, find_toolkit(result.problem).problem.shown)
