"""The two variances (eqs. 4 and 5), bounded from below by cuts.

The variance of n values y is the least, over all a, of the sum of (y - a)^2 / n. Each such term
is convex in the deviation d = |y - a| and in n together, so every tangent
    square >= 2 r d - r^2 n
holds whichever types or cells are present, and the one at r = d / n is exact. Deviations are in
units of the square root of the objective's scale, which keeps all figures near one.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core import ConcreteModel, quicksum

from cellmodels.formulations.base import Values
from cellmodels.formulations.pfmcf.common import most_copies
from cellmodels.problems.pfmcf import Design, Instance
from cellmodels.problems.pfmcf.instance import loads
from cellmodels.problems.pfmcf.settings import BETWEEN, WITHIN

# The first tangents, as multiples of a typical r.
_FIRST_SLOPES = (0.1, 0.3, 0.6, 1.0, 1.5, 2.5)
# A tangent this near another adds less than rounding does.
_SAME_SLOPE = 1e-6


def _unit(instance: Instance, objective: str) -> float:
    return math.sqrt(instance.goal.scales[objective])


def _heaviest(instance: Instance, machine: str) -> float:
    """The most that one machine can carry."""
    return min(instance.machines[machine].most_load, instance.total_load[machine])


def share_loads(model: ConcreteModel, instance: Instance) -> None:
    """L / N, exactly: `each` is a machine's load if its type has so many copies, or zero."""
    if WITHIN not in instance.goal.needed:
        return
    unit = _unit(instance, WITHIN)
    counts = {k: range(1, most_copies(instance, k) + 1) for k in instance.machines}
    model.options = pyo.Set(initialize=[(k, n) for k in counts for n in counts[k]], dimen=2)
    model.has_copies = pyo.Var(
        model.options,
        model.cells,
        domain=pyo.Binary,
        doc="1 if the cell has exactly this many machines of the type",
    )
    model.each = pyo.Var(
        model.options,
        model.cells,
        domain=pyo.NonNegativeReals,
        doc="One machine's scaled load if the cell has this many of the type, else 0",
    )

    @model.Constraint(
        model.machines,
        model.cells,
        doc="A type that is present in a cell has exactly one number of machines.",
    )
    def one_count(m: Any, k: str, cell: int) -> Any:
        return quicksum(m.has_copies[k, n, cell] for n in counts[k]) == m.present[k, cell]

    @model.Constraint(
        model.machines,
        model.cells,
        doc="The chosen number of machines is the cell's copies of the type.",
    )
    def that_count(m: Any, k: str, cell: int) -> Any:
        return quicksum(n * m.has_copies[k, n, cell] for n in counts[k]) == m.copies[k, cell]

    @model.Constraint(
        model.machines,
        model.cells,
        doc="A type's machines share the cell's load on it equally (L / N in eq. 4).",
    )
    def whole_load(m: Any, k: str, cell: int) -> Any:
        return quicksum(n * m.each[k, n, cell] for n in counts[k]) == m.workload[k, cell] / unit

    @model.Constraint(
        model.options, model.cells, doc="Only the chosen number of machines carries load."
    )
    def only_that_count(m: Any, k: str, n: int, cell: int) -> Any:
        most = min(_heaviest(instance, k), instance.total_load[k] / n) / unit
        return m.each[k, n, cell] <= most * m.has_copies[k, n, cell]

    @model.Expression(model.machines, model.cells)
    def machine_load(m: Any, k: str, cell: int) -> Any:
        return quicksum(m.each[k, n, cell] for n in counts[k])


def bound_within(model: ConcreteModel, instance: Instance) -> None:
    """Eq. 4, with `mean` for AL and `count` for the number of types."""
    if WITHIN not in instance.goal.needed:
        return
    highest = max(_heaviest(instance, k) for k in instance.machines) / _unit(instance, WITHIN)
    block = model.within = _spread(model.machines, model.cells)
    block.mean = pyo.Var(
        model.cells,
        bounds=(0, highest),
        doc="The mean scaled load of the cell's machine types (AL)",
    )
    block.count = pyo.Var(
        model.cells, domain=pyo.NonNegativeReals, doc="The number of machine types in the cell"
    )

    @block.Constraint(
        model.cells,
        doc="The count is the number of machine types in the cell (the divisor in eq. 4).",
    )
    def counted(b: Any, cell: int) -> Any:
        return b.count[cell] == quicksum(model.present[k, cell] for k in model.machines)

    @block.Constraint(
        model.machines,
        model.cells,
        doc="A deviation is at least a machine's load less its cell's mean (eq. 4).",
    )
    def above(b: Any, k: str, cell: int) -> Any:
        return b.deviation[k, cell] >= model.machine_load[k, cell] - b.mean[cell]

    @block.Constraint(
        model.machines,
        model.cells,
        doc="A present type's deviation is at least its cell's mean less a machine's load (eq. 4).",
    )
    def below(b: Any, k: str, cell: int) -> Any:
        absent = highest * (1 - model.present[k, cell])  # the mean is never higher
        return b.deviation[k, cell] >= b.mean[cell] - model.machine_load[k, cell] - absent

    for k in instance.machines:
        for slope in _FIRST_SLOPES:
            _cut_within(model, k, slope * 0.4 * highest / len(instance.machines))


def bound_between(model: ConcreteModel, instance: Instance) -> None:
    """Eq. 5, with `mean` for EL (eqs. 19 and 21) and `count` for p."""
    if BETWEEN not in instance.goal.needed:
        return
    unit, counts = _unit(instance, BETWEEN), instance.counts
    total = math.fsum(instance.total_load.values()) / unit
    block = model.between = _spread(model.cells)
    block.has_count = pyo.Var(counts, domain=pyo.Binary, doc="1 if the design has this many cells")
    block.count = pyo.Expression(expr=quicksum(p * block.has_count[p] for p in counts))
    block.mean = pyo.Expression(expr=quicksum(total / p * block.has_count[p] for p in counts))
    block.one_count = pyo.Constraint(
        expr=quicksum(block.has_count.values()) == 1,
        doc="The design has exactly one number of cells.",
    )
    block.counted = pyo.Constraint(
        expr=block.count == quicksum(model.open.values()),
        doc="The chosen number of cells is the number of open ones (p in eqs. 5 and 21).",
    )

    def work(cell: int) -> Any:
        return quicksum(p.work / unit * model.assign[n, cell] for n, p in instance.parts.items())

    @block.Constraint(
        model.cells, doc="A deviation is at least the cell's load less the mean (eqs. 5 and 19)."
    )
    def above(b: Any, cell: int) -> Any:
        return b.deviation[cell] >= work(cell) - b.mean

    @block.Constraint(
        model.cells,
        doc="An open cell's deviation is at least the mean less its load (eqs. 5 and 19).",
    )
    def below(b: Any, cell: int) -> Any:
        closed = total / counts[0] * (1 - model.open[cell])  # the mean is never higher
        return b.deviation[cell] >= b.mean - work(cell) - closed

    for slope in _FIRST_SLOPES:
        _cut_between(model, slope / max(counts[0], min(len(instance.packing), counts[-1])))


def _spread(*indices: Any) -> Any:
    block = pyo.Block(concrete=True)
    block.deviation = pyo.Var(
        *indices,
        domain=pyo.NonNegativeReals,
        doc="At least the scaled load's distance from the mean",
    )
    block.square = pyo.Var(
        *indices,
        domain=pyo.NonNegativeReals,
        doc="At least this load's share of the scaled variance",
    )
    block.tangents = pyo.ConstraintList(
        doc="A load's share of the variance lies on or above each tangent to its squared "
        "deviation over the count (eq. 4 within cells, and eq. 5 between them)."
    )
    block.slopes = {}
    return block


def _is_new(block: Any, key: str | None, slope: float) -> bool:
    known = block.slopes.setdefault(key, [0.0])
    if fresh := all(abs(slope - other) > _SAME_SLOPE * max(slope, 1e-3) for other in known):
        known.append(slope)
    return fresh


def _tangent(block: Any, index: Any, count: Any, slope: float) -> None:
    # Divided by the slope, a flat tangent is not lost in the solver's tolerance.
    line = 2 * block.deviation[index] - slope * count
    block.tangents.add(block.square[index] / slope >= line)


def _cut_within(model: ConcreteModel, machine: str, slope: float) -> bool:
    """Every cell gets every cut, so that they stay interchangeable."""
    if fresh := _is_new(model.within, machine, slope):
        for cell in model.cells:
            _tangent(model.within, (machine, cell), model.within.count[cell], slope)
    return fresh


def _cut_between(model: ConcreteModel, slope: float) -> bool:
    if fresh := _is_new(model.between, None, slope):
        for cell in model.cells:
            _tangent(model.between, cell, model.between.count, slope)
    return fresh


def _machine_loads(instance: Instance, design: Design) -> Iterator[tuple[int, dict[str, float]]]:
    for number, cell in design.numbered:
        load = loads(instance.parts[name] for name in cell.parts)
        yield number, {k: load[k] / cell.machines[k] / _unit(instance, WITHIN) for k in load}


def _cell_loads(instance: Instance, design: Design) -> dict[int, float]:
    return {
        number: math.fsum(instance.parts[name].work for name in cell.parts)
        / _unit(instance, BETWEEN)
        for number, cell in design.numbered
    }


def _deviations(values: Mapping[Any, float]) -> dict[Any, float]:
    mean = math.fsum(values.values()) / len(values)
    return {key: abs(value - mean) for key, value in values.items()}


def refine(model: ConcreteModel, instance: Instance, designs: Sequence[Design]) -> int:
    added = 0
    for design in designs:
        if hasattr(model, "within"):
            for _, each in _machine_loads(instance, design):
                added += sum(
                    _cut_within(model, k, d / len(each)) for k, d in _deviations(each).items()
                )
        if hasattr(model, "between"):
            deviations = _deviations(_cell_loads(instance, design)).values()
            added += sum(_cut_between(model, d / len(deviations)) for d in deviations)
    return added


def write(model: ConcreteModel, instance: Instance, design: Design) -> Values:
    if hasattr(model, "within"):
        block, cells = model.within, dict(design.numbered)
        for number, each in _machine_loads(instance, design):
            yield block.mean[number], math.fsum(each.values()) / len(each)
            yield block.count[number], len(each)
            for k, deviation in _deviations(each).items():
                yield model.has_copies[k, cells[number].machines[k], number], 1
                yield model.each[k, cells[number].machines[k], number], each[k]
                yield block.deviation[k, number], deviation
                yield block.square[k, number], deviation**2 / len(each)
    if hasattr(model, "between"):
        deviations = _deviations(_cell_loads(instance, design))
        yield model.between.has_count[len(deviations)], 1
        for number, deviation in deviations.items():
            yield model.between.deviation[number], deviation
            yield model.between.square[number], deviation**2 / len(deviations)
