"""A method's steps: families, the assignment, and the plan that never moves a machine."""

from typing import Any

import pandas as pd

from cellmodels.methods.dcms import budget
from cellmodels.methods.dcms.assignment import DcmsRun, Method, auto, bounded_sub_run
from cellmodels.methods.dcms.families import form_families
from cellmodels.problems.dcms import Instance
from cellmodels.problems.dcms.bounds import pooled_bound
from cellmodels.problems.dcms.plan import as_plan


def solve(
    run: DcmsRun,
    assign: Method,
    choose_jointly: Method,
    assign_unmoved: Method = auto,
    clustering: str = "auto",
) -> None:
    """Form families if need be, assign the machines, and compare with never moving them.

    `choose_jointly` takes the place of the first two steps where `max_share` makes the families
    decisions. `clustering` is the way to form families, unless the settings choose one.
    """
    if run.instance.is_joint:
        choose_jointly(run)
        if run.design is None:
            return
        fixed = run.instance.with_families(as_plan(run.instance, run.design).families)
    else:
        fixed = _assign(run, assign, clustering)
    if run.best is None or fixed.stays.all():
        return
    if not run.clock.expired:
        _compare_with_never_moving(run, fixed, assign_unmoved)
    if "saving" not in run.tables and not run.clock.interrupted:
        run.note("No time was left to find the saving over never moving a machine.")


def bound(run: DcmsRun, relax: Method, relax_jointly: Method) -> None:
    if run.instance.is_joint:
        run.take_simple_bound()
        relax_jointly(run)
        return
    _assign(run, relax, "auto")
    if run.instance.families is None:
        run.tighten(pooled_bound(run.instance), "pooled fleet, for any families")
        run.note(
            "The plant gives no families, so the result's bound must hold for any families, even "
            "all parts in one cell, and is weak. Set max_share, or give a families table."
        )


def _assign(run: DcmsRun, method: Method, clustering: str) -> Instance:
    """Assign the machines, and return the instance with its families, which a start may give."""
    instance = run.instance
    if instance.families is not None:
        run.take_simple_bound()
        method(run)
        return instance
    if run.design is None:
        families = form_families(run, run.clock.share(budget.FAMILIES), clustering)
        run.note(
            "The families were formed for similar routes and even loads, not for cost. To try "
            "others, add families.csv, as example:dcms-fixed-families does for the paper's."
        )
    else:
        families = as_plan(instance, run.design).families
    fixed = instance.with_families(families)
    assign_within(run, fixed, method)
    return fixed


def assign_within(run: DcmsRun, fixed: Instance, method: Method) -> None:
    """Run a method on families that we formed. Its bound holds for those families only."""
    with run.stage("assignment") as record:
        inner = bounded_sub_run(run, fixed, run.clock)
        inner.share_objective()
        inner.formulation = run.toolkit.formulations(fixed)[run.formulation.name]
        if run.design is not None:
            inner.offer(run.design)
        method(inner)
        _hand_over(run, inner, record)
    run.formulation = run.toolkit.formulations(run.instance)[inner.formulation.name]
    run.note(*inner.notes)
    run.cut_short |= inner.cut_short
    if inner.infeasible:
        run.note("For these families only, the model has no solution.")
        return
    least = f"{inner.reported_bound:,.2f} ({inner.bound_source})"
    if inner.decided:
        run.note(f"For these families only, the least cost is proven to be {least}.")
        return
    found = "" if inner.gap is None else f", and the best found is within {inner.gap:.2%}"
    run.note(f"For these families only, no assignment costs less than {least}{found}.")


def _hand_over(run: DcmsRun, inner: DcmsRun, record: dict[str, Any]) -> None:
    """Give the run a sub-run's design. The sub-run's bound goes only into the stage's record."""
    record.update(
        objective=inner.objective,
        bound=inner.reported_bound,
        gap=inner.gap,
        status=inner.status,
        holds_for="these families only",
        stages=inner.stages,
    )
    if inner.design is not None:
        run.offer(inner.design)


def _compare_with_never_moving(run: DcmsRun, fixed: Instance, method: Method) -> None:
    with run.stage("never moving") as record:
        inner = bounded_sub_run(run, fixed.never_moving(), run.clock)
        method(inner)
        _hand_over(run, inner, record)
        record["holds_for"] = "these families only, with no machine moved"
    if run.best is None or inner.best is None:
        return
    unmoved = inner.best.objective
    plans = {"best found": run.best, "never moving": inner.best}
    run.tables["saving"] = pd.DataFrame(
        {"plan": name, **plan.terms, "cost": plan.objective, "saving": unmoved - plan.objective}
        for name, plan in plans.items()
    )
    if inner.status != "optimal":
        run.note(
            "The plan that never moves a machine is not proven to be the best such plan, so the "
            "saving may be overstated."
        )
