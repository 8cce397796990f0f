import pytest
from hypothesis import given, settings

import cellmodels as cm
from tests.holonistic.brute import small_plants
from tests.support import ANY_SOLVER, assert_is_solution


def assert_solved(result, small):
    if small.optimum is None:
        assert result.status == "infeasible"
        assert result.design is None
        assert any(limit in " ".join(result.notes) for limit in small.settings)
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(small.optimum, abs=1e-6)
        assert result.bound == pytest.approx(small.optimum, rel=2e-6, abs=1e-6)


@pytest.mark.parametrize("formulation", ["paper", "tight"])
@settings(max_examples=40)
@given(ANY_SOLVER, small_plants())
def test_formulations_agree_with_brute_force(formulation, solver, small):
    result = cm.solve(
        "holonistic", small.plant, method="exact", formulation=formulation, solver=solver, threads=1
    )
    assert_solved(result, small)


@settings(max_examples=30)
@given(ANY_SOLVER, small_plants(intercell=True))
def test_the_intercell_model_agrees_with_brute_force(solver, small):
    assert_solved(cm.solve("holonistic", small.plant, method="exact", solver=solver), small)


@pytest.mark.parametrize("intercell", [False, True])
def test_the_default_method_agrees_with_brute_force(intercell):
    @given(small_plants(intercell))
    def agrees(small):
        assert_solved(cm.solve("holonistic", small.plant), small)

    agrees()


@pytest.mark.parametrize("intercell", [False, True])
def test_the_search_finds_the_optimum_and_it_is_a_solution_of_each_model(intercell):
    @given(small_plants(intercell))
    def finds(small):
        result = cm.solve("holonistic", small.plant, method="heuristic")
        assert result.objective == pytest.approx(small.optimum, abs=1e-6)
        if result.design:
            for formulation in ["tight"] if intercell else ["tight", "paper"]:
                assert_is_solution("holonistic", small.plant, result, formulation)

    finds()


@pytest.mark.parametrize(
    ("relaxation", "how", "intercell"),
    [
        ("lp", "tight", False),
        ("lp", "paper", False),
        ("rsp", None, False),
        ("rsp-no-two-cycles", None, False),
        ("pooled", None, False),
        ("columns", None, False),
        ("lp", None, True),
        ("pooled", None, True),
    ],
)
def test_each_relaxation_is_a_valid_bound(relaxation, how, intercell):
    @given(small_plants(intercell))
    def holds(small):
        if small.optimum is not None:
            result = cm.bound("holonistic", small.plant, relaxation=relaxation, formulation=how)
            assert result.bound >= small.optimum - 1e-6
            assert relaxation in result.bound_source or result.bound == pytest.approx(small.optimum)

    holds()


@pytest.mark.parametrize("money", [1e-10, 1e6])
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_unit_of_money_does_not_change_the_optimum(money, method):
    plant = cm.generate("holonistic", parts=8, machines=4, seed=1)
    tables, limits = plant.tables, plant.settings["holonistic"]
    tables["routings"]["cost_rate"] *= money
    tables["parts"][["margin", "intra_cost"]] *= money
    tables["machines"]["cost"] *= money
    limits = {**limits, "min_cell_profit": limits["min_cell_profit"] * money}
    result = cm.solve("holonistic", cm.Plant(**tables), method=method, **limits)
    assert result.status == "optimal"
    assert result.objective / money == pytest.approx(cm.solve("holonistic", plant).objective)
