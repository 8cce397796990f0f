"""A holonistic result's tables."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from cellmodels.problems.holonistic.accounts import CellAccount, PartAccount
from cellmodels.problems.holonistic.floor import centre_distances, place_cells
from cellmodels.problems.holonistic.instance import Instance


def make_tables(
    instance: Instance, accounts: Sequence[CellAccount], bought: Mapping[str, int]
) -> dict[str, pd.DataFrame]:
    return {
        "cells": pd.DataFrame([_cell_row(instance, account) for account in accounts]),
        "parts": _parts(instance, accounts),
        "machines": _machines(instance, accounts),
        "purchases": _purchases(instance, accounts, bought),
        "visits": _visits(accounts),
        **_floor_tables(instance, accounts),
    }


def _utilization(instance: Instance, account: CellAccount, machine: str) -> float:
    return account.load[machine] / (account.copies[machine] * instance.capacity[machine])


def _cell_row(instance: Instance, account: CellAccount) -> dict[str, object]:
    return {
        "cell": account.number,
        "line": " > ".join(account.cell.line),
        "copies": " ".join(map(str, account.copies.values())),
        "parts": ", ".join(account.cell.parts),
        "utilization": " ".join(
            f"{_utilization(instance, account, k):.0%}" for k in account.copies
        ),
        "profit": account.profit,
    }


def _parts(instance: Instance, accounts: Sequence[CellAccount]) -> pd.DataFrame:
    """A row per part, with its figures summed over both cells if it visits one."""
    shares: dict[str, list[PartAccount]] = {part: [] for part in instance.routes}
    for account in accounts:
        for share in account.shares:
            shares[share.part].append(share)
    figures = ("paid_moves", "intercell_moves", "margin", "production", "handling", "profit")
    return pd.DataFrame(
        {
            "part": part,
            "cell": own[0].home,
            "route": own[0].route,
            "sequence": " > ".join(instance.routes[part][own[0].route].machines),
            **{name: sum(getattr(share, name) for share in own) for name in figures},
        }
        for part, own in shares.items()
        if own
    )


def _visits(accounts: Sequence[CellAccount]) -> pd.DataFrame:
    rows = [
        (s.part, s.home, account.number, ", ".join(machine for machine, _ in s.operations))
        for account in accounts
        for s in account.shares
        if s.home != account.number
    ]
    return pd.DataFrame(rows, columns=["part", "cell", "visits_cell", "for_machines"])


def _floor_tables(instance: Instance, accounts: Sequence[CellAccount]) -> dict[str, pd.DataFrame]:
    """The from-to and cost charts between cells, and the cells' areas and places (step 3.7)."""
    numbers = [account.number for account in accounts]
    moves, cost = np.zeros((2, len(numbers), len(numbers)))
    for account in accounts:
        for share in (share for share in account.shares if share.intercell_moves):
            route = instance.routes[share.part][share.route]
            for here, there in pairwise(map(numbers.index, share.places)):
                if here != there:
                    moves[here, there] += route.demand
                    cost[here, there] += route.inter_cost
    sizes = [(len(a.copies), max(a.copies.values(), default=0)) for a in accounts]
    corners = place_cells(sizes, cost, instance.settings.floor_width)
    distance = centre_distances(corners, np.array(sizes, dtype=float).reshape(-1, 2))
    from_to = [
        (numbers[i], numbers[j], moves[i, j], cost[i, j] / moves[i, j], cost[i, j], distance[i, j])
        for i, j in np.argwhere(moves)
    ]
    floor = [
        (number, int(x), int(y), length, depth, length * depth)
        for number, (x, y), (length, depth) in zip(numbers, corners, sizes, strict=True)
    ]
    chart = ["from_cell", "to_cell", "moves", "cost_per_move", "cost", "distance"]
    return {
        "from_to": pd.DataFrame(from_to, columns=chart),
        "floor": pd.DataFrame(floor, columns=["cell", "x", "y", "length", "depth", "area"]),
    }


def _machines(instance: Instance, accounts: Sequence[CellAccount]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "cell": account.number,
            "position": position,
            "machine": machine,
            "copies": copies,
            "load": account.load[machine],
            "utilization": _utilization(instance, account, machine),
        }
        for account in accounts
        for position, (machine, copies) in enumerate(account.copies.items(), start=1)
    )


def _purchases(
    instance: Instance, accounts: Sequence[CellAccount], bought: Mapping[str, int]
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "machine": machine,
            "placed": sum(account.copies.get(machine, 0) for account in accounts),
            "available": instance.available[machine],
            "bought": count,
            "investment": count * instance.cost[machine],
        }
        for machine, count in bought.items()
    )
