"""Telling the owner of a plant without a design which limit to loosen."""

import json
from collections.abc import Mapping
from typing import Any

from cellmodels.clock import Clock
from cellmodels.heuristics.search import GLANCE, run_search
from cellmodels.methods.run import Run
from cellmodels.plant import Plant
from cellmodels.problems.base import D, I


def advise(run: Run[I, D], plant: Plant, settings: Mapping[str, Any]) -> list[str]:
    """Try each limit looser in turn. Only changes under which a design was found are named."""
    ladders = [ladder for ladder in run.problem.loosenings(run.instance) if ladder]
    if not ladders:
        return []
    # This may run past the time limit, but only within the margin that is promised.
    seconds = min(10.0, run.clock.remaining + 0.3 + 0.04 * run.options.time_limit)
    clock = Clock(seconds, announce=run.clock.announce)

    def admits_design(change: Mapping[str, Any], share: float) -> bool:
        if clock.expired or run.clock.interrupted:
            return False
        instance = run.problem.instance(
            plant, run.problem.settings.model_validate({**settings, **change})
        )
        if run.problem.obstacles(instance):
            return False
        designs: list[D] = []
        run_search(
            run.toolkit.search(instance),
            clock.share(share),
            threads=run.options.threads,
            seed=run.options.seed,
            effort=GLANCE,
            found=designs.append,
        )
        return any(not run.problem.evaluate(instance, design).violations for design in designs)

    helpful = [ladder for ladder in ladders if admits_design(ladder[-1], 1 / (len(ladders) + 2))]
    cures = [
        next((c for c in steps[:-1] if admits_design(c, 0.15)), steps[-1]) for steps in helpful
    ]
    everything = {key: value for ladder in ladders for key, value in ladder[-1].items()}
    if cures:
        return [f"Loosen {' and '.join(c)}: a design exists with {_flags(c)}." for c in cures]
    if admits_design(everything, 1.0):
        return [f"Loosen several limits together: a design exists with {_flags(everything)}."]
    return [f"Loosen one or more of these limits: {', '.join(everything)}."]


def _flags(change: Mapping[str, Any]) -> str:
    def spell(value: object) -> str:
        return "none" if value is None else json.dumps(value, separators=(",", ":"))

    return " ".join(f"--set {key}={spell(value)}" for key, value in change.items())
