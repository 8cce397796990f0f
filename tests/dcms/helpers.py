"""The paper's example, as the dcms tests use it."""

import cellmodels as cm
from tests.support import example_design

FREE, FIXED = cm.example("dcms"), cm.example("dcms-fixed-families")
TABLE_4 = example_design("dcms-fixed-families", "table4")
PROTOTYPES = [[1, 2, 6, 7, 8, 9, 10, 11, 12], [1, 2, 3, 4, 5, 6, 7, 8, 9, 12]]


def stage(result, name):
    return next(record for record in result.stages if record["name"] == name)


def changed(plant, **tables):
    return cm.Plant(**plant.tables | tables, settings=plant.settings)
