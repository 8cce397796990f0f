"""Machine-part lists: the numbers of machines and parts, then each machine with its parts."""

from cellmodels.errors import InputError
from cellmodels.reading.formats.base import Contents, File, Fit
from cellmodels.reading.formats.numeric import begins_with_numbers, is_whole, read_numbers
from cellmodels.reading.formats.tables import incidence_tables

_MOST_PARTS = 1_000_000


def fit(file: File) -> Fit:
    if not begins_with_numbers(file) or not (numbers := read_numbers(file)).announces(2):
        return Fit.NONE
    machine_count, part_count = map(int, numbers.heading)
    rows = [words for _, words in numbers.rows]
    names = [words[0] for words in rows]
    is_named = len(set(names)) == len(rows)
    listed = {part for words in rows for part in words[1:]}
    if is_named and len(rows) == machine_count and all(_is_part(p, part_count) for p in listed):
        in_order = names == [str(machine + 1) for machine in range(len(rows))]
        no_repeats = all(len(set(words[1:])) == len(words) - 1 for words in rows)
        return Fit.TYPICAL if in_order and no_repeats else Fit.POSSIBLE
    # Zeros in rows of one length are rather the diagonal of a matrix.
    is_ragged = len({len(words) for words in rows[:-1]}) > 1
    has_zeros = "0" in listed or "0" in names
    return Fit.DAMAGED if not has_zeros or (is_named and is_ragged) else Fit.NONE


def read(file: File) -> Contents:
    numbers = read_numbers(file)
    place = f"{file.path}, row {numbers.top}"
    if not numbers.announces(2):
        raise InputError(f"{place}: give the numbers of machines and parts there.")
    machine_count, part_count = map(int, numbers.heading)
    if len(numbers.rows) != machine_count:
        raise InputError(
            f"{place} announces {machine_count} machines, but {len(numbers.rows)} lines follow. "
            "Give each machine one line, or mend that number. The file may be cut short."
        )
    if part_count > _MOST_PARTS:
        raise InputError(f"{place} announces over a million parts. Mend that number.")
    marks = []
    for row, (machine, *listed) in numbers.rows:
        for part in dict.fromkeys(listed):
            if not _is_part(part, part_count):
                raise InputError(
                    f"{file.path}, row {row}: {part!r} is not a part. Use 1 to {part_count}."
                )
            marks.append((row, str(int(part)), machine))
    parts = [(numbers.top, str(part + 1)) for part in range(part_count)]
    machines = [(row, words[0]) for row, words in numbers.rows]
    return Contents(incidence_tables(file.path, marks, parts, machines), sequenced=False)


def _is_part(word: str, count: int) -> bool:
    return is_whole(word) and 1 <= int(word) <= count
