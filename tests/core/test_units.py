"""Other units of money, time or volume scale the objective and change no status."""

from functools import cache

import pytest
from hypothesis import Phase, example, given, settings, strategies

import cellmodels as cm
from cellmodels.api.registry import PROBLEMS
from tests.pfmcf.brute import all_outcomes, plant_of

FIXED_COSTS = ("cost", "relocation_cost", "maintenance", "labor_cost", "budget", "min_cell_profit")
UNIT_COSTS = ("cost_rate", "margin", "intra_cost", "inter_cost")
CAPACITIES = ("capacity", "hours")
# The power of the factor on each column and setting. More volume comes with larger machines.
POWERS = {
    "money": dict.fromkeys(FIXED_COSTS + UNIT_COSTS, 1),
    "time": {**dict.fromkeys(("time", "load_time", *CAPACITIES), 1), "cost_rate": -1},
    "volume": dict.fromkeys(("demand", *CAPACITIES, *FIXED_COSTS), 1),
}
SIZES = {
    "holonistic": {"parts": 5, "machines": 4},
    "flowline": {"parts": 5, "machines": 4, "cells": 2},
    "dcms": {"parts": 6, "machines": 4, "cells": 2, "periods": 2},
    "cmsd": {"parts": 4, "operations": 4, "cells": 2},
    "pfmcf": {"parts": 5, "machines": 4},
    "traffic": {"parts": 8, "machines": 6, "hubs": 1},
    "shop": {"parts": 5, "machines": 6, "work_centres": 4},
    "efficacy": {"parts": 6, "machines": 5, "cells": 2},
}
COST, NONE = {"money": 1, "volume": 1}, {}
# A problem, its generator, its settings, and the power of each factor on its objective.
CASES = {
    "holonistic": ("holonistic", "holonistic", {"max_cells": 3}, COST),
    "flowline": ("flowline", "flowline", {}, COST),
    "pmedian": ("pmedian", "flowline", {}, NONE),
    "bma": ("bma", "flowline", {}, COST),
    "qap": ("qap", "flowline", {}, COST),
    "dcms": ("dcms", "dcms", {}, COST),
    "efficacy": ("efficacy", "efficacy", {}, NONE),
    "traffic": ("traffic", "traffic", {"max_machines": 3}, {"volume": 1}),
    "shop": ("shop", "shop", {"max_machines": 3}, {"volume": 1}),
    "cmsd": ("cmsd", "cmsd", {"challenger": False}, NONE),
    "pfmcf": ("pfmcf", "pfmcf", {}, NONE),
    "pfmcf balance": (
        "pfmcf",
        "pfmcf",
        {"objective": "between_cell_imbalance"},
        {"time": 2, "volume": 2},
    ),
}


def in_other_units(plant, quantity, factor):
    def scaled(name, value):
        power = POWERS[quantity].get(name)
        return value if power is None else value * factor**power

    tables = {
        name: table.apply(lambda column: scaled(column.name, column))
        for name, table in plant.tables.items()
    }
    limits = {
        problem: {name: scaled(name, value) for name, value in own.items()}
        for problem, own in plant.settings.items()
    }
    return cm.Plant(**tables, settings=limits)


@cache
def solved(case, seed, quantity="money", factor=1, **how):
    problem, generator, limits, _ = CASES[case]
    plant = in_other_units(cm.generate(generator, seed=seed, **SIZES[generator]), quantity, factor)
    return cm.solve(problem, plant, threads=1, time_limit=300, **limits, **how)


def assert_scales(case, seed, quantity, factor, **how):
    plain, other = solved(case, seed, method="exact"), solved(case, seed, quantity, factor, **how)
    assert other.status == plain.status, other.notes
    assert not [note for note in other.notes if "step failed" in note]
    # dcms rounds loads up to whole hours, as its paper does, so only money scales it exactly.
    if plain.objective is not None and (case != "dcms" or quantity == "money"):
        unit = factor ** CASES[case][3].get(quantity, 0)
        assert other.objective / unit == pytest.approx(plain.objective, rel=3e-6)


def test_every_problem_has_a_case():
    assert {problem for problem, *_ in CASES.values()} == set(PROBLEMS)


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=2, phases=[Phase.explicit, Phase.generate])
@example(quantity="money", exponent=7, method="auto")
@example(quantity="volume", exponent=7, method="exact")
@example(quantity="volume", exponent=-4, method="auto")
@given(
    quantity=strategies.sampled_from(["time", "money", "volume"]),
    exponent=strategies.sampled_from([7, *range(-4, 7)]),
    method=strategies.sampled_from(["auto", "exact"]),
)
def test_other_units_give_the_same_result(case, quantity, exponent, method):
    assert_scales(case, 0, quantity, 10.0**exponent, method=method)


@pytest.mark.parametrize("factor", [1e-4, 1e7])
def test_branch_and_price_gives_the_same_bound_in_any_money(factor):
    plant = in_other_units(cm.generate("holonistic", **SIZES["holonistic"]), "money", factor)
    result = cm.bound("holonistic", plant, relaxation="columns", max_cells=3, threads=1)
    assert result.bound_source == "columns on highs"
    optimum = solved("holonistic", 0, method="exact").objective
    assert result.bound / factor == pytest.approx(optimum, rel=3e-6)


def test_a_variance_of_loads_in_minutes_is_proven():
    plant = plant_of(
        ["A", "A", "B", "ACB", "A"],
        demand=[9462, 12575, 131392, 183586, 14451],
        time=[0.1872, 0.2514, 0.0696, 0.39, 0.0522, 0.5688, 0.2076],
        cost=[149000, 212000, 783000],
        capacity=[525600, 525600, 240000],
    )
    order = ["between_cell_imbalance", "skips"]
    result = cm.solve("pfmcf", plant, max_cells=3, objective=order, threads=1, time_limit=300)
    assert (result.status, "failed" in " ".join(result.notes)) == ("optimal", False)
    assert result.objective == pytest.approx(all_outcomes(plant, {"max_cells": 3})[order[0]].min())
