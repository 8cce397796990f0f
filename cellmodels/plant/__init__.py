"""A plant's tables, read and checked. This layer knows no problem."""

from cellmodels.plant.plant import Plant
from cellmodels.plant.routings import Route
from cellmodels.plant.sources import example, read
from cellmodels.plant.table import Table

__all__ = ["Plant", "Route", "Table", "example", "read"]
