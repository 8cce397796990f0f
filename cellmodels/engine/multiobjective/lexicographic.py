"""Lexicographic order: each objective in turn, with the earlier ones held at their values."""

from dataclasses import replace
from functools import partial

from pyomo.core import ConcreteModel

from cellmodels.engine.multiobjective.subproblems import AnyRun, Method, solve_for
from cellmodels.engine.toolkit import Toolkit
from cellmodels.errors import listing
from cellmodels.formulations.objectives import aimed_at
from cellmodels.problems.base import D, I
from cellmodels.problems.common.objectives import Goal

_ONCE = ("paper",)  # a published procedure weighs the objectives in its own way


def ranked(toolkit: Toolkit[I, D]) -> Toolkit[I, D]:
    """Let a toolkit whose methods minimise one goal take a list of objectives too."""
    methods = {
        name: method if name in _ONCE else partial(_in_order, method)
        for name, method in toolkit.methods.items()
    }
    return replace(toolkit, methods=methods, on_built=_in_order_on_built)


def _in_order(method: Method, run: AnyRun) -> None:
    goal: Goal = run.instance.goal
    if not goal.lexicographic:
        method(run)
        return
    if run.decided:  # A checkpoint has brought the proof for every rank.
        return
    order = [*goal.coefficients, *goal.lexicographic]
    caps: dict[str, float] = {}
    unproven = []
    for level, name in enumerate(order):
        # An earlier objective matters more, so it gets twice the time of each later one.
        clock = run.clock.share(2 / (len(order) - level + 1))
        starts = [] if run.design is None else [run.design]
        step = method if level else partial(_on_first_rank, method)
        inner = solve_for(run, name, goal.aimed({name: 1.0}, caps), step, clock, starts)
        run.note(*(note for note in inner.notes if note not in run.notes))
        if inner.best:
            run.offer(inner.design, admitted=True)
        if level > 0:
            run.lexicographic_bounds.append(inner.reported_bound)
        elif inner.infeasible:
            run.rule_out(str(inner.bound_source))
        else:
            run.tighten(inner.reported_bound, str(inner.bound_source))
        if run.best is None:
            return
        caps[name] = run.best.terms[name]
        if inner.status != "optimal":
            unproven.append(name)
    run.note(f"The objective, bound and gap are those of {order[0]}, which ranks first.")
    if unproven:
        run.note(f"Not proven best at its rank: {listing(unproven)}.")


def _on_first_rank(method: Method, inner: AnyRun) -> None:
    inner.share_objective(bounds=True)
    method(inner)


def _in_order_on_built(method: Method, run: AnyRun, model: ConcreteModel) -> None:
    def level(inner: AnyRun) -> None:
        with aimed_at(model, inner.instance.goal):
            method(inner)

    if run.instance.goal.lexicographic and not run.figures_given:
        _in_order(level, run)
    else:
        method(run)
