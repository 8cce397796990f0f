"""The three-stage algorithm of Akturk & Turkcan (2000)."""

from collections.abc import Iterator

import numpy as np

from cellmodels.formulations.holonistic.rsp import RSP, read_cells
from cellmodels.heuristics.holonistic.annealing import any_design
from cellmodels.heuristics.holonistic.paper import Walks, alternative_lines, layouts
from cellmodels.methods.holonistic.auto import HolonisticRun, pooled_bound, with_independent_cells
from cellmodels.methods.modelling import bound_by, prepare
from cellmodels.problems.holonistic import Cell, Design

_STAGE_1_SHARE = 0.6


def paper(run: HolonisticRun) -> None:
    if not run.instance.settings.intercell:
        _independent_stages(run)
        return
    pooled_bound(run, run.clock.share(0.1))  # the RSP does not bound moves between cells
    if run.decided:
        return
    with_independent_cells(run, _independent_stages, run.clock.share(0.85))
    if run.design is not None:
        _improve(run, "stage 3", iter([run.design]), visiting=True)


def _independent_stages(run: HolonisticRun) -> None:
    """A design that the user gave takes the place of the RSP's as the start of stage 2."""
    given = run.design
    random = np.random.default_rng(run.options.seed)
    cells = _solve_rsp(run, random)
    if given is not None:
        _improve(run, "stage 2", iter([given]), visiting=False)
    elif cells:
        _improve(run, "stage 2", layouts(cells, random), visiting=False)
    elif not run.infeasible:
        run.notes.append("Stage 1 found no solution of the RSP in its share of the time limit.")
        if start := any_design(run.instance, run.clock.share(0.5), run.options.seed):
            run.notes.append("Stage 2 starts from the first feasible design that our search meets.")
            _improve(run, "stage 2", iter([start]), visiting=False)
        else:
            run.cut_short = True


def _solve_rsp(run: HolonisticRun, random: np.random.Generator) -> list[list[Cell]]:
    """Stage 1. Returns each cell of the RSP's solution with each of its alternative lines."""
    clock, most = run.clock.share(_STAGE_1_SHARE), run.instance.settings.layouts
    with run.stage("stage 1") as record:
        prepared = prepare(run, RSP, clock)
        answer = bound_by(run, prepared, clock, record)
        if answer.x is not None:
            record["objective"] = prepared.compiled.sign * prepared.compiled.program.objective(
                answer.x
            )
            prepared.compiled.load(answer.x)
            return [
                [
                    cell.model_copy(update={"line": line})
                    for line in alternative_lines(cell.line, after, most, random)
                ]
                for cell, after in read_cells(prepared.model, run.instance)
            ]
    return []


def _improve(run: HolonisticRun, name: str, starts: Iterator[Design], *, visiting: bool) -> None:
    with run.stage(name) as record:
        walks = Walks(run.instance, run.clock, run.options.seed, visiting=visiting)
        outcome = walks.best_from(starts, run.options.threads)
        record.update(layouts=outcome.starts, complete=outcome.complete)
        if outcome.design is not None and (verdict := run.offer(outcome.design)):
            record["objective"] = verdict.objective
