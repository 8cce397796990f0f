"""Arguments and flags that several commands share, and how KEY=VALUE is read."""

import inspect
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from cellmodels.advice import on_the_command_line
from cellmodels.cli.printing import print_error, print_json
from cellmodels.errors import INTERRUPTED, CellModelsError, InputError
from cellmodels.setting_text import parse_value
from cellmodels.system.clock import sigterm_as_ctrl_c
from cellmodels.system.files import parse_nested
from cellmodels.system.memory import refusing_excess

if TYPE_CHECKING:
    from cellmodels.reading import Plant

ProblemName = Annotated[str, Argument(metavar="PROBLEM", help="Such as holonistic.")]
Source = Annotated[
    str, Argument(metavar="INPUT", help="A plant's folder or file, or example:NAME.")
]
FormulationName = Annotated[
    str | None, Option(metavar="F", help="Such as tight (default) or paper.")
]
SolverName = Annotated[
    str, Option(metavar="NAME", help="highs, scip, gurobi, cplex, or any of Pyomo's, such as cbc.")
]
Out = Annotated[Path | None, Option(metavar="FILE", help="Also save as .json or .xlsx.")]
Report = Annotated[
    Path | None, Option(metavar="FILE.html", help="Also write a report to read or print.")
]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a setting. Repeatable.")
]
Checkpoint = Annotated[
    Path | None, Option(metavar="FILE", help="Save there as the run goes, and go on from there.")
]
Log = Annotated[Path | None, Option(metavar="FILE", help="Add the solver's own log to this file.")]
Seed = Annotated[int, Option(metavar="N", help="Seed of all that is random.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]


@dataclass
class Reading:
    """How to read the plant."""

    column: Annotated[
        list[str] | None, Option(metavar="NAME=HEADER", help="Say which header is a column.")
    ] = None
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Code page of files that are not Unicode.")
    ] = None
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="How to read a date like 03/04/2026.")
    ] = None
    format: Annotated[
        str | None, Option(metavar="NAME", help="The format of a file that fits several.")
    ] = None

    def read(self, source: str) -> "Plant":
        from cellmodels.reading import read

        columns = pairs("--column", self.column)
        return read(
            source,
            columns=columns,
            encoding=self.encoding,
            day_first=self.day_first,
            format=self.format,
        )


@dataclass
class Limits:
    """How long and how hard to solve."""

    time_limit: Annotated[float, Option(metavar="S", help="Seconds for the whole run.")] = 60.0
    gap: Annotated[float, Option(metavar="G", help="Stop at this relative gap.")] = 1e-6
    threads: Annotated[int | None, Option(metavar="N", help="By default, every core.")] = None
    seed: Seed = 0
    solver_option: Annotated[
        list[str] | None, Option(metavar="K=V", help="One of the solver's own options.")
    ] = None
    started: float = field(default_factory=time.monotonic, init=False)

    def keywords(self) -> dict[str, Any]:
        options = pairs("--solver-option", self.solver_option)
        return {
            "time_limit": self.time_limit,
            "gap": self.gap,
            "threads": self.threads,
            "seed": self.seed,
            "solver_options": {
                key: parse_nested(parse_value, text, f"--solver-option {key}")
                for key, text in options.items()
            },
        }


def pairs(flag: str, texts: Iterable[str] | None) -> dict[str, str]:
    found = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} {text}: write it as {flag} KEY=VALUE.")
        found[key.strip()] = value.strip()
    return found


def settings(texts: Iterable[str] | None, stored: object = None) -> dict[str, Any]:
    """Read --set. A dotted key changes one entry of a table among the `stored` settings."""
    found: dict[str, Any] = {}
    for key, text in pairs("--set", texts).items():
        name, dot, entry = key.partition(".")
        value = parse_nested(parse_value, text, f"--set {key}")
        if dot:
            table = found.get(name, stored.get(name) if isinstance(stored, Mapping) else None)
            if table is not None and not isinstance(table, Mapping):
                raise InputError(
                    f"--set {key}: {name} is {table!r}, not a table. "
                    f"Give the whole table, as in --set '{name}={{{entry}={text}}}'."
                )
            found[name] = {**(table or {}), entry: value}
        else:
            found[name] = value
    return found


def command(function: Callable[..., int | None]) -> Callable[..., None]:
    """Spread parameters that are groups of flags, and turn errors into messages and exit codes."""
    signature = inspect.signature(function)
    groups = {
        n: p.annotation
        for n, p in signature.parameters.items()
        if p.annotation in (Reading, Limits)
    }
    flags = {name: [f for f in fields(group) if f.init] for name, group in groups.items()}

    @wraps(function)
    def wrapper(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{flag.name: given.pop(flag.name) for flag in flags[name]})
        with on_the_command_line():
            try:
                with sigterm_as_ctrl_c(), refusing_excess("The command"):
                    code = function(**given) or 0
            except (CellModelsError, OSError, KeyboardInterrupt) as error:
                message, code = _describe(error)
                print_error(message)
                if given.get("as_json"):
                    print_json({"error": message, "exit_code": code})
        raise typer.Exit(code)

    parameters = [p for name, p in signature.parameters.items() if name not in groups] + [
        inspect.Parameter(
            f.name, inspect.Parameter.KEYWORD_ONLY, default=f.default, annotation=f.type
        )
        for group in flags.values()
        for f in group
    ]
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _describe(error: CellModelsError | OSError | KeyboardInterrupt) -> tuple[str, int]:
    """The message and the exit code for what has ended a command."""
    if isinstance(error, CellModelsError):
        return str(error), error.exit_code
    if isinstance(error, OSError):  # For example, no temporary file can be made on a full disk.
        cure = "Check the free space and your rights, also in the temporary folder."
        return f"The system refused: {error}. {cure}", InputError.exit_code
    return "Interrupted before the command had finished.", INTERRUPTED
