"""The pooled model with a matrix that says which parts and machines share cells.

For one technology, write a row of zeros and ones over the cells for each of these: the open cells,
each part's own cell, and the cells that have each type of machine. The *overlap* of two rows is the
number of cells where both have a one. Overlaps are inner products, so their matrix is positive
semidefinite, and it meets the clique inequalities.
"""

from collections import Counter
from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core import ConcreteModel

from cellmodels.formulations.base import Relaxation
from cellmodels.formulations.cmsd import common, families
from cellmodels.formulations.cmsd.cliques import Ints
from cellmodels.formulations.cmsd.tight import POOLED_CELLS, pooled_size
from cellmodels.problems.cmsd import Instance, Technology

MOST_ROWS = 250


def has_overlaps(instance: Instance) -> bool:
    """Whether the model counts pairs of parts, and its matrices are small enough to work with."""
    types = Counter(machine.technology for machine in instance.machines.values())
    rows = len(instance.parts) + max(types[technology] for technology in instance.technologies)
    return common.count_pairs(instance) > 0 and rows <= MOST_ROWS


def _place_machines(model: ConcreteModel, instance: Instance) -> None:
    technology = {machine: instance.machines[machine].technology for machine in model.machines}
    pairs = [(a, b) for a, b in combinations(model.machines, 2) if technology[a] == technology[b]]
    cells = (0, instance.cell_count)
    model.cells_with = pyo.Var(model.machines, bounds=cells, doc="The cells that have the type")
    model.cells_with_both = pyo.Var(pairs, bounds=cells, doc="The cells that have both types")
    model.at_home = pyo.Var(
        model.parts, model.machines, bounds=(0, 1), doc="1 if the part's own cell has the type"
    )

    @model.Constraint(
        model.machines, doc="No more cells have a type than there are machines of it."
    )
    def copy_in_each_cell(m: Any, machine: str) -> Any:
        return m.cells_with[machine] <= m.copies[machine, 1]

    @model.Constraint(
        model.parts,
        model.machines,
        doc="A part's own cell has a machine type only if it has that type's technology.",
    )
    def home_has_technology(m: Any, part: str, machine: str) -> Any:
        return m.at_home[part, machine] <= m.assign[part, technology[machine], 1]

    @model.Constraint(
        model.loadings,
        doc="A part that visits no other cell has all of its machine types in its own.",
    )
    def at_home_unless_visited(m: Any, part: str, machine: str) -> Any:
        away = m.visit[part, technology[machine], 1]
        return m.loaded[part, machine, 1] - away <= m.at_home[part, machine]

    loadings = set(model.loadings)

    @model.Constraint(
        [(p, a, b) for a, b in pairs for p in model.parts if {(p, a), (p, b)} <= loadings],
        doc="If a part uses two types and visits no other cell, some cell has both.",
    )
    def one_cell_unless_visited(m: Any, part: str, a: str, b: str) -> Any:
        both = m.loaded[part, a, 1] + m.loaded[part, b, 1] - 1
        return both - m.visit[part, technology[a], 1] <= m.cells_with_both[a, b]


def overlaps(
    model: ConcreteModel, instance: Instance, technology: Technology, column: Callable[[Any], int]
) -> Ints:
    """The matrix, as the columns of its variables. Its rows are the open cells, parts and types."""
    parts = list(instance.parts)
    types = common.of_technology(instance, model.machines, technology)
    own = [
        model.open[technology, 1],
        *(model.assign[part, technology, 1] for part in parts),
        *(model.cells_with[machine] for machine in types),
    ]
    # These are the entries above the diagonal, row by row.
    above = own[1:]
    for place, part in enumerate(parts, 1):
        above += [model.together[part, other, technology] for other in parts[place:]]
        above += [model.at_home[part, machine] for machine in types]
    above += [model.cells_with_both[pair] for pair in combinations(types, 2)]
    matrix = np.zeros((len(own), len(own)), dtype=np.int64)
    matrix[np.triu_indices(len(own), 1)] = [column(variable) for variable in above]
    matrix += matrix.T
    np.fill_diagonal(matrix, [column(variable) for variable in own])
    return matrix


def _size(instance: Instance) -> float:
    types = len(instance.machines)
    usable = [len(set().union(*part.times.values())) for part in instance.parts.values()]
    machines = types * (2 * len(instance.parts) + types) + sum(n * n / 2 for n in usable)
    return pooled_size(instance, common.count_pairs(instance)) + machines


OVERLAPS = Relaxation[Instance](
    name="semidefinite",
    steps=(
        *POOLED_CELLS,
        families.price_pairs,
        families.confine_pairs,
        _place_machines,
        common.minimize,
    ),
    size=_size,
)
