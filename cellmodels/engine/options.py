"""The options that every problem shares. They say how to solve, and settings say what to solve."""

import math
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from cellmodels.backends.solvers import find_solver
from cellmodels.engine.result import Progress
from cellmodels.errors import InputError
from cellmodels.system.cores import usable_cores

TIME_LIMIT, GAP = 60.0, 1e-6
_MOST_THREADS = 1024
_MOST_KEPT = 1000
_LARGEST_FLOAT = sys.float_info.max
_LARGEST_SEED = 2_000_000_000  # what all solvers accept


@dataclass(frozen=True)
class Options:
    solver: str = "highs"
    time_limit: float = TIME_LIMIT
    gap: float = GAP
    threads: int = field(default_factory=usable_cores)
    seed: int = 0
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    progress: Callable[[Progress], object] | None = None
    checkpoint: Path | None = None
    target: float | None = None
    log: Path | None = None
    keep: int | None = None

    @classmethod
    def given(cls, *values: Any, **named: Any) -> "Options":
        """Make options from a caller's arguments, in which None stands for the default."""
        arguments = dict(zip((option.name for option in fields(cls)), values, strict=False)) | named
        return cls(**{name: value for name, value in arguments.items() if value is not None})

    def with_instruments(self, **given: Any) -> "Options":
        """Add a caller's checkpoint, target, log or keep. Not every function takes all four."""
        return replace(self, **given)

    def __post_init__(self) -> None:
        object.__setattr__(self, "solver", find_solver(self.solver).name)
        for name, kind, least, most, wanted in (
            ("time_limit", Real, math.ulp(0), math.inf, "seconds above zero"),
            ("gap", Real, 0, 1, "a share from 0 to 1, such as 0.01 for 1%"),
            ("threads", Integral, 1, _MOST_THREADS, f"a whole number from 1 to {_MOST_THREADS}"),
            ("seed", Integral, 0, _LARGEST_SEED, f"a whole number from 0 to {_LARGEST_SEED}"),
            ("target", Real, -_LARGEST_FLOAT, _LARGEST_FLOAT, "a value of the objective"),
            ("keep", Integral, 1, _MOST_KEPT, f"a whole number from 1 to {_MOST_KEPT}"),
        ):
            value = getattr(self, name)
            if value is None and name in ("target", "keep"):
                continue
            is_number: bool = isinstance(value, kind) and not isinstance(value, bool)
            if not is_number or not least <= value <= most:
                raise InputError(f"{name} = {value!r} is not valid. Give {wanted}.")
            object.__setattr__(self, name, int(value) if kind is Integral else float(value))
        if not isinstance(self.solver_options, Mapping):
            raise InputError("solver_options must be a dict from the solver's own option names.")
        if self.progress is not None and not callable(self.progress):
            raise InputError("progress must be a function of one argument, such as print.")
        for name in ("checkpoint", "log"):
            if (path := getattr(self, name)) is not None:
                object.__setattr__(self, name, _absolute(name, path))
        if self.log and self.checkpoint and self.log.resolve() == self.checkpoint.resolve():
            raise InputError(
                f"--log and --checkpoint both name {self.log}. Give each its own file."
            )


def _absolute(name: str, path: object) -> Path:
    """A path that still means the same file if the working folder changes during the run."""
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"{name} = {path!r} is not valid. Give the path of a file.")
    return Path(text).absolute()
