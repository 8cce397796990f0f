"""Models, bounds and searches against every design of tiny plants."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cellmodels as cm
from cellmodels.problems.cmsd.dissimilarity import dissimilarities
from tests.cmsd import plants
from tests.cmsd.plants import OBJECTIVES, all_outcomes, instance_of, make_plant, tiny_plants
from tests.support import SOLVERS, assert_is_solution

WEIGHTS = dict(zip(OBJECTIVES, (2, 1, 1, 3, 0.5), strict=True))


def optimum(case, **goal):
    """The plant, and its least objective; None if it has no design."""
    parts, machines, limits = case
    plant = make_plant(parts, machines, **limits, **goal)
    if goal["objective"] == "weighted":
        scales = instance_of(plant).goal.scales
        factors = {name: WEIGHTS[name] / scales[name] for name in OBJECTIVES}
    else:
        factors = {goal["objective"]: 1}
    caps = goal.get("caps", {})
    values = [
        sum(factor * outcome[name] for name, factor in factors.items())
        for outcome in all_outcomes(*case)
        if all(outcome[name] <= cap for name, cap in caps.items())
    ]
    return plant, min(values, default=None)


def assert_proves(result, best):
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.objective == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("objective", [*OBJECTIVES, "weighted"])
@settings(max_examples=8)
@given(tiny_plants())
def test_both_models_prove_the_optimum_and_no_relaxation_passes_it(objective, case):
    plant, best = optimum(case, objective=objective, weights=WEIGHTS)
    for formulation in ("tight", "paper"):
        result = cm.solve("cmsd", plant, method="exact", formulation=formulation, threads=1)
        assert_proves(result, best)
        if best is not None:
            assert_is_solution("cmsd", plant, result, formulation)
    if best is not None:
        for relaxation in ("pooled", "cliques", "lp"):
            assert cm.bound("cmsd", plant, relaxation=relaxation, threads=1).bound <= best + 1e-6


@settings(max_examples=24)
@given(
    tiny_plants(),
    st.sampled_from(["weighted", "weighted", "dissimilarity"]),
    st.sampled_from([{}, {}, {"intercell_moves": 0}, {"cost": 80}]),
)
def test_the_semidefinite_bound_never_passes_the_optimum(case, objective, caps):
    plant, best = optimum(case, objective=objective, weights=WEIGHTS, caps=caps)
    found = cm.bound("cmsd", plant, relaxation="semidefinite", time_limit=1)
    if best is not None:
        assert found.status != "infeasible"
        assert found.bound <= best + 1e-9


@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=6)
@given(tiny_plants(), st.sampled_from(["tight", "paper"]))
def test_every_solver_proves_the_weighted_optimum(solver, case, formulation):
    plant, best = optimum(case, objective="weighted", weights=WEIGHTS)
    options = {"formulation": formulation, "solver": solver, "threads": 1}
    assert_proves(cm.solve("cmsd", plant, method="exact", **options), best)


@settings(max_examples=15)
@given(tiny_plants())
def test_the_pooled_bound_for_large_plants_is_valid(case):
    plant, best = optimum(case, objective="dissimilarity")
    if best is not None:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("cellmodels.formulations.cmsd.tight._MOST_POOLED_PAIRS", 0)
            assert cm.bound("cmsd", plant, relaxation="pooled", threads=1).bound <= best + 1e-6


@settings(max_examples=20)
@given(
    tiny_plants(),
    st.sampled_from(["weighted", *OBJECTIVES]),
    st.sampled_from([{}, {"intercell_moves": 0}, {"cost": 80}]),
)
def test_the_search_finds_the_optimum_and_the_papers_method_never_beats_it(case, objective, caps):
    plant, best = optimum(case, objective=objective, weights=WEIGHTS, caps=caps)
    found = cm.solve("cmsd", plant, method="heuristic", threads=1)
    assert found.objective == pytest.approx(best, abs=1e-6)
    published = cm.solve("cmsd", plant, method="paper", threads=1)
    assert published.objective is None or published.objective >= best - 1e-6


def test_a_list_of_objectives_and_the_front_match_brute_force():
    limits = instance_of(plants.SMALL).settings.model_dump()
    outcomes = all_outcomes(plants.PARTS, plants.MACHINES, limits)
    names = ["variety_cost", "cost"]
    points = {tuple(round(outcome[name], 6) for name in names) for outcome in outcomes}
    front = {p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)}
    ranked = cm.solve("cmsd", plants.SMALL, objective=names, threads=1)
    assert (ranked.status, *(ranked.terms[name] for name in names)) == ("optimal", *min(points))
    found = cm.pareto("cmsd", plants.SMALL, objectives=names, threads=1).tables["front"]
    assert len(front) > 1
    assert set(map(tuple, found[names].round(6).to_numpy())) == front


operation_sets = st.sets(st.sampled_from("abcdefg"), min_size=1, max_size=4)


@settings(max_examples=80)
@given(st.lists(operation_sets, min_size=2, max_size=4), st.lists(operation_sets, max_size=6))
def test_dissimilarity_is_that_of_the_best_smallest_cell(parts, machines):
    fallbacks = [{operation} for operation in "abcdefg"]
    found = dissimilarities(parts, machines, fallbacks)
    for row, first in zip(found, parts, strict=True):
        expected = [plants.dissimilarity(first, other, machines, fallbacks) for other in parts]
        assert row == pytest.approx(expected)
