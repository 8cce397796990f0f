"""A checkpoint keeps a run's work, and is used only for what it was made for."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import pyomo.environ as pyo
import pytest

import cellmodels as cm
from cellmodels.engine.instruments import checkpoint, checkpoint_file
from cellmodels.engine.steps import searching
from cellmodels.errors import CannotWrite
from tests.instruments.plants import has_note, six_machines, solve_six
from tests.support import cli, cli_json

SAMPLE = Path(__file__).with_name("format_1.json")
RESTORED = "restored from the checkpoint"
NO_TIME = 1e-9


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


def saved(path):
    return json.loads(path.read_text())


def rewrite(path, **changes):
    """Change a checkpoint as if cellmodels had written it so."""
    fields = {k: v for k, v in saved(path).items() if k not in ("kind", "format", "checksum")}
    checkpoint_file.write_checkpoint(path, checkpoint_file.Saved(**fields | changes))


def test_a_run_without_time_ends_with_the_saved_design_and_bound(path):
    first = solve_six(checkpoint=path)
    again = solve_six(checkpoint=path, method="exact", time_limit=NO_TIME)
    assert (again.status, again.objective, again.bound) == ("optimal", 7, 7)
    assert again.design == first.design
    assert again.bound_source == f"{first.bound_source}, {RESTORED}"
    assert (saved(path)["runs"], saved(path)["bound_source"]) == (2, first.bound_source)
    assert [file.name for file in path.parent.iterdir()] == ["run.json"]


def test_a_later_run_improves_the_file(path):
    solve_six(checkpoint=path, method="heuristic")
    assert saved(path)["bound"] < 7
    assert cm.bound("traffic", six_machines(), max_machines=3, checkpoint=path).design is None
    assert (saved(path)["objective"], saved(path)["bound"]) == (7, pytest.approx(7))


def test_the_sample_of_format_1_is_read(path, monkeypatch):
    monkeypatch.setattr(checkpoint, "__version__", saved(SAMPLE)["version"])
    shutil.copy(SAMPLE, path)
    result = solve_six(checkpoint=path, method="exact", time_limit=NO_TIME, keep=2)
    assert (result.status, result.objective, len(result.alternatives)) == ("optimal", 7, 2)


def test_another_release_takes_the_design_and_not_the_bound(path, monkeypatch):
    monkeypatch.setattr(checkpoint, "__version__", "99")
    shutil.copy(SAMPLE, path)
    result = solve_six(checkpoint=path, method="exact", time_limit=NO_TIME)
    assert (result.status, result.objective, result.bound_source) == ("feasible", 7, "simple bound")
    assert has_note(result, "Only designs were restored")
    assert saved(path)["alternatives"] == saved(SAMPLE)["alternatives"]


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda p: solve_six(checkpoint=p, max_machines=4), "max_machines is 3 there, and 4 here"),
        (lambda p: cm.solve("efficacy", six_machines(), checkpoint=p), "the problem traffic"),
        (
            lambda p: cm.solve("traffic", six_machines([1] * 5), max_machines=3, checkpoint=p),
            "another plant",
        ),
        (
            lambda p: cm.build("traffic", six_machines(), max_machines=3).solve(checkpoint=p),
            "not for a built model",
        ),
        (
            lambda p: cm.bound(
                "traffic", six_machines(), max_machines=3, relaxation="lp", checkpoint=p
            ),
            "this run is for the relaxation lp",
        ),
    ],
)
def test_a_checkpoint_of_anything_else_is_refused_and_left(path, call, reason):
    shutil.copy(SAMPLE, path)
    with pytest.raises(cm.InputError, match=reason):
        call(path)
    assert path.read_bytes() == SAMPLE.read_bytes()


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: text.replace(b'"objective": 7.0', b'"objective": 6.0'), "checksum"),
        (lambda text: text.replace(b'"format": 1', b'"format": 2'), "Upgrade cellmodels"),
        (lambda _: b"part,machine\n", "not a checkpoint"),
        (lambda _: b"\xff\x00\xfe", "not a checkpoint"),
        (lambda _: b'{"format": 1, "problem": "traffic"}', "not a checkpoint"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_and_left(path, spoil, reason):
    path.write_bytes(content := spoil(SAMPLE.read_bytes()))
    with pytest.raises(cm.InputError, match=reason):
        solve_six(checkpoint=path)
    assert path.read_bytes() == content


def test_a_saved_design_is_evaluated_again(path):
    shutil.copy(SAMPLE, path)
    rewrite(path, design={"cells": [{"machines": list("ABCDEF")}]})
    with pytest.raises(cm.InputError, match="not feasible here"):
        solve_six(checkpoint=path)


def test_a_false_bound_is_raised_and_then_dropped(path):
    solve_six(checkpoint=path)
    rewrite(path, bound=8.0)
    with pytest.raises(cm.ContradictionError, match=RESTORED):
        solve_six(checkpoint=path)
    assert (saved(path)["objective"], saved(path)["bound"]) == (7, None)


def test_a_second_run_on_the_file_is_refused_while_the_first_lasts(path):
    refusals = []

    def second(now):
        if now.stage and not refusals:
            with pytest.raises(cm.InputError, match="Another run is using") as refusal:
                solve_six(checkpoint=path)
            refusals.append(refusal)

    assert solve_six(checkpoint=path, progress=second).objective == 7
    assert refusals


def test_an_abort_saves_first(path):
    def abort(now):
        if now.objective is not None:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve_six(checkpoint=path, progress=abort)
    assert saved(path)["design"]


def test_a_full_disk_loses_no_result(path, monkeypatch):
    def full(*_):
        raise CannotWrite("No space left.")

    def fill(now):
        if now.stage:
            monkeypatch.setattr(checkpoint, "write_checkpoint", full)

    result = solve_six(checkpoint=path, progress=fill)
    assert result.objective == 7
    assert has_note(result, "The checkpoint lacks the end of this run")


def test_a_killed_solver_run_leaves_its_design_and_frees_the_file(path):
    words = ["solve", "qap", "example:flowline", "--method", "exact", "--threads", "1"]
    words += ["--checkpoint", str(path)]
    command = [sys.executable, "-P", "-m", "cellmodels", *words, "--time-limit", "300"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            while not (path.exists() and saved(path)["design"]):
                assert process.poll() is None
                time.sleep(0.1)
        finally:
            process.kill()
    held, again = saved(path), cli_json(*words, "--time-limit", NO_TIME)
    assert again["objective"] == pytest.approx(held["objective"])
    assert again["bound"] == pytest.approx(held["bound"])


def test_a_chain_in_a_sub_run_hands_in_its_design_while_it_works(path, monkeypatch):
    """With dcms's own families, all the work is done in a sub-run."""
    monkeypatch.setattr(searching, "SECONDS_BETWEEN_LOOKS", 0.0)
    seen = []

    def watch(now):
        if now.objective is not None and not seen:
            seen.append((now.stage, threading.current_thread() is threading.main_thread()))

    cm.solve("dcms", "example:dcms", method="heuristic", checkpoint=path, progress=watch)
    assert seen == [("assignment", False)]


def test_a_proof_at_every_rank_is_restored(path):
    plant = cm.generate("pfmcf", parts=5, machines=4)
    how = {"objective": ["investment", "skips"], "checkpoint": path, "threads": 1}
    first = cm.solve("pfmcf", plant, time_limit=9, **how)
    again = cm.solve("pfmcf", plant, time_limit=NO_TIME, **how)
    assert first.status == again.status == "optimal"
    assert (again.terms, again.stages) == (first.terms, [])


def test_the_papers_design_is_never_mixed_with_ours(path):
    how = {"checkpoint": path, "method": "paper"}
    first = cm.solve("pfmcf", "example:pfmcf", **how)
    assert cm.solve("pfmcf", "example:pfmcf", time_limit=NO_TIME, **how).design == first.design
    with pytest.raises(cm.InputError, match="it is for the paper's procedure"):
        cm.solve("pfmcf", "example:pfmcf", checkpoint=path)


def with_duplicates(most, *, own_objective=False):
    built = cm.build("bma", "example:flowline")
    model = built.model
    model.count = pyo.Var(bounds=(0, most))
    model.counted = pyo.Constraint(expr=sum(model.duplicate.values()) == model.count)
    if own_objective:
        next(model.component_data_objects(pyo.Objective)).deactivate()
        model.most = pyo.Objective(expr=1000 * model.count, sense=pyo.maximize)
    return built


def test_a_changed_model_goes_on_under_the_same_changes_only(path):
    assert with_duplicates(1, own_objective=True).solve(checkpoint=path).objective == 1000
    built = with_duplicates(1, own_objective=True)
    again = built.solve(checkpoint=path)
    assert (again.status, again.objective, built.model.count.value) == ("optimal", 1000, 1)
    assert RESTORED in again.bound_source
    assert built.solve(checkpoint=path, time_limit=NO_TIME).objective == 1000
    for other in (with_duplicates(2, own_objective=True), with_duplicates(1)):
        with pytest.raises(cm.InputError, match="other changes"):
            other.solve(checkpoint=path)


def test_a_proof_of_infeasibility_is_restored(path):
    built = with_duplicates(1)
    built.model.many = pyo.Constraint(expr=built.model.count >= 2)
    assert built.solve(checkpoint=path).status == "infeasible"
    assert built.solve(checkpoint=path, time_limit=NO_TIME).status == "infeasible"


@pytest.mark.parametrize("flag", ["--out", "--log"])
def test_no_other_output_may_have_its_name(path, flag):
    done = cli("solve", "bma", "example:flowline", "--checkpoint", path, flag, path)
    assert (done.exit_code, path.exists()) == (2, False)


@pytest.mark.parametrize("place", ["", 3, "no/such/folder.json", ".", os.devnull])
def test_a_place_that_cannot_hold_it_is_refused(place):
    with pytest.raises(cm.InputError):
        solve_six(checkpoint=place)
