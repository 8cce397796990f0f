"""Wilcoxon's signed-rank test between two methods.

The *lead* of a run over another is the difference of their figures over the larger of the two, at
most 1, and positive if the first is better. So plants of any size, unit and sense compare. A run
that lacks the figure trails one that has it by 1, since leaving it out would reward failure.
"""

import math
from dataclasses import dataclass
from itertools import product
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from cellmodels.benchmarks.summaries import SHORTEST_SECONDS
from cellmodels.benchmarks.traces import has_design
from cellmodels.engine.options import GAP
from cellmodels.engine.result import relative_gap
from cellmodels.errors import InputError, choose, counted

_MEASURES = {"objective": "design", "bound": "bound", "seconds": "proof"}
_UNITS = {"instance": ["instance"], "run": ["instance", "seed"]}
_USUAL_LEVEL = 0.05
# Up to so many pairs, SciPy's permutation test tries every choice of signs.
_MOST_ENUMERATED = 13

Run = dict[Any, Any]


@dataclass(frozen=True, eq=False, repr=False)
class PairedTest:
    """What `Benchmark.test` returns, and describes. Printing it gives the finding in words."""

    a: str
    b: str
    measure: str
    unit: str
    pairs: pd.DataFrame
    wins: int
    losses: int
    ties: int
    mean_lead: float
    rank_biserial: float
    statistic: float
    pvalue: float
    notes: list[str]

    def __repr__(self) -> str:
        finding = (
            f"{self.a} against {self.b}, by {self.measure} on "
            f"{counted(len(self.pairs), self.unit)}: {self.wins} better, {self.losses} worse, "
            f"{self.ties} tied.\nMean lead {self.mean_lead:+.2%}, rank-biserial correlation "
            f"{self.rank_biserial:+.2f}, p = {self.pvalue:.3g} (Wilcoxon signed-rank, two-sided)."
        )
        return "\n".join([finding, *self.notes])


def paired_test(runs: pd.DataFrame, a: str, b: str, measure: str, unit: str | None) -> PairedTest:
    methods = dict.fromkeys(runs["method"])
    for method in (a, b):
        choose("method", method, methods)
    if a == b:
        raise InputError(f"Both methods are {a!r}. Give two different ones.")
    choose("measure", measure, _MEASURES)
    runs = runs.assign(figure=_figures(runs, measure))
    runs = runs[runs["method"].isin([a, b])]
    if unit is None:
        shared = runs.groupby("instance")["method"].nunique() == 2
        is_repeated = runs.duplicated(["instance", "method"]).any()
        unit = "run" if shared.sum() == 1 and is_repeated else "instance"
    keys = choose("unit", unit, _UNITS)

    paired = runs[runs.groupby(keys)["method"].transform("nunique") == 2]
    if paired.empty:
        raise InputError(
            f"{a!r} and {b!r} have no {' and '.join(keys)} in common. Run both on the same ones."
        )
    pairs = pd.DataFrame(
        [(*key, _mean_lead(group, a, measure)) for key, group in paired.groupby(keys, sort=False)],
        columns=[*keys, "lead"],
    )
    leads = pairs["lead"].to_numpy()
    untied = leads[leads != 0]
    statistic, pvalue, rank_biserial = _signed_rank_test(untied)
    notes = _notes_on_runs(paired, len(runs) - len(paired), measure)
    if unit == "run":
        notes.append("The pairs are runs, so this says nothing about other plants.")
    if not len(untied):
        notes.append("Every pair is tied, so there is nothing to test.")
    elif (least := 2.0 ** (1 - len(untied))) > _USUAL_LEVEL:
        notes.append(
            f"Too few pairs differ to show anything: with {len(untied)}, p cannot be below "
            f"{least:g}. Add {'seeds' if unit == 'run' else 'instances'}."
        )
    return PairedTest(
        a=a,
        b=b,
        measure=measure,
        unit=unit,
        pairs=pairs,
        wins=int((leads > 0).sum()),
        losses=int((leads < 0).sum()),
        ties=len(leads) - len(untied),
        mean_lead=float(leads.mean()),
        rank_biserial=rank_biserial,
        statistic=statistic,
        pvalue=pvalue,
        notes=notes,
    )


def _figures(runs: pd.DataFrame, measure: str) -> "pd.Series[float]":
    """Each run's figure, which is missing where the run has no design, bound or proof."""
    if measure == "objective":
        return runs["objective"].where(has_design(runs))
    if measure == "bound":
        return runs["bound"]
    is_ruled_out = (runs["status"] == "infeasible") & runs["objective"].isna()
    is_proven = (runs["status"] == "optimal") | is_ruled_out
    return runs["seconds"].clip(lower=SHORTEST_SECONDS).where(is_proven)


def _mean_lead(runs: pd.DataFrame, a: str, measure: str) -> float:
    """Equal seeds mean nothing across methods, so each run of one meets each run of the other."""
    if measure != "seconds" and runs["sense"].nunique() > 1:
        raise InputError(
            f"On {runs['instance'].iloc[0]}, one method minimises and the other maximises, so "
            "their figures do not compare. Choose two methods with the same objective."
        )
    is_first = runs["method"] == a
    meetings = product(runs[is_first].to_dict("records"), runs[~is_first].to_dict("records"))
    # Rounding lets leads of the same size share a rank, and opposite ones cancel.
    return round(fmean(_lead(*pair, measure) for pair in meetings), 12) + 0.0


def _lead(first: Run, second: Run, measure: str) -> float:
    ours, theirs = first["figure"], second["figure"]
    if math.isnan(ours) or math.isnan(theirs):
        return float(math.isnan(theirs) - math.isnan(ours))
    # Two designs that are both called optimal can differ by this much.
    if math.isclose(ours, theirs, rel_tol=GAP, abs_tol=1e-12):
        return 0.0
    more_is_better = (measure, first["sense"]) in (("objective", "max"), ("bound", "min"))
    size = min(1.0, relative_gap(ours, theirs) or 0.0)
    return size if (ours > theirs) == more_is_better else -size


def _signed_rank_test(leads: Any) -> tuple[float, float, float]:
    """The statistic, the p-value and the rank-biserial correlation of leads that are not zero."""
    if not len(leads):
        return 0.0, 1.0, 0.0
    ranks = stats.rankdata(abs(leads))
    method: Any = "auto"
    if len(set(ranks)) < len(ranks):  # The exact distribution assumes that no ranks are shared.
        method = stats.PermutationMethod() if len(leads) <= _MOST_ENUMERATED else "approx"
    found = stats.wilcoxon(leads, method=method)
    return float(found.statistic), float(found.pvalue), float(np.sign(leads) @ ranks / ranks.sum())


def _notes_on_runs(paired: pd.DataFrame, left_out: int, measure: str) -> list[str]:
    notes = []
    for method, own in paired.groupby("method", sort=False):
        if lacking := own["figure"].isna().sum():
            failed = (own["status"] == "error").sum()
            of_them = f", of which {failed} failed" if failed else ""
            notes.append(
                f"{method} has no {_MEASURES[measure]} in {lacking} of {counted(len(own), 'run')}"
                f"{of_them}. Such a run trails one that has by 100%, and ties with another."
            )
    if left_out:
        notes.append(f"Left out, for lack of a partner: {counted(left_out, 'run')}.")
    if differing := (paired.groupby("instance")["problem_hash"].nunique() > 1).sum():
        notes.append(
            f"On {counted(differing, 'instance')}, the runs differ in their settings or in the "
            "changes to their model, and so did not solve the same problem."
        )
    return notes
