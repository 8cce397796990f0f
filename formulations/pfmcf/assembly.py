"""A whole model, from its own way of laying out lines."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from pyomo.core import ConcreteModel

from cellmodels.formulations.base import Formulation, Values
from cellmodels.formulations.editing import Pins
from cellmodels.formulations.pfmcf import common, solutions, variances
from cellmodels.formulations.pfmcf.editing import SHARED_EDITING, pin_pairs
from cellmodels.problems.pfmcf import Design, Instance


def assemble(
    name: str,
    steps: Sequence[Callable[[ConcreteModel, Instance], None]],
    size: Callable[[Instance], float],
    write: Callable[[ConcreteModel, Instance, Design], Values],
    rank: Callable[[ConcreteModel, str, int], float],
    pin_skips: Callable[[ConcreteModel, Instance, Pins], None],
) -> Formulation[Instance, Design]:
    """`steps` must give each part its `skips`. `rank` rises along a cell's line."""
    return Formulation(
        name=name,
        steps=(
            common.declare,
            common.form_families,
            *steps,
            common.place_machines,
            common.respect_limits,
            common.pair_parts,
            variances.share_loads,
            variances.bound_within,
            variances.bound_between,
            common.state_goal,
        ),
        size=size,
        order_cells=solutions.order_cells,
        renumber=solutions.renumber,
        write=write,
        read=partial(solutions.read_with, rank),
        refine=variances.refine,
        editing=replace(SHARED_EDITING, pins=(pin_pairs, pin_skips)),
    )
