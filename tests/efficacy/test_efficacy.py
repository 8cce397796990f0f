from fractions import Fraction

import pandas as pd
import pyomo.core as pyo
import pytest
from hypothesis import given, settings

import cellmodels as cm
from tests.efficacy.brute import small_matrices
from tests.support import ANY_SOLVER, assert_is_solution, public_data

ROUTES = {"p": "BAC", "q": "BAB", "r": "DE", "s": "ECD"}
PLANT = cm.Plant(
    routings=pd.DataFrame(
        [(part, machine) for part, route in ROUTES.items() for machine in route],
        columns=["part", "machine"],
    ),
    parts=pd.DataFrame({"part": list(ROUTES), "demand": [5, 2, 1, 3]}),
)
DESIGN = {
    "cells": [
        {"parts": ["p", "q"], "machines": ["A", "B", "C"]},
        {"parts": ["r", "s"], "machines": ["D", "E"]},
    ]
}


def assert_solved(result, small):
    if small.optimum is None:
        assert result.status == "infeasible"
        assert "max_" in result.notes[0] or "min_machines" in result.notes[0]
    else:
        assert result.status == "optimal"
        assert result.objective == result.bound == pytest.approx(small.optimum, abs=1e-9)


def test_a_design_is_scored_and_its_faults_are_listed():
    result = cm.evaluate("efficacy", PLANT, DESIGN)
    assert result.objective == pytest.approx(9 / 11)
    assert result.terms == {"ones_inside": 9, "exceptional_elements": 1, "voids": 1}
    assert result.tables["exceptional_elements"].to_numpy().tolist() == [["s", 2, "C", 1]]
    assert result.tables["bottleneck_machines"]["machine"].tolist() == ["C"]
    assert result.tables["lines"].iloc[0].tolist() == [1, "B > A > C", 2, True]


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"max_cells": 1}, "max_cells is 1"),
        ({"min_machines": 3}, "Cell 2 has 2 machines"),
        ({"max_machines": 2}, "Cell 1 has 3 machines"),
    ],
)
def test_each_broken_limit_is_named(limits, words):
    assert words in cm.evaluate("efficacy", PLANT, DESIGN, **limits).violations[0]


def test_everything_must_be_placed_once_and_residual_cells_can_be_forbidden():
    design = {"cells": [DESIGN["cells"][0], {"parts": [], "machines": ["C", "D", "E"]}]}
    assert cm.evaluate("efficacy", PLANT, design, residual=False).violations == [
        "Part r is in no cell.",
        "Part s is in no cell.",
        "Machine C is assigned 2 times.",
        "Cell 2 has no parts; residual is false.",
    ]


def test_a_long_line_follows_the_flow():
    order = [f"M{number * 7 % 23}" for number in range(23)]
    plant = cm.Plant(routings=pd.DataFrame({"part": "p", "machine": order}))
    design = {"cells": [{"parts": ["p"], "machines": sorted(order)}]}
    line = cm.evaluate("efficacy", plant, design).tables["lines"].iloc[0]
    assert (line["backtracking"], line["proven"]) == (0, False)


def test_alternative_routes_all_count_unless_told_otherwise():
    every, first = (
        cm.solve("efficacy", "example:holonistic", routes=routes) for routes in ("all", "first")
    )
    table = cm.example("holonistic").tables["routings"]
    for result, rows in ((every, table), (first, table[table["route"] == "1"])):
        ones = result.terms["ones_inside"] + result.terms["exceptional_elements"]
        assert ones == len(rows[["part", "machine"]].drop_duplicates())
    assert "alternative routes" in every.notes[0]


@given(ANY_SOLVER, small_matrices())
def test_the_two_index_model_agrees_with_brute_force(solver, small):
    result = cm.solve("efficacy", small.plant, method="exact", solver=solver, threads=1)
    assert_solved(result, small)
    assert all(stage.get("start_accepted", True) for stage in result.stages)


@settings(max_examples=50)
@given(small_matrices())
def test_the_default_method_and_the_search_agree_with_brute_force(small):
    assert_solved(result := cm.solve("efficacy", small.plant), small)
    if result.design:
        assert result.stages[0]["objective"] == pytest.approx(small.optimum)
        assert_is_solution("efficacy", small.plant, result)


@pytest.mark.parametrize("relaxation", ["lp", "pairs"])
@settings(max_examples=20)
@given(small_matrices())
def test_each_relaxation_is_a_valid_bound(relaxation, small):
    if small.optimum is not None:
        assert (
            cm.bound("efficacy", small.plant, relaxation=relaxation).bound >= small.optimum - 1e-9
        )


def test_the_pair_bound_sees_planted_cells():
    plant = cm.generate("efficacy", parts=60, machines=20, cells=4)
    best = cm.solve("efficacy", plant, time_limit=600)
    assert best.status == "optimal"
    assert best.objective <= cm.bound("efficacy", plant, relaxation="pairs").bound < 0.9


def test_a_user_can_keep_two_machines_apart():
    built = cm.build("efficacy", PLANT)
    built.model.mine = pyo.Constraint(expr=built.model.together["D", "E"] == 0)
    result = built.solve()
    # Best is then {A, B, C; p, q}, {D; r} and {E; s}, or {A, B; p, q}, {C, D; s} and {E; r}.
    assert (result.status, result.objective) == ("optimal", pytest.approx(7 / 10))


@pytest.mark.parametrize("size", ["5x18", "8x12", "16x24", "20x20"])
@pytest.mark.parametrize("residual", [True, False])
def test_published_values_are_proven(size, residual):
    folder = public_data("incidence")
    table = pd.read_csv(folder / "published.csv")
    name, allowed, forbidden = table[table["file"].str.startswith(size)].iloc[0]
    result = cm.solve("efficacy", folder / name, residual=residual, time_limit=600)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(float(Fraction(allowed if residual else forbidden)))
