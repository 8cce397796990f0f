"""Giving one run at a time the use of a file.

The lock is the operating system's, so it ends with its process, even one that is killed. It is held
on a hidden file beside the one that it guards, because that one is replaced at every write.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cellmodels.errors import InputError
from cellmodels.system.files import cannot_write

_HELD_BY_ANOTHER = (errno.EACCES, errno.EAGAIN)


@contextmanager
def exclusive_use(path: Path) -> Iterator[None]:
    """Raise InputError if another run, in this process or any other, is using the file."""
    real = path.resolve()
    marker = real.with_name(f".{real.name}.lock")
    try:
        descriptor = _acquire(marker)
    except OSError as error:
        raise cannot_write(path, error) from None
    if descriptor is None:
        raise InputError(
            f"Another run is using {path}. Wait for it to end, or give this run a file of its own."
        )
    try:
        yield
    finally:
        # Windows removes no open file. Elsewhere the marker must go while it is still locked.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            marker.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _acquire(marker: Path) -> int | None:
    """The descriptor of the locked marker, or None if another holds the lock."""
    while True:
        descriptor = os.open(marker, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
        except OSError as error:
            # Any other error comes from a file system without locks, where runs must still work.
            if error.errno in _HELD_BY_ANOTHER:
                os.close(descriptor)
                return None
        # The last holder may have removed the marker after it was opened here.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), marker.stat()):
                return descriptor
        os.close(descriptor)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
