"""The model, the search, the referee and the ties, against all designs of small random shops."""

from collections import Counter
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cellmodels as cm
from tests.shop import brute
from tests.support import ANY_SOLVER, assert_is_solution

QUICK = {"threads": 1, "time_limit": 600}


@st.composite
def shops(draw):
    """Up to five machines and a budget for one more, with revisits, choices and rules."""
    route = st.text("ABC", min_size=2, max_size=3)
    routes = {
        "p": draw(st.lists(route, min_size=1, max_size=2)),
        "q": draw(route),
        "r": draw(st.text("ABCS", min_size=1, max_size=3)),
    }
    counts = draw(st.permutations(draw(st.sampled_from([(2, 2, 1), (2, 1, 1), (3, 1, 0)]))))
    capacity, price = st.sampled_from([None, 900, 1400, 2000]), st.sampled_from([None, 3e4, 5e4])
    machines = {k: (n, draw(capacity), draw(price)) for k, n in zip("ABC", counts, strict=True)}
    demand = [draw(st.sampled_from([0, 300, 300, 450.5, 700])) for _ in routes]
    today = [draw(st.sampled_from(["x", "y", None])) for _ in "AB"]
    plant = brute.plant(routes, machines | {"S": (1,)}, demand, cell=[*today, "y", None])
    optional = {
        "min_machines": st.just(2),
        "min_cells": st.integers(2, 3),
        "max_cells": st.integers(2, 3),
        "machines_together": st.just([["A", "B"]]),
        "machines_apart": st.just([["B", "C"]]),
        "max_utilization": st.just(0.75),
    }
    limits = {"max_machines": draw(st.integers(2, 3)), "budget": draw(st.sampled_from([0, 5e4]))}
    for name in draw(st.lists(st.sampled_from(list(optional)), max_size=2)):
        limits[name] = draw(optional[name])
    return plant, limits | {"shared": ["S"]}


def fewest_moved(instance, cells):
    """Try every way to form the cells in today's departments, or elsewhere."""
    places = [*instance.today.cells, *[Counter()] * len(cells)]
    staying = max(
        sum((Counter(cell) & place).total() for cell, place in zip(cells, chosen, strict=True))
        for chosen in permutations(places, len(cells))
    )
    placed = sum(map(Counter, cells), Counter())
    return sum(min(count, instance.centres[k].owned) for k, count in placed.items()) - staying


def best_of(instance):
    """The least traffic, then spending, then machines moved; and the cells of each placement."""
    found = []
    for cells in brute.placements(instance):
        traffic = min((value for value, _ in brute.ways(instance, cells)), default=None)
        found.append((traffic, cells))

    def spending(cells):
        placed = sum(map(Counter, cells), Counter())
        centres = instance.centres
        return sum(
            max(0, n - centres[k].owned) * (centres[k].price or 0) for k, n in placed.items()
        )

    least = min((value for value, _ in found if value is not None), default=None)
    ties = [cells for value, cells in found if value is not None and value == least]
    ranks = [(least, spending(cells), fewest_moved(instance, cells)) for cells in ties]
    return min(ranks, default=None), found


@settings(max_examples=30)
@given(shops(), ANY_SOLVER, st.sampled_from(["auto", "exact"]))
def test_a_proof_has_the_least_traffic_then_spending_then_moves(case, solver, method):
    plant, limits = case
    best, _ = best_of(cm.instance("shop", plant, **limits))
    result = cm.solve("shop", plant, method=method, solver=solver, **QUICK, **limits)
    if best is None:
        assert result.status == "infeasible"
        return
    terms = result.terms
    assert result.status == "optimal"
    assert (result.objective, terms["spending"], terms["machines_moved"]) == pytest.approx(best)
    assert_is_solution("shop", plant, result.design, **limits)


@given(shops())
def test_the_search_alone_finds_the_least_traffic(case):
    plant, limits = case
    best, _ = best_of(cm.instance("shop", plant, **limits))
    result = cm.solve("shop", plant, method="heuristic", **QUICK, **limits)
    assert result.objective == (best and pytest.approx(best[0]))


@given(shops(), st.randoms(use_true_random=False))
def test_from_machines_alone_the_referee_derives_the_best_operations(case, random):
    plant, limits = case
    _, placements = best_of(cm.instance("shop", plant, **limits))
    feasible = [pair for pair in placements if pair[0] is not None]
    some = [random.choice(pool) for pool in (placements, feasible, feasible[::-1][:3]) if pool]
    for traffic, cells in some:
        design = {"cells": [{"machines": cell} for cell in cells]}
        scored = cm.evaluate("shop", plant, design, **limits)
        assert bool(scored.violations) == (traffic is None)
        assert traffic is None or scored.objective == pytest.approx(traffic)


@settings(max_examples=6)
@given(shops(), st.sampled_from(["spending", "cell_size"]))
def test_a_complete_front_has_the_least_traffic_under_each_limit(case, against):
    plant, limits = case
    instance = cm.instance("shop", plant, **limits)
    if against == "spending" and not any(centre.price for centre in instance.centres.values()):
        against = "cell_size"
    limits |= {"budget": 5e4}
    name, values = (
        ("budget", (0, 3e4, 5e4)) if against == "spending" else ("max_machines", (1, 2, 3))
    )
    expected = []
    for value in (v for v in values if v <= limits[name]):
        best, _ = best_of(cm.instance("shop", plant, **limits | {name: value}))
        if best and (not expected or best[0] < expected[-1][0]):
            expected.append((best[0], value))
    result = cm.pareto("shop", plant, objectives=[against], **QUICK, **limits)
    front = result.tables.get("front")
    found = (
        []
        if front is None
        else list(zip(front["moves_between_cells"], front[against], strict=True))
    )
    assert found == expected
    assert not found or result.status == "optimal"


@pytest.mark.parametrize("seed", range(3))
def test_with_single_machines_and_no_capacities_shop_and_traffic_prove_the_same(seed):
    plant = cm.generate("traffic", seed=seed, parts=30, machines=12, hubs=1, alternatives=0.2)
    limits = [{}, {"shared": ["M1"], "machines_apart": ["M2", "M3"]}, {"min_machines": 3}][seed]
    ours, theirs = (
        cm.solve(problem, plant, max_machines=4, **QUICK, **limits)
        for problem in ("shop", "traffic")
    )
    assert (ours.status, ours.objective) == ("optimal", theirs.objective)
    assert theirs.status == "optimal"
