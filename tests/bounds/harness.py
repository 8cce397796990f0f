"""One harness that holds every pricing routine and every bound against enumeration.

A problem joins it with an `Entry` in `entries.py`. Its plants come from `benchmarks/odd_plants`.
The truth is always the referee's: a design or a cell counts if `evaluate` accepts it. This module
checks whole runs, `pricing.py` the pricing routines, and `branching.py` the nodes and their splits.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from cellmodels.api.registry import find_toolkit
from cellmodels.benchmarks.odd_plants import odd_job, ways
from cellmodels.benchmarks.odd_plants.dice import Dice
from cellmodels.engine.options import Options
from cellmodels.heuristics.common.search import Search


@dataclass(frozen=True, eq=False)
class Entry:
    """What the harness needs to know about a problem."""

    problem: str
    designs: Callable
    """Lists a tiny instance's designs. It may list infeasible ones, and leave out beaten ones."""
    decomposition: type | None = None
    cells: Callable | None = None
    """Lists a small instance's cells. Those for which the referee faults the cell are dropped."""
    columns: Callable | None = None
    """In place of `cells`, where a cell alone is no design: lists a decomposition's columns."""
    is_priced: Callable = lambda instance: True
    is_priced_exactly: Callable = lambda instance: True
    """False where pricing may overstate a cell's value, which leaves its bound valid."""
    shortcuts: Mapping[str, object] = field(default_factory=dict)
    """Heuristics inside the pricing by dotted name, each with what switches it off for half the
    calls.
    """
    other_pricing: Sequence[Callable] = ()
    """Each takes an instance and dice, and gives a routine's best value and the enumerated one."""
    at_multipliers: Sequence[Callable] = ()
    """Each takes an instance and dice, and gives a bound on the objective at random multipliers."""
    steps: Sequence[Callable] = ()
    """Steps that prove something, and that no method is sure to reach on a tiny plant."""
    not_limits: str = ""
    """The settings that only steer a method, and so need not be drawn."""


class Tiny:
    """A plant with all of its designs, the best first."""

    def __init__(self, entry, seed):
        self.entry, self.job = entry, odd_job(entry.problem, seed, "tiny")
        self.dice = Dice(f"harness {seed}", "tiny")
        problem, instance = self.job.toolkit.problem, self.job.instance
        self.sign = 1 if problem.sense == "max" else -1
        scored = (problem.evaluate(instance, design) for design in entry.designs(instance))
        self.ranked = sorted(
            (evaluation for evaluation in scored if evaluation.bounds_apply),
            key=lambda evaluation: -self.sign * evaluation.objective,
        )

    def start_run(self, formulation=None, solver="highs"):
        """A run whose search finds nothing, the worst design, or the best that is not optimal.

        The last gives the tightest cutoff under which the optimum must still be found.
        """
        beaten = [e.design for e in self.ranked if e.objective != self.ranked[0].objective]
        found = self.dice.pick(None, *beaten[-1:], *beaten[:1], *beaten[:1])
        search = Search(lambda random, start: _Stuck(found), first_moves=1)
        job = replace(self.job, toolkit=replace(self.job.toolkit, search=lambda _: search))
        run = job.start_run(Options(solver=solver, threads=1, time_limit=600), formulation)
        return job, run, found

    def check_bound(self, bound, source, tolerance):
        if self.ranked and bound is not None:
            best = self.ranked[0]
            size = best.magnitude or max(map(abs, (best.objective, *best.terms.values())))
            noise = tolerance * abs(best.objective) + 1e-9 * (size or 1e-3)
            assert self.sign * (best.objective - bound) <= noise, f"{source} passes the optimum"

    def check_run(self, run, source):
        """A solver's bound may be off by its tolerance of a millionth."""
        assert not (self.ranked and run.infeasible), f"{source} rules out a plant that has a design"
        self.check_bound(run.bound, source, tolerance=1e-6)
        if run.best and run.best.bounds_apply:
            assert self.ranked, "the enumeration lacks a design"
            lead = self.sign * (run.objective - self.ranked[0].objective)
            assert lead <= 1e-9 * max(1, abs(run.objective)), "the enumeration lacks the optimum"
            self._check_second_rank(run, source)

    def _check_second_rank(self, run, source):
        """A bound on the next objective holds among the designs that are best by the first."""
        for bound in filter(None, run.lexicographic_bounds[:1]):
            tied = (e for e in self.ranked if e.objective == self.ranked[0].objective)
            least = min(evaluation.lexicographic[0] for evaluation in tied)
            assert bound <= least * (1 + 1e-6) + 1e-9, f"{source} passes the second rank's optimum"


@dataclass
class _Stuck:
    """A search's chain that never moves."""

    found: object

    @property
    def score(self):
        return -math.inf if self.found is None else 0.0

    def advance(self, moves, progress):
        pass

    def design(self):
        return self.found


def with_every_setting(entry, seeds, size):
    """These seeds, and later ones for the settings that their plants lack."""
    lacking = find_toolkit(entry.problem).problem.settings.model_fields.keys()
    lacking -= set(entry.not_limits.split())
    for seed in range(len(seeds) + 200):
        if seed not in seeds and not lacking:
            return
        drawn = odd_job(entry.problem, seed, size).plant.settings.get(entry.problem, {})
        if seed in seeds or lacking & drawn.keys():
            lacking -= drawn.keys()
            yield seed
    raise AssertionError(f"The odd plants of {entry.problem} never draw {lacking}.")


@cache
def tiny(entry, seed):
    return Tiny(entry, seed)


def check_every_way(plant):
    """Run each method and relaxation with the search off. Returns the labels of those that ended
    in a proof.
    """
    proven = set()
    for way in ways(plant.job):
        job, run, _ = plant.start_run(way.formulation)
        offered = job.toolkit.methods if way.keyword == "method" else job.toolkit.relaxations
        job.execute(run, offered[way.name], wants_design=False)
        plant.check_run(run, way.label)
        if run.decided:
            proven.add(way.label)
    return proven


def check_steps(plant):
    """Run each of the entry's own steps, and take its bounds at random multipliers."""
    if plant.job.toolkit.problem.obstacles(plant.job.instance):
        return
    for step in plant.entry.steps:
        _, run, found = plant.start_run()
        if found is not None:
            run.offer(found)
        step(run)
        plant.check_run(run, step.__name__)
    for bound in plant.entry.at_multipliers:
        for _ in range(5):
            plant.check_bound(bound(plant.job.instance, plant.dice), bound.__name__, tolerance=0)
