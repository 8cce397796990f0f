"""No command replaces a file by one that holds less."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import Workbook, load_workbook
from openpyxl.comments import Comment

import cellmodels as cm
from cellmodels.api.keeping import write_points
from tests.release_1.cases import SAVED
from tests.support import cli, cli_json

pytestmark = pytest.mark.usefixtures("shop")
SOLVE = ("solve", "efficacy", "shop", "--threads", 1)
ONE_CELL = {"cells": [{"machines": list("ABCDE"), "parts": list("pqrs")}]}
LESSER = {
    "has none": ((*SOLVE, "--set", "max_machines=1", "--set", "max_cells=1"), 1),
    "new one has none": (("bound", "efficacy", "shop"), 0),
    "a better design": (("evaluate", "efficacy", "shop", "one.json"), 0),
    "meets every limit": (
        ("evaluate", "efficacy", "shop", "one.json", "--set", "max_machines=3"),
        1,
    ),
    "result of efficacy": (("solve", "pmedian", "shop", "--set", "cells=2"), 0),
}


def kept():
    return sorted(path.name for path in Path().glob("*kept*"))


def result(**fields):
    usual = {"problem": "efficacy", "sense": "max", "status": "feasible", "design": ONE_CELL}
    return cm.Result(**{**usual, "objective": 0.5, "bound": 0.9, **fields})


def front(*points):
    return result(tables={"front": pd.DataFrame(points, columns=["point", "cost", "skips"])})


@pytest.mark.parametrize("name", ["r.json", "r.xlsx"])
@pytest.mark.parametrize("why", LESSER)
def test_a_command_with_less_keeps_the_old_file_and_says_so(why, name):
    Path("one.json").write_text(json.dumps(ONE_CELL))
    cli(*SOLVE, "--out", name)
    before, (command, code) = Path(name).read_bytes(), LESSER[why]
    note = cli_json(*command, "--out", name, exit_code=code)["notes"][-1]
    assert kept() == [name.replace(".", ".kept-1.")]
    assert kept()[0] in note
    assert why in note
    assert Path(kept()[0]).read_bytes() == before != Path(name).read_bytes()


@pytest.mark.parametrize("name", ["r.json", "r.xlsx"])
def test_the_same_or_a_better_result_just_replaces_ours(name):
    Path(name).touch()
    for limit in (2, 3, 3):
        cli(*SOLVE, "--set", f"max_machines={limit}", "--out", name)
    assert kept() == []


def test_a_report_is_kept_from_a_run_without_a_design_and_from_an_analysis():
    for _ in range(2):
        cli(*SOLVE, "--report", "r.html")
    assert kept() == []
    assert "r.kept-1.html" in cli(*LESSER["has none"][0], "--report", "r.html").stdout
    assert "r.kept-2.html" in cli("check", "shop", "--report", "r.html").stdout
    assert cm.write_analysis("shop", "r.html") is None
    Path("r.html").write_bytes(Path("r.html").read_bytes().replace(b"<body", b"Ask Ann<body"))
    assert cm.write_analysis("shop", "r.html") == Path("r.kept-3.html")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (result(), result(bound=0.95)),
        (result(), result(bound=None)),
        (result(sense="min", bound=0.2), result(sense="min", bound=0.1)),
        (result(), result(design={"cells": []})),
        (
            result(gap=0.1),
            result(bound=0.8, gap=0.2, provenance={"changes_hash": "a constraint"}),
        ),
        (result(), result(provenance={"input_hash": "another"})),
        (
            result(status="infeasible", design=None, objective=None, bound=None),
            result(status="unknown", design=None, objective=None),
        ),
        (front((1, 1, 9), (2, 5, 5)), front((1, 1, 9), (2, 4, 6))),
        (front((1, 1, 9)), result()),
    ],
)
def test_bounds_proofs_and_fronts_count_as_work(old, new, capsys):
    assert old.save("r.json") is None
    assert cm.load(new.save("r.json")) == old
    assert cm.load("r.json") == new
    assert capsys.readouterr() == ("", "")


def test_a_front_that_beats_the_old_one_replaces_it():
    front((1, 1, 9), (2, 5, 5)).save("r.json")
    assert front((1, 1, 9), (2, 3, 7), (3, 4, 5)).save("r.json") is None


@pytest.mark.parametrize(
    "content",
    [
        b"not JSON",
        b"[1, 2]",
        b"\xff\x00\xfe",
        json.dumps(ONE_CELL).encode(),
        json.dumps(result().to_dict() | {"remark": "ask Ann"}).encode(),
        json.dumps(result().to_dict() | {"format": 99}).encode(),
    ],
)
@pytest.mark.parametrize("name", ["r.json", "r.xlsx"])
def test_a_file_that_is_not_ours_is_kept_each_time_under_a_new_name(name, content):
    for _ in range(2):
        Path(name).write_bytes(content)
        assert result().save(name).read_bytes() == content
    assert len(kept()) == 2


@pytest.mark.parametrize(
    "edit",
    [
        lambda book: book["design parts"].cell(1, 5, "remark"),
        lambda book: book["design parts"].cell(2, 2, 7),
        lambda book: book.create_sheet("mine").cell(1, 1, "=1+1"),
        lambda book: setattr(book["summary"]["A1"], "comment", Comment("Ask Ann", "Bo")),
    ],
)
def test_an_edited_workbook_is_kept(edit):
    result().save("r.xlsx")
    edit(book := load_workbook("r.xlsx"))
    book.save("r.xlsx")
    before = Path("r.xlsx").read_bytes()
    assert "edited" in cli("evaluate", "efficacy", "shop", "r.xlsx", "--out", "r.xlsx").stdout
    assert Path("r.kept-1.xlsx").read_bytes() == before


def test_a_foreign_workbook_and_one_of_release_1_are_kept():
    Workbook().save("a.xlsx")
    shutil.copy(SAVED / "efficacy.xlsx", "b.xlsx")
    assert [result().save(name).name for name in ("a.xlsx", "b.xlsx")] == kept()


def test_a_failed_save_leaves_the_old_file_where_it_was():
    Path("r.xlsx").write_text("mine")
    with pytest.raises(cm.InputError, match="cannot hold"):
        result(design={"cells": [{"parts": ["\x01"]}]}).save("r.xlsx")
    assert {path.name for path in Path().iterdir()} == {"r.xlsx", "shop"}
    assert Path("r.xlsx").read_text() == "mine"


def test_two_fronts_are_never_mixed_in_one_folder():
    def texts(folder):
        return [path.read_text().strip() for path in sorted(folder.glob("point-*.json"))]

    (folder := Path("points")).mkdir()
    assert write_points(folder, ["a", "c"]) is None
    assert write_points(folder, ["a", "b", "c"]) is None
    assert texts(write_points(folder, ["d"]).path) == ["a", "b", "c"]
    assert texts(folder) == ["d"]
