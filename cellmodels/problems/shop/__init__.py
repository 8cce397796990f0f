"""Cells from the machines that a shop owns, with the least volume moving between them."""

from cellmodels.plant.today import has_counts_or_capacities
from cellmodels.problems.base import Problem
from cellmodels.problems.common.identity import cells_identity
from cellmodels.problems.shop.advice import baseline
from cellmodels.problems.shop.design import Cell, Design
from cellmodels.problems.shop.evaluate import evaluate
from cellmodels.problems.shop.fronts import trade_offs
from cellmodels.problems.shop.instance import Instance, Settings, make_instance
from cellmodels.problems.shop.limits import loosenings, obstacles, simple_bound
from cellmodels.problems.uses import Call, Use


def _uses(instance: Instance, call: Call) -> list[Use]:
    centres = [instance.centres[machine] for machine in instance.machines]
    return [
        Use(
            "shared machines_together machines_apart min_machines max_machines min_cells max_cells"
        ),
        Use(
            "max_utilization",
            unless=all(centre.capacity is None for centre in centres),
            because="no machine in a cell has both times and a capacity",
        ),
        Use(
            "budget",
            unless=all(centre.price is None for centre in centres),
            because="no machine in a cell has a price",
        ),
        Use(
            "machines.cost",
            unless=not instance.settings.budget and "spending" not in call.traded,
            because="the budget is 0, so prices only appear in the advice",
        ),
    ]


PROBLEM = Problem(
    name="shop",
    sense="min",
    settings=Settings,
    design=Design,
    instance=make_instance,
    evaluate=evaluate,
    uses=_uses,
    shown=("cells", "loads", "largest_crossings", "one_more"),
    identity=lambda _, design: cells_identity(design.cells, with_parts=False),
    obstacles=obstacles,
    loosenings=loosenings,
    simple_bound=simple_bound,
    baseline=baseline,
    trade_offs=trade_offs,
    comes_first=has_counts_or_capacities,
)

__all__ = ["PROBLEM", "Cell", "Design", "Instance", "evaluate"]
