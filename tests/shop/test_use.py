"""The answer as an engineer meets it: its tables, its advice, its workbook and its report."""

import openpyxl
import pandas as pd
import pytest

import cellmodels as cm
from cellmodels.api.job import Job
from cellmodels.problems.shop import Design
from cellmodels.problems.shop.evaluate import load_design
from cellmodels.problems.shop.one_more import additions
from tests.report.cases import ODD_MACHINES, ODD_PARTS, Page
from tests.shop.brute import plant
from tests.support import example_design

QUICK = {"threads": 1, "time_limit": 600}
TWO_FAMILIES = {"p": "SAB", "q": "SCD"}
SINGLES = dict.fromkeys("ABCD", (1,))


def cells(*machines):
    return {"cells": [{"machines": list(own)} for own in machines]}


def test_a_work_centre_is_split_within_its_capacity():
    shop = plant({"p": "SA", "q": "SA", "r": "SB"}, {"S": (2, 10), "A": (1,), "B": (1,)}, [7, 4, 5])
    result = cm.solve("shop", shop, max_machines=2, **QUICK)
    assert (result.status, result.objective) == ("optimal", 4)
    loads = result.tables["loads"].query("machine == 'S'")
    assert sorted(loads["utilization"]) == pytest.approx([0.7, 0.9])
    assert result.tables["crossings"]["cause"].tolist() == ["capacity"]
    assert result.terms["parts_in_one_cell"] == 2


@pytest.mark.parametrize(
    ("routes", "design", "settings", "cause"),
    [
        (TWO_FAMILIES, cells("SAB", "CD"), {"max_machines": 3}, "too few copies"),
        ({"p": "SABC"}, cells("SA", "BC"), {"max_machines": 2}, "cell size"),
        ({"p": "SA", "q": "BC", "r": "AB"}, cells("SA", "BC"), {"max_machines": 2}, "cell size"),
        ({"p": "SA"}, cells("S", "A"), {"machines_apart": ["S", "A"]}, "a rule"),
        ({"p": "SA"}, cells("SA", "S") | {"operations": {"p": [2, 1]}}, {}, "no limit"),
    ],
)
def test_each_crossing_flow_has_its_cause(routes, design, settings, cause):
    saws = sum(cell["machines"].count("S") for cell in design["cells"])
    scored = cm.evaluate("shop", plant(routes, {"S": (saws,), **SINGLES}), design, **settings)
    assert not scored.violations
    assert scored.tables["crossings"]["cause"].tolist() == [cause]


def test_the_advice_gives_what_one_more_machine_saves_and_a_budget_then_buys_it():
    shop = plant(TWO_FAMILIES, {"S": (1, None, 40), **SINGLES}, [9, 5])
    result = cm.solve("shop", shop, max_machines=3, **QUICK)
    best = result.tables["one_more"].iloc[0]
    assert (best["machine"], best["price"], best["moves_saved"]) == ("S", 40, 5)
    richer = cm.solve("shop", shop, max_machines=3, budget=500, **QUICK)
    assert (richer.objective, richer.terms["spending"]) == (0, 40)
    front = cm.pareto("shop", shop, max_machines=3, **QUICK).tables["front"]
    assert front[["moves_between_cells", "spending"]].to_numpy().tolist() == [[5, 0], [0, 40]]


@pytest.mark.parametrize(
    ("prices", "budget"), [((33_333.33, 100_000.07), 33_333.33), ((1, 2_500_000), 0)]
)
def test_a_front_reaches_its_budget_whatever_the_prices(prices, budget):
    machines = {"A": (1, None, prices[0]), "B": (1, None, prices[1]), "C": (1,)}
    shop = plant({"p": "AB", "q": "AC"}, machines, [10, 7])
    front = cm.pareto("shop", shop, max_machines=2, budget=budget, **QUICK).tables["front"]
    assert front[["moves_between_cells", "spending"]].to_numpy().tolist() == [
        [7, 0],
        [0, prices[0]],
    ]


def test_a_front_begins_with_the_machines_that_the_shop_must_buy():
    shop = plant({"p": "AB", "q": "AC"}, {"A": (1, 10, 5), "B": (1, None, 9), "C": (1,)}, [10, 7])
    result = cm.pareto("shop", shop, max_machines=2, **QUICK)
    assert result.tables["front"][["moves_between_cells", "spending"]].to_numpy().tolist() == [
        [0, 5]
    ]
    assert cm.solve("shop", shop, max_machines=2, budget=1e308, **QUICK).terms["spending"] == 5


def test_each_promised_saving_is_reached_within_the_capacities():
    instance = Job.open("shop", "example:shop", {}).instance
    loading, _ = load_design(instance, Design(**example_design("shop", "best")))
    added = list(additions(loading))
    assert added
    for addition in added:
        after = addition.applied(loading)
        assert after.traffic == pytest.approx(loading.traffic - addition.saving)
        assert not after.overloaded


def test_one_more_machine_may_save_only_if_the_cells_are_formed_anew():
    shop = plant({"p": "SA", "q": "SB", "r": "BC"}, {"S": (1,), **SINGLES}, [9, 8, 1])
    table = cm.solve("shop", shop, max_machines=2, **QUICK).tables["one_more"].set_index("machine")
    assert table.loc["S", ["moves_saved", "how"]].tolist() == [7, "cells regrouped"]
    assert table.loc["S", "saved_in_full_cell"] == 8


def test_todays_departments_give_the_saving_the_moves_and_the_spares():
    today = {"cell": ["saws", "x", "x", "y", "y"], "move_cost": 3, "fixed": ["yes", *["no"] * 4]}
    shop = plant(TWO_FAMILIES, {"S": (3,), **SINGLES}, [9, 5], **today)
    result = cm.solve("shop", shop, max_machines=3, **QUICK)
    assert (result.baseline, result.objective, result.terms["machines_spare"]) == (14, 0, 1)
    # One cell forms around a fixed saw. The other saw cannot stay too, and that is said.
    assert "".join(sorted(result.tables["changes"]["machine"])) in ("ABS", "CDS")
    assert any("moves S, which is fixed" in note for note in result.notes)


def test_an_overloaded_shared_machine_is_named():
    shop = plant({"p": "AO"}, {"A": (1,), "O": (1, 5)}, [8])
    result = cm.solve("shop", shop, shared=["O"], **QUICK)
    assert result.design["operations"] == {"p": [1, None]}
    assert any("Shared O has a load of 8" in note for note in result.notes)


@pytest.mark.parametrize(
    ("design", "settings", "fault"),
    [
        (cells("SSAB", "SCD"), {}, "buys 1 S for 40; budget is 0"),
        (cells("SAB", "SACD"), {}, "has 2 of A, but the shop owns 1"),
        (cells("SAB", "SC"), {}, "No cell has D, which part q needs"),
        (cells("SABCD"), {}, "Cell 1 loads S with 14, but its 1 machine may carry 10"),
        (cells("SAB", "SCD") | {"operations": {"p": [1, 2, 1]}}, {}, "Cell 2 has no A"),
        (cells("SAB", "SCD"), {"machines_together": ["S", "A"]}, "Cell 2 has S without A"),
        (cells("SAB", "SCD"), {"machines_apart": ["S", "A"]}, "share cell 1"),
        (cells("SSAB", "CD"), {"max_machines": 3}, "Cell 1 has 4 machines"),
    ],
)
def test_the_referee_names_each_broken_limit(design, settings, fault):
    shop = plant(TWO_FAMILIES, {"S": (2, 10, 40), **SINGLES}, [9, 5])
    (violation,) = cm.evaluate("shop", shop, design, **settings).violations
    assert fault in violation


@pytest.mark.parametrize(
    ("more", "fault"),
    [
        ({"operations": {"p": [1, 1]}}, "2 steps, but its route has 3"),
        ({"operations": {"p": [1, 1, 3]}}, "in cell 3, but it has 2 cells"),
        ({"operations": {"x": [1]}}, "part 'x', which is not in the routings"),
        ({"routes": {"p": "7"}}, "the route '7', which it does not have"),
        ({"cells": [{"machines": {"S": 1}, "line": ["S", "A"]}]}, "no count of it"),
    ],
)
def test_a_design_that_cannot_be_scored_is_refused(more, fault):
    with pytest.raises(cm.InputError, match=fault):
        cm.evaluate("shop", plant(TWO_FAMILIES, {"S": (2,), **SINGLES}), cells("SAB", "SCD") | more)


def test_the_gear_shops_machines_alone_give_its_best_design():
    best = example_design("shop", "best")
    bare = {"cells": [{"machines": cell["machines"]} for cell in best["cells"]]}
    scored = cm.evaluate("shop", "example:shop", bare)
    assert (scored.objective, scored.violations) == (11_880, [])
    assert scored.tables["loads"]["utilization"].max() <= 0.9


def test_the_lagrangian_bound_lies_between_the_compact_models_and_the_optimum():
    shop = cm.generate("shop", seed=1, parts=10, machines=8, work_centres=5, alternatives=0.3)
    limits = {"max_machines": 3, "budget": 150_000, **QUICK}
    weak, strong = (
        cm.bound("shop", shop, relaxation=r, **limits).bound for r in ("lp", "lagrangian")
    )
    optimum = cm.solve("shop", shop, **limits)
    assert optimum.status == "optimal"
    assert weak < 0.5 * optimum.objective < strong <= optimum.objective


class TestWorkbook:
    @pytest.fixture
    def edit(self, tmp_path):
        """Gives a function that changes the cells of some rows, and scores the workbook."""
        routes = {"p": "SAOB", "q": ["SCD", "SD"]}
        shop = plant(routes, {"S": (2, 20), "O": (1,), **SINGLES}, [9, 5])
        design = cells("SAB", "SCD") | {"routes": {"q": "1"}}
        result = cm.evaluate("shop", shop, design, shared=["O"])
        result.save(tmp_path / "saved.json")

        def scored(sheet=None, column="cell", value=None, **where):
            cm.load(tmp_path / "saved.json").save(path := tmp_path / f"{sheet}.xlsx")
            book = openpyxl.load_workbook(path)
            head, *rows = book[sheet].iter_rows() if sheet else [()]
            for row in rows:
                fields = dict(zip((cell.value for cell in head), row, strict=True))
                if all(str(fields[key].value) == str(wanted) for key, wanted in where.items()):
                    fields[column].value = value
                    if "position" in fields:
                        fields["position"].value = 9
            book.save(path)
            return result, cm.evaluate("shop", shop, path)

        return scored

    def test_it_comes_back_as_it_was(self, edit):
        result, again = edit()
        assert again.design == result.design

    def test_a_moved_step_stays_where_it_was_put(self, edit):
        _, again = edit("design steps", value=2, part="p", step=1)
        assert (again.objective, again.design["operations"]["p"]) == (9, [2, 1, None, 1])

    def test_after_a_machine_is_moved_the_steps_are_chosen_again(self, edit):
        _, again = edit("design machines", value=2, machine="B")
        assert (again.objective, again.violations) == (9, [])
        assert any("chosen again" in note for note in again.notes)

    def test_a_changed_route_gets_new_steps(self, edit):
        _, again = edit("design parts", "route", 2, part="q")
        assert again.design["operations"]["q"] == [2, 2]

    def test_an_unknown_cell_is_named_with_its_row(self, edit):
        with pytest.raises(cm.InputError, match=r"'design steps', row 2.*no cell '7'"):
            edit("design steps", value=7, part="p", step=1)


def test_the_report_opens_with_the_answers_and_keeps_names_as_text(tmp_path):
    rows = [(part, k, 1) for n, part in enumerate(ODD_PARTS) for k in ODD_MACHINES[n % 3 :][:2]]
    machines = {"machine": ODD_MACHINES, "available": 2, "capacity": 4, "cell": ODD_PARTS[:4]}
    routings = pd.DataFrame(rows, columns=["part", "machine", "time"])
    shop = cm.Plant(routings=routings, machines=pd.DataFrame(machines))
    cm.solve("shop", shop, max_machines=1, **QUICK).save(tmp_path / "result.json")
    cm.load(tmp_path / "result.json").report(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert not {"script", "img", "b"} & page.tags
    named = [name for name in page.sections if name]
    assert named[:4] == ["summary", "floor", "changes", "crossings"]
    assert {"lines", "utilization"} <= set(named)
