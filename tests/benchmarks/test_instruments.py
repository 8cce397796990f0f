"""The paired test, the LaTeX tables and the plots of traces, on figures worked out by hand."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import cellmodels as cm
from cellmodels.benchmarks.convergence import draw_convergence, draw_time_to_target
from cellmodels.benchmarks.profiles import time_ratios


def benchmark(objectives, sense="min", **columns):
    """`objectives` has, by method, a list for each instance with each seed's value or None."""
    runs = pd.DataFrame(
        {"instance": f"i{number}", "method": method, "seed": seed, "objective": value}
        for method, instances in objectives.items()
        for number, values in enumerate(instances)
        for seed, value in enumerate(values)
    ).astype({"objective": float})
    status = np.where(runs["objective"].isna(), "unknown", "feasible")
    usual = {"status": status, "bound": np.nan, "best_gap": 0.015, "seconds": 2.0}
    return cm.Benchmark(
        "s", runs.assign(sense=sense, **usual | {"problem_hash": "h"} | columns), {}, [], True
    )


def by_every_choice_of_signs(leads):
    sizes = [abs(lead) for lead in leads if lead]
    rank = {s: sum(t < s for t in sizes) + (sizes.count(s) + 1) / 2 for s in sizes}
    seen = sum(np.sign(lead) * rank[abs(lead)] for lead in leads if lead)
    sums = [
        np.dot(signs, [rank[s] for s in sizes]) for signs in product((1, -1), repeat=len(sizes))
    ]
    return np.mean(np.abs(sums) >= abs(seen)), seen / sum(rank[s] for s in sizes)


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("leads", [[1, 2, -3, 4, 5, 6, 0, 7], [2, 2, -2, 5, 5, 0, 0, 9, -1], [-4]])
def test_the_p_value_is_that_of_enumeration_in_any_sense_and_unit(leads, sense):
    pairs = [(100 - max(lead, 0), 100 + min(lead, 0)) for lead in leads]
    scales = [10.0 ** (3 * n - 6) * (1 if sense == "min" else -1) for n in range(len(leads))]
    values = [[[pair[side] * k] for pair, k in zip(pairs, scales, strict=True)] for side in (0, 1)]
    found = benchmark(dict(zip("ab", values, strict=True)), sense)
    test, mirrored = found.test("a", "b"), found.test("b", "a")
    assert (test.pvalue, test.rank_biserial) == pytest.approx(by_every_choice_of_signs(leads))
    assert test.mean_lead == pytest.approx(np.mean(leads) / 100) == -mirrored.mean_lead
    assert (test.ties, test.wins) == (leads.count(0), sum(lead > 0 for lead in leads))
    assert (mirrored.pvalue, mirrored.losses) == (pytest.approx(test.pvalue), test.wins)


def test_seeds_add_no_pairs_unless_there_is_one_plant_or_runs_are_asked_for():
    found = benchmark({"a": [range(1, 8)] * 2, "b": [[10] * 7] * 2})
    test = found.test("a", "b")
    assert (test.unit, test.wins, test.pvalue) == ("instance", 2, 0.5)
    assert "with 2, p cannot be below 0.5" in str(test)
    assert found.test("a", "b", unit="run").pvalue < 0.002
    alone = benchmark({"a": [range(1, 8)], "b": [[10] * 7]}).test("a", "b")
    assert (alone.unit, alone.pvalue) == ("run", 2 / 2**7)
    assert alone.notes == ["The pairs are runs, so this says nothing about other plants."]


def test_a_run_without_a_design_loses_and_one_without_a_partner_is_named():
    found = benchmark({"a": [[None], [None], [5, None], [1], [3]], "b": [[9], [None], [10], [2]]})
    found.runs.loc[found.runs["objective"] == 1, "status"] = "infeasible"
    test = found.test("a", "b")
    assert test.pairs["lead"].tolist() == [-1, 0, (0.5 - 1) / 2, -1]
    assert "a has no design in 4 of 5 runs" in str(test) and "partner: 1 run" in str(test)


def test_rounding_errors_and_the_same_values_on_other_seeds_are_ties():
    test = benchmark({"a": [[1e9], [0], [3, 7]], "b": [[1e9 + 1], [1e-15], [7, 3]]}).test("a", "b")
    assert (test.ties, test.pvalue, test.mean_lead) == (3, 1, 0)
    assert "nothing to test" in str(test)


def test_a_tighter_bound_and_a_quicker_proof_lead():
    both = {"a": [[9]], "b": [[9]]}
    for sense, lead in (("min", 0.5), ("max", -0.5)):
        assert (
            benchmark(both, sense, bound=[8, 4]).test("a", "b", measure="bound").mean_lead == lead
        )
    for status, lead in ((["optimal"] * 2, 0.75), (["feasible", "optimal"], -1)):
        found = benchmark(both, "max", seconds=[1, 4], status=status)
        assert found.test("a", "b", measure="seconds").mean_lead == lead


def test_methods_that_do_not_compare_are_refused_or_noted():
    both = {"auto": [[1]], "b": [[2]]}
    assert "same problem" in str(benchmark(both, problem_hash=["x", "y"]).test("auto", "b"))
    for found, a, message in (
        (benchmark(both), "atuo", "Did you mean 'auto'"),
        (benchmark(both), "b", "two different"),
        (benchmark(both, ["min", "max"]), "auto", "do not compare"),
        (benchmark(both, instance=["x", "y"]), "auto", "no instance in common"),
    ):
        with pytest.raises(cm.InputError, match=message):
            found.test(a, "b")


def test_the_table_sums_up_seeds_and_a_method_that_can_fail_is_not_bold():
    found = benchmark({"a": [[-10, -14]], "b": [[-1, None]], "c": [[-20, -20]]}, "max")
    assert found.to_latex().splitlines()[4:7] == [
        r"i0 & a & 2/2 & 0/2 & $-$10.0 & \textbf{$-$12.0} & 2.8 & 1.50 & 2.00 \\",
        r" & b & 1/2 & 0/2 & $-$1.0 & $-$1.0 & -- & 1.50 & 2.00 \\",
        r" & c & 2/2 & 0/2 & $-$20.0 & $-$20.0 & 0.0 & 1.50 & 2.00 \\",
    ]
    other_problems = benchmark({"a": [[0]], "b": [[None]]}, problem_hash=["x", "y"])
    assert r"i0 & a & 1/1 & 0/1 & 0.0 & 1.50 & 2.00 \\" in other_problems.to_latex()


def test_names_stay_text_in_latex():
    name = "[1] 5% a_b & \\input{x}\n\n$#~^<--"
    spelt = (
        r"{[}1{]} 5\% a\_b \& \textbackslash{}input\{x\} "
        r"\$\#\textasciitilde{}\textasciicircum{}\textless{}-{}-"
    )
    found = benchmark({name: [[1]]}, instance=name)
    assert f"\n{spelt} & {spelt} & 1/1" in found.to_latex()
    found.tables["t"] = pd.DataFrame({name: [name], "n": [-3], "x": [np.inf], "y": [np.nan]})
    assert found.to_latex("t").splitlines()[2:5:2] == [
        rf"{spelt} & n & x & y \\",
        rf"{spelt} & $-$3 & $\infty$ & -- \\",
    ]


@pytest.fixture(params=[("min", 1), ("max", -1)])
def traced(request):
    """The best design is 100. Of three runs, one reaches it, one stops 20% short and one fails."""
    sense, sign = request.param
    runs = benchmark({"_a$": [[sign * 100, sign * 125, None]]}, sense).runs
    points = [(0, 1, 200, 50), (0, 4, 100, 100), (1, 2, 125, 90), (1, 8, 125, 90)]
    traces = pd.DataFrame(points, columns=["seed", "seconds", "objective", "bound"])
    traces[["objective", "bound"]] *= sign
    return runs, traces.assign(instance="i0", method="_a$")


def test_convergence_is_the_median_gap_of_all_runs(traced):
    figure = draw_convergence(*traced, "s")
    designs, bounds = (np.interp([0.8, 1.5, 3, 9], *a.lines[0].get_data()) for a in figure.axes)
    assert designs == pytest.approx([1, 1, 0.5, 0.2])
    assert bounds == pytest.approx([1, 1, 0.5, 0.1])
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_a$ (3)"]


@pytest.mark.parametrize(("within", "times"), [(0, [4]), (0.2, [2, 4]), (0.5, [1, 2])])
def test_time_to_target_counts_the_runs_that_never_reach_it(traced, within, times):
    seconds, shares = draw_time_to_target(*traced, "s", within).axes[0].lines[0].get_data()
    assert (list(seconds[1:-1]), shares[-1]) == (times, len(times) / 3)


def test_the_profile_does_not_race_a_method_against_its_own_other_seeds():
    found = benchmark({"a": [[1, 1]], "b": [[1, 1]]}, status="optimal", seconds=[1, 3, 2, 12])
    assert time_ratios(found.runs).tolist() == [1, 1, 2, 4]


def test_runs_that_all_failed_are_drawn_and_bad_plots_are_refused(tmp_path):
    found = benchmark({"a": [[None]]}, None, status="error", problem_hash=None)
    found.plot(tmp_path / "p.svg", "convergence", instance="i0")
    assert "s: i0" in (tmp_path / "p.svg").read_text()
    for wrong in (
        {"kind": "pie"},
        {"within": 0.1},
        {"kind": "time-to-target", "within": 5},
        {"instance": "x"},
    ):
        with pytest.raises(cm.InputError):
            found.plot(tmp_path / "p.svg", **wrong)
