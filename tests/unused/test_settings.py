"""Every setting of every problem takes effect, or is named as unused and then changes nothing."""

import sys
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd
import pytest

import cellmodels as cm
from cellmodels.advice import for_caller
from cellmodels.api.registry import PROBLEMS, find_toolkit
from cellmodels.methods import traffic
from cellmodels.problems.base import Record
from cellmodels.problems.uses import Call
from tests.unused.plants import QUICK, TABLES, shop

RULES = {"machines_together": [["K", "L"]], "machines_apart": [["K", "N"]], "shared": ["M"]}
SIZES = {"min_machines": 1, "max_machines": 3, "budget": 500, "shared": ["M"]}
LOADS = {"min_utilization": 0.001, "max_utilization": 0.9}
WALKS = {"theta": 0.5, "mu": 0.2, "iterations": 2, "max_steps": 5, "layouts": 2}
GENETIC = {"population": 6, "mutation_rate": 0.2, "stall_generations": 3, "max_generations": 5}
FORMING = {"max_cells": 2, "clustering": "genetic", "fuzziness": 3, "border": 0.1, **GENETIC}
FORMING |= {"balance": "exact"}
BEAM = {"threshold": 10, "fuzziness": 1.5, "lower_fuzziness": False, "fuzzy_tolerance": 1e-3}
BEAM |= {"beam_width": 2, "child_width": 1, "machine_filter": 2, "part_filter": 2}
BEAM |= {"move_limit": 2, "iterations": 2}
WAGES = {"labor_cost": 50, "operator_ratio": 3, "supplementary_ratio": 0.5}
CODES = {"attributes": {"nominal": ["shape"]}, "design_weight": 0.5, "disjoint_penalty": 3}
SUM = {"weights": {"investment": 1, "skips": 2}, "scales": {"skips": 9}}
PROTOTYPES = [["K", "L"], ["M", "N"]]
UNPLACED = "families placement machines.available"
ALL_FIXED = {"machines": TABLES["machines"].assign(fixed="yes")}
TWO_ROUTES = {
    "routings": pd.concat(
        [TABLES["routings"].assign(route=1), TABLES["routings"].head(2).assign(route=2)]
    )
}


@dataclass
class Case:
    problem: str
    settings: dict
    unused: object = ""
    """Names in a string or a dict."""
    method: str = "heuristic"
    without: str = ""
    tables: dict = field(default_factory=dict)
    has_start: bool = False

    @property
    def idle(self):
        return set(self.unused.split() if isinstance(self.unused, str) else self.unused)

    @cached_property
    def outcome(self):
        """The result under all of the settings, and those of them that any code read."""
        with pytest.MonkeyPatch.context() as patch:
            read = watch_settings(patch, self.settings)
            return self.solve(self.settings), read

    def solve(self, settings):
        plant = shop(self.without, **self.tables)
        start = None
        if self.has_start:
            start = cm.solve(self.problem, plant, method="heuristic", **QUICK, **self.settings)
        return cm.solve(self.problem, plant, method=self.method, start=start, **QUICK, **settings)


CASES = [
    Case("traffic", RULES | {"max_machines": 3, "max_cells": 3, "min_cells": 2}),
    Case("traffic", {"min_machines": 2}),
    Case("shop", RULES | SIZES | {"max_cells": 3, "min_cells": 2, "max_utilization": 0.9}),
    Case(
        "shop",
        {"budget": 500, "max_utilization": 0.9},
        "budget max_utilization",
        without="machines.cost machines.capacity",
    ),
    Case("shop", {}),
    Case(
        "efficacy",
        RULES | {"min_machines": 1, "max_machines": 3, "max_cells": 3, "min_cells": 2},
    ),
    Case("efficacy", {"objective": "exceptions", "residual": False, "routes": "first"}, "routes"),
    Case("efficacy", {"routes": "first"}, tables=TWO_ROUTES),
    Case("flowline", SIZES | {"cells": 2, "max_parts": 3}),
    Case("bma", SIZES | {"cells": 2, "max_parts": 3}, without="families"),
    Case("bma", SIZES | {"cells": 3, "max_parts": 1}, "cells max_parts"),
    Case("pmedian", {"cells": 2, "max_parts": 3, "measure": "sequence", "shared": ["M"]}),
    Case("pmedian", {"cells": 2, "measure": "similarity", "shared": ["M"]}, "shared"),
    Case("pmedian", {"cells": 2, "measure": "similarity", "shared": ["M", "N"]}),
    Case("qap", {"cell": "1", "shared": ["M"], "machines": ["K", "L"]}),
    Case("qap", {"parts": ["A"], "layout": "floor", "metric": "euclidean", "handling_cost": 2}),
    Case(
        "holonistic",
        {"max_cells": 2, "max_machines": 4, "min_cell_profit": 1, "min_utilization": 0.001}
        | {"intercell": True, "floor_width": 9, **WALKS},
        WALKS,
    ),
    Case("holonistic", WALKS, WALKS, "auto"),
    Case("holonistic", WALKS, method="paper"),
    Case("holonistic", WALKS, "layouts", "paper", has_start=True),
    Case("dcms", FORMING | {"availability": 0.5, "relocate": False}, without=UNPLACED),
    Case("dcms", FORMING | {"cells": 3, "shared": ["M"]}, "max_cells", without=UNPLACED),
    Case("dcms", {"max_cells": 3}, "max_cells", without="families"),
    Case("dcms", FORMING | {"cells": 2, "max_share": 0.9}, FORMING),
    Case("dcms", {"cells": 3, "prototypes": [*PROTOTYPES, ["K"]]}, "cells prototypes"),
    Case("dcms", FORMING | {"max_share": 0.6}, FORMING, without=UNPLACED),
    Case("dcms", {"max_share": 0.6, "prototypes": PROTOTYPES}, "prototypes", without=UNPLACED),
    Case("dcms", FORMING, FORMING, without=UNPLACED, has_start=True),
    Case(
        "dcms",
        FORMING | {"prototypes": PROTOTYPES},
        [*GENETIC, "max_cells", "clustering"],
        without=UNPLACED,
    ),
    Case(
        "dcms", GENETIC | {"balance": "none", "border": 0.4}, [*GENETIC, "border"], without=UNPLACED
    ),
    Case("dcms", GENETIC, method="paper", without=UNPLACED),
    Case(
        "dcms", {"availability": 0.1, "relocate": False}, "availability relocate", tables=ALL_FIXED
    ),
    Case(
        "cmsd",
        {"max_cells": 2, "max_machines": 5, "work_at_home": True, "throughput": "demand"}
        | {"challenger": True, "caps": {"cost": 1e6}, **LOADS, **WAGES, **BEAM}
        | {"weights": {"cost": 1, "throughput_time": 1}, "scales": {"cost": 9}},
        BEAM,
    ),
    Case("cmsd", BEAM | WAGES | {"max_cells": 2, "objective": "dissimilarity"}, method="paper"),
    Case(
        "cmsd",
        {"objective": "dissimilarity", "throughput": "demand", "weights": {"cost": 1}, **WAGES},
        [*WAGES, "throughput", "weights"],
    ),
    Case("cmsd", {"operator_ratio": 3}, "operator_ratio"),
    Case(
        "cmsd",
        WAGES | {"technology": "dedicated", "threshold": 3, "iterations": 2, "max_cells": 2},
        "operator_ratio threshold",
        "paper",
    ),
    Case(
        "cmsd",
        WAGES | {"technology": "dedicated", "objective": "cost"},
        "operator_ratio supplementary_ratio",
    ),
    Case(
        "pfmcf",
        CODES | SUM | LOADS | {"threshold": 0.5, "max_machines": 4, "max_copies": 2, "shared": "M"},
    ),
    Case("pfmcf", SUM | {"objective": "skips", "caps": {"investment": 1e6}}, SUM),
    Case(
        "pfmcf",
        CODES | {"cells": 2, "max_cells": 3, "threshold": 0.5, "similarity": "scm"},
        [*CODES, "max_cells", "threshold", "similarity"],
    ),
    Case(
        "pfmcf",
        CODES | {"max_cells": 2, "objective": ["design_dissimilarity", "sequence_dissimilarity"]},
        "design_weight",
    ),
    Case("pfmcf", CODES | {"cells": 2, "normalization": "max"}, method="paper"),
    Case(
        "pfmcf",
        CODES | {"cells": 2, "normalization": "max", "similarity": "scm"},
        "normalization disjoint_penalty",
        "paper",
    ),
    Case(
        "pfmcf",
        CODES | {"cells": 2, "similarity": "scm", "design_weight": 1},
        "similarity disjoint_penalty",
        "paper",
    ),
    Case("pfmcf", CODES | {"design_weight": 0}, "attributes"),
    Case(
        "pfmcf",
        {"design_weight": 0.5, "normalization": "max"},
        "design_weight normalization",
        "paper",
    ),
]


def watch_settings(monkeypatch, names):
    """Collect those of these settings that any code reads, but for the code that declares uses."""
    read = set()

    def spy(record, name):
        if name in names and sys._getframe(1).f_code.co_name != "uses":
            read.add(name)
        return object.__getattribute__(record, name)

    monkeypatch.setattr(Record, "__getattribute__", spy)
    return read


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.problem)
def test_a_setting_is_read_or_else_is_named_and_changes_nothing(case):
    result, read = case.outcome
    assert result.design is not None
    named = [note for note in result.notes if note.startswith("Settings that played no part")]
    assert case.settings.keys() - case.idle <= read
    assert case.settings.keys() & set(result.unused) - {"similarity"} == case.idle - {"similarity"}
    assert {name for name in case.settings if named and f" {name}" in named[0]} >= case.idle
    assert bool(named) == bool(case.idle)
    if case.idle:
        plain = case.solve({k: v for k, v in case.settings.items() if k not in case.idle})
        assert (plain.objective, plain.design) == (result.objective, result.design)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_setting_has_a_case_in_which_it_takes_effect(problem):
    cases = [case for case in CASES if case.problem == problem]
    used = {name for case in cases for name in case.settings.keys() - case.idle}
    assert used == find_toolkit(problem).problem.settings.model_fields.keys()


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_condition_that_switches_a_setting_off_has_a_case(problem):
    cases = [case for case in CASES if case.problem == problem]
    said = " ".join(note for case in cases for note in case.outcome[0].notes)
    plant = shop(cases[0].without)
    instance = cm.instance(problem, plant, **cases[0].settings)
    uses = find_toolkit(problem).problem.uses(instance, Call(plant, None, ()))
    reasons = {f"({for_caller(use.because)})" for use in uses if use.because}
    # Only `evaluate` and `bound` leave out the challenger, and a test below covers that.
    expected = {"(no comparison with dedicated cells was made)"} if problem == "cmsd" else set()
    assert {reason for reason in reasons if reason not in said} == expected


def test_a_setting_that_its_problem_does_not_declare_is_unused(monkeypatch):
    forgetful = replace(traffic.TOOLKIT.problem, uses=lambda *_: ())
    monkeypatch.setattr(traffic, "TOOLKIT", replace(traffic.TOOLKIT, problem=forgetful))
    assert "max_cells" in cm.solve("traffic", shop(), max_cells=3, **QUICK).unused


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_settings_of_a_result_come_back_whole_with_none_unused(problem):
    plant = shop("similarity")
    needed = {"cells": 2} if problem in ("flowline", "pmedian") else {}
    needed |= {"objective": "skips"} if problem == "pfmcf" else {}
    result = cm.solve(problem, plant, method="heuristic", **QUICK, **needed)
    again = cm.evaluate(problem, plant, result.design, **result.provenance["settings"])
    assert again.unused == result.unused
    assert not set(again.unused) & set(result.provenance["settings"])


def test_the_papers_settings_count_where_it_gives_auto_its_start():
    result = cm.solve("cmsd", shop(), max_cells=1, beam_width=2, **QUICK)
    assert result.stages[0]["name"] == "paper"
    assert "beam_width" not in result.unused


def test_scoring_a_design_runs_no_method():
    found = cm.solve("cmsd", shop(), method="heuristic", challenger=True, max_cells=1, **QUICK)
    assert "challenger" not in found.unused
    assert "challenger" in cm.evaluate("cmsd", shop(), found).unused


def test_a_front_uses_what_its_objectives_need():
    how = {"objective": "skips", "cells": 2, "method": "heuristic", **QUICK}
    assert "machines.cost" in cm.solve("pfmcf", shop(), **how).unused
    front = cm.pareto("pfmcf", shop(), objectives=["investment", "skips"], points=2, **how)
    assert "machines.cost" not in front.unused


def test_a_built_model_uses_the_settings_that_formed_its_families():
    built = cm.build("dcms", shop(UNPLACED), fuzziness=3, population=6)
    for result in (built.solve(**QUICK), built.result()):
        assert [name for name in ("fuzziness", "population") if name in result.unused] == [
            "population"
        ]


def test_each_row_of_a_comparison_names_what_its_method_left_unused():
    table = cm.compare("holonistic", shop(), methods=["heuristic", "paper"], theta=0.5, **QUICK)
    said = 'theta (method="paper" did not run)'
    assert [said in note for note in table["note"]] == [True, False]


def test_a_setting_of_the_plant_counts_as_given():
    plant = cm.Plant(**TABLES, settings={"bma": {"max_parts": 2}})
    assert "max_parts" in cm.bound("bma", plant, **QUICK).unused


def test_bma_strikes_the_shared_machines_that_it_inherits_from_flowline():
    plant = cm.Plant(**TABLES, settings={"flowline": {"cells": 2, "shared": ["M"]}})
    inherited, lifted = (cm.solve("bma", plant, **QUICK, **s) for s in ({}, {"shared": None}))
    assert inherited.design == cm.solve("bma", shop(), shared=["M"], **QUICK).design
    assert inherited.provenance["settings"]["shared"] == ["M"]
    assert any("M" in cell["machines"] for cell in lifted.design["cells"])
