"""What the job shop formats share: finding an instance in a file, and making jobs into routings."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, product

from cellmodels.errors import InputError, listing
from cellmodels.plant.numbers import spell
from cellmodels.reading.formats.base import Contents, File, Line, split_lines
from cellmodels.reading.formats.numeric import is_plain_number, is_whole, number
from cellmodels.reading.formats.tables import make_table
from cellmodels.reading.limits import MOST_ROUTES, MOST_ROWS, check_limit

Choice = tuple[str, str]
"""A machine that can do an operation, and its time."""
Operations = Sequence[Sequence[Choice]]
"""The choices for each of a job's operations."""
Job = tuple[int, Operations]
"""A job's row in its file, and its operations."""

_MOST_REMARKS = 300


@dataclass(frozen=True)
class Shop:
    """An instance, from the line that gives its numbers of jobs and machines."""

    top: int
    heading: list[str]
    rows: list[Line]
    """The lines up to the next instance."""
    has_remarks: bool
    """Whether text that is not marked as a comment stands above it."""
    is_one_of_several: bool

    @property
    def jobs(self) -> int:
        return int(self.heading[0])

    @property
    def machines(self) -> int:
        return int(self.heading[1])

    def has_machines(self, names: Collection[str]) -> bool:
        """Whether the names are machines' numbers, which count from 0 or from 1."""
        if not names or not all(map(is_whole, names)):
            return False
        numbers = list(map(int, names))
        return max(numbers) <= self.machines - (0 in numbers)


def find_shop(file: File) -> Shop | None:
    """The first instance in a file, below any remarks."""
    top = [words for _, words in islice(split_lines(file.top), _MOST_REMARKS)]
    first = next((i for i, words in enumerate(top) if all(map(_is_figure, words))), None)
    if first is None or not _is_heading(top[first]):
        return None
    if first and {len(words) for words in top[first:]} == {len(top[first])}:
        return None  # This is a table of numbers under its header.
    (row, heading), *rest = file.words[first:]
    is_text = [not is_plain_number(words[0]) for _, words in rest]
    # Another instance begins with remarks, which a line like the first one's heading follows.
    starts = (
        i
        for i, (above, here) in enumerate(pairwise(is_text), start=1)
        if above and not here and len(rest[i][1]) == len(heading) and i > int(heading[0])
        if rest[i - 1][1][0].casefold().rstrip(":") != "machines"
    )
    end = next(starts, len(rest))
    rows = [line for line, text in zip(rest[:end], is_text, strict=False) if not text]
    return Shop(row, heading, rows, first > 0, end < len(rest))


def _is_figure(word: str) -> bool:
    """Whether a word is a number. A flexible shop's heading may have a decimal comma."""
    return is_plain_number(word.replace(",", ".", 1))


def _is_heading(words: Sequence[str]) -> bool:
    return 2 <= len(words) <= 6 and all(is_whole(word) and int(word) for word in words[:2])


def require_shop(file: File, lines_per_job: int = 1) -> Shop:
    shop = find_shop(file)
    if shop is None:
        raise InputError(
            f"{file.path} has no line with its numbers of jobs and machines. Add one at the top, "
            "or leave --format out."
        )
    if len(shop.rows) != lines_per_job * shop.jobs:
        each = "one line" if lines_per_job == 1 else "a line of times and a line of machines"
        raise InputError(
            f"{file.path}, row {shop.top} announces a job shop of {shop.jobs} jobs, but "
            f"{len(shop.rows)} lines follow. Give each job {each}, or mend that number. The file "
            "may be cut short."
        )
    return shop


def as_routings(file: File, shop: Shop, jobs: Sequence[Job], kind: str) -> Contents:
    """Jobs become parts, numbered from 1. Each way to choose among machines is a route."""
    size = sum(_count_routes(operations) * len(operations) for _, operations in jobs)
    check_limit(file.path, size, MOST_ROWS, "operations")
    machines, times = _check_choices(file, shop, jobs)
    steps = [str(step + 1) for step in range(max(len(operations) for _, operations in jobs))]
    rows: list[int] = []
    columns: dict[str, list[str]] = {c: [] for c in ("part", "route", "step", "machine", "time")}
    for part, (row, operations) in enumerate(jobs, start=1):
        for route, choices in enumerate(_routes(operations, times), start=1):
            rows += [row] * len(choices)
            columns["part"] += [str(part)] * len(choices)
            columns["route"] += [str(route)] * len(choices)
            columns["step"] += steps[: len(choices)]
            columns["machine"] += [machines[machine] for machine, _ in choices]
            columns["time"] += [times[time] for _, time in choices]
    note = (
        f"{file.path.name}: read as {kind}, {len(jobs):,} parts (its jobs, numbered from 1) on "
        f"{len(set(machines.values())):,} machines."
    )
    if (routes := sum(_count_routes(operations) for _, operations in jobs)) > len(jobs):
        note += f" Its eligible machines give {routes:,} alternative routes."
    else:
        del columns["route"]
    contents = Contents({"routings": make_table("routings", file.path, rows, **columns)}, [note])
    if large := [str(part) for part, job in enumerate(jobs, start=1) if _has_too_many(job[1])]:
        contents.warnings.append(
            f"{file.path.name}: the eligible machines of job {listing(large, most=5)} combine into "
            f"more than {MOST_ROUTES:,} routes, which is the limit. Such a job gets a route on its "
            "fastest machines, one on its second fastest, and so on. These hold every eligible "
            "machine, but a problem that chooses routes chooses only among them."
        )
    if shop.is_one_of_several:
        contents.warnings.append(
            f"{file.path.name} holds several instances, and only the first was read. For another, "
            "copy it into a file of its own."
        )
    return contents


def _has_too_many(operations: Operations) -> bool:
    return math.prod(map(len, operations)) > MOST_ROUTES


def _count_routes(operations: Operations) -> int:
    sizes = list(map(len, operations))
    return max(sizes) if _has_too_many(operations) else math.prod(sizes)


def _routes(operations: Operations, times: Mapping[str, str]) -> Iterable[Sequence[Choice]]:
    """Every route or, if they are too many, the fewest that hold every choice of every step."""
    if not _has_too_many(operations):
        return product(*operations)
    ranked = [sorted(choices, key=lambda c: float(times[c[1]])) for choices in operations]
    return ([c[k % len(c)] for c in ranked] for k in range(_count_routes(operations)))


def _check_choices(
    file: File, shop: Shop, jobs: Sequence[Job]
) -> tuple[dict[str, str], dict[str, str]]:
    """The clean spelling of each machine and of each time."""
    machines: dict[str, str] = {}
    times: dict[str, str] = {}
    for row, operations in jobs:
        for machine, time in (choice for choices in operations for choice in choices):
            if machine not in machines:
                ends = [end for end in ("0", str(shop.machines)) if end in machines]
                if not shop.has_machines([machine, *ends]):
                    raise InputError(
                        f"{file.path}, row {row}: {machine!r} is not one of the {shop.machines} "
                        f"machines that row {shop.top} announces. Number them from 0 or from 1."
                    )
                machines[machine] = str(int(machine))
            if time not in times:
                times[time] = spell(number(file.path, row, time))
    return machines, times
