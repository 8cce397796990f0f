"""A run stops at a design that is good enough, and claims no more than it has proven."""

import math

import pytest

import cellmodels as cm
from tests.instruments.plants import has_note, six_machines, solve_six
from tests.support import PROGRAMS, SOLVERS, cli_json, with_solvers

OPTIMUM = 10890  # of the traffic example


@pytest.mark.parametrize("solver", [*SOLVERS, *PROGRAMS, *with_solvers("appsi_highs")])
def test_a_solver_is_stopped_before_its_proof(solver):
    how = {"method": "exact", "formulation": "assignment", "solver": solver, "threads": 1}
    result = cm.solve("traffic", "example:traffic", max_machines=6, target=13_000, **how)
    assert result.bound < OPTIMUM <= result.objective <= 13_000
    assert (result.status, result.stages[0]["status"]) == ("feasible", "stopped")
    assert has_note(result, "stopped at the target of 13000")
    assert not has_note(result, "Interrupted")


def test_a_maximum_stops_in_the_search():
    result = cli_json("solve", "holonistic", "example:holonistic", "--target", 10_000)
    assert result["objective"] >= 10_000
    assert (result["status"], result["provenance"]["target"]) == ("feasible", 10_000)
    assert [stage["name"] for stage in result["stages"]] == ["search"]


def test_a_start_that_meets_it_needs_no_step():
    start = {"cells": [{"machines": list("ABC")}, {"machines": list("DEF")}]}
    result = solve_six(start=start, target=7)
    assert (result.objective, result.stages) == (7, [])


def test_one_that_cannot_be_met_changes_nothing():
    result = solve_six(target=0)
    assert (result.status, result.objective) == ("optimal", 7)
    assert has_note(result, "the bound shows that no design meets it")


def test_a_sub_run_stops_with_its_parent():
    result = cm.solve("dcms", "example:dcms", target=1e9)
    assert has_note(result, "stopped at the target")
    assert "never moving" not in [stage["name"] for stage in result.stages]


def test_a_built_model_holds_the_design():
    built = cm.build("traffic", "example:traffic")
    result = built.solve(target=13_000)
    assert result.status == "feasible"
    assert built.result().objective == result.objective <= 13_000


def test_for_a_bound_it_is_the_bound_that_counts():
    result = cm.bound("traffic", "example:traffic", target=5000, threads=1)
    assert 5000 <= result.bound < OPTIMUM
    assert has_note(cm.bound("traffic", six_machines(), max_machines=3, target=8), "was not met.")


@pytest.mark.parametrize("target", [math.nan, math.inf, "7", True])
def test_it_must_be_a_number(target):
    with pytest.raises(cm.InputError, match="a value of the objective"):
        solve_six(target=target)
