"""What follows when the models have no solution: `evaluate` may still accept a design."""

from collections.abc import Iterator
from dataclasses import replace

from cellmodels.engine.budget import BUDGET
from cellmodels.engine.steps.searching import search
from cellmodels.heuristics.common.search import WARM_START
from cellmodels.methods.pfmcf import budget
from cellmodels.methods.pfmcf.explaining import Method, PfmcfRun, within_model
from cellmodels.problems.pfmcf import Instance, evaluate
from cellmodels.problems.pfmcf.limits import model_obstacles
from cellmodels.problems.pfmcf.widening import (
    with_any_counts,
    with_repeated_stations,
    with_spares,
    without_order,
)

_OUTSIDE = "The models have no solution, but a design outside them meets every limit."
_UNDECIDED = (
    "The models have no solution. A design with repeated stations, or with more cells or copies "
    "than the defaults, was neither found nor ruled out."
)


def looking_beyond(method: Method, prover: Method, run: PfmcfRun) -> None:
    """Run a method. A proof of infeasibility stands only if it covers all that `evaluate` accepts.

    `prover` is the method for the wider instances. A sub-run under caps of its own asks only about
    the models' designs, and so keeps its proof. So does one under a user's rows.
    """
    within_model(method, run)
    whole = run.parent or run
    if not run.infeasible or run.restrictions or run.instance.goal.caps != whole.instance.goal.caps:
        return
    source = str(run.bound_source)
    run.withdraw_bound()
    for name, wider in _wider_instances(run.instance):
        inner = _solve(run, name, wider, prover)
        if inner.design is None:
            continue
        evaluation = evaluate(run.instance, with_repeated_stations(run.instance, inner.design))
        if not evaluation.violations:
            whole.note(*run.notes, _OUTSIDE)
            if run is whole:
                run.replace_best(evaluation)
            return
    if inner.infeasible:
        run.rule_out(source)
    else:
        whole.note(*run.notes, _UNDECIDED)


def _wider_instances(instance: Instance) -> Iterator[tuple[str, Instance]]:
    """The nearest to the models come first. The last is a relaxation of all that is accepted."""
    counted = with_any_counts(instance)
    spared = with_spares(counted)
    if (spared.counts, spared.settings) != (instance.counts, instance.settings):
        yield "any counts", spared
    if counted.counts != instance.counts:
        yield "any order", without_order(instance)
    yield "any counts and order", without_order(counted)


def _solve(run: PfmcfRun, name: str, instance: Instance, prover: Method) -> PfmcfRun:
    """Find any design of the instance, or a proof that it has none."""
    inner: PfmcfRun = run.sub_run(instance, run.clock.share(budget.WIDER_INSTANCE))
    with run.stage(name) as record:
        if model_obstacles(instance):
            inner.rule_out(name)
        else:
            search(inner, inner.clock.share(BUDGET.first_search), WARM_START)
        if inner.best is None and not inner.infeasible:
            inner.options = replace(inner.options, gap=1.0)
            prover(inner)
        record.update(status="feasible" if inner.best else inner.status, stages=inner.stages)
    return inner
