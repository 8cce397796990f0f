"""Quantities in a table of their own, joined to the routings by work order or by part."""

import math
from collections.abc import Iterable, Sequence

from cellmodels.errors import listing
from cellmodels.plant.numbers import spell
from cellmodels.plant.routings import listed_in
from cellmodels.plant.table import Table
from cellmodels.reading.headers.matching import Reading
from cellmodels.reading.shapes.facts import joined
from cellmodels.reading.shapes.lists import filled_down

ORDERS = "orders"
"""The name under which a table of quantities is given. No plant keeps it."""


def read_quantities(reading: Reading) -> Table:
    """A checked table of `demand`, with `order`, `part` or both."""
    reading.match(["part", "order", "demand"])
    table = reading.table().as_table("parts")
    keys = [key for key in ("order", "part") if key in table] or ["part"]
    table.require(*keys, "demand")
    table.numbers("demand", blank=0.0)
    return table


def join_by_order(routings: Reading, source: Reading, quantities: Table) -> bool:
    """Give a log's sheet the quantities and parts that it lacks. False if no order is shared."""
    sheet, at = routings.sheet, routings.candidates("order")
    if "order" not in quantities or not at:
        return False
    orders, own = filled_down(sheet.columns[at[0]]), quantities.columns["order"]
    if set(own).isdisjoint(orders):
        return False
    added: dict[str, Sequence[str]] = {}
    keys: Sequence[object] = orders
    own_keys: Sequence[object] = own
    if "part" in quantities:
        part_of = dict(zip(own, quantities.columns["part"], strict=True))
        has_several = len(part_of) < len(set(zip(own, quantities.columns["part"], strict=True)))
        parts = routings.candidates("part")
        if not parts and not has_several:
            added["part"] = [part_of.get(order, "") for order in orders]
        elif parts and has_several:
            keys = list(zip(orders, filled_down(sheet.columns[parts[0]]), strict=True))
            own_keys = list(zip(own, quantities.columns["part"], strict=True))
    is_chosen = source.named("demand") is not None and routings.named("demand") is None
    if "demand" in routings.found or (routings.candidates("demand") and not is_chosen):
        source.remarks.append("The routings have quantities of their own, which count.")
    else:
        sums = _sums(own_keys, quantities)
        added["demand"] = [sums.get(key, "1") for key in keys]
        if lacking := dict.fromkeys(o for o, k in zip(orders, keys, strict=True) if k not in sums):
            source.warn(f"there is no quantity for order {listing(lacking, 5)}. Each counts as 1.")
    for column, values in added.items():
        routings.add_column(column, quantities.headers[column], values)
    source.shape = "quantities, joined to the routings by order"
    return True


def join_by_part(tables: dict[str, Table], source: Reading, quantities: Table) -> None:
    """Make each part's demand the sum of its quantities."""
    source.shape = "quantities, added up by part"
    if "parts" in tables and "demand" in tables["parts"]:
        source.remarks.append("They are not used, since the parts have a demand already.")
        return
    listed = tables.get("parts") or listed_in(tables.get("routings") or quantities, "parts")
    parts = dict.fromkeys(listed.names("part"))
    sums = _sums(quantities.columns["part"], quantities) if "part" in quantities else {}
    if sums.keys().isdisjoint(parts):
        source.warn(
            "the quantities are not used, since none of its orders or parts is in the routings. "
            "Spell them alike in both."
        )
        return
    if strays := [part for part in sums if part not in parts]:
        source.warn(f"the routings lack part {listing(strays, 5)}, whose quantity is not used.")
    if lacking := [part for part in parts if part not in sums]:
        source.warn(f"there is no quantity for part {listing(lacking, 5)}. Its demand is 0.")
    totals = [sums.get(part, "") for part in quantities.columns["part"]]
    listed = joined(listed, quantities.with_columns({"demand": totals}), "part", "demand")
    demand = [sums.get(part, "0") for part in listed.columns["part"]]
    tables["parts"] = listed.with_columns({"demand": demand})


def _sums(keys: Iterable[object], quantities: Table) -> dict[object, str]:
    groups: dict[object, list[float]] = {}
    for key, value in zip(keys, quantities.numbers("demand", blank=math.nan), strict=True):
        if not math.isnan(value):
            groups.setdefault(key, []).append(value)
    return {key: spell(math.fsum(values)) for key, values in groups.items()}
