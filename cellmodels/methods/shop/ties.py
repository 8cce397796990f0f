"""Of the designs with the best traffic, the one that spends least and moves fewest machines."""

from cellmodels.backends.compiler import compile_model
from cellmodels.engine.steps.modelling import build_seconds, call_solver
from cellmodels.engine.steps.searching import search
from cellmodels.formulations.shop.ties import tie_breaker
from cellmodels.heuristics.common.search import GLANCE
from cellmodels.methods.shop import budget
from cellmodels.methods.shop.decomposition import ShopRun
from cellmodels.problems.shop import Design
from cellmodels.problems.shop.advice import loading_today
from cellmodels.problems.shop.evaluate import load_design
from cellmodels.problems.shop.merging import split_unrelated, without_spares
from cellmodels.system.clock import Clock

_LEAST_MODEL_SECONDS = 0.04


def break_ties(run: ShopRun, clock: Clock, *, searches: bool) -> None:
    """On a small shop the solver decides. On a larger one, the best tie that is met is taken."""
    if today := loading_today(run.instance):
        run.offer(today.design())
    take_trimmed(run)
    if run.best is None or not any(run.best.preference) or clock.expired:
        return
    seconds = build_seconds(tie_breaker("spending", {}), run.instance)
    if seconds <= max(_LEAST_MODEL_SECONDS, budget.TIES_MODEL * run.options.time_limit):
        for term in ("spending", "machines_moved"):
            if run.best.terms.get(term):
                _minimize(run, term, clock)
    elif searches and run.decided:
        search(run, clock, GLANCE, harvest=lambda design: _offer_trimmed(run, design))
    take_trimmed(run)


def take_trimmed(run: ShopRun) -> None:
    """Shed the machines that the best design does not need, and split unrelated groups."""
    if run.best is not None:
        _offer_trimmed(run, run.best.design)


def _offer_trimmed(run: ShopRun, design: Design) -> None:
    """A trimmed design is taken even where it only ties, since it is the simpler one."""
    loading = load_design(run.instance, design)[0]
    trimmed = without_spares(loading)
    for simpler in (trimmed, split_unrelated(trimmed)):
        evaluation = run.offer(simpler.design())
        if evaluation and run.best and not run.beats(run.best, evaluation):
            run.replace_best(evaluation)


def _minimize(run: ShopRun, term: str, clock: Clock) -> None:
    """Offer the design with the least of a term, of those that tie in all that ranks before it."""
    assert run.best is not None
    caps = {"traffic": run.best.objective, "spending": run.best.terms["spending"]}
    formulation = tie_breaker(term, caps)
    with run.stage(f"least {term}") as record:
        model = formulation.build(run.instance, clock)
        compiled = compile_model(model, clock)
        design = formulation.renumber(run.instance, run.best.design, [list(model.cells)])
        start = compiled.point(formulation.write(model, run.instance, design))
        answer = call_solver(run, compiled, clock, start=start, threads=1)
        record["status"] = answer.status
        if answer.x is not None:
            compiled.load(answer.x)
            _offer_trimmed(run, formulation.read(model, run.instance)[-1])
