"""The default method for pfmcf."""

from cellmodels.clock import Clock
from cellmodels.heuristics.pfmcf.pricing import can_price
from cellmodels.heuristics.search import THOROUGH, WARM_START
from cellmodels.methods.columns import solve_by_cells
from cellmodels.methods.pfmcf.columns import Cells
from cellmodels.methods.refining import solve_with_cuts
from cellmodels.methods.run import Run
from cellmodels.methods.searching import search
from cellmodels.methods.standard import worth_building
from cellmodels.problems.pfmcf import Design, Instance

PfmcfRun = Run[Instance, Design]


def auto(run: PfmcfRun) -> None:
    """Search and bound by whole cells. The compact model takes what that leaves open."""
    if can_price(run.instance):
        solve_by_cells(run, Cells, fallback=_without_columns)
    _without_columns(run, run.clock)


def column_bound(run: PfmcfRun) -> None:
    if can_price(run.instance):
        solve_by_cells(run, Cells)
    else:
        run.notes.append("There are too many parts or machine types to price cells.")


def _without_columns(run: PfmcfRun, clock: Clock) -> None:
    """Also for where families can be very large, so that pricing never ends."""
    modelled = worth_building(run)
    if not (run.decided or clock.expired):
        search(run, clock.share(0.4 if modelled else 1), WARM_START if modelled else THOROUGH)
    if not (run.decided or clock.expired) and (modelled or run.best is None):
        solve_with_cuts(run, clock, prove=run.best is not None)
