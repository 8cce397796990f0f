"""The caller's end of the solver's log. The solver's process writes the log itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from cellmodels import __version__
from cellmodels.engine.run import Run
from cellmodels.errors import CannotWrite, InputError
from cellmodels.system.files import cannot_write, check_file

_MARK = "=== cellmodels"


@contextmanager
def solver_log(path: Path, run: Run[Any, Any]) -> Iterator[None]:
    """Put a line before and after a run's part of the log, and tell the user if that is empty."""
    _require_log(check_file(path))
    now = datetime.now().astimezone().isoformat(" ", "seconds")
    opening = f"{__version__}: {run.problem.name} on {run.options.solver}, {now}"
    size = _append(path, opening)
    yield
    try:
        is_empty = path.is_file() and path.stat().st_size == size
        _append(path, "called no solver" if is_empty else f"ended after {run.clock.elapsed:.1f} s")
    except CannotWrite as error:
        run.note(f"The solver's log is incomplete. {error}")
        return
    if is_empty:
        run.note(f"No solver ran, so {path} has no solver's log for this run.")


def _require_log(path: Path) -> None:
    """Refuse to add to a file that is probably something else, such as a plant's table."""
    if path.suffix.lower() == ".log" or not path.exists():
        return
    try:
        with path.open("rb") as file:
            beginning = file.read(len(_MARK))
    except OSError as error:
        raise cannot_write(path, error) from None
    if beginning not in (b"", _MARK.encode()):
        raise InputError(
            f"Cannot add the solver's log to {path}: it holds something else. Give --log a new "
            "name, or one that ends in .log."
        )


def _append(path: Path, words: str) -> int:
    """Add one of our own lines, and return the file's size."""
    try:
        with path.open("ab") as file:
            file.write(f"{_MARK} {words} ===\n".encode())
            return file.tell()
    except OSError as error:
        raise cannot_write(path, error) from None
