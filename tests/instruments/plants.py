"""Small plants for the tests of the instruments."""

import pandas as pd

import cellmodels as cm

EXAMPLES = dict.fromkeys(("efficacy", "pmedian", "bma", "qap"), "flowline")
"""For the problems that have no example of their own name."""
ROUTES = {"a": "ABC", "b": "BCD", "c": "DEF", "d": "FE", "e": "AF"}


def six_machines(demands=(9, 5, 7, 3, 2)):
    rows = [(p, step, m) for p, route in ROUTES.items() for step, m in enumerate(route, start=1)]
    return cm.Plant(
        routings=pd.DataFrame(rows, columns=["part", "step", "machine"]),
        parts=pd.DataFrame({"part": list(ROUTES), "demand": demands}),
    )


def solve_six(**keywords):
    """The optimum is 7: A, B and C against the rest, which cuts 5 of part b and 2 of part e."""
    return cm.solve("traffic", six_machines(), **{"max_machines": 3, "threads": 1, **keywords})


def has_note(result, words):
    return any(words in note for note in result.notes)
