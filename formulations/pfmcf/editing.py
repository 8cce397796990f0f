"""The pins of the pfmcf models, and the terms that a goal may leave out, for a user's changes."""

from dataclasses import replace
from functools import partial

from pyomo.core import ConcreteModel

from cellmodels.formulations.base import Formulation, Step
from cellmodels.formulations.editing import Editing, Helper, Meaning, Meanings, Pins
from cellmodels.problems.common.features import OPEN
from cellmodels.problems.pfmcf import Design, Instance
from cellmodels.problems.pfmcf.settings import DESIGN, INVESTMENT, SEQUENCE, SKIPS


def _with_linear_terms(instance: Instance) -> Instance:
    """The instance with a goal that needs every objective but the variances, at no weight."""
    unweighted = dict.fromkeys((DESIGN, SEQUENCE, INVESTMENT, SKIPS), 0.0)
    goal = replace(instance.goal, coefficients={**unweighted, **instance.goal.coefficients})
    return replace(instance, goal=goal)


def _widen(formulation: Formulation[Instance, Design]) -> Formulation[Instance, Design]:
    def take(step: Step[Instance], model: ConcreteModel, instance: Instance) -> None:
        step(model, _with_linear_terms(instance))

    return replace(
        formulation,
        steps=[partial(take, step) for step in formulation.steps],
        size=lambda instance: formulation.size(_with_linear_terms(instance)),
    )


def _scope(instance: Instance) -> list[str]:
    settings, counts, notes = instance.settings, instance.counts, []
    if not settings.cells:
        notes.append(
            f"The model has from {counts[0]} to {counts[-1]} cells, and the bound holds for those "
            "counts. For others, build it with cells or max_cells."
        )
    if not settings.max_copies:
        notes.append(
            "The model gives no cell more machines of a type than the whole plant needs, and the "
            "bound holds within that. For more, build it with max_copies."
        )
    return notes


def pin_pairs(model: ConcreteModel, _: Instance, pins: Pins) -> None:
    """Two parts are not together if a cell has the first and lacks the second."""
    for (a, b), together in model.together.items():
        pins.add(*(together <= 1 - model.assign[a, c] + model.assign[b, c] for c in model.cells))


def _meanings(model: ConcreteModel, _: Instance) -> Meanings:
    """The master only knows that the plant has at least the machines of its columns."""
    for (part, cell), assign in model.assign.items():
        yield assign, Meaning(("part", part), cell, element=part)
    for (machine, cell), copies in model.copies.items():
        yield copies, Meaning(("copies", machine), cell, may_shrink=True)
    for cell, is_open in model.open.items():
        yield is_open, Meaning(OPEN, cell)


SHARED_EDITING = Editing[Instance](
    decisions=("assign", "present", "copies"),
    helpers={
        "together": Helper.AT_LEAST,
        "passes": Helper.AT_LEAST,
        "skips": Helper.AT_LEAST,
        "before": Helper.OPEN,
        "position": Helper.OPEN,
        "within.mean": Helper.INTERNAL,
        "within.deviation": Helper.INTERNAL,
        "within.square": Helper.ESTIMATE,
        "between.deviation": Helper.ESTIMATE,
        "between.square": Helper.ESTIMATE,
    },
    widen=_widen,
    scope=_scope,
    meanings=_meanings,
    can_filter=lambda _: False,
)
"""Each model adds `pin_pairs` and its own pin on skips."""
