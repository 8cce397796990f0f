"""The flowline problem's methods."""

from functools import partial

from cellmodels.clock import Clock
from cellmodels.formulations.flowline.cells import NO_LINES
from cellmodels.formulations.flowline.joint import TIGHT
from cellmodels.heuristics.flowline.annealing import make_search
from cellmodels.methods import standard
from cellmodels.methods.flowline.phases import paper, three_phases
from cellmodels.methods.modelling import build_seconds, solve_linear_relaxation, solve_relaxation
from cellmodels.methods.run import Run, Toolkit
from cellmodels.problems.flowline import PROBLEM, Design, Instance


def auto(run: Run[Instance, Design]) -> None:
    """The three phases, then the search from their design, then the joint model."""
    with run.stage("three phases") as record:
        phases = run.branch(run.instance, run.clock.share(0.1))
        three_phases(phases, phases.clock)
        record.update(objective=phases.objective, stages=phases.stages)
        if phases.design is not None:
            run.offer(phases.design)
    standard.auto(run, quick_bound=None if standard.worth_building(run) else _bound_without_lines)


def _bound_without_lines(run: Run[Instance, Design], clock: Clock) -> None:
    if build_seconds(NO_LINES, run.instance) < clock.remaining / 4:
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
