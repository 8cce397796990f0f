"""From sheets as people have them to our tables, with an account of what was done."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass

from cellmodels.errors import InputError, choose, counted, listing
from cellmodels.plant.numbers import is_number
from cellmodels.plant.schema import LOT, SCHEMAS, SETUP, VOLUME
from cellmodels.plant.table import Table
from cellmodels.reading.cleaning.error_cells import refusing_faulty
from cellmodels.reading.cleaning.lookalikes import join_lookalikes, unify_names
from cellmodels.reading.cleaning.row_units import apply_row_units, match_unit_columns
from cellmodels.reading.cleaning.totals import drop_totals
from cellmodels.reading.cleaning.units import share_setups, unify_units
from cellmodels.reading.deferred_errors import Deferrals
from cellmodels.reading.headers.matching import Reading, flag
from cellmodels.reading.headers.spellings import FALLBACK, QUALIFIERS, all_columns, rank
from cellmodels.reading.shapes.eligible import expand_eligible
from cellmodels.reading.shapes.facts import add_up_volumes, joined, lift_facts
from cellmodels.reading.shapes.incidence import read_incidence
from cellmodels.reading.shapes.logs import fold_log
from cellmodels.reading.shapes.mistaken import (
    doubt_demand,
    doubt_machines,
    doubt_names,
    doubt_timed_machines,
)
from cellmodels.reading.shapes.operations import unfold
from cellmodels.reading.shapes.ordering import find_order, set_aside_idle_steps
from cellmodels.reading.shapes.quantities import (
    ORDERS,
    join_by_order,
    join_by_part,
    read_quantities,
)
from cellmodels.reading.shapes.shared_steps import Shared, find_shared_steps
from cellmodels.reading.shapes.today import lift_today, match_today, with_own_headers
from cellmodels.reading.shapes.work_centres import by_work_centre, match_work_centres
from cellmodels.reading.sheets.sheet import Sheet


@dataclass(frozen=True)
class Understanding:
    tables: dict[str, Table]
    notes: list[str]
    warnings: list[str]
    sequenced: bool


def understand(
    given: Mapping[str, Sheet | Table],
    renames: Mapping[str, str],
    day_first: bool | None,
    deferrals: Deferrals,
) -> Understanding:
    """Make tables of the sheets. `renames` maps our column names to the user's headers."""
    tables = {name: table for name, table in given.items() if isinstance(table, Table)}
    readings = {
        n: Reading(n, s, renames, day_first) for n, s in given.items() if isinstance(s, Sheet)
    }
    _check_renames(renames, readings)
    routings = readings.get("routings")
    if routings:
        drop_totals(routings)
    quantities: dict[str, Table] = {}
    for name, reading in readings.items():
        if reading is routings:
            continue
        drop_totals(reading, routings.sheet.columns if routings else ())
        with deferrals.catching(name), _refusing_faulty(reading):
            if name == ORDERS or (name == "demand" and _lacks_periods(reading, given)):
                quantities[name] = read_quantities(reading)
            elif (table := deferrals.sound_part(_plain_table(reading))) is not None:
                tables[name] = table
    tables = {name: table for name, table in tables.items() if not deferrals.left_out(name)}

    sequenced = True
    if routings:
        by_part = {
            name: table
            for name, table in quantities.items()
            if not deferrals.left_out(name) and not join_by_order(routings, readings[name], table)
        }
        with _refusing_faulty(routings):
            sequenced = _understand_routings(
                tables, routings, deferrals, [(readings[n], t) for n, t in by_part.items()]
            )
    elif quantities:
        for name, table in quantities.items():
            join_by_part(tables, readings[name], table)
    if "routings" in tables and "machines" in tables and "machines" in readings:
        with deferrals.catching("machines"):
            visited = tables["routings"].columns["machine"]
            tables["machines"] = by_work_centre(tables["machines"], visited, readings["machines"])
        if deferrals.left_out("machines"):
            del tables["machines"]
    deferrals.check_references(tables, list(tables))
    _join_lookalike_groups(tables, readings)
    unify_units(tables, readings)
    if routings and SETUP in tables["routings"] and SETUP not in SCHEMAS["routings"].columns:
        share_setups(tables, routings)
        deferrals.pass_on(("parts", LOT), ("routings", "time"))
    read = [reading for name, reading in readings.items() if not deferrals.left_out(name)]
    if len(read) == len(readings):
        _check_renames_used(renames, read)
    return Understanding(
        {name: tables[name].in_schema_order() for name in (*given, *tables) if name in tables},
        [note for reading in read if (note := reading.note())],
        [doubt for reading in read for doubt in (*reading.sheet.warnings, *reading.warnings)],
        sequenced,
    )


def _refusing_faulty(reading: Reading) -> AbstractContextManager[None]:
    return refusing_faulty(reading.sheet, lambda: {*reading.found.values(), *reading.consumed})


def _join_lookalike_groups(tables: dict[str, Table], readings: Mapping[str, Reading]) -> None:
    """Today's groups come from the machines table, or were copied there from the routings."""
    for reading in readings.values():
        is_source = reading.name in ("machines", "routings") and "cell" in reading.found
        if is_source and "cell" in tables.get("machines", ()):
            tables["machines"] = join_lookalikes(tables["machines"], reading, ["cell"], "group")


def _lacks_periods(reading: Reading, given: Mapping[str, object]) -> bool:
    """Whether a demand table is for a plant that is not planned by periods."""
    return "periods" not in given and not reading.candidates("period")


def _check_renames_used(renames: Mapping[str, str], readings: Sequence[Reading]) -> None:
    for column, header in renames.items():
        if header and not any(r.named(column) in {*r.found.values()} for r in readings):
            raise InputError(
                f"{flag(column, header)}: the table with that header takes no {column!r} from it. "
                "Leave the option out."
            )


def _plain_table(reading: Reading) -> Table:
    schema, columns = SCHEMAS[reading.name], reading.sheet.columns
    if reading.name == "machines":
        match_work_centres(reading)
    reading.match([*schema.columns, *([LOT] if reading.name == "parts" else [])])
    match_today(reading, schema.today)
    # "Volume" is a class such as "high" beside a demand, and otherwise the demand itself.
    position = reading.found.get("volume")
    is_free = "demand" not in reading.found and not {"demand", "volume"} & reading.renames.keys()
    if position is not None and is_free and any(map(is_number, columns[position][:20])):
        reading.found["demand"] = reading.found.pop("volume")
    match_unit_columns(reading, reading.found)
    table = reading.table()
    # Programs may look for these columns under their own headers too.
    has_rare_header = (
        "cost" in table and (rank(table.headers["cost"], "cost", "machines") or 0) >= FALLBACK
    )
    twice = [*schema.today, "load_size", *["cost"] * has_rare_header]
    return apply_row_units(with_own_headers(table, twice), reading)


def _check_renames(renames: Mapping[str, str], readings: Mapping[str, Reading]) -> None:
    for column, header in renames.items():
        choose(
            "column",
            column,
            dict.fromkeys([*all_columns(), *QUALIFIERS, *SCHEMAS["machines"].today]),
        )
        if header and all(reading.named(column) is None for reading in readings.values()):
            headers = (h for reading in readings.values() for h in reading.sheet.headers)
            raise InputError(
                f"{flag(column, header)}: no table has that header. "
                f"They have {listing(dict.fromkeys(filter(None, headers)), most=30) or 'none'}."
            )


def _understand_routings(
    tables: dict[str, Table],
    reading: Reading,
    deferrals: Deferrals,
    quantities: Sequence[tuple[Reading, Table]],
) -> bool:
    """Add the routings, and what they say of parts and machines. True if they give an order."""
    parts, machines = (
        frozenset(tables[f"{key}s"].names(key) if f"{key}s" in tables else ())
        for key in ("part", "machine")
    )
    if matrix := read_incidence(reading, parts, machines):
        for name, table in matrix.tables.items():
            for column in table.numeric:
                if name in tables and column not in tables[name]:
                    tables[name] = joined(tables[name], table, SCHEMAS[name].key[0], column)
            tables.setdefault(name, table)
        for source, table in quantities:
            join_by_part(tables, source, table)
        return matrix.sequenced

    routings = unfold(reading, machines)
    if not len(routings):
        raise InputError(f"{routings.source} has no rows. Add a row for each operation.")
    listed = {"part": parts, "machine": machines}
    routings = unify_names(routings, reading, listed)
    is_log = "order" in routings
    doubt_machines(routings, reading, machines)
    doubt_timed_machines(routings, reading, machines)
    doubt_names(routings, reading, listed)
    doubt_demand(routings, reading)
    order = None
    shared: Shared = {}
    if "step" not in routings:
        routings, order = find_order(routings, reading)
    elif "step" in reading.found and not is_log:
        routings, shared = find_shared_steps(routings, reading)
        routings = set_aside_idle_steps(routings, reading)
    if not is_log:
        routings = routings.take(order) if order else routings
        routings = expand_eligible(routings, reading, machines, shared)
    tables["routings"] = apply_row_units(routings, reading)
    deferrals.check_references(tables, ["routings"])
    lift_today(tables, reading)
    lift_facts(tables, reading)
    for source, table in quantities:
        if source.name == ORDERS and "demand" in tables["routings"]:
            source.remarks.append("The routings have quantities of their own, which count.")
        else:
            join_by_part(tables, source, table)
    if is_log:
        tables["routings"] = fold_log(tables["routings"], reading, order)
    if VOLUME in tables["routings"]:
        add_up_volumes(tables, reading)
    if is_log and set(tables["routings"].columns["route"]) == {"1"}:
        tables["routings"] = tables["routings"].without(["route", VOLUME])
    names = {key: tables["routings"].names(key).numbering[1] for key in ("part", "machine")}
    reading.size = " on ".join(counted(len(found), key) for key, found in names.items())
    return True
