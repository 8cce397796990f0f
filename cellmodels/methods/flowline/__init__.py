"""The flowline problem's methods."""

from functools import partial

from cellmodels.clock import Clock
from cellmodels.formulations.flowline.cells import NO_LINES
from cellmodels.formulations.flowline.joint import TIGHT
from cellmodels.heuristics.flowline.annealing import make_search
from cellmodels.methods import standard
from cellmodels.methods.flowline.phases import paper, three_phases
from cellmodels.methods.modelling import (
    build_seconds,
    solve_linear_relaxation,
    solve_model,
    solve_relaxation,
)
from cellmodels.methods.run import Run, Toolkit
from cellmodels.methods.searching import search
from cellmodels.problems.flowline import PROBLEM, Design, Instance

_BUILD_SHARE = _PHASES_SHARE = 0.1
_SECONDS_PER_PAIR = 2e-7
"""What the first phase takes for each pair of parts, however little time it is given."""


def auto(run: Run[Instance, Design]) -> None:
    """The three phases, then the search from their design, then the joint model.

    If that is too large to help, the model without lines gives the bound.
    """
    pairs = len(run.instance.shop.sequences) ** 2
    if _SECONDS_PER_PAIR * pairs <= _PHASES_SHARE * run.options.time_limit:
        _start_from_phases(run)
    if standard.worth_building(run):
        standard.auto(run)
        return
    first = search(run, run.clock.share(0.5))
    if not run.decided:
        _bound_without_lines(run, run.clock.share(1.0 if first.settled else 0.4))
    if not (run.decided or first.settled):
        search(run, after=first)
    if not run.decided and build_seconds(TIGHT, run.instance) < _BUILD_SHARE * run.clock.remaining:
        solve_model(run, prove=True)


def _start_from_phases(run: Run[Instance, Design]) -> None:
    with run.stage("three phases") as record:
        phases = run.branch(run.instance, run.clock.share(_PHASES_SHARE))
        three_phases(phases, phases.clock)
        record.update(objective=phases.objective, stages=phases.stages)
        if phases.design is not None:
            run.offer(phases.design)


def _bound_without_lines(run: Run[Instance, Design], clock: Clock) -> None:
    if build_seconds(NO_LINES, run.instance) < _BUILD_SHARE * clock.remaining:
        solve_relaxation(run, NO_LINES, clock)


TOOLKIT = Toolkit(
    problem=PROBLEM,
    formulations=lambda _: {"tight": TIGHT},
    search=make_search,
    methods={**standard.METHODS, "auto": auto, "paper": paper},
    relaxations={
        "lp": solve_linear_relaxation,
        "no-lines": partial(solve_relaxation, relaxation=NO_LINES),
    },
)
