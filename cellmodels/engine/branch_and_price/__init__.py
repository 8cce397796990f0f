"""Branch-and-price, for any problem whose designs are sets of cells.

A column is a whole cell. The master is a set partitioning model, and the problem's pricing routine
finds columns by their reduced cost. Everything here maximises, so a column improves the master if
its reduced cost is positive. docs/bounds.md explains the method.
"""

from cellmodels.engine.branch_and_price.decomposition import BranchingRules, Column, Decomposition
from cellmodels.engine.branch_and_price.restricted import Charges, Restrictable
from cellmodels.engine.branch_and_price.schedule import branch_and_price, warm_up_pricing

__all__ = [
    "BranchingRules",
    "Charges",
    "Column",
    "Decomposition",
    "Restrictable",
    "branch_and_price",
    "warm_up_pricing",
]
