import json
import subprocess
import sys

import pytest

import cellmodels as cm
from tests.support import SOLVERS, cli, cli_json


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    cli("generate", "holonistic", folder, "--set", "parts=6", "--set", "machines=4", "--seed", 2)
    return folder


def test_the_terminal_shows_each_cell_then_the_verdict(folder):
    done = cli("evaluate", "holonistic", folder, folder / "designs/optimum.json")
    words = " ".join(done.stdout.split())
    assert "cell line copies parts utilization profit" in words
    assert "1 2 > 4 > 6 1 1 1 6, 8, 18, 19 40% 76% 26% 3922.16" in words
    assert done.stdout.splitlines()[-1].startswith("feasible: objective 10278.54")


def test_names_are_not_taken_for_markup(folder, tmp_path):
    for name in ("routings.csv", "parts.csv"):
        path = folder / name
        path.write_text(path.read_text().replace("\n20,", "\n[/b]:cat:,"))
    design = (folder / "designs/optimum.json").read_text().replace('"20"', '"[/b]:cat:"')
    (tmp_path / "design.json").write_text(design)
    assert "[/b]:cat:" in cli("evaluate", "holonistic", folder, tmp_path / "design.json").stdout


@pytest.mark.parametrize("solver", SOLVERS)
def test_json_output_is_one_object_and_no_banner(small, solver):
    command = ["solve", "holonistic", small, "--solver", solver, "--method", "exact", "--json"]
    done = subprocess.run([sys.executable, "-m", "cellmodels", *command], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert json.loads(done.stdout)["status"] == "optimal"


def test_a_saved_result_starts_the_next_run(small, tmp_path):
    first = cli_json("solve", "holonistic", small, "--out", path := tmp_path / "r.json")
    second = cli_json("solve", "holonistic", small, "--method", "exact", "--start", path)
    assert cm.load(path).to_dict() == first
    assert second["objective"] == first["objective"]
    assert second["stages"][0]["start_accepted"]


def test_settings_of_every_form_can_be_set(folder):
    sets = [
        "max_machines=6,6,5,4,4",
        "min_cell_profit=none",
        "min_utilization={3=0.2}",
        "min_utilization.4=0.1",
    ]
    flags = [word for text in sets for word in ("--set", text)]
    result = cli_json("bound", "holonistic", folder, "--relaxation", "lp", *flags)
    settings = result["provenance"]["settings"]
    assert settings["max_machines"] == [6, 6, 5, 4, 4]
    assert (settings["min_cell_profit"], settings["min_utilization"]) == (
        None,
        {"3": 0.2, "4": 0.1},
    )


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (
            ["solve", "holonistic", "example:holonistic", "--set", "max_machines=1"],
            1,
            "max_machines",
        ),
        (["solve", "holonistic", "nowhere"], 2, "no file or folder"),
        (["solve", "holonistik", "example:holonistic"], 2, "Did you mean 'holonistic'"),
        (["solve", "holonistic", "example:holonistic", "--set", "cells"], 2, "KEY=VALUE"),
        (
            ["solve", "holonistic", "example:holonistic", "--out", "no/r.json"],
            2,
            "create the folder",
        ),
        (["export", "holonistic", "example:holonistic", "model.txt"], 2, ".lp or .mps"),
    ],
)
def test_a_failure_has_its_exit_code_and_a_message(arguments, code, words):
    done = cli(*arguments)
    assert done.exit_code == code
    assert words in done.output


def test_an_example_is_a_template_that_never_overwrites(tmp_path):
    assert cli("example", "holonistic", tmp_path).exit_code == 0
    assert cm.read(tmp_path).digest == cm.example("holonistic").digest
    (tmp_path / "parts.csv").write_text("mine")
    assert cli("example", "holonistic", tmp_path).exit_code == 2
    assert (tmp_path / "parts.csv").read_text() == "mine"


def test_help_imports_nothing_heavy():
    code = "import sys, cellmodels.cli; print({'pandas', 'numba', 'pyomo'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
