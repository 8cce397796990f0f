"""Models, bounds and the search against a dynamic program."""

from dataclasses import replace
from itertools import product

import pytest
from hypothesis import example, given
from pytest import approx

import cellmodels as cm
from tests.dcms.brute import Shop, optimum, shops
from tests.support import ANY_SOLVER, assert_is_solution

# The work changes cells, pauses, and comes back, while the fleet shrinks and grows again.
SHRINKING = Shop(
    routes={"p": [("A", 10), ("A", 25)], "q": [("A", 7)]},
    periods=dict.fromkeys("wxyz", (40, 20, 1)),
    demand=dict(zip(product("pq", "wxyz"), [120, 0, 35, 90, 90, 0, 400, 35], strict=True)),
    cells=["1", "2"],
    families=dict(zip(product("pq", "wxyz"), "11112222", strict=True)),
    fleet={("A", "w"): 3, ("A", "x"): 0, ("A", "y"): 2, ("A", "z"): 1},
    prices={},
    today={("A", "2"): 4},
)


@pytest.mark.parametrize("formulation", ["tight", "paper"])
@example(solver="highs", shop=SHRINKING)
@given(solver=ANY_SOLVER, shop=shops())
def test_each_formulation_proves_the_optimum(formulation, solver, shop):
    result = cm.solve(
        "dcms", shop.plant(), method="exact", formulation=formulation, solver=solver, threads=1
    )
    assert result.status == "optimal"
    assert (result.objective, result.bound) == approx((optimum(shop),) * 2, abs=1e-3)
    unmoved = optimum(shop, relocate=False)
    assert result.tables["saving"]["saving"][0] == approx(unmoved - optimum(shop), abs=1e-3)
    assert result.tables["moves"]["cost"].sum() == approx(result.terms["relocation"])


@pytest.mark.parametrize("relocate", [True, False])
@example(shop=SHRINKING)
@given(shop=shops())
def test_the_tight_relaxation_is_exact_and_the_printed_one_valid(relocate, shop):
    plant, best = shop.plant(), optimum(shop, relocate=relocate)
    how = {"relaxation": "lp", "relocate": relocate, "threads": 1}
    assert cm.bound("dcms", plant, **how).bound == approx(best, abs=1e-6)
    assert cm.bound("dcms", plant, formulation="paper", **how).bound <= best + 1e-6


@pytest.mark.parametrize("relocate", [True, False])
@example(shop=SHRINKING)
@given(shop=shops())
def test_the_search_gives_a_warm_start_near_the_optimum_and_a_valid_bound(relocate, shop):
    plant, best = shop.plant(), optimum(shop, relocate=relocate)
    result = cm.solve("dcms", plant, method="heuristic", relocate=relocate, threads=1)
    assert result.bound - 1e-6 <= best <= result.objective + 1e-6
    assert result.objective <= 1.02 * best + 1e-6
    for formulation in ("tight", "paper"):
        assert_is_solution("dcms", plant, result.design, formulation, relocate=relocate)


@given(shop=shops(most_parts=2, most_periods=2))
def test_without_families_the_bound_holds_for_all_families(shop):
    choices = product(shop.cells, repeat=len(shop.demand))
    best = min(
        optimum(replace(shop, families=dict(zip(shop.demand, cells, strict=True))))
        for cells in choices
    )
    assert cm.bound("dcms", shop.plant(families=False), threads=1).bound <= best + 1e-6


@given(shop=shops())
def test_formed_families_get_their_optimum_but_no_claim_of_one(shop):
    result = cm.solve("dcms", shop.plant(families=False), threads=1)
    formed = {(part, k): cell for part, k, cell in result.tables["families"].to_numpy()}
    assert result.objective == approx(optimum(replace(shop, families=formed)), abs=1e-3)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
