"""Shops' tables as they keep them, and the shops that have no design."""

import pandas as pd
import pytest

import cellmodels as cm
from tests.shop.brute import plant
from tests.support import cli, public_data

QUICK = {"threads": 1, "time_limit": 600}


def frame(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split(","))


def centres(source, **settings):
    found = cm.instance("shop", source, **settings).centres
    return {name: centre.owned for name, centre in found.items()}


def said(result, *phrases):
    return any(all(phrase in note for phrase in phrases) for note in result.notes)


ELIGIBLE = frame(
    "Part,Op,Eligible Machines,Time",
    ("p", 1, "Saw 1/Saw 2", 1),
    ("p", 2, "Lathe A/Lathe B/Lathe C", 2),
    ("q", 1, "Saw 1/Saw 2", 1),
    ("q", 2, "Mill", 3),
    ("q", 3, "Saw 1/Saw 2", 1),
)


def test_routings_alone_are_one_machine_of_each_kind():
    routings = frame("part,sequence", ("p", "A > B > C"), ("q", "A > B"))
    result = cm.solve("shop", cm.Plant(routings=routings), max_machines=2, **QUICK)
    assert (result.status, result.objective) == ("optimal", 1)
    assert result.design["operations"] == {"p": [1, 1, 2], "q": [1, 1]}
    assert said(result, "Cell 2 (C) is a cell of one machine", "min_machines=2")


def test_machines_that_are_eligible_for_the_same_operations_are_pooled():
    shop = cm.Plant(routings=ELIGIBLE)
    assert centres(shop) == {"Saw": 2, "Lathe": 3, "Mill": 1}
    result = cm.solve("shop", shop, max_machines=2, **QUICK)
    assert result.objective == 0 and "routes" not in result.design
    assert said(result, "pooled", "Saw (2), Lathe (3)")
    by_name = {"cells": [{"machines": ["Saw 1", "Lathe B"]}, {"machines": ["Saw 2", "Mill"]}]}
    assert cm.evaluate("shop", shop, by_name).design["cells"][0]["machines"] == {
        "Saw": 1,
        "Lathe": 1,
    }


def test_machines_that_differ_in_work_time_or_capacity_stay_apart():
    special = pd.concat([ELIGIBLE, frame(",".join(ELIGIBLE), ("r", 1, "Lathe C", 2))])
    assert centres(cm.Plant(routings=special)) == {"Saw": 2, "Lathe": 2, "Lathe C": 1, "Mill": 1}
    slower = ELIGIBLE.astype({"Time": object})
    slower.loc[0, "Time"] = "1/2"
    assert "Saw" not in centres(cm.Plant(routings=slower))
    names = ["Saw 1", "Saw 2", "Lathe A", "Lathe B", "Lathe C", "Mill"]
    machines = pd.DataFrame({"machine": names, "capacity": [9, 8, 9, 9, 9, 9]})
    result = cm.solve("shop", cm.Plant(routings=ELIGIBLE, machines=machines), **QUICK)
    assert said(result, "Saw 1, Saw 2 can do the same operations, but are not one work centre")


@pytest.mark.parametrize("shared", [["Saw"], ["Saw 1", "Saw 2"]])
def test_a_pool_is_shared_by_its_name_or_by_those_of_its_machines(shared):
    assert cm.instance("shop", cm.Plant(routings=ELIGIBLE), shared=shared).settings.shared == [
        "Saw"
    ]


def test_a_rule_on_one_of_several_like_machines_holds_for_that_one_alone():
    shop, rule = cm.Plant(routings=ELIGIBLE), {"machines_apart": ["Saw 1", "Mill"]}
    assert centres(shop, **rule).keys() == {"Saw 1", "Saw 2", "Lathe", "Mill"}
    assert cm.solve("shop", shop, max_machines=2, **rule, **QUICK).objective == 0


TYPED = frame(
    "Machine,Machine Type,Capacity,Dept",
    ("L1", "Lathe", 10, "x"),
    ("L2", "Lathe", 12, "y"),
    ("M", "Mill", 10, "x"),
    ("D", "Drill", 10, "y"),
)


def test_machines_of_a_type_are_pooled_and_keep_their_departments():
    routings = frame("part,sequence,time", ("p", "L2 > M", "1 > 1"), ("q", "L1 > D", "1 > 1"))
    shop = cm.Plant(routings=routings, machines=TYPED)
    assert centres(shop) == {"Lathe": 2, "Mill": 1, "Drill": 1}
    result = cm.solve("shop", shop, max_machines=2, **QUICK)
    assert (result.objective, result.terms["machines_moved"]) == (0, 0)
    assert said(result, "Lathe differ in capacity") and said(result, "of one type are pooled")
    with pytest.raises(
        cm.InputError, match="'L1', which is one machine of the work centre 'Lathe'"
    ):
        cm.instance("shop", shop, shared=["L1"])


def test_a_pool_without_a_design_says_which_capacity_it_assumed():
    routings = frame("part,machine,time", ("p", "L1", 10))
    rows = [("L1", "L", 12, 1), ("L2", "L", 1, 1), ("L3", "L", 0, 0)]
    machines = frame("machine,type,capacity,available", *rows)
    result = cm.solve("shop", cm.Plant(routings=routings, machines=machines), **QUICK)
    assert said(result, "At 1 a machine") and said(result, "each has the least of them")


def test_routings_may_name_the_types_of_a_list_of_single_machines():
    routings = frame("part,sequence", ("p", "Lathe > Mill"), ("q", "Lathe > D"))
    shop = cm.Plant(
        routings=routings, machines=TYPED.rename(columns={"Machine Type": "Work Center"})
    )
    table = shop.tables["machines"].set_index("machine")
    assert table["available"].to_dict() == {"Lathe": 2, "Mill": 1, "D": 1}
    assert table["capacity"]["Lathe"] == 10
    assert [("Capacity" in warning, "Dept" in warning) for warning in shop.warnings] == [
        (True, False),
        (False, True),
    ]


def test_a_purchase_price_is_a_machines_price_only_in_the_machines_table():
    assert cm.instance("shop", "example:shop").centres["Saw"].price == 45_000
    routings = frame("part,machine,Purchase Price", ("p", "A", 3), ("q", "A", 4))
    assert "machines" not in cm.Plant(routings=routings).tables
    machines = frame("machine,Price,Purchase Price", ("A", 7, 9))
    assert cm.Plant(routings=routings, machines=machines).tables["machines"]["cost"][0] == 7


@pytest.mark.parametrize("problem", ["shop", "traffic"])
def test_with_a_load_size_moves_count_trips_and_loads_count_pieces(problem):
    routings = frame("part,sequence,time,demand,Load Size", ("p", "A > B", "2 > 3", 100, 40))
    result = cm.solve(problem, cm.Plant(routings=routings), max_machines=1, **QUICK)
    assert result.objective == 2.5
    assert sorted(result.tables["machines"]["load"]) == [200, 300]


def test_a_load_size_for_each_operation_is_not_a_parts():
    routings = frame("part,machine,Load Size", ("p", "A", 5), ("p", "Furnace", 200))
    shop = cm.Plant(routings=routings)
    assert "differs among a part's rows" in shop.notes[0]
    assert cm.solve("shop", shop, max_machines=1, **QUICK).objective == 1


def test_every_path_of_a_log_counts_and_has_its_own_cells():
    rows = [("p", "long", k, 30) for k in "ABC"] + [("p", "short", k, 10) for k in "AD"]
    machines = frame("machine,available", ("A", 2), ("B", 1), ("C", 1), ("D", 1))
    shop = cm.Plant(routings=frame("part,route,machine,route_volume", *rows), machines=machines)
    result = cm.solve("shop", shop, max_machines=3, **QUICK)
    assert result.design["operations"] == {"p": {"long": [1, 1, 1], "short": [2, 2]}}
    assert cm.evaluate("shop", shop, result).objective == 0


@pytest.mark.parametrize(("count", "fault"), [(1.5, "not a whole number"), (-1, "is negative")])
def test_a_fractional_or_negative_count_is_an_error_that_names_its_row(tmp_path, count, fault):
    (tmp_path / "routings.csv").write_text("part,machine\np,A\np,B\n")
    (tmp_path / "machines.csv").write_text(f"machine,Number of Machines\nA,1\nB,{count}\n")
    with pytest.raises(cm.InputError, match=f"row 3, column 'Number of Machines'.*{fault}"):
        cm.solve("shop", tmp_path)


@pytest.mark.parametrize(
    ("machines", "settings", "phrases"),
    [
        ({"A": (2, 10)}, {}, ["A has a load of 32", "needs 4 machines", "owns 2"]),
        ({"A": (2, 10, 5)}, {"budget": 9}, ["needs 4 machines", "2 more costs 10"]),
        ({"A": (2, 20)}, {"max_utilization": 0.5}, ["At 10 a machine", "needs 4 machines"]),
        ({"A": (0,)}, {}, ["A has work that needs 1 machine", "owns 0"]),
        ({"A": (1, 0)}, {}, ["A has a load of 32, but a capacity of 0"]),
        ({"A": (9, 10)}, {"max_machines": 2}, ["Step 1 of part p", "3 machines in one cell"]),
        (
            {"A": (1,)},
            {"machines_together": ["A", "B"], "machines_apart": ["A", "B"]},
            ["machines_apart separates A and B"],
        ),
        (
            {"A": (4, 10)},
            {"max_machines": 3, "max_cells": 1},
            ["needs 5 machines", "max_cells to 2"],
        ),
    ],
)
def test_a_shop_without_a_design_says_why(machines, settings, phrases):
    shop = plant({"p": "AB", "q": "A"}, machines | {"B": (1,)}, demand=[25, 7])
    result = cm.solve("shop", shop, **settings, **QUICK)
    assert result.status == "infeasible"
    assert said(result, *phrases), result.notes


def test_a_load_that_fills_its_machines_exactly_fits():
    shop = plant({"p": "A", "q": "A", "r": "A"}, {"A": (1, 0.9)}, demand=[3, 3, 3], time=0.1)
    assert cm.solve("shop", shop, **QUICK).status == "optimal"


def test_a_price_of_zero_is_no_price():
    shop = plant({"p": "AB", "q": "AC"}, {"A": (1, None, 0), "B": (1, None, 4), "C": (1,)})
    result = cm.solve("shop", shop, max_machines=2, budget=1, **QUICK)
    assert result.objective == 1 and said(result, "A, C has no price above zero")


def test_check_names_shop_first_only_for_counts_or_capacities_and_traffic_points_to_it(tmp_path):
    assert cm.check("example:shop")["problem"][0] == "shop"
    assert cm.check("example:traffic")["problem"][0] != "shop"
    (tmp_path / "routings.csv").write_text("part,machine,time,capacity\np,A,9,2\n")
    verdicts = cli("check", tmp_path).output.split("\n\n")[1]
    assert verdicts.startswith("shop: infeasible")
    how = {"method": "heuristic", **QUICK}
    assert said(cm.solve("traffic", tmp_path, **how), "The problem shop splits")
    assert not said(cm.solve("traffic", "example:traffic", **how), "The problem shop")


@pytest.mark.slow
def test_the_gear_shop_by_machine_is_the_gear_shop():
    settings = cm.example("shop").settings["shop"]
    pooled = cm.instance(
        "shop", public_data("work-centres") / "gear-shop-by-machine.xlsx", **settings
    )
    whole = cm.instance("shop", "example:shop")
    assert [(p.machines, p.weight) for p in pooled.paths] == [
        (p.machines, p.weight) for p in whole.paths
    ]
    for name in whole.machines:
        ours, theirs = pooled.centres[name], whole.centres[name]
        assert (ours.owned, ours.capacity, ours.price) == (
            theirs.owned,
            theirs.capacity,
            theirs.price,
        )
