"""One small shop with every table and column that any problem knows."""

from itertools import product

import numpy as np
import pandas as pd

import cellmodels as cm

ROUTES = {"A": "KLM", "B": "KL", "C": "MN", "D": "LN"}
PARTS, MACHINES, PERIODS = list(ROUTES), list("KLMN"), ["Q1", "Q2"]
QUICK = {"threads": 1, "time_limit": 30}
_OPERATIONS = [(part, machine) for part, route in ROUTES.items() for machine in route]


def frame(rows, columns, **constants):
    return pd.DataFrame(list(rows), columns=columns.split()).assign(**constants)


def _matrix(names):
    return pd.DataFrame(1 - np.eye(len(names)), index=names, columns=names)


TABLES = {
    "routings": frame(_OPERATIONS, "part machine", time=2, cost_rate=1, setup_time=10),
    "parts": frame(
        zip(PARTS, [100, 60, 80, 40], "xxyy", strict=True),
        "part demand shape",
        **{"margin": 30, "intra_cost": 1, "inter_cost": 2, "lot_size": 10, "load_size": 1},
        **{"volume": "high", "life_cycle": "P3", "design_changes": "low"},
    ),
    "machines": frame(
        zip(MACHINES, "aabb", ["dedicated"] * 3 + ["flexible"], "pqrs", range(4), strict=True),
        "machine cell technology location x",
        **{"y": 0, "cost": 100, "available": 1, "capacity": 5000, "relocation_cost": 5},
        **{"maintenance": 3, "load_time": 1, "fixed": "no", "shared": "no", "move_cost": 1},
        type=MACHINES,
    ),
    "locations": frame(zip("pqrs", range(4), strict=True), "location x", y=0),
    "families": frame(
        ((part, period, "12"[part in "CD"]) for part, period in product(PARTS, PERIODS)),
        "part period cell",
    ),
    "periods": frame(PERIODS, "period", hours=100, relocation_cost=10, inter_cost=1),
    "demand": frame(
        product(PARTS, PERIODS), "part period", demand=[90, 20, 50, 70, 30, 80, 60, 40]
    ),
    "fleet": frame([("K", "Q2")], "machine period", available=2, relocation_cost=7),
    "placement": frame(zip(MACHINES, "1122", strict=True), "machine cell", count=1),
    "requirements": frame(_OPERATIONS, "part operation"),
    "capabilities": frame(
        [*zip(MACHINES, MACHINES, strict=True), ("N", "K"), ("N", "L"), ("K", "N")],
        "machine operation",
        time=2,
    ),
    "processing": frame([("A", "K", "K")], "part operation machine", time=3),
    "loading": frame([("A", "K")], "part machine", load_time=2),
    "flow": _matrix(MACHINES),
    "distance": _matrix(list("pqrs")),
    "similarity": _matrix(PARTS),
}


def shop(without="", **changed):
    """The plant without some tables and columns, as in "flow parts.margin"."""
    tables = TABLES | changed
    for name in without.split():
        table, _, column = name.partition(".")
        tables[table] = tables[table].drop(columns=column) if column else None
    return cm.Plant(**tables)
