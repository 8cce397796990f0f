import numpy as np
import pytest

import cellmodels as cm
from cellmodels.problems.holonistic.floor import centre_distances, place_cells
from tests.holonistic.brute import Small
from tests.support import example_design

# x makes A-B-B-A-B and y makes B-C. A unit of either earns 100 before production.
PLANT = Small(
    parts={"x": (10, 100, 2, 5), "y": (10, 100, 3, 1)},
    routes={"x": [[(k, 1, 1) for k in "ABBAB"]], "y": [[("B", 1, 1), ("C", 1, 3)]]},
    machines={"A": (50, 1, 100), "B": (70, 1, 35), "C": (90, 0, 100)},
    settings={"max_cells": 2},
).plant
APART = {"cells": [{"parts": ["x"], "line": ["A", "B"]}, {"parts": ["y"], "line": ["B", "C"]}]}
VISITING = {
    "cells": [
        {"parts": ["x"], "line": ["A", "B"], "machines": {"B": 2}},
        {"parts": ["y"], "line": ["C"], "visits": {"y": {"cell": 1, "steps": [1]}}},
    ]
}


def score(design, **settings):
    return cm.evaluate("holonistic", PLANT, design, **settings)


@pytest.mark.parametrize(
    ("line", "handling"), [("ABC", 20), ("BAC", 2 * 20 + 30), ("ACB", 3 * 20 + 30)]
)
def test_only_staying_or_going_to_the_next_machine_is_free(line, handling):
    result = score({"cells": [{"parts": ["x", "y"], "line": list(line)}]})
    assert result.terms == {
        "margin": 2000,
        "production": 90,
        "handling": handling,
        "investment": 160,
    }
    assert result.design["cells"][0]["machines"] == {"A": 1, "B": 2, "C": 1}


def test_a_visited_cell_gets_margin_as_it_bears_production_cost():
    result = score(VISITING, intercell=True)
    # y's first step is a quarter of its cost. Its own cell pays for the crossing.
    assert list(result.tables["cells"]["profit"]) == [1000 - 50 - 20 + 250 - 10, 750 - 30 - 10]
    assert result.tables["from_to"].iloc[0, :5].tolist() == [1, 2, 10, 1, 10]
    assert result.tables["floor"]["area"].tolist() == [4, 1]
    assert (
        "Cell 2 has a profit of 710.00"
        in score(VISITING, intercell=True, min_cell_profit=711).violations[0]
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"max_cells": 1}, "2 cells; max_cells is 1"),
        ({"max_machines": [2, 1]}, "Cell 2 has 2 machines; max_machines is 1"),
        ({"min_cell_profit": [931, 0]}, "Cell 1 has a profit of 930.00"),
        ({"min_utilization": {"C": 0.11}}, "Cell 2 uses 0.1 of machine C"),
    ],
)
def test_each_broken_limit_is_named(settings, words):
    result = score(APART, **settings)
    assert result.status == "infeasible"
    assert [words in violation for violation in result.violations] == [True]


def test_a_limit_that_is_just_met_is_met():
    limits = {"max_machines": 2, "min_cell_profit": 930, "min_utilization": 0.1}
    assert score(APART, **limits).status == "feasible"


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ({"parts": ["x"], "line": ["A", "B"]}, "Part y is in no cell"),
        ({"parts": ["x", "y", "y"], "line": ["A", "B", "C"]}, "Part y is assigned 2 times"),
        ({"parts": ["x", "y"], "line": ["A", "B"]}, "lacks machine C, which part y needs"),
        ({"parts": ["x", "y"], "line": ["A", "B", "C", "A"]}, "machine A 2 times"),
        ({"parts": ["x", "y"], "line": ["A", "B", "C"], "machines": {"B": 1}}, "1 of machine B"),
    ],
)
def test_each_broken_rule_is_named(cell, words):
    assert words in " ".join(score({"cells": [cell]}).violations)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ({"parts": ["z"], "line": ["A"]}, "part 'z'"),
        ({"parts": ["x"], "line": ["a"]}, "Did you mean 'A'"),
        ({"parts": ["x"], "line": ["A"], "routes": {"x": "9"}}, "route for part 'x'"),
        ({"parts": ["x"], "line": ["A"], "visits": {"x": {"cell": 4, "steps": [1]}}}, "to cell 4"),
        ({"parts": ["x"]}, r"cells\[0\].line"),
    ],
)
def test_a_design_that_cannot_be_scored_is_an_error(cell, words):
    with pytest.raises(cm.InputError, match=words):
        score({"cells": [cell]})


def test_a_bound_for_independent_cells_is_refused_with_visits():
    with pytest.raises(cm.InputError, match="independent cells only"):
        cm.bound("holonistic", PLANT, relaxation="rsp", intercell=True)


def test_stage_3_spares_a_purchase_by_a_visit():
    plant = Small(
        parts=dict.fromkeys("xyz", (1, 100, 1, 2)),
        routes={p: [[(k, 1, 1) for k in r]] for p, r in {"x": "AB", "y": "CB", "z": "CC"}.items()},
        machines=dict.fromkeys("ABC", (50, 1, 10)),
        settings={"max_cells": 2, "max_machines": 2, "intercell": True},
    ).plant
    result = cm.solve("holonistic", plant, method="paper")
    values = {stage["name"]: stage["objective"] for stage in result.stages}
    assert (values["stage 2"], values["stage 3"]) == (294 - 50, 294 - 2)
    assert result.bound >= result.objective == 292


def test_craft_puts_cells_that_trade_side_by_side():
    cost = np.zeros((5, 5))
    cost[0, 4] = cost[1, 3] = 10
    sizes = [(2, 1)] * 5
    distance = centre_distances(place_cells(sizes, cost, width=10), np.array(sizes))
    assert (distance[0, 4], distance[1, 3]) == (2, 2)


def test_cells_on_the_floor_do_not_overlap():
    design = example_design("holonistic", "table6")
    floor = cm.evaluate("holonistic", "example:holonistic", design, intercell=True).tables["floor"]
    squares = [
        (cell.x + along, cell.y + across)
        for cell in floor.itertuples()
        for along in range(cell.length)
        for across in range(cell.depth)
    ]
    assert len(set(squares)) == len(squares) == floor["area"].sum()
