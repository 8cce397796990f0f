"""Cells whose machines move as demand changes, at the least cost (Padayachee & Bright 2016)."""

from cellmodels.problems.base import Problem
from cellmodels.problems.common.identity import cells_identity
from cellmodels.problems.common.shared import sharing
from cellmodels.problems.dcms.bounds import simple_bound
from cellmodels.problems.dcms.design import Design, neighbours
from cellmodels.problems.dcms.evaluate import evaluate
from cellmodels.problems.dcms.instance import Families, Instance
from cellmodels.problems.dcms.reading import make_instance
from cellmodels.problems.dcms.settings import Settings
from cellmodels.problems.dcms.shares import loosenings, obstacles
from cellmodels.problems.dcms.uses import uses

PROBLEM = Problem(
    name="dcms",
    sense="min",
    settings=Settings,
    design=Design,
    instance=sharing(make_instance),
    evaluate=evaluate,
    uses=uses,
    takes_first_routes=lambda _: True,
    shown=("cells", "periods", "saving"),
    identity=lambda _, design: tuple(cells_identity(period.cells) for period in design.periods),
    neighbours=neighbours,
    obstacles=obstacles,
    loosenings=loosenings,
    simple_bound=simple_bound,
)

__all__ = ["PROBLEM", "Design", "Families", "Instance", "evaluate"]
