"""pfmcf as a choice of whole cells."""

import math
from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.master import start_master
from cellmodels.problems.pfmcf import Instance
from cellmodels.problems.pfmcf.limits import fewest_copies
from cellmodels.problems.pfmcf.settings import BETWEEN, DESIGN, INVESTMENT, SEQUENCE, SKIPS, WITHIN

SUMMED = (DESIGN, SEQUENCE, WITHIN, SKIPS)
"""The objectives that a column's own value holds."""


def capped_sums(plant: Instance) -> Sequence[str]:
    return [name for name in SUMMED if name in plant.goal.caps]


def build_master(plant: Instance, centre: float, most_between: float) -> ConcreteModel:
    """Columns enter a row per machine type, one per `capped_sums`, and one for their balance.

    Those last rows count in units of their objective's scale.
    """
    goal, counts = plant.goal, plant.counts
    model = start_master(len(plant.parts), [counts[-1]], cover_all=True)
    model.cells[0].setlb(counts[0])
    model.machines = pyo.Set(initialize=list(plant.machines))

    def fleet_size(_: Any, machine: str) -> tuple[int, int]:
        fewest = fewest_copies(plant, machine)
        return fewest, max(fewest, plant.most_copies[machine] * counts[-1])

    # Branching on the fleet is of use only if it has a price.
    domain = pyo.Integers if INVESTMENT in goal.needed else pyo.Reals
    model.copies = pyo.Var(model.machines, domain=domain, bounds=fleet_size)

    @model.Constraint(model.machines)
    def fleet(m: Any, machine: str) -> Any:
        return m.columns - m.copies[machine] <= 0

    @model.Constraint(capped_sums(plant))
    def capped_sum(m: Any, name: str) -> Any:
        return m.columns <= goal.ceiling(name) / goal.scales[name]

    terms = {INVESTMENT: quicksum(k.cost * model.copies[n] for n, k in plant.machines.items())}
    if BETWEEN in goal.needed:
        terms[BETWEEN] = _balance(model, plant, centre, most_between)

    @model.Constraint([name for name in terms if name in goal.caps])
    def capped(m: Any, name: str) -> Any:
        # A row with a lower side can be filled at a penalty, so no branch is ever infeasible.
        return (
            m.columns - terms[name] / goal.scales[name] >= -goal.ceiling(name) / goal.scales[name]
        )

    model.value.expr = -quicksum(goal.coefficients.get(n, 0) * term for n, term in terms.items())
    return model


def _balance(model: ConcreteModel, plant: Instance, centre: float, most: float) -> Any:
    """Eq. 5. With p cells, the sum of (TL - centre)^2 is p times the variance, plus a constant."""
    scale, counts = plant.goal.scales[BETWEEN], plant.counts
    total = math.fsum(plant.total_load.values())
    model.has_count = pyo.Var(counts, domain=pyo.Binary)
    model.variance = pyo.Var(counts, bounds=(0, most / scale))
    squares = quicksum(
        p * (model.variance[p] + (total / p - centre) ** 2 / scale * model.has_count[p])
        for p in counts
    )
    model.squares = pyo.Constraint(expr=model.columns - squares <= 0)

    @model.Constraint(counts)
    def only_that_count(m: Any, p: int) -> Any:
        return most / scale * m.has_count[p] - m.variance[p] >= 0

    @model.Constraint([1, -1])
    def one_count(m: Any, sign: int) -> Any:
        return sign * (quicksum(m.has_count.values()) - 1) >= 0

    @model.Constraint([1, -1])
    def that_count(m: Any, sign: int) -> Any:
        return sign * (quicksum(p * m.has_count[p] for p in counts) - m.cells[0]) >= 0

    return scale * quicksum(model.variance.values())
