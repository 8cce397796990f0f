"""Cells with the least volume moving between them."""

from cellmodels.problems.base import Problem
from cellmodels.problems.common.identity import cells_identity
from cellmodels.problems.traffic.design import Cell, Design
from cellmodels.problems.traffic.evaluate import evaluate
from cellmodels.problems.traffic.instance import Instance, Settings, make_instance
from cellmodels.problems.traffic.limits import loosenings, obstacles, simple_bound, trade_offs
from cellmodels.problems.traffic.loading import baseline
from cellmodels.problems.uses import Use

PROBLEM = Problem(
    name="traffic",
    sense="min",
    settings=Settings,
    design=Design,
    instance=make_instance,
    evaluate=evaluate,
    uses=lambda *_: [
        Use("shared machines_together machines_apart min_machines max_machines min_cells max_cells")
    ],
    shown=("cells", "little_used", "crossings", "changes"),
    identity=lambda _, design: cells_identity(design.cells, with_parts=False),
    obstacles=obstacles,
    loosenings=loosenings,
    simple_bound=simple_bound,
    baseline=baseline,
    trade_offs=trade_offs,
)

__all__ = ["PROBLEM", "Cell", "Design", "Instance", "evaluate"]
