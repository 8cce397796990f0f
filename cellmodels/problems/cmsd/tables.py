"""A cmsd result's tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from cellmodels.problems.cmsd.completion import Work
from cellmodels.problems.cmsd.design import Cell
from cellmodels.problems.cmsd.instance import Instance


@dataclass(frozen=True)
class CellAccount:
    number: int
    cell: Cell
    """With all its machines and operations."""
    load: Mapping[str, float]
    terms: Mapping[str, float]
    """Its share of each objective. A move counts for the cell that is visited."""


def make_tables(
    instance: Instance, accounts: Sequence[CellAccount], work: Sequence[Work]
) -> dict[str, pd.DataFrame]:
    cells = (
        {
            "cell": account.number,
            "technology": account.cell.technology,
            "machines": ", ".join(
                machine if copies == 1 else f"{machine} x{copies}"
                for machine, copies in account.cell.machines.items()
            ),
            "parts": ", ".join(account.cell.parts),
            "visitors": ", ".join(
                p for p in account.cell.operations if p not in account.cell.parts
            ),
            "cost": account.terms["cost"],
        }
        for account in accounts
    )
    machines = (
        {
            "cell": account.number,
            "machine": machine,
            "technology": instance.machines[machine].technology,
            "copies": copies,
            "load": account.load[machine],
            "utilization": account.load[machine] / (copies * instance.machines[machine].capacity),
        }
        for account in accounts
        for machine, copies in account.cell.machines.items()
    )
    operations = (
        {**item._asdict(), "time": instance.parts[item.part].times[item.operation][item.machine]}
        for item in work
    )
    return {
        "cells": pd.DataFrame(cells),
        "parts": _parts(instance, accounts),
        "machines": pd.DataFrame(machines),
        "operations": pd.DataFrame(operations),
    }


def _parts(instance: Instance, accounts: Sequence[CellAccount]) -> pd.DataFrame:
    homes = {part: account for account in accounts for part in account.cell.parts}
    return pd.DataFrame(
        {
            "part": part,
            "cell": home.number,
            "technology": home.cell.technology,
            **{f"{technology}_variety_cost": c for technology, c in data.variety_cost.items()},
            "intercell_moves": sum(part in a.cell.operations for a in accounts if a is not home),
        }
        for part, data in instance.parts.items()
        if (home := homes.get(part))
    )
