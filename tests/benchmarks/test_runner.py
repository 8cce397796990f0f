import os
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pytest

import cellmodels as cm
from cellmodels.benchmarks.plan import plan_runs
from cellmodels.benchmarks.processes import Order, Processes
from cellmodels.benchmarks.profiles import draw_profile
from cellmodels.benchmarks.rows import Rows
from tests.benchmarks.small import case, one_cell, one_cell_efficacy, suite, wait_for
from tests.support import ROOT, cli, cli_json

OPTIONS = {"solver": "highs", "seed": 0}


def raising(*_, **__):
    print("this is no answer")
    raise ZeroDivisionError("my mistake")


def crashing(*_, **__):
    os._exit(7)


def overclaiming(problem, plant, **keywords):
    return cm.solve(problem, plant, **keywords).model_copy(update={"objective": None, "bound": 0.1})


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    cases = [
        case(3, "crash", perform=crashing),
        case(3, "raise", perform=raising),
        case(3, factors={"level": "010"}),
        case(3, "one cell", {"max_cells": 1}),
        case(4, factors={"level": "NA"}),
        case(5),
        case(5, "overclaim", perform=overclaiming),
        case(6),
    ]
    out, steps = tmp_path_factory.mktemp("mixed") / "rows.csv", []
    call = partial(cm.bench, suite(*cases), runs=3, out=out, heuristics=one_cell)
    found = call(progress=lambda *counts: steps.append((*counts, out.exists() and len(read(out)))))
    return found, call, out, steps


def read(path):
    return pd.read_csv(path, dtype={"instance": str})


def test_failed_runs_are_rows_and_the_rest_go_on(mixed):
    found = mixed[0]
    notes = found.tables["failed runs"].set_index("method")["note"]
    assert list(notes.index) == ["crash", "raise"]
    assert "exit code 7" in notes["crash"]
    assert "ZeroDivisionError: my mistake (test_runner.py" in notes["raise"]
    exact = found.runs[found.runs["method"] == "exact"]
    assert exact[["instance", "objective"]].to_numpy().tolist() == [["03", 1], ["04", 1], ["05", 1]]


def test_each_row_is_saved_as_it_finishes(mixed):
    assert mixed[3] == [(done, 11, done) for done in range(12)]


def test_a_heuristic_is_measured_against_the_bounds_for_its_own_settings(mixed):
    found, _, out, _ = mixed
    for rows in (found.runs, read(out)):
        gaps = rows.set_index(["instance", "method"])["best_gap"]
        assert gaps["03", "one_cell"] == pytest.approx(1 - one_cell_efficacy(3))
        assert gaps["04", "one_cell"] == pytest.approx(1 - one_cell_efficacy(4))
        assert gaps["03", "one_cell, max_cells=1"] == pytest.approx(0)
    assert "one_cell" in set(found.tables["methods"]["method"]) - set(
        found.tables["seen"]["method"]
    )


def test_a_design_that_beats_another_runs_bound_is_reported(mixed):
    beating = mixed[0].tables["contradictions"]
    assert beating[["instance", "method"]].to_numpy().tolist() == [
        ["05", "exact"],
        ["05", "one_cell"],
    ]


def test_a_finished_file_gives_the_same_rows_and_a_shorter_run_keeps_it(mixed):
    found, call, out, _ = mixed
    saved = out.read_bytes()
    pd.testing.assert_frame_equal(call().runs, found.runs)
    assert set(found.runs["level"].dropna()) == {"010", "NA"}
    assert set(call(runs=1).runs["instance"]) == {"03"}
    assert out.read_bytes() == saved


def test_a_file_saved_again_by_a_spreadsheet_resumes(mixed, tmp_path):
    found, call, out, _ = mixed
    copy = tmp_path / "copy.csv"
    copy.write_text(out.read_text() + "  \n,,,\n\n", encoding="utf-8-sig", newline="\r\n")
    pd.testing.assert_frame_equal(call(out=copy).runs, found.runs)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (str, {"seed": 1}, "other options"),
        (str, {"time_limit": 5}, "other options"),
        (lambda text: text.replace(",small,", ",other,"), {}, "from the suite 'other'"),
        (lambda text: text.replace(",", ";"), {}, "with commas"),
        (lambda text: text[:-40], {}, "line 12: the row has more or fewer fields"),
        (lambda text: text.replace("optimal,1.0", "optimal,NaN"), {}, "objective must be a number"),
        (lambda _: "part,sequence\n1,a-b\n", {}, "lacks the columns"),
    ],
)
def test_a_file_of_other_runs_is_refused_and_kept(mixed, tmp_path, change, options, message):
    _, call, out, _ = mixed
    other, text = tmp_path / "other.csv", change(out.read_text())
    other.write_text(text)
    with pytest.raises(cm.InputError, match=message):
        call(out=other, **options)
    assert other.read_text() == text


def logged(log, problem, plant, **keywords):
    """The third run to begin never ends."""
    with open(log, "a+") as file:
        print(len(plant.routes), os.getpid(), file=file, flush=True)
        file.seek(0)
        if len(file.readlines()) == 3:
            time.sleep(1000)
    return cm.solve(problem, plant, **keywords)


def run_logged(log, out):
    cases = (case(parts, perform=partial(logged, log)) for parts in (3, 4, 5, 6))
    return cm.bench(suite(*cases), out=out, threads=os.cpu_count())


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT", "SIGTERM"])
def test_a_stopped_suite_leaves_no_process_and_resumes_without_repeats(tmp_path, stop):
    log, out = tmp_path / "log", tmp_path / "rows.csv"
    code = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        f"from {__name__} import run_logged; print(run_logged(*sys.argv[1:]).notes)"
    )
    command = [sys.executable, "-c", code, log, out]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as first:
        try:
            wait_for(lambda: out.exists() and len(read(out)) == 2 < log.read_text().count("\n"))
            runner = psutil.Process(int(log.read_text().split()[-1]))
            first.send_signal(getattr(signal, stop))
            printed = first.communicate()[0]
        finally:
            first.kill()
    wait_for(lambda: has_ended(runner))
    assert len(read(out)) == 2
    if stop != "SIGKILL":
        assert "Interrupted after 2 of 4 runs" in printed
        return
    assert run_logged(log, out).complete
    assert log.read_text().split()[::2] == ["3", "4", "5", "5", "6"]
    assert read(out)["instance"].tolist() == ["03", "04", "05", "06"]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_run_that_hangs_is_stopped():
    processes = Processes()
    sleeping = b"ctime\nsleep\n(I1000\ntR."  # a pickle of time.sleep(1000)
    row = processes.run(Order(sleeping, timed=False, threads=1, patience=0.2))
    processes.close()
    assert row == {"status": "error", "note": "Stopped after 0.2 s, far past its time limit."}


def holding(megabytes, *_, **__):
    """A child holds the memory, as a solver would. It claims a second if it had to import."""
    seconds = 0.001 if "slow_to_load" in sys.modules else 1.0
    import slow_to_load

    code = f"held = b'x' * {megabytes} * 2**20; print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    slow_to_load.child = subprocess.Popen([sys.executable, "-c", code], **pipes)
    slow_to_load.child.stdout.readline()
    return cm.Result(problem="", sense="min", status="unknown", seconds=seconds)


def test_a_timed_run_has_its_own_memory_and_no_loading_in_its_seconds(tmp_path, monkeypatch):
    (tmp_path / "slow_to_load.py").write_text("import time; time.sleep(1)")
    monkeypatch.syspath_prepend(tmp_path)
    cases = (cm.Case("x", f"{mb}", "", cm.Plant(), perform=partial(holding, mb)) for mb in (600, 0))
    rows = cm.bench(suite(*cases, timed=True)).runs
    assert rows["peak_mb"][0] > rows["peak_mb"][1] + 400
    assert rows["seconds"].tolist() == [0.001, 0.001]


def test_the_profile_shows_ratios_to_the_quickest_proof():
    plan = plan_runs(suite(*(case(n, m) for n in (3, 4) for m in "ab")), None, None, None, OPTIONS)
    rows = Rows("small", plan, None)
    for run, (seconds, objective) in zip(plan, [(1, 1), (4, 1), (3, 1), (1, 0.75)], strict=True):
        status = "optimal" if objective == 1 else "feasible"
        figures = {"status": status, "seconds": seconds, "objective": objective, "bound": 1}
        rows.add(run, {**figures, "sense": "max", "problem_hash": "h"})
    speed, quality = draw_profile(rows.frame(), "small").axes
    steps = [np.array(line.get_xydata())[1:-1].tolist() for line in speed.lines + quality.lines]
    assert steps[:2] == [[[1, 0.5], [1, 1]], [[4, 0.5]]]
    assert steps[2:] == [[[0, 0.5], [0, 1]], [[0, 0.5], [0.25, 1]]]


def test_the_command_lists_runs_and_draws(tmp_path, monkeypatch):
    listed = {row["suite"] for row in cli_json("bench")["suites"]}
    assert listed >= {"holonistic-factorial", "solvers"}
    monkeypatch.setattr("cellmodels.benchmarks.runner.all_suites", lambda: {"s": suite(case(3))})
    command = ["bench", "s", "--out", tmp_path / "rows.csv", "--plot", tmp_path / "profile.png"]
    (tmp_path / "profile.png").write_text("mine")
    found = cli_json(*command)
    assert found["runs"][0]["objective"] == 1 and "profile.kept-1.png" in found["notes"][0]
    assert (tmp_path / "profile.png").read_bytes().startswith(b"\x89PNG")
    assert "1 of 1 runs were already in" in cli(*command[:4]).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solver"], "Did you mean 'solvers'?"),
        (["solvers", "--plot", "profile.txt"], "must end in .png"),
        (["solvers", "--out", "rows.xlsx"], "must end in .csv"),
        (["solvers", "--time-limit", "0"], "seconds above zero"),
        (["solvers", "--solver", "glpq"], "no solver 'glpq'"),
    ],
)
def test_bad_options_are_refused_before_any_run(arguments, message):
    done = cli("bench", *arguments)
    assert (done.exit_code, message in done.stderr) == (2, True)
