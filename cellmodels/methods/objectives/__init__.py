"""Solving with several objectives: in order of rank, and for the Pareto front."""

from cellmodels.methods.objectives.baseline import after_paper
from cellmodels.methods.objectives.ranking import ranked

__all__ = ["after_paper", "ranked"]
