"""Exported models and performance profiles replace only files of their own kind."""

import pandas as pd
import pytest
from matplotlib.image import imread

import cellmodels as cm
from cellmodels.benchmarks.benchmark import Benchmark
from tests.support import cli, cli_json

ROW = {"instance": "a", "method": "m", "status": "optimal", "problem_hash": "h", "best_gap": 0.0}


def write(path, variant):
    if path.suffix in (".lp", ".mps"):
        return cm.build("pmedian", cm.example("flowline"), cells=variant).export(path)
    return Benchmark(f"suite {variant}", pd.DataFrame([ROW | {"seconds": 1}]), {}, [], True).plot(
        path
    )


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".png", ".svg", ".pdf"])
def test_our_own_file_is_replaced_and_an_edited_one_is_kept(suffix, tmp_path):
    path, kept = tmp_path / f"x{suffix}", tmp_path / f"x.kept-1{suffix}"
    assert write(path, 3) is None and write(path, 4) is None
    assert list(tmp_path.iterdir()) == [path]
    path.write_bytes(edited := path.read_bytes() + b"\n")
    assert write(path, 4) == kept
    assert kept.read_bytes() == edited
    if suffix == ".png":
        assert imread(path).shape[:2] == (675, 1650)


def test_export_keeps_a_file_of_the_user_and_says_so(tmp_path):
    (path := tmp_path / "m.lp").write_text("mine")
    (note,) = cli_json("export", "pmedian", "example:flowline", path)["notes"]
    assert "m.kept-1.lp" in note and (tmp_path / "m.kept-1.lp").read_text() == "mine"


def test_export_refuses_to_write_over_the_plant(tmp_path):
    (path := tmp_path / "m.lp").write_text(routings := "part,machine\nA,Saw\nB,Mill\n")
    assert "it is the plant itself" in cli("export", "efficacy", path, path).stderr
    assert path.read_text() == routings
