"""From "a is just before b" to a line."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

T = TypeVar("T")


def join_paths(machines: Iterable[T], after: Mapping[T, T]) -> list[T]:
    """Put the paths that the links form end to end. The links must hold no cycle."""
    followers = set(after.values())
    line = []
    for machine in machines:
        if machine not in followers:
            line.append(machine)
            while line[-1] in after:
                line.append(after[line[-1]])
    return line
