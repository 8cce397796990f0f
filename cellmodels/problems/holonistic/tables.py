"""A holonistic result's tables."""

from collections.abc import Mapping, Sequence

import pandas as pd

from cellmodels.problems.holonistic.accounts import CellAccount
from cellmodels.problems.holonistic.instance import Instance


def make_tables(
    instance: Instance, accounts: Sequence[CellAccount], bought: Mapping[str, int]
) -> dict[str, pd.DataFrame]:
    return {
        "cells": pd.DataFrame([_cell_row(instance, account) for account in accounts]),
        "parts": _parts(instance, accounts),
        "machines": _machines(instance, accounts),
        "purchases": _purchases(instance, accounts, bought),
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
    order = {part: place for place, part in enumerate(instance.routes)}
    shares = [(share, account.number) for account in accounts for share in account.shares]
    return pd.DataFrame(
        {
            "part": share.part,
            "cell": number,
            "route": share.route,
            "sequence": " > ".join(instance.routes[share.part][share.route].machines),
            "paid_moves": share.paid_moves,
            "margin": share.margin,
            "production": share.production,
            "handling": share.handling,
            "profit": share.margin - share.production - share.handling,
        }
        for share, number in sorted(shares, key=lambda item: order[item[0].part])
    )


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
