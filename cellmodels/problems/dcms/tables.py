"""A plan's tables, in the user's names."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cellmodels.errors import listing
from cellmodels.problems.dcms.instance import NO_CELL, Families, Floats, Instance
from cellmodels.problems.dcms.plan import Plan

_MOVE_COLUMNS = ["period", "machine", "kind", "from", "to", "count", "cost"]


def make_tables(instance: Instance, plan: Plan, deficit: Floats) -> dict[str, pd.DataFrame]:
    moves = pd.DataFrame(_moves(instance, plan), columns=_MOVE_COLUMNS)
    return {
        "cells": pd.DataFrame(_cells(instance, plan, deficit)),
        "periods": _periods(instance, plan, deficit, moves),
        "moves": moves,
        "assignment": _assignment(instance, plan),
        "deficits": _deficits(instance, plan, deficit),
        "capacity": _capacity(instance, plan, deficit),
        "families": _families(instance, plan.families),
    }


def volumes(instance: Instance, families: Families) -> Floats:
    """The units that each cell makes, by cell and period."""
    places = range(len(families.cells))
    return np.array([(instance.demand * (families.cell_of == j)).sum(axis=0) for j in places])


def imbalances(instance: Instance, families: Families) -> Floats:
    """By period, the largest volume less the smallest, among the cells that ever have a part."""
    used = np.unique(families.cell_of[families.cell_of != NO_CELL])
    return np.asarray(np.ptp(volumes(instance, families)[used if len(used) else [0]], axis=0))


def _cells(instance: Instance, plan: Plan, deficit: Floats) -> Iterator[dict[str, Any]]:
    volume = volumes(instance, plan.families)
    for k, period in enumerate(instance.periods):
        for j, cell in enumerate(plan.families.cells):
            members = np.flatnonzero(
                (plan.families.cell_of[:, k] == j) & (instance.demand[:, k] > 0)
            )
            counts = zip(instance.machines, plan.copies[:, j, k].tolist(), strict=True)
            machines = (name if n == 1 else f"{name} x{n}" for name, n in counts if n)
            yield {
                "period": period,
                "cell": cell,
                "parts": listing(instance.parts[part] for part in members),
                "volume": volume[j, k],
                "machines": listing(machines),
                "deficit_hours": deficit[:, j, k].sum(),
            }


def _periods(instance: Instance, plan: Plan, deficit: Floats, moves: pd.DataFrame) -> pd.DataFrame:
    spelled: dict[str, list[str]] = {period: [] for period in instance.periods}
    for move in moves[moves["kind"] == "move"].to_dict("records"):
        several = f" x{move['count']}" if move["count"] > 1 else ""
        spelled[move["period"]].append(
            f"{move['machine']}{several} ({move['from']} to {move['to']})"
        )
    relocation = instance.relocation_cost[:, None] * abs(plan.changes)
    return pd.DataFrame(
        {
            "period": instance.periods,
            "fleet": plan.copies.sum(axis=(0, 1)),
            "imbalance": imbalances(instance, plan.families),
            "relocation_cost": relocation.sum(axis=(0, 1)),
            "deficit_cost": (plan.loads.rate * deficit).sum(axis=(0, 1)),
            "moves": [listing(texts, most=6) for texts in spelled.values()],
        }
    )


def _moves(instance: Instance, plan: Plan) -> Iterator[tuple[Any, ...]]:
    """Pair the cells that lose a type with those that gain it. Every pairing costs the same."""
    changes, cells = plan.changes, plan.families.cells
    for k, i in np.argwhere(changes.any(axis=1).T):
        head, price = (instance.periods[k], instance.machines[i]), instance.relocation_cost[i, k]
        change = dict(zip(cells, changes[i, :, k].tolist(), strict=True))
        gaining = [cell for cell in cells if change[cell] > 0]
        for source in cells:
            for target in gaining:
                if (count := min(-change[source], change[target])) > 0:
                    change[source] += count
                    change[target] -= count
                    yield *head, "move", source, target, count, 2 * count * price
        for cell, count in change.items():
            if count > 0:
                yield *head, "install", None, cell, count, count * price
            elif count < 0:
                yield *head, "retire", cell, None, -count, -count * price


def _assignment(instance: Instance, plan: Plan) -> pd.DataFrame:
    """As the paper's Table 4: a row per machine type, and a column per period and cell."""
    columns = {
        f"{period} / {cell}": plan.copies[:, j, k]
        for k, period in enumerate(instance.periods)
        for j, cell in enumerate(plan.families.cells)
    }
    return pd.DataFrame({"machine": instance.machines, **columns})


def _deficits(instance: Instance, plan: Plan, deficit: Floats) -> pd.DataFrame:
    """As the paper's Table 5: a row per cell and period, and a column per machine type."""
    rows = pd.MultiIndex.from_product(
        [plan.families.cells, instance.periods], names=["cell", "period"]
    )
    hours = deficit.reshape(len(instance.machines), -1).T
    return pd.DataFrame(hours, rows, instance.machines).reset_index(allow_duplicates=True)


def _capacity(instance: Instance, plan: Plan, deficit: Floats) -> pd.DataFrame:
    """A row wherever a cell has or needs a machine type."""
    k, j, i = np.nonzero((plan.copies + plan.loads.hours).T)
    return pd.DataFrame(
        {
            "period": np.array(instance.periods)[k],
            "cell": np.array(plan.families.cells)[j],
            "machine": np.array(instance.machines)[i],
            "copies": plan.copies[i, j, k],
            "hours": plan.loads.hours[i, j, k],
            "deficit_hours": deficit[i, j, k],
            "cost_per_hour": plan.loads.rate[i, j, k],
            "deficit_cost": (plan.loads.rate * deficit)[i, j, k],
        }
    )


def _families(instance: Instance, families: Families) -> pd.DataFrame:
    """In the form of the plant's table of that name."""
    part, period = np.nonzero(families.cell_of != NO_CELL)
    return pd.DataFrame(
        {
            "part": np.array(instance.parts)[part],
            "period": np.array(instance.periods)[period],
            "cell": np.array(families.cells)[families.cell_of[part, period]],
        }
    )
