"""Hybrid technology against dedicated cells alone, the paper's challenger (section 4.2)."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from cellmodels.engine.run import Run
from cellmodels.errors import InputError
from cellmodels.methods.cmsd import budget
from cellmodels.problems.base import Evaluation
from cellmodels.problems.cmsd import Design, Instance

CmsdRun = Run[Instance, Design]


def challenged(method: Callable[[CmsdRun], object], run: CmsdRun, *, adopts: bool) -> None:
    """Run a method, and with the setting `challenger` run it on dedicated cells first.

    A dedicated design is a hybrid one too. With `adopts`, the method starts from it.
    """
    settings = run.instance.settings
    if not settings.challenger:
        method(run)
        return
    if settings.technology == "dedicated":
        raise InputError("challenger compares with technology=dedicated. Leave one of the two out.")
    with run.stage("challenger") as record:
        only = settings.model_copy(update={"technology": "dedicated"})
        rival = run.sub_run(
            replace(run.instance, settings=only), run.clock.share(budget.CHALLENGER)
        )
        rival.is_watched &= adopts
        rival.formulation = run.formulation
        if not (obstacles := run.problem.obstacles(rival.instance)):
            rival.take_simple_bound()
            method(rival)
        record.update(objective=rival.objective, bound=rival.reported_bound, stages=rival.stages)
        record["status"] = "infeasible" if obstacles else rival.status
    if rival.best is None:
        run.note(" ".join(["No design with dedicated cells was found.", *obstacles[:1]]))
    elif adopts:
        run.offer(rival.best.design)
    method(run)
    if run.best and rival.best:
        run.tables["technologies"] = _side_by_side(settings.technology, run.best, rival.best)


def _side_by_side(label: str, own: Evaluation[Design], rival: Evaluation[Design]) -> pd.DataFrame:
    """`improvement` is the paper's measure: by how many per cent dedicated is the greater."""
    table = pd.DataFrame(
        {
            "objective": [*own.terms, "overall"],
            label: [*own.terms.values(), own.objective],
            "dedicated": [*rival.terms.values(), rival.objective],
        }
    )
    base = table[label].where(table[label] > 0)
    return table.assign(improvement=100 * (table["dedicated"] - base) / base)
