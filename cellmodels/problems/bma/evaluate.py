"""The referee: what the duplicates are worth, and the rules that they break."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from math import fsum

import pandas as pd

from cellmodels.errors import InputError, listing, titled
from cellmodels.problems.base import Evaluation, Name, Record
from cellmodels.problems.bma.instance import Instance
from cellmodels.problems.common.machine_costs import FORBID_EMPTY_CELLS, check_machines
from cellmodels.problems.common.parsing import check_known
from cellmodels.problems.common.rules import empty_cell_notes

Pairs = list[tuple[str, str]]


class Cell(Record):
    parts: tuple[Name, ...]
    machines: tuple[Name, ...]
    """Originals and duplicates."""


class Design(Record):
    cells: tuple[Cell, ...]

    @classmethod
    def from_duplicates(cls, instance: Instance, duplicates: Iterable[tuple[str, str]]) -> "Design":
        """From the machine and the cell of each duplicate."""
        held = {cell: set(machines) for cell, machines in instance.originals.items()}
        for machine, cell in duplicates:
            held[cell].add(machine)
        cells = (
            Cell(parts=parts, machines=tuple(m for m in instance.shop.machine_cost if m in held[c]))
            for c, parts in instance.families.items()
        )
        return cls(cells=tuple(cells))

    def duplicates(self, instance: Instance) -> Pairs:
        """For a design whose cells stand in the order of the families, as the referee's do."""
        return [
            (machine, name)
            for name, cell in zip(instance.families, self.cells, strict=True)
            for machine in cell.machines
            if machine not in instance.originals[name]
        ]


def neighbours(instance: Instance, design: Design) -> Iterator[Design]:
    """The designs with one duplicate fewer, one more, or one in the place of another."""
    held = design.duplicates(instance)
    lacking = [pair for pair in instance.candidates if pair not in held]
    for dropped in (None, *held):
        kept = [pair for pair in held if pair != dropped]
        yield Design.from_duplicates(instance, kept)
        for added in lacking:
            yield Design.from_duplicates(instance, [*kept, added])


def evaluate(instance: Instance, design: Design) -> Evaluation[Design]:
    """The benefit is the inter-cell cost that the duplicates save, less their price."""
    shop, design = instance.shop, _in_family_order(instance, design)
    held = [cell.machines for cell in design.cells]
    known = {*shop.machine_cost, *shop.idle_cost}
    check_known("The design names machine", chain(*held), known, "the plant")
    duplicates = design.duplicates(instance)
    saved = fsum(
        shop.visit_cost[part] * shop.sequences[part].count(machine)
        for machine, cell in set(duplicates)
        for part in instance.families[cell]
    )
    spent = fsum(shop.price(machine) for machine, _ in duplicates)
    violations = list(check_machines(shop, instance.settings, held))
    violations += [
        f"Cell {cell} lacks {titled('machine', machine)}, whose first copy belongs there."
        for (cell, originals), machines in zip(instance.originals.items(), held, strict=True)
        for machine in originals
        if machine not in machines
    ]
    terms = {"intercell_saved": saved, "duplicates": spent}
    tables = partial(_tables, instance, duplicates)
    named = zip(instance.families, instance.families.values(), held, strict=True)
    notes = [*instance.notes, *empty_cell_notes(named, without_machines=FORBID_EMPTY_CELLS)]
    return Evaluation(saved - spent, terms, violations, design, tables, notes)


def _in_family_order(instance: Instance, design: Design) -> Design:
    machines = {frozenset(cell.parts): cell.machines for cell in design.cells}
    cells = []
    for parts in instance.families.values():
        if frozenset(parts) not in machines:
            raise InputError(
                f"The design has no cell for the family of parts {listing(parts)}. bma takes its "
                "families as given: put yours in families.csv, or evaluate it as flowline."
            )
        cells.append(Cell(parts=parts, machines=machines[frozenset(parts)]))
    if len(design.cells) > len(cells):
        raise InputError(f"The design has more cells than the {len(cells)} families. Remove some.")
    return Design(cells=tuple(cells))


def _tables(instance: Instance, duplicates: Pairs) -> dict[str, pd.DataFrame]:
    """`benefits` is the paper's Table 5, with the machines that only one family needs."""
    cells, benefits = [], []
    for cell, parts in instance.families.items():
        added = [machine for machine, other in duplicates if other == cell]
        roles = dict.fromkeys(instance.originals[cell], "original")
        benefit = fsum(instance.benefit(machine, cell) for machine in added)
        cells.append((cell, ", ".join(parts), ", ".join(roles), ", ".join(added), benefit))
        roles |= dict.fromkeys(added, "duplicate")
        unused = {m: 0.0 for m in added if m not in instance.outside_costs[cell]}
        benefits += [
            (cell, m, outside_cost, instance.benefit(m, cell), roles.get(m, "absent"))
            for m, outside_cost in (instance.outside_costs[cell] | unused).items()
        ]
    return {
        "cells": pd.DataFrame(
            cells, columns=["cell", "parts", "originals", "duplicates", "benefit"]
        ),
        "benefits": pd.DataFrame(
            benefits, columns=["cell", "machine", "intercell", "benefit", "role"]
        ),
    }
