"""The solver's own log, in the solver's process, where standard output otherwise goes nowhere.

A driver only has its solver print. While a request is served, all that is printed goes to the file.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

from cellmodels.backends.program import Log

_OUTPUT = 1


@contextmanager
def printing_to(log: Log | None, heading: str, *, in_one_piece: bool = False) -> Iterator[None]:
    """Add a heading, and all that is printed, to a log. A solve goes on if that cannot be written.

    Lines are written as they come, so that they outlast a kill. `in_one_piece` holds them back to
    the end, for the short solves that several processes make side by side.
    """
    with ExitStack() as stack:
        if log:
            with suppress(OSError):
                file: IO[bytes] = stack.enter_context(open(log.path, "ab", buffering=0))
                if in_one_piece:
                    held = stack.enter_context(tempfile.TemporaryFile(buffering=0))
                    stack.callback(_copy, held, file)
                    file = held
                stack.enter_context(_redirected(file))
                write_line(f"\n--- {log.step}: {heading} ---")
        yield


def write_line(text: str) -> None:
    with suppress(OSError):
        os.write(_OUTPUT, f"{text}\n".encode())


@contextmanager
def _redirected(file: IO[bytes]) -> Iterator[None]:
    """Send both a library's and Python's standard output to a file."""
    usual = os.dup(_OUTPUT)
    sys.stdout.flush()
    os.dup2(file.fileno(), _OUTPUT)
    sys.stdout.reconfigure(line_buffering=True, errors="replace")  # type: ignore[union-attr]
    try:
        yield
    finally:
        with suppress(OSError):
            sys.stdout.flush()
        os.dup2(usual, _OUTPUT)
        os.close(usual)


def _copy(held: IO[bytes], file: IO[bytes]) -> None:
    with suppress(OSError):
        held.seek(0)
        shutil.copyfileobj(held, file)
