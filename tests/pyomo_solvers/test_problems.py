"""Every problem and method gives the same optimum on CBC and GLPK as on HiGHS, which each
problem's own tests check against brute force.
"""

import re
from dataclasses import replace

import numpy as np
import pyomo.core as pyo
import pytest

import cellmodels as cm
from tests.core.test_units import CASES, SIZES, assert_scales, solved
from tests.pyomo_solvers.programs import knapsack, solve
from tests.support import PROGRAMS, needs

QUICK = [case for case in CASES if case != "pfmcf balance"]


def plant_for(problem):
    return cm.generate(problem, **SIZES[problem])


@pytest.mark.parametrize("solver", PROGRAMS)
@pytest.mark.parametrize("case", QUICK)
def test_each_model_is_proven_in_a_small_currency(solver, case):
    assert_scales(case, 0, "money", 1e7, method="exact", solver=solver)


@pytest.mark.parametrize("solver", PROGRAMS)
@pytest.mark.parametrize("case", ["holonistic", "flowline", "efficacy", "traffic", "pfmcf", "shop"])
def test_branch_and_price_proves_the_optimum(solver, case):
    problem, generator, limits, _ = CASES[case]
    how = {"relaxation": "columns", "solver": solver, "threads": 1, "time_limit": 300}
    result = cm.bound(problem, plant_for(generator), **how, **limits)
    assert result.bound_source == f"columns on {solver}"
    assert result.bound == pytest.approx(solved(case, 0, method="exact").objective, rel=3e-6)


@pytest.mark.parametrize("solver", PROGRAMS)
def test_cliques_give_the_bound_that_they_give_on_highs(solver):
    how = {"relaxation": "cliques", "challenger": False, "threads": 1, "time_limit": 300}
    ours, theirs = (cm.bound("cmsd", plant_for("cmsd"), solver=s, **how) for s in (solver, "highs"))
    assert ours.bound == pytest.approx(theirs.bound, rel=3e-6)
    assert any(stage.get("rounds") for stage in ours.stages)


@pytest.mark.parametrize("solver", PROGRAMS)
@pytest.mark.parametrize("case", ["holonistic", "efficacy"])
def test_a_start_is_accepted_by_cbc_and_not_claimed_for_glpk(solver, case):
    problem, generator, limits, _ = CASES[case]
    how = {"method": "exact", "solver": solver, "start": solved(case, 0, method="exact")}
    result = cm.solve(problem, plant_for(generator), threads=1, time_limit=300, **how, **limits)
    assert {stage.get("start_accepted") for stage in result.stages} - {None} == {solver == "cbc"}


@pytest.mark.parametrize("solver", PROGRAMS)
def test_a_constraint_that_no_design_meets_is_infeasible(solver):
    built = cm.build("holonistic", plant_for("holonistic"), max_cells=3)
    objective = next(built.model.component_data_objects(pyo.Objective, active=True))
    best = solved("holonistic", 0, method="exact").objective
    built.model.too_good = pyo.Constraint(expr=objective.expr >= best + 1)
    assert built.solve(solver=solver, method="exact", threads=1).status == "infeasible"


@needs("glpk")
def test_a_solver_that_stops_ahead_of_the_limit_asks_for_more_time():
    plant = cm.generate("holonistic", parts=40, machines=12)
    result = cm.solve("holonistic", plant, solver="glpk", method="exact", time_limit=2.5)
    assert result.design or any("Raise the time limit" in note for note in result.notes)


@needs("cbc")
@needs("glpk")
def test_compare_takes_the_names_and_the_version_is_recorded():
    table = cm.compare("bma", "example:flowline", methods=["exact"], solvers=["CBC", "glpk"])
    assert set(table["objective"]) == {167}
    assert set(table["solver"]) == {"cbc", "glpk"}
    result = cm.solve("bma", "example:flowline", solver="GLPK", threads=1)
    assert result.provenance["solver"] == "glpk"
    assert re.fullmatch(r"\d+(\.\d+)+", result.provenance["versions"]["glpk"])


@needs("cbc")
def test_a_quadratic_model_is_refused_with_a_cure():
    with pytest.raises(cm.SolverError, match=r"CBC.*quadratic.*formulation="):
        solve(
            "cbc", replace(knapsack(), product_columns=np.array([[0, 1]]), product_cost=np.ones(1))
        )
