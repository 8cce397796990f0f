"""Runs over several seeds, their traces, and the file that keeps both."""

import csv
import json
from dataclasses import replace

import pandas as pd
import pytest

import cellmodels as cm
from cellmodels.benchmarks import runner, worker
from cellmodels.benchmarks.traces import write_trace
from tests.benchmarks.small import case, suite
from tests.support import cli, cli_json


@pytest.fixture(autouse=True)
def performed(monkeypatch):
    """Runs take place in this process. The list gets each one's row."""
    rows = []

    def run_here(orders, _lanes):
        for place, order in enumerate(orders):
            rows.append(worker._attempt(order.case).row)
            yield place, rows[-1]

    monkeypatch.setattr(runner, "run_here", run_here)
    monkeypatch.setattr(worker, "_warm_up", lambda _: None)
    return rows


def result(points, **fields):
    trace = [dict(zip(("seconds", "objective", "bound"), p, strict=True)) for p in points]
    return cm.Result(
        problem="efficacy", sense="min", status="feasible", trace=trace, **trace[-1] | fields
    )


def by_seed(_problem, _plant, seed, **_):
    if seed == 13:
        raise ValueError("unlucky")
    return result([(0.5, None, 1), (1, 50 + seed, 1), (2, 10 + seed, 2)])


SUITE = suite(case(3, perform=by_seed), case(4, perform=by_seed))


def test_each_run_is_made_once_for_each_seed_unless_it_names_its_own():
    found = cm.bench(
        suite(case(3, perform=by_seed), case(3, "own", {"seed": 7}, perform=by_seed)),
        seed=4,
        seeds=3,
    )
    assert found.runs[["method", "seed", "objective"]].to_numpy().tolist() == [
        ["exact", 4, 14],
        ["own", 7, 17],
        ["exact", 5, 15],
        ["exact", 6, 16],
    ]
    assert found.notes == ["Not repeated, since the suite sets their seed: 1 run."]
    assert len(found.tables["seen"]) == 4


def test_a_heuristic_gets_each_seed_and_a_broken_design_is_in_no_trace():
    def one_cell_if_odd(instance, seed):
        parts = list(instance.uses)[: None if seed % 2 else 1]
        return {"cells": [{"parts": parts, "machines": list(instance.machines)}]}

    found = cm.bench(
        suite(case(3, perform=by_seed)), heuristics={"h": one_cell_if_odd}, seeds=[1, 2]
    )
    assert found.runs.query("method == 'h'")["status"].tolist() == ["feasible", "infeasible"]
    designs = found.traces.query("method == 'h'").groupby("seed")["objective"].count()
    assert designs[1] and not designs[2]


def test_more_seeds_extend_a_file_and_its_traces_are_kept(tmp_path, performed):
    out = tmp_path / "runs.csv"
    cm.bench(SUITE, out=out)
    resumed = cm.bench(SUITE, out=out, seeds=[0, 13, 2])
    assert len(performed) == 6
    unbroken = cm.bench(SUITE, seeds=[0, 13, 2])
    pd.testing.assert_frame_equal(resumed.runs, unbroken.runs)
    pd.testing.assert_frame_equal(resumed.traces, unbroken.traces)
    trace = resumed.traces.query("instance == '04' and seed == 2").fillna(-1)
    assert trace.iloc[:, 3:].to_numpy().tolist() == [[0.5, -1, 1], [1, 52, 1], [2, 12, 2]]
    assert resumed.tables["failed runs"]["seed"].tolist() == [13, 13]
    assert len(cm.bench(SUITE, out=out, seeds=[5]).runs) == 2
    assert len(pd.read_csv(out)) == 8


def test_other_seeds_do_not_let_other_options_into_a_file(tmp_path):
    out = tmp_path / "runs.csv"
    cm.bench(SUITE, out=out, seeds=2)
    saved = out.read_bytes()
    with pytest.raises(cm.InputError, match="other options"):
        cm.bench(SUITE, out=out, seeds=[8, 9], time_limit=3)
    assert out.read_bytes() == saved


def test_a_file_without_traces_gives_the_runs_ends_and_a_broken_trace_is_refused(tmp_path):
    out = tmp_path / "runs.csv"
    cm.bench(SUITE, out=out, runs=1)
    saved = pd.read_csv(out, dtype=str)
    saved.assign(trace_points="[[1, 2]]").to_csv(out, index=False)
    with pytest.raises(cm.InputError, match="line 2: trace_points must be"):
        cm.bench(SUITE, out=out)
    saved.drop(columns="trace_points").to_csv(out, index=False)
    found = cm.bench(SUITE, out=out)
    assert found.traces["seconds"].tolist() == [2, 0.5, 1, 2]
    assert "no trace for 1 run" in found.notes[-1]


def test_a_long_trace_fits_a_spreadsheets_cell_and_keeps_its_ends():
    points = [(1e4 + n + 0.123, -1e-20 / (n + 3), -1e30 / (n + 3)) for n in range(5000)]
    text = write_trace(result(points))
    assert len(text) < min(32_767, csv.field_size_limit())
    assert json.loads(text)[0] == pytest.approx(points[0], rel=1e-12, abs=0)
    assert json.loads(text)[-1] == list(points[-1])


def test_no_design_is_dated_before_the_work_that_a_trace_does_not_cover():
    assert json.loads(write_trace(result([(0, 5, None), (0.5, 5, None)], seconds=9))) == [
        [8.5, 5, None],
        [9, 5, None],
    ]


@pytest.mark.parametrize("seeds", [0, -2, 10**12, [], "12", 2.5, True, [1, 1], [-1], [0.5], [None]])
def test_bad_seeds_are_refused(seeds):
    with pytest.raises(cm.InputError, match="seed"):
        cm.bench(SUITE, seeds=seeds)


def test_the_command_takes_seeds_and_makes_a_named_suites_tables_for_each(tmp_path, monkeypatch):
    def one_row_each(rows):
        return {"wide": rows.pivot(index="instance", columns="method", values="objective")}

    named = replace(SUITE, summarise=one_row_each)
    monkeypatch.setattr(runner, "all_suites", lambda: {"s": named})
    plot = ["--plot", tmp_path / "p.svg", "--plot-kind", "time-to-target"]
    found = cli_json("bench", "s", "--runs", "1", "--seeds", "3,8", *plot)
    assert found["wide"] == [{"seed": 3, "exact": 13}, {"seed": 8, "exact": 18}]
    assert len(found["traces"]) == 6
    assert "within 1% of" in (tmp_path / "p.svg").read_text()
    assert "seed" in cli("bench", "s", "--seeds", "2").stdout.split("methods")[0]
    for wrong in (["--seeds", "1-3"], plot[2:], [*plot[:3], "pie"]):
        assert cli("bench", "s", *wrong).exit_code == 2
