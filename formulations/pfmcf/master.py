"""The master of pfmcf, for branch-and-price."""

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


def capped_sums(instance: Instance) -> Sequence[str]:
    return [name for name in SUMMED if name in instance.goal.caps]


def build_master(
    instance: Instance, counts: range, reference_load: float, most_between: float
) -> ConcreteModel:
    """Columns enter a row per machine type, one per `capped_sums`, and one for their balance.

    Those last rows count in units of their objective's scale.
    """
    goal = instance.goal
    model = start_master(len(instance.parts), [counts[-1]], cover_all=True)
    model.cells[0].setlb(counts[0])
    model.machines = pyo.Set(initialize=list(instance.machines))

    def fleet_size(_: Any, machine: str) -> tuple[int, int]:
        fewest = fewest_copies(instance, machine)
        return fewest, max(fewest, instance.most_copies[machine] * counts[-1])

    # Branching on the fleet is of use only if it has a price.
    domain = pyo.Integers if INVESTMENT in goal.needed else pyo.Reals
    model.copies = pyo.Var(
        model.machines,
        domain=domain,
        bounds=fleet_size,
        doc="The machines of the type in the whole plant",
    )

    @model.Constraint(
        model.machines,
        doc="The plant has at least the machines of a type that the chosen cells hold.",
    )
    def fleet(m: Any, machine: str) -> Any:
        return m.columns - m.copies[machine] <= 0

    @model.Constraint(
        capped_sums(instance),
        doc="An objective that is summed over the chosen cells stays within its cap.",
    )
    def capped_sum(m: Any, name: str) -> Any:
        return m.columns <= goal.ceiling(name) / goal.scales[name]

    terms = {INVESTMENT: quicksum(k.cost * model.copies[n] for n, k in instance.machines.items())}
    if BETWEEN in goal.needed:
        terms[BETWEEN] = _balance(model, instance, counts, reference_load, most_between)

    @model.Constraint(
        [name for name in terms if name in goal.caps],
        doc="The investment, or the imbalance between cells, stays within its cap.",
    )
    def capped(m: Any, name: str) -> Any:
        # Written with >=, the row gets an artificial variable, so that no node's LP is infeasible.
        return (
            m.columns - terms[name] / goal.scales[name] >= -goal.ceiling(name) / goal.scales[name]
        )

    model.value.expr = -quicksum(goal.coefficients.get(n, 0) * term for n, term in terms.items())
    return model


def _balance(
    model: ConcreteModel, instance: Instance, counts: range, reference_load: float, most: float
) -> Any:
    """Eq. 5. With p cells, the sum of (TL - reference)^2 is p variances plus a constant.

    An LP that mixes far-apart numbers of cells gets its variance for nothing. So the integer
    variables are those whose branches halve the range of that number.
    """
    scale, total = instance.goal.scales[BETWEEN], math.fsum(instance.total_load.values())
    model.at_least = pyo.Var(
        counts[1:], domain=pyo.Binary, doc="1 if the design has this many cells or more"
    )
    model.variance = pyo.Var(
        counts,
        bounds=(0, most / scale),
        doc="The variance of the cells' loads over its scale, at this number of cells",
    )
    at_least = {counts[0]: 1, **dict(model.at_least.items()), counts[-1] + 1: 0}
    has_count = {p: at_least[p] - at_least[p + 1] for p in counts}
    squares = quicksum(
        p * (model.variance[p] + (total / p - reference_load) ** 2 / scale * has_count[p])
        for p in counts
    )
    model.squares = pyo.Constraint(
        expr=model.columns - squares <= 0,
        doc="The variance covers the squared deviations of the chosen cells' loads (eq. 5).",
    )

    # The factor is never zero, so these rows also keep `at_least` from rising with the count.
    @model.Constraint(
        counts, doc="Only the number of cells that the design has can have a variance."
    )
    def only_that_count(m: Any, p: int) -> Any:
        return max(most / scale, 1e-3) * has_count[p] - m.variance[p] >= 0

    @model.Constraint(
        [1, -1], doc="The binaries for the number of cells add up to the number of chosen cells."
    )
    def that_count(m: Any, sign: int) -> Any:
        return sign * (counts[0] + quicksum(m.at_least.values()) - m.cells[0]) >= 0

    return scale * quicksum(model.variance.values())
