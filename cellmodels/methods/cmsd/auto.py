"""The default method for the cmsd problem."""

from dataclasses import replace

from cellmodels.clock import Clock
from cellmodels.engine.budget import BUDGET
from cellmodels.engine.duals import lacks_duals
from cellmodels.engine.run import Run
from cellmodels.engine.steps import standard
from cellmodels.engine.steps.modelling import bound_by, prepare, solve_relaxation
from cellmodels.engine.steps.row_generation import generate_rows
from cellmodels.formulations.cmsd.cliques import Cliques
from cellmodels.formulations.cmsd.tight import POOLED, pools_pairs
from cellmodels.problems.cmsd import Design, Instance

CmsdRun = Run[Instance, Design]


def auto(run: CmsdRun) -> None:
    standard.auto(run, quick_bound=_pooled_bound)


def clique_bound(run: CmsdRun, clock: Clock | None = None, gap: float | None = None) -> None:
    """Add clique inequalities to the pooled model's LP, and then branch with those that bind."""
    clock, gap = clock or run.clock, run.options.gap if gap is None else gap
    if not pools_pairs(run.instance) or lacks_duals(run):
        solve_relaxation(run, POOLED, clock, gap=gap)
        return
    with run.stage("cliques") as record:
        pooled = prepare(run, replace(POOLED, name="cliques"), clock)
        column = pooled.compiled.column
        cliques = Cliques(pooled.model, run.instance, lambda variable: column[id(variable)])
        rounds = clock.share(BUDGET.cmsd_clique_rounds)
        tightened = generate_rows(run, pooled, cliques.violated_by, rounds)
        if not run.decided:
            bound_by(run, tightened, clock, record, gap=gap)


def _pooled_bound(run: CmsdRun, usual: Clock) -> None:
    """Give the pooled relaxation much of the time, since its bound beats the exact model's."""
    worth_more = standard.worth_building(run) or pools_pairs(run.instance)
    clique_bound(run, run.clock.share(BUDGET.cmsd_pooled_bound) if worth_more else usual, 1e-3)
