"""Peak memory, for the suites."""

import sys

from cellmodels.methods.result import Result


def peak_memory(_: Result) -> dict[str, float]:
    """The most that this process has held so far, in megabytes. Windows does not tell."""
    if sys.platform == "win32":
        return {}
    import resource

    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return {"peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte}
