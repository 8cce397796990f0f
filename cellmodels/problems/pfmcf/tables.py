"""A pfmcf result's tables."""

from collections.abc import Mapping

import pandas as pd

from cellmodels.problems.pfmcf.accounts import Account
from cellmodels.problems.pfmcf.instance import Instance


def make_tables(instance: Instance, accounts: Mapping[int, Account]) -> dict[str, pd.DataFrame]:
    cells = [
        {
            "cell": number,
            "line": " > ".join(account.stations),
            "copies": " ".join(map(str, _copies_by_station(account))),
            "parts": ", ".join(account.parts),
            "load": account.work,
            "investment": account.investment,
            "skips": sum(account.skips.values()),
        }
        for number, account in accounts.items()
    ]
    placed = [(name, number) for number, account in accounts.items() for name in account.parts]
    parts = [
        {
            "part": name,
            "cell": number,
            "sequence": " > ".join(instance.parts[name].route),
            "demand": instance.parts[name].demand,
            "skips": accounts[number].skips[name],
        }
        for name, number in sorted(placed, key=lambda pair: instance.place[pair[0]])
    ]
    machines = [
        {
            "cell": number,
            "position": position,
            "machine": machine,
            "copies": copies,
            "load": account.load[machine] * copies / account.copies[machine],
            "utilization": account.utilization(machine),
        }
        for number, account in accounts.items()
        for position, (machine, copies) in enumerate(
            zip(account.stations, _copies_by_station(account), strict=True), start=1
        )
    ]
    return {
        "cells": pd.DataFrame(cells),
        "parts": pd.DataFrame(parts),
        "machines": pd.DataFrame(machines),
    }


def _copies_by_station(account: Account) -> list[int]:
    """A type's machines, dealt to its stations in turn."""
    stations = account.stations
    return [
        len(range(stations[:place].count(k), account.copies[k], stations.count(k)))
        for place, k in enumerate(stations)
    ]
