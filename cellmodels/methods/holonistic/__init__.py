"""The holonistic problem's methods."""

from collections.abc import Callable
from functools import partial

from cellmodels.errors import InputError
from cellmodels.formulations.base import Formulation
from cellmodels.formulations.holonistic.intercell import INTERCELL
from cellmodels.formulations.holonistic.paper import PAPER
from cellmodels.formulations.holonistic.pooled import POOLED
from cellmodels.formulations.holonistic.rsp import RSP, RSP_NO_TWO_CYCLES
from cellmodels.formulations.holonistic.tight import TIGHT
from cellmodels.heuristics.holonistic.annealing import make_search
from cellmodels.methods import standard
from cellmodels.methods.holonistic.auto import HolonisticRun, auto, column_bound
from cellmodels.methods.holonistic.paper import paper
from cellmodels.methods.modelling import solve_linear_relaxation, solve_relaxation
from cellmodels.methods.run import Toolkit
from cellmodels.problems.holonistic import PROBLEM, Design, Instance


def _formulations(instance: Instance) -> dict[str, Formulation[Instance, Design]]:
    """The paper has no program for moves between cells."""
    return {"tight": INTERCELL} if instance.settings.intercell else {"tight": TIGHT, "paper": PAPER}


def _without_visits(method: Callable[[HolonisticRun], object], run: HolonisticRun) -> None:
    if run.instance.settings.intercell:
        raise InputError(
            "This relaxation bounds independent cells only, and intercell is true. "
            "Use --relaxation lp, pooled or auto."
        )
    method(run)


TOOLKIT = Toolkit(
    problem=PROBLEM,
    formulations=_formulations,
    search=make_search,
    methods={**standard.METHODS, "auto": auto, "paper": paper},
    relaxations={
        "lp": solve_linear_relaxation,
        "rsp": partial(_without_visits, partial(solve_relaxation, relaxation=RSP)),
        "rsp-no-two-cycles": partial(
            _without_visits, partial(solve_relaxation, relaxation=RSP_NO_TWO_CYCLES)
        ),
        "columns": partial(_without_visits, column_bound),
        "pooled": partial(solve_relaxation, relaxation=POOLED),
    },
)
