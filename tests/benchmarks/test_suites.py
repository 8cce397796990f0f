from collections import Counter
from dataclasses import replace
from itertools import combinations, islice

import pytest

import cellmodels as cm
from cellmodels.backends.solvers import SOLVERS
from cellmodels.benchmarks.plan import plan_runs
from cellmodels.benchmarks.rows import Rows
from cellmodels.benchmarks.suites import all_suites
from cellmodels.benchmarks.suites.holonistic_factorial import factorial_order

FACTORIAL, SOLVER_SUITE = (all_suites()[name] for name in ("holonistic-factorial", "solvers"))


def test_the_first_plants_of_the_factorial_are_balanced():
    order = list(factorial_order())
    assert len({(*levels.values(), seed) for levels, seed in order}) == len(order) == 96
    for step, together in ((2, 1), (16, 3), (32, 5)):
        for runs in range(step, 97, step):
            for names in combinations("ABCDE", together):
                counts = Counter(tuple(levels[n] for n in names) for levels, _ in order[:runs])
                assert set(counts.values()) == {runs // 2**together}
    assert len({(*map(levels.get, "ABCD"), seed) for levels, seed in order[:48]}) == 48


def test_the_factorial_tables_tell_optima_from_bounds():
    plan = plan_runs(FACTORIAL, None, 2, None, {"solver": "highs", "seed": 0})
    rows = Rows(FACTORIAL.name, plan, None)
    figures = [(90, 120), (100, 100), (95, 130), (104, 125), (150, 400), (180, 200)]
    for run, (objective, bound) in zip(plan, figures, strict=False):
        row = {"objective": objective, "bound": bound, "sense": "max", "status": "feasible"}
        row |= {"problem_hash": str("intercell" in run.case.keywords), "stage_2": 90}
        rows.add(run, row | {"rsp_objective": 100, "handling": 7})
    small, large, _, terms, _, stage_3 = FACTORIAL.summarise(rows.frame()).values()
    columns = ["best", "bound", "proven", "least_gap", "gap"]
    assert small.loc[0, columns].tolist() == pytest.approx([100, 100, True, 0.1, 0.1])
    assert large.iloc[0][columns].tolist() == pytest.approx([180, 200, False, 1 / 6, 0.25])
    assert large.iloc[0]["improvement"] == 50
    assert terms.loc[0, ["handling", "objective", "mean_gap"]].tolist() == [7, 95, 0.24]
    assert stage_3.loc[0, ["improved", "mean_gain"]].tolist() == [1, 5]


def test_the_factorial_measures_the_papers_stages():
    small = cm.generate("holonistic", parts=5, machines=3)
    cases = [replace(case, plant=small) for case in islice(FACTORIAL.cases(None), 0, 3, 2)]
    rows = cm.bench(replace(FACTORIAL, cases=lambda _: cases), time_limit=240).runs
    paper = rows.iloc[0]
    assert paper["rsp_status"] == "optimal"
    assert paper["rsp_objective"] + 1e-6 >= paper["objective"] == pytest.approx(paper["stage_2"])
    profit = rows["margin"] - rows["production"] - rows["handling"]
    assert rows["cell_profit"].tolist() == pytest.approx(profit.tolist())


def test_every_solver_proves_the_same_optimum_cold_and_warm():
    cases = [case for case in SOLVER_SUITE.cases(None) if case.instance == "pmedian example"]
    cases = [case for case in cases if case.keywords["solver"] in SOLVERS]
    found = cm.bench(replace(SOLVER_SUITE, cases=lambda _: cases, timed=False), time_limit=240)
    installed = sum(solver.installed for solver in SOLVERS.values())
    assert found.runs["status"].tolist() == ["optimal"] * 2 * installed
    assert found.runs["objective"].tolist() == pytest.approx([13.2833] * 2 * installed, abs=1e-4)
    assert found.runs["start_objective"].notna().tolist() == [False, True] * installed


def test_a_licence_refusal_is_a_row():
    if "at most" not in cm.solvers().set_index("solver").loc["cplex", "licence"]:
        pytest.skip("needs CPLEX under its size-limited licence")
    key = ("holonistic example", "cplex cold")
    cases = [case for case in SOLVER_SUITE.cases(None) if (case.instance, case.method) == key]
    found = cm.bench(replace(SOLVER_SUITE, cases=lambda _: cases), time_limit=240)
    assert found.runs["status"].tolist() == ["error"]
    verdicts = found.tables["seconds to a proof, or the gap at the time limit"]
    assert verdicts["cplex cold"].tolist() == ["refused"]


def test_the_time_limits_suite_runs_a_case_and_tells_an_overrun():
    suite = all_suites()["time-limits"]
    first = next(iter(suite.cases(None)))
    small = replace(first, plant=cm.generate("holonistic", parts=4, machines=3))
    runs = cm.bench(replace(suite, cases=lambda _: [small], timed=False), threads=1).runs
    assert runs.loc[0, ["method", "limit"]].tolist() == ["auto, 1 s", 1]
    assert runs.loc[0, "status"] != "error"
    made_up = runs.loc[[0, 0]].assign(seconds=[2.1, 4.2], method=["quick", "slow"])
    (table,) = suite.summarise(made_up.reset_index(drop=True)).values()
    row = table.loc[0, ["limits_kept", "worst_share_of_allowed", "worst_run"]]
    assert row.tolist() == ["1 of 2", pytest.approx(2), "slow"]


def test_the_suite_of_changed_models_sets_each_run_beside_the_solver_alone():
    suite = all_suites()["changed-traffic"]
    small = cm.generate("traffic", parts=20, machines=9)
    chosen = [case for case in suite.cases(None) if case.factors["added"] == "floor space"]
    cases = [replace(case, plant=small) for case in chosen[:2]]
    found = cm.bench(replace(suite, cases=lambda *_: cases, timed=False), time_limit=240)
    (row,) = found.tables["by plant"].to_dict("records")
    assert row["objective"] == row["alone_objective"] > cm.solve("traffic", small).objective
    assert found.tables["by change"]["proven"].tolist() == ["1 of 1"]
