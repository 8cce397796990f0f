"""Small suites, whose runs end by themselves."""

import time

import pandas as pd

import cellmodels as cm

PATIENCE = 240


def plant(parts):
    """Two machines that every part but the last uses, and a third for the last alone."""
    rows = [(f"p{part}", "a-b") for part in range(parts - 1)] + [("last", "c")]
    return cm.Plant(routings=pd.DataFrame(rows, columns=["part", "sequence"]))


def one_cell(instance):
    return {"cells": [{"parts": list(instance.uses), "machines": list(instance.machines)}]}


def one_cell_efficacy(parts):
    """The optimum is 1, with two cells."""
    return (2 * parts - 1) / (3 * parts)


def case(parts, method="exact", keywords=None, **fields):
    keywords = {"method": "exact", **(keywords or {})}
    return cm.Case(f"0{parts}", method, "efficacy", plant(parts), keywords, **fields)


def suite(*cases, timed=False):
    def summarise(rows):
        return {"seen": rows[["instance", "method"]]}

    return cm.Suite("small", "", lambda _: cases, summarise, time_limit=PATIENCE, timed=timed)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
