"""The p-median problem's methods."""

import math

from cellmodels.clock import Clock
from cellmodels.formulations.pmedian.models import PAPER, tight
from cellmodels.heuristics.pmedian.alternating import design_around
from cellmodels.heuristics.pmedian.annealing import make_search, reference_design
from cellmodels.heuristics.pmedian.branching import Tree
from cellmodels.heuristics.pmedian.lagrange import Relaxed, likely_medians, relax
from cellmodels.heuristics.search import GLANCE, WARM_START
from cellmodels.methods import standard
from cellmodels.methods.modelling import build_seconds, solve_linear_relaxation, solve_model
from cellmodels.methods.run import Run, Toolkit
from cellmodels.methods.searching import search
from cellmodels.problems.pmedian import PROBLEM, Design, Instance

MedianRun = Run[Instance, Design]

TIGHT = tight()
# A model that takes more than this share of the time left to build will not solve its first LP.
_BUILD_SHARE = 0.1
# With more medians our tree grows too deep, while the reduced model grows small.
_MOST_BRANCHED_MEDIANS = 25


def auto(run: MedianRun) -> None:
    """Search, bound by prices, and solve the model of the pairs that a better design could use."""
    first = search(run, run.clock.share(0.2), WARM_START)
    relaxed = None if run.decided else _bound_by_prices(run, run.clock.share(0.3))
    if relaxed and run.design and not run.decided:
        _designs_from_prices(run, relaxed, run.clock.share(0.15))
        model = tight(relaxed.useful_pairs(run.design)) if run.formulation is TIGHT else PAPER
        modelled = build_seconds(model, run.instance) <= _BUILD_SHARE * run.clock.remaining
        if model is not PAPER and _suits_branching(run.instance) and not run.decided:
            _by_branching(run, relaxed, run.clock.share(0.7 if modelled else 0.9))
        if not run.decided and modelled:
            solve_model(run, formulation=model, prove=first.settled and not run.instance.limited)
        elif not (run.decided or run.clock.expired):
            search(run, after=first)
    _settle_ties(run)


def exact(run: MedianRun) -> None:
    solve_model(run)
    _settle_ties(run)


def paper(run: MedianRun) -> None:
    run.formulation = PAPER
    exact(run)


def _bound_by_prices(run: MedianRun, clock: Clock) -> Relaxed | None:
    if run.design is None or clock.expired:
        return None
    with run.stage("lagrangian") as record:
        relaxed = relax(run.instance, run.design, clock)
        record["bound"] = run.instance.sign * relaxed.bound
        run.tighten(record["bound"], "lagrangian")
    return relaxed


def _designs_from_prices(run: MedianRun, relaxed: Relaxed, clock: Clock) -> None:
    """Medians that the relaxation nearly opens often hold an optimum that the search has missed."""
    with run.stage("designs from prices") as record:
        for medians in likely_medians(relaxed, run.options.seed):
            if run.decided or clock.expired:
                break
            run.offer(design_around(run.instance, medians, clock))
            record["objective"] = run.objective


def _suits_branching(instance: Instance) -> bool:
    return not instance.limited and instance.cells <= _MOST_BRANCHED_MEDIANS


def _by_branching(run: MedianRun, root: Relaxed, clock: Clock) -> None:
    sign = run.instance.sign
    with run.stage("branching") as record:
        tree = Tree(root, sign * (run.objective or 0.0))
        while not (run.decided or clock.expired):
            tree.explore(clock.share(at_most=0.5), run.offer)
            record.update(objective=run.objective, bound=sign * tree.bound, nodes=tree.nodes)
            run.tighten(record["bound"], "branching")
            if tree.finished:
                break


def _lagrangian(run: MedianRun) -> None:
    search(run, run.clock.share(0.2), GLANCE)
    _bound_by_prices(run, run.clock)


def _settle_ties(run: MedianRun) -> None:
    """Of several optima, report one that depends on neither the solver nor the seed."""
    if run.best is None or not run.decided or run.clock.expired:
        return
    with run.stage("ties"):
        verdict = run.problem.evaluate(run.instance, reference_design(run.instance, run.clock))
        if math.isclose(verdict.objective, run.best.objective, rel_tol=1e-12):
            run.best = verdict


TOOLKIT = Toolkit(
    problem=PROBLEM,
    formulations=lambda _: {"tight": TIGHT, "paper": PAPER},
    search=make_search,
    methods={**standard.METHODS, "auto": auto, "exact": exact, "paper": paper},
    relaxations={"lp": solve_linear_relaxation, "lagrangian": _lagrangian},
)
