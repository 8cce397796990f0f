"""The referee: how alike the families are, and the rules that they break."""

from math import fsum

import pandas as pd

from cellmodels.problems.base import Evaluation
from cellmodels.problems.parsing import check_known
from cellmodels.problems.pmedian.design import Cell, Design
from cellmodels.problems.pmedian.instance import Instance
from cellmodels.problems.sequences import check_families


def evaluate(instance: Instance, design: Design) -> Evaluation[Design]:
    """The sum over all parts of the similarity, or distance, to their family's median."""
    named = [
        name for cell in design.cells for name in (*cell.parts, cell.median) if name is not None
    ]
    check_known("The design names part", named, instance.row, "the plant")
    measure, unit = ("distance", 1) if instance.by_distance else ("similarity", -1)

    def cost(parts: tuple[str, ...], median: str) -> float:
        return fsum(instance.cost[instance.row[part], instance.row[median]] for part in parts)

    def median_of(cell: Cell) -> str:
        return cell.median or min(cell.parts, key=lambda median: cost(cell.parts, median))

    families = [(cell.parts, median_of(cell)) for cell in design.cells if cell.parts]
    limits = instance.cells, instance.settings.max_parts
    violations = list(check_families(instance.parts, [parts for parts, _ in families], *limits))
    violations += [
        f"Cell {number} does not hold its median, part {median}."
        for number, (parts, median) in enumerate(families, start=1)
        if median not in parts
    ]

    def tables() -> dict[str, pd.DataFrame]:
        numbered = list(enumerate(families, start=1))
        cells = [
            (n, m, ", ".join(parts), unit * cost(parts, m) + 0.0) for n, (parts, m) in numbered
        ]
        rows = [(p, n, m, unit * cost((p,), m) + 0.0) for n, (parts, m) in numbered for p in parts]
        return {
            "cells": pd.DataFrame(cells, columns=["cell", "median", "parts", measure]),
            "parts": pd.DataFrame(rows, columns=["part", "cell", "median", measure]),
        }

    total = fsum(cost(*family) for family in families)
    filled = Design(cells=tuple(Cell(parts=parts, median=median) for parts, median in families))
    terms = {measure: unit * total}
    return Evaluation(instance.sign * total, terms, violations, filled, tables, instance.notes)
