"""The suites of the traffic problem and of Boctor's matrices, on tiny inputs."""

import pandas as pd
import pytest

import cellmodels as cm
from cellmodels.benchmarks.suites import all_suites, traffic
from cellmodels.benchmarks.summaries import against_published
from tests.traffic.brute import plant_of


@pytest.mark.parametrize(
    ("suite", "published"),
    [
        ("traffic-published", "file,max_machines,moves\nshop.csv,2,1\nshop.csv,3,7\n"),
        (
            "efficacy-boctor",
            "file,max_cells,max_machines,exceptional_elements\nshop.csv,2,2,1\nshop.csv,2,3,7\n",
        ),
    ],
)
def test_only_a_true_published_value_counts_as_proven(suite, published, tmp_path):
    plant_of({"p": "ABC"}).tables["routings"].to_csv(tmp_path / "shop.csv", index=False)
    (tmp_path / "published.csv").write_text(published)
    figures = {"objective", "status", "seconds"}
    rows = [
        cm.solve(case.problem, case.plant, **case.keywords).model_dump(include=figures)
        | {"method": case.method, **case.factors}
        for case in all_suites()[suite].cases(tmp_path)
    ]
    (table,) = against_published(pd.DataFrame(rows)).values()
    assert table["proven"].tolist() == ["1 of 2"]


def test_the_peer_finds_two_separate_lines():
    pytest.importorskip("kahip")
    plant = plant_of({"p": "ABCDEF", "q": "GHIJKL", "r": "AL"}, [9, 9, 1])
    design = traffic.partition_by_kahip(cm.instance("traffic", plant, max_machines=6))
    result = cm.evaluate("traffic", plant, design, max_machines=6)
    assert (result.objective, result.violations) == (1, [])


def test_the_suite_says_if_the_peer_is_absent(monkeypatch):
    monkeypatch.setattr(traffic, "find_spec", lambda _: None)
    rows = pd.DataFrame({"instance": ["a"], "method": ["auto"], "objective": [1.0]})
    assert "pip install kahip" in all_suites()["traffic"].summarise(rows)["left out"]["reason"][0]
