"""The referee: what a flowline design costs, and the rules that it breaks."""

from functools import partial
from itertools import chain, pairwise
from math import fsum
from typing import NamedTuple

import pandas as pd

from cellmodels.problems.base import Evaluation
from cellmodels.problems.flowline.design import Cell, Design
from cellmodels.problems.flowline.instance import Instance
from cellmodels.problems.parsing import check_known
from cellmodels.problems.sequences import check_families
from cellmodels.problems.shop import check_machines


class _Moves(NamedTuple):
    part: str
    cell: int
    visits_outside: int
    places_back: int
    intercell: float
    backtracking: float


def evaluate(instance: Instance, design: Design) -> Evaluation[Design]:
    """The cost is that of all machines, of visits to other cells and of moving back in a line."""
    shop, settings = instance.shop, instance.settings
    cells = [cell for cell in design.cells if cell.parts or cell.line]
    families, lines = [cell.parts for cell in cells], [cell.line for cell in cells]
    machines = [machine for line in lines for machine in line]
    check_known("The design names part", chain(*families), shop.sequences, "the plant")
    known = {*shop.machine_cost, *shop.idle_cost}
    check_known("The design names machine", machines, known, "the plant")

    moves = [
        [_follow(instance, part, number, cell) for part in cell.parts]
        for number, cell in enumerate(cells, start=1)
    ]
    terms = {
        "investment": fsum(map(shop.price, machines)),
        "intercell": fsum(part.intercell for family in moves for part in family),
        "backtracking": fsum(part.backtracking for family in moves for part in family),
    }
    violations = [
        *check_families(shop.sequences, families, settings.cells, settings.max_parts),
        *check_machines(shop, settings, lines),
    ]
    tables = partial(_tables, instance, cells, moves)
    kept = Design(cells=tuple(cells))
    return Evaluation(fsum(terms.values()), terms, violations, kept, tables, shop.notes)


def _follow(instance: Instance, part: str, number: int, cell: Cell) -> _Moves:
    """A move back is paid only between consecutive operations that are both in the cell."""
    sequence = instance.shop.sequences[part]
    place = {machine: index for index, machine in enumerate(cell.line)}
    outside = sum(machine not in place for machine in sequence)
    back = sum(
        max(0, place[a] - place[b]) for a, b in pairwise(sequence) if a in place and b in place
    )
    costs = outside * instance.shop.visit_cost[part], back * instance.back_cost[part]
    return _Moves(part, number, outside, back, *costs)


def _tables(
    instance: Instance, cells: list[Cell], moves: list[list[_Moves]]
) -> dict[str, pd.DataFrame]:
    """`cells` is the paper's Table 12."""
    rows = []
    for number, (cell, family) in enumerate(zip(cells, moves, strict=True), start=1):
        costs = (
            fsum(map(instance.shop.price, cell.line)),
            fsum(part.intercell for part in family),
            fsum(part.backtracking for part in family),
        )
        rows.append((number, ", ".join(cell.parts), " > ".join(cell.line), *costs, fsum(costs)))
    columns = ["cell", "parts", "line", "investment", "intercell", "backtracking", "total"]
    parts = [part for family in moves for part in family]
    return {
        "cells": pd.DataFrame(rows, columns=columns),
        "parts": pd.DataFrame(parts, columns=list(_Moves._fields)),
    }
