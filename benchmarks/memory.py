"""The peak memory of a process together with its solvers."""

import re
from contextlib import suppress
from pathlib import Path

import psutil


class PeakMemory:
    """The largest sum of resident peaks over a process and its descendants alive at one look.

    The peaks need not coincide, so the figure errs on the high side.
    """

    def __init__(self, pid: int) -> None:
        self._pid, self._bytes = pid, 0

    @property
    def megabytes(self) -> int:
        return round(self._bytes / 2**20)

    def look(self) -> None:
        with suppress(psutil.Error):
            root = psutil.Process(self._pid)
            family = [root, *root.children(recursive=True)]
            self._bytes = max(self._bytes, sum(map(_peak_bytes, family)))


def _peak_bytes(process: psutil.Process) -> int:
    """Linux and Windows keep a high-water mark. Elsewhere this is the size at the moment.

    getrusage would not do: on Linux, a child's figure starts at its parent's.
    """
    with suppress(OSError):
        status = Path(f"/proc/{process.pid}/status").read_bytes()
        if mark := re.search(rb"VmHWM:\s*(\d+) kB", status):
            return int(mark[1]) * 2**10
    with suppress(psutil.Error):
        sizes = process.memory_info()
        return int(getattr(sizes, "peak_wset", sizes.rss))
    return 0
