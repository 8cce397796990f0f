"""Column generation with branching, for any problem whose designs are sets of cells.

docs/bounds.md explains the method. The engine maximises.
"""

from cellmodels.methods.columns.base import Column, Decomposition, Rules
from cellmodels.methods.columns.schedule import solve_by_cells

__all__ = ["Column", "Decomposition", "Rules", "solve_by_cells"]
