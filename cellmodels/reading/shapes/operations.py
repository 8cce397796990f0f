"""Routings in any shape, brought to a row per operation."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import chain, compress, islice, pairwise
from operator import ne

from cellmodels.errors import InputError
from cellmodels.plant.names import Names
from cellmodels.plant.schema import LOT, SCHEMAS, SETUP, VOLUME
from cellmodels.plant.steps import looks_like_steps
from cellmodels.plant.table import Origin, Table
from cellmodels.reading.cleaning.row_units import match_unit_columns
from cellmodels.reading.headers.exports import BASE
from cellmodels.reading.headers.matching import Reading, flag
from cellmodels.reading.headers.spellings import STEP_WORD, parse_header, rank
from cellmodels.reading.limits import MOST_ROWS, check_limit
from cellmodels.reading.shapes.lists import filled_down, split_numbers, split_sequences
from cellmodels.reading.shapes.mistaken import explain_table_of_numbers
from cellmodels.reading.shapes.ordering import match_order
from cellmodels.reading.shapes.today import match_today

PER_OPERATION = tuple(dict.fromkeys([*SCHEMAS["routings"].numbers, SETUP]))
PER_PART = tuple(dict.fromkeys([*SCHEMAS["parts"].numbers, LOT, VOLUME]))
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d[T ]\d\d:.*|\d\d?-(Jan|Feb|Ma[ry]|Apr|Ju[nl]|Aug|Sep|Oct|Nov|Dec)"
)


def unfold(reading: Reading, machines: Collection[str]) -> Table:
    """A row per operation. `machines` is the names in the machines table, if there is one."""
    reading.match(["part"])
    if reading.named("sequence") is None and _has_machine_column(reading):
        return _operations(reading)
    numbered = numbered_columns(reading)
    if reading.named("sequence") is None and len(numbered.get("machine", ())) > 1:
        if not reading.candidates("step"):
            return _step_columns(reading, numbered)
    elif _has_sequence_column(reading):
        return _sequences(reading, machines)
    return _operations(reading)


def _has_machine_column(reading: Reading) -> bool:
    if reading.candidates("machine") or reading.named("eligible") is not None:
        return True
    lists = reading.candidates("eligible")
    if not lists or not reading.candidates("sequence"):
        return bool(lists)
    # "Machines" is a part's sequence, unless the rows are its operations.
    if lists != reading.candidates("sequence") and not _has_steps(reading):
        return False
    parts = reading.sheet.columns[reading.found["part"]] if "part" in reading.found else ()
    repeats = len(set(parts)) < len(parts)
    is_grouped = reading.candidates("route") or reading.candidates("order")
    return _has_steps(reading) or (repeats and not is_grouped)


def _has_steps(reading: Reading) -> bool:
    """Whether a column numbers the operations. "Sequence" may hold 10, 20, or 1-4-8."""
    return any(looks_like_steps(reading.sheet.columns[i]) for i in reading.candidates("step"))


def _has_sequence_column(reading: Reading) -> bool:
    if reading.named("sequence") is not None:
        return True
    fitting = reading.candidates("sequence")
    if not fitting or "part" not in reading.found:
        return bool(fitting)
    parts = reading.sheet.columns[reading.found["part"]]
    is_numbering = _has_steps(reading) or looks_like_steps(reading.sheet.columns[fitting[0]])
    return not (is_numbering and len(set(parts)) < len(parts))


def _operations(reading: Reading) -> Table:
    reading.match(["eligible"] if reading.named("eligible") is not None else ["machine"])
    if "machine" not in reading.found:
        reading.match(["eligible"])
    reading.match(["route", "step", "order", *SCHEMAS["routings"].names])
    match_order(reading)
    reading.match([BASE, "fixed_time", *PER_OPERATION, *PER_PART, *SCHEMAS["machines"].numbers])
    match_unit_columns(reading, reading.found)
    # The location of an operation is more often a store than its machine's place.
    # Its type is more often that of the work, so it takes --column to make it the machine's.
    others = {"location", "type"} - ({"type"} & reading.renames.keys())
    match_today(reading, [c for c in SCHEMAS["machines"].today if c not in others])
    table = reading.table()
    if "eligible" in table:
        table = table.renamed("eligible", "machine")
    explain_table_of_numbers(reading)
    table.require("part", "machine")
    return _fill_down(table, reading)


def _fill_down(table: Table, reading: Reading) -> Table:
    """Fill in names that a report or a merged cell gives only in the first row of a block."""
    for column in ("part", "order", "route"):
        values = table.columns.get(column, ())
        if "" in values and values[0] and not any(a and a == b for a, b in pairwise(values)):
            table = table.with_columns({column: filled_down(values)})
            reading.remarks.append(f"A blank {table.headers[column]!r} repeats the one above.")
    return table


def _sequences(reading: Reading, known: Collection[str]) -> Table:
    reading.match(["sequence", "route", "order", BASE, *PER_OPERATION, *PER_PART])
    match_unit_columns(reading, reading.found)
    table = reading.table()
    table.require("part", "sequence")
    texts = table.names("sequence")
    for text in filter(_DATE.fullmatch, texts):
        fault = "is a date, which a spreadsheet may have made of a sequence. Retype it as text."
        raise table.error(texts.index(text), "sequence", f"{text!r} {fault}")
    sequences = split_sequences(texts, known)
    counts, columns = sequences.counts, {"machine": sequences.items}
    check_limit(table.source, len(sequences.items), MOST_ROWS, "operations")
    if not all(sequences.items):
        row = next(row for row, names in enumerate(sequences.each()) if "" in names)
        fault = "has a step with no machine. Remove the extra separator."
        raise table.error(row, "sequence", f"{texts[row]!r} {fault}")
    for column in PER_OPERATION:
        if column in table:
            columns[column] = _per_step(table, column, counts)
    longest = max(islice(sequences.each(), 1000), key=len, default=[])
    sample = f" (as in {' > '.join(longest[:4])}{' ...' * (len(longest) > 4)})" if longest else ""
    reading.shape = f"a row per route with its machines in order in one cell{sample}"
    return _spread(table.renamed("sequence", "machine"), counts, reading, columns)


def _per_step(table: Table, column: str, counts: Sequence[int]) -> list[str]:
    texts = table.columns[column]
    found = split_numbers(texts, counts)
    if found.counts == list(counts):
        return found.items
    lists = list(found.each())
    for row in compress(range(len(lists)), map(ne, map(len, lists), counts)):
        # A rate may hold for all steps, but a time may be their total.
        if len(lists[row]) > 1 or (texts[row] and column in ("time", SETUP)):
            raise table.error(
                row,
                column,
                f"{texts[row]!r} has {len(lists[row])} values for {counts[row]} steps. Give one "
                f"for each step, or leave the column out with {flag(column, '')}.",
            )
        lists[row] = lists[row] * counts[row]
    return list(chain.from_iterable(lists))


def numbered_columns(reading: Reading) -> dict[str, dict[int, int]]:
    """For headers such as Step 1 and Time 1: by column, the position for each number."""
    found: dict[str, dict[int, int]] = {}
    for position in reading.others():
        header = reading.sheet.headers[position]
        if number := re.search(r"\d{1,6}", header):
            rest = f"{header[: number.start()]} {header[number.end() :]}".strip(" _#.-")
            short = re.sub(rf"(?i)^{STEP_WORD}(?![a-z])[\W_]*", "", rest)
            for column in ("machine", *PER_OPERATION):
                spelled = any(rank(text, column) is not None for text in (rest, short))
                if spelled or (rest and not short):
                    if (
                        found.setdefault(column, {}).setdefault(int(number[0]), position)
                        != position
                    ):
                        raise InputError(
                            f"{reading.sheet.place}: {header!r} and another column could each give "
                            f"the {column} of step {number[0]}. Remove or rename one."
                        )
                    break
    return found


def _step_columns(reading: Reading, numbered: dict[str, dict[int, int]]) -> Table:
    sheet, steps = reading.sheet, sorted(numbered["machine"])
    reading.consumed.update(i for positions in numbered.values() for i in positions.values())
    single = [column for column in PER_OPERATION if column not in numbered]
    reading.match(["route", "order", BASE, *single, *PER_PART])
    match_unit_columns(reading, [*reading.found, *numbered])
    table = reading.table()
    table.require("part")
    machines = {step: sheet.columns[position] for step, position in numbered["machine"].items()}
    visits = [[s for s in steps if machines[s][row] not in ("", "-")] for row in range(len(table))]
    first, last = (sheet.headers[numbered["machine"][step]] for step in (steps[0], steps[-1]))
    if [] in visits:
        raise table.error(visits.index([]), first, "the row has no machine. Fill one in.")
    counts = list(map(len, visits))
    shared = {column: _per_step(table, column, counts) for column in single if column in table}
    result = _spread(table, counts, reading, shared)
    cells = [(row, step) for row, visited in enumerate(visits) for step in visited]
    for column, at in numbered.items():
        titles = {step: sheet.headers[position] for step, position in at.items()}
        if len({parse_header(title).unit for title in titles.values()} - {None}) > 1:
            raise InputError(f"{sheet.place}: the {column} columns differ in unit. Use one unit.")
        values = [sheet.columns[at[step]][row] if step in at else "" for row, step in cells]
        headers = [titles.get(step, f"{column} {step}") for _, step in cells]
        result = result.with_column(
            column, values, titles[min(titles)], Origin(sheet.source, result.rows, headers)
        )
    reading.shape = f"a row per route with its machines in {first!r} to {last!r}"
    return result


def _spread(
    table: Table, counts: Sequence[int], reading: Reading, per_step: Mapping[str, Sequence[str]]
) -> Table:
    """Repeat each row for its steps, and add `per_step`. Rows of one part are its routes."""
    parts = table.names("part")
    repeats = len(parts.numbering[1]) < len(parts)
    if "route" not in table and "order" not in table and repeats:
        so_far: dict[str, int] = {}
        names = []
        for part in parts:
            so_far[part] = so_far.get(part, 0) + 1
            names.append(str(so_far[part]))
        table = table.with_columns({"route": names})
        if VOLUME not in table:
            reading.remarks.append("Rows of one part are alternative routes.")
    keys = [table.names(column) for column in ("part", "order", "route") if column in table]
    seen: dict[tuple[str, ...], int] = {}
    for row, key in enumerate(zip(*keys, strict=True)) if repeats else ():
        if (first := seen.setdefault(key, row)) != row:
            column = "order" if "order" in table else "route"
            fault = f"part {key[0]!r} has {column} {key[1]!r} in row {table.rows[first]} too."
            raise table.error(row, column, f"{fault} Keep one row, or rename one.")
    numbers = list(map(str, range(1, max(counts, default=0) + 1)))
    runs = {count: numbers[:count] for count in set(counts)}
    steps = Names(chain.from_iterable(map(runs.__getitem__, counts)))
    return table.repeated(counts, {**per_step, "step": steps})
