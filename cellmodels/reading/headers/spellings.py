"""The headers under which shops know our columns, and the units that headers state."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from cellmodels.plant.schema import LOT, READER_NUMBERS, SCHEMAS, SETUP
from cellmodels.reading.headers import exports
from cellmodels.reading.headers.exports import BASE

READER_NAMES = ("sequence", "eligible", "order", "start")
"""Text columns that only steer the reading. No table keeps them."""
UNIT_OF = {"time": "time_unit", SETUP: "setup_unit", "capacity": "capacity_unit"}
QUALIFIERS = (*UNIT_OF.values(), BASE, "fixed_time")
"""Columns that say what the times in their row mean."""
FALLBACK = 100
"""The rank from which a spelling counts only for want of a usual one, and is no rival to it."""

STEP_WORD = r"(?:step|operation|oper|op|sequence|seq|process|stage)"
"""The pattern of the words that head a column per step, as in "Step 1" and "Op 2"."""

_IDENTIFIERS = ("", "no", "nr", "num", "number", "id")
# What may follow a spelling, from the best choice to the worst.
_NAME_ENDINGS = ((*_IDENTIFIERS, "code", "type", "ref"), ("name",), ("desc", "description"))
_ENDINGS = {
    "part": ((*_IDENTIFIERS, "code", "ref"), ("name",), ("desc", "description", "type")),
    "machine": _NAME_ENDINGS,
    "route": (_IDENTIFIERS, ("name",)),
    "step": (_IDENTIFIERS,),
    "order": (_IDENTIFIERS,),
}

# Per column, groups of spellings. A later group counts only where no earlier one is found.
_SPELLINGS = {
    "part": (
        "item, material, product, sku, article, pn, teil, teile, artikel, piece, pieza",
        "parts, component, job",
    ),
    "machine": (
        "work center, work centre, work ctr, wc, resource, workstation, station, equipment, "
        "mach, mc, machine group, maschine, maschinen, arbeitsplatz, maquina",
    ),
    "eligible": (
        "eligible machines, eligible machine, eligible resources, eligible work centers, "
        "alternative machines, alternate machines, possible machines, capable machines, "
        "candidate machines, allowed machines, machine options, alternatives",
        "machines, work centers, work centres, resources",
    ),
    "sequence": (
        "machine sequence, operation sequence, operations sequence, op sequence, process sequence, "
        "routing sequence, route sequence, sequence of operations, sequence of machines, seq, "
        "work center sequence, process route, process routing, machine route, arbeitsfolge",
        "routing, route, machines, work centers, work centres, resources, operations, steps, "
        "path, flow, process flow, process plan",
    ),
    "route": ("routing, alternative, alt, alternate, alt route, alt routing, process plan",),
    "step": (
        "op, oper, opn, operation, seq, sequence, op seq, oper seq, operation seq, op sequence, "
        "operation sequence, routing step, process step, op order, operation order, vorgang, "
        "arbeitsgang, schritt, etape, operacion",
    ),
    "order": (
        "work order, wo, production order, prod order, shop order, manufacturing order, mo, job, "
        "job order, case, auftrag, auftrags, fertigungsauftrag",
        "lot no, lot number, lot id, batch no, batch number, batch id",
    ),
    "start": ("start time, start timestamp, start date, started, timestamp",),
    "time": (
        "times, run time, run times, run, cycle time, cycle times, cycle, processing time, "
        "processing times, process time, process times, proc time, operation time, op time, "
        "operation times, op times, machine time, machining time, unit time, std time, "
        "standard time, std run time, zeit, stuckzeit, bearbeitungszeit, temps, tiempo",
        "hours, hrs, minutes, seconds",
    ),
    SETUP: ("setup, setup times, std setup, changeover, changeover time, rustzeit",),
    LOT: ("batch size, lot qty, lot quantity, batch qty, batch quantity, losgrosse",),
    "cost_rate": ("cost rates, machine rate, hourly rate, hourly cost, operating cost",),
    "demand": (
        "qty, quantity, volume, annual demand, annual volume, annual qty, annual quantity, "
        "yearly demand, demand qty, production volume, production qty, production quantity, "
        "order qty, order quantity, qty ordered, quantity ordered, work order qty, wo qty, "
        "work order quantity, job qty, job quantity, planned qty, eau, menge, stuckzahl, bedarf, "
        "quantite, cantidad",
        "units, pieces, pcs",
    ),
    "load_size": (
        "transfer batch, transfer batch size, transfer quantity, transfer qty, move quantity, "
        "move qty, pieces per trip, pcs per trip, unit load, container quantity, container qty",
    ),
    "margin": ("unit margin, contribution margin, profit margin",),
    "intra_cost": ("intra cell cost",),
    "inter_cost": ("inter cell cost",),
    "cost": ("machine cost, machine price, investment, investment cost, purchase cost",),
    "available": ("machines available, available machines, machine count, number of machines",),
    "capacity": (
        "machine capacity, available time, available hours, hours available, available minutes, "
        "kapazitat",
    ),
}
_SPELLINGS[BASE] = (
    "base qty, reference quantity, reference qty, bom qty, bom quantity, per, per qty, "
    "per quantity, per pieces, time basis, pieces per cycle, parts per cycle",
)
# Spellings of the last resort, each better than the next. Those of `exports` come before them.
_FALLBACKS = {
    "step": "sequence of operation, operation step, routing seq, route seq, route step, step seq, "
    "process seq, op index, operation index, step order, reihenfolge, avo, afo",
    BASE: "time qty, time quantity, run time qty, run time quantity, process qty, "
    "process quantity, basis qty, basis quantity, bezugsmenge",
    "order": "case concept name",
    "machine": "org resource, asset, poste de charge, centro de trabajo",
    "start": "start date time, start datetime, date time, time timestamp, started at, started on, "
    "begin, begin date, begin time, beginn, startdatum, startzeit, starttermin, "
    "event time, scan time, operation date, posting date, transaction date, date, datum, fecha, "
    "complete timestamp, end timestamp, end date, end time, finish date, finish time, "
    "completion date, completed, finished, end",
}
# Headers that may stand over what is done, such as Drilling, as well as over step numbers.
_OPERATION_NAMES = re.compile(
    r"(?:op|operation|processstep|operacion|activity|vorgang|arbeitsgang)(?:name|code)?"
)
# Words that are clear only in a table of their own.
_IN_TABLE = {
    ("parts", "part"): "name, id",
    ("machines", "machine"): "name, id",
    ("machines", "cost"): "price",
    ("machines", "available"): "qty, quantity, count, copies",
}
# The same, as a last resort. In the routings, a purchase price would be that of the material.
_FALLBACKS_IN_TABLE = {
    ("parts", "part"): "no",
    ("machines", "machine"): "no",
    ("machines", "cost"): "purchase price, replacement cost, anschaffungspreis, kaufpreis",
}

SECONDS = {"second": 1, "minute": 60, "hour": 3600}
_UNITS = {
    word: unit
    for unit, words in {
        "second": "s sec secs second seconds",
        "minute": "min mins minute minutes",
        "hour": "h hr hrs hour hours hourly",
    }.items()
    for word in words.split()
}
_MORE_UNITS = {
    **dict.fromkeys(("sek", "sekunde", "sekunden"), "s"),
    **dict.fromkeys(("minuten", "minutos", "mn"), "min"),
    **dict.fromkeys(("std", "stunde", "stunden", "hur", "heure", "heures", "hora", "horas"), "h"),
}
"""Units that count only in a column of units. In a header, Std is a standard."""
_SPANS = {
    **dict.fromkeys(("year", "yr", "annual", "yearly"), "year"),
    **dict.fromkeys(("month", "monthly"), "month"),
    **dict.fromkeys(("week", "wk", "weekly"), "week"),
    **dict.fromkeys(("day", "daily"), "day"),
}
_FILLERS = {"in", "per", "pc", "pcs", "piece", "pieces", "unit", "units", "ea", "usd", "eur", "gbp"}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


@dataclass(frozen=True)
class Header:
    """A header, taken apart into the words to match and the unit that it states."""

    keys: tuple[str, ...]
    """The forms to match: its letters and digits outside brackets, then without a closing unit."""
    unit: str | None
    """The unit of time that it states, if any."""
    is_rate: bool
    """Whether the unit is below the line, as in pcs/h."""
    pieces: int
    """How many pieces a value is for: 100 in min/100."""
    span: str | None
    """The planning period that it states, such as "year" in h/year."""


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    text = text.replace("\uff08", "(").replace("\uff09", ")")
    words = words_of(text)
    bare = words_of(_BRACKETS.sub(" ", text).replace("/", " "))
    keys = ["".join(bare)]
    while len(bare) > 1 and (bare[-1] in {*_UNITS, *_SPANS, *_FILLERS} or bare[-2] == "per"):
        bare.pop()
        keys.append("".join(bare))
    at = next((i for i, word in enumerate(words) if word in _UNITS), None)
    is_minutes = keys[0].endswith(exports.IN_MINUTES)
    pieces = re.search(r"\bper ([1-9]\d{0,5})\b", " ".join(words))
    return Header(
        keys=tuple(keys),
        unit=_UNITS[words[at]] if at is not None else "minute" if is_minutes else None,
        is_rate=at is not None and words[at - 1 : at] == ["per"],
        pieces=int(pieces[1]) if pieces else 1,
        span=next((_SPANS[word] for word in words if word in _SPANS), None),
    )


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Header | None:
    """A cell such as HOURS, min/100 or pcs/h. None if it is no unit of time."""
    words = [_MORE_UNITS.get(word, word) for word in words_of(text.lower())]
    known = {*_UNITS, *_FILLERS, "part", "parts", "stk", "each"}
    if not words or not all(w in known or (i and w.isdecimal()) for i, w in enumerate(words)):
        return None
    unit = parse_header(" ".join(words))
    return unit if unit.unit else None


def names_operations(header: str) -> bool:
    """Whether a header may stand over the names of operations."""
    return bool(_OPERATION_NAMES.fullmatch(parse_header(_field(header)).keys[0]))


def _field(header: str) -> str:
    """The header without the name of an ERP system's table before it."""
    prefix = exports.TABLE_PREFIX.match(header)
    return header[prefix.end() :] if prefix else header


def rank(header: str, column: str, table: str = "") -> int | None:
    """How well a header spells a column: 0 is best, and None is not at all."""
    parsed, known = parse_header(header), _ranks(column, table)
    if parsed.is_rate and time_power(column) == 1:
        return None
    if parsed.unit and column in ("available", "cost"):  # hours, or money per hour
        return None
    if parsed.unit and (column, parsed.is_rate) in (("capacity", False), ("cost_rate", True)):
        known = {"available" if column == "capacity" else "cost": 0, **known}
    keys = parsed.keys if time_power(column) or not parsed.unit else parsed.keys[:1]
    place = next((known[key] for key in keys if key in known), None)
    if place is None and (field := _field(header)) != header:
        place = rank(field, column, table)
        return None if place is None else FALLBACK + place
    return place


def time_power(column: str) -> int:
    """1 for a column of times, -1 for one of money per time, and otherwise 0."""
    is_time = column in ("time", "capacity") or column.endswith("_time")
    return 1 if is_time else -1 if column == "cost_rate" else 0


def all_columns() -> list[str]:
    ours = (column for schema in SCHEMAS.values() for column in schema.columns)
    return list(dict.fromkeys([*ours, *READER_NAMES, *READER_NUMBERS]))


def count_known(record: Sequence[str]) -> int:
    """How many different headers in a row spell some column."""
    known = _all_keys()
    texts = (text for text in set(record) if 0 < len(text) < 100)
    return sum(not known.isdisjoint(parse_header(_field(text)).keys) for text in texts)


def words_of(text: str) -> list[str]:
    """The words of a header, in lower case and without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).replace("/", " per ")
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return re.findall(r"\w+", "".join(c for c in letters if not unicodedata.combining(c)))


@cache
def _ranks(column: str, table: str) -> dict[str, int]:
    first, *later = _SPELLINGS.get(column, ("",))
    groups = (f"{column},{first}", *later, _IN_TABLE.get((table, column), ""))
    stems = [list(filter(None, re.sub("[ _]", "", group).split(","))) for group in groups]
    choices = [(group, endings) for group in stems for endings in _ENDINGS.get(column, (("",),))]
    ranks: dict[str, int] = {}
    for place, (group, endings) in enumerate(choices):
        for stem in group:
            for ending in endings:
                ranks.setdefault(stem + ending, place)
    lists = [system.get(column, "") for system in exports.SPELLINGS.values()]
    lists += [_FALLBACKS.get(column, ""), _FALLBACKS_IN_TABLE.get((table, column), "")]
    for place, stem in enumerate(filter(None, ",".join(lists).replace(" ", "").split(","))):
        for ending in _ENDINGS.get(column, (("",),))[0]:
            ranks.setdefault(stem + ending, 2 * FALLBACK + place)
    return ranks


@cache
def _all_keys() -> frozenset[str]:
    # Words such as Date and End stand in titles too often to mark a header.
    return frozenset(
        key
        for column in all_columns()
        for key, place in _ranks(column, "").items()
        if column != "start" or place < FALLBACK
    )
