import json
import signal

import pytest

import cellmodels as cm
from cellmodels.api.job import Job
from cellmodels.engine.options import Options
from cellmodels.engine.result import relative_gap
from tests.support import ROOT, example_design

EXAMPLE = "example:holonistic"


@pytest.fixture(scope="module")
def small():
    return cm.generate("holonistic", parts=7, machines=4, seed=2)


def test_every_public_name_loads():
    assert all(callable(getattr(cm, name)) for name in cm.__all__)


def test_the_gap_is_over_the_larger_figure():
    assert [relative_gap(*pair) for pair in ((90, 100), (-50, 100), (0, 0))] == [0.1, 1.5, 0]


def test_a_saved_result_loads_whole_and_serves_as_a_design(small, tmp_path, capfd):
    result = cm.solve("holonistic", small)
    result.save(path := tmp_path / "result.json")
    loaded = cm.load(path)
    assert loaded == result
    assert all(loaded.tables[name].equals(table) for name, table in result.tables.items())
    assert cm.evaluate("holonistic", small, path).objective == result.objective
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/release_1/saved").glob("result-*.json")), ids=lambda p: p.name
)
def test_results_of_each_format_version_still_load(path):
    saved, loaded = json.loads(path.read_text()), cm.load(path)
    assert {key: loaded.to_dict()[key] for key in saved} == saved
    settings = saved["provenance"]["settings"]
    again = cm.evaluate(saved["problem"], EXAMPLE, path, settings=settings)
    assert again.objective == saved["objective"]


def test_a_result_from_a_later_release_asks_for_an_upgrade(tmp_path):
    (path := tmp_path / "later.json").write_text('{"format": 99}')
    with pytest.raises(cm.InputError, match="Upgrade"):
        cm.load(path)


def test_a_seed_repeats_exactly_on_any_number_of_threads():
    def search(**options):
        result = cm.solve("holonistic", EXAMPLE, method="heuristic", time_limit=600, **options)
        return result.design, result.stages[0]["moves"], [p["objective"] for p in result.trace[:3]]

    assert search(seed=4, threads=1) == search(seed=4, threads=2) != search(seed=5)


def test_ctrl_c_returns_the_best_so_far():
    sent, handler = [], signal.getsignal(signal.SIGINT)

    def interrupt(progress):
        if progress.objective is not None and not sent:
            sent.append(progress)
            signal.raise_signal(signal.SIGINT)

    result = cm.solve("holonistic", EXAMPLE, method="exact", progress=interrupt, time_limit=600)
    assert result.status == "feasible"
    assert result.objective < 10278.54 < result.bound
    assert "Interrupted" in result.notes[0]
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize(
    "claim", [lambda run: run.tighten(10_000, "x"), lambda run: run.rule_out("x")]
)
def test_a_bound_that_a_design_beats_is_raised(claim):
    job = Job.open("holonistic", EXAMPLE, {})
    run = job.start_run(Options(), start=example_design("holonistic", "optimum"))
    with pytest.raises(cm.ContradictionError):
        claim(run)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"max_machines": 2}, "Raise max_machines from 2 to at least 3"),
        ({"max_cells": 1}, "Raise max_cells or max_machines"),
        ({"min_cell_profit": 1e6}, "Lower min_cell_profit"),
        ({"min_cell_profit": 12_000, "max_cells": 3}, "Loosen min_cell_profit: a design exists"),
    ],
)
def test_an_infeasible_plant_is_told_which_limit_to_loosen(settings, words):
    result = cm.solve("holonistic", EXAMPLE, time_limit=600, **settings)
    assert (result.status, result.design, result.bound) == ("infeasible", None, None)
    assert words in " ".join(result.notes)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"max_cell": 3}, "Did you mean 'max_cells'"),
        ({"max_cells": 0}, "max_cells = 0 is not valid"),
        ({"min_utilization": 10}, "from 0 to 1"),
        ({"min_cell_profit": float("nan")}, "finite"),
        ({"max_machines": [6, 6]}, "2 values for 5 cells"),
        ({"min_utilization": {"9": 0.1}}, "machine '9'"),
        ({"solver": "hihgs"}, "highs, scip, gurobi, cplex"),
        ({"method": "fast"}, "no method 'fast'"),
        ({"time_limit": -1}, "above zero"),
        ({"start": {"cells": []}}, "Part 1 is in no cell"),
    ],
)
def test_a_wrong_argument_is_explained(keywords, words):
    with pytest.raises(cm.InputError, match=words):
        cm.solve("holonistic", EXAMPLE, **keywords)


@pytest.mark.parametrize("text", ["[holonistic]\nmax_cell = 3", "[holonistik]", "max_cells = 3"])
def test_a_wrong_key_in_the_settings_names_the_file(folder, text):
    (folder / "settings.toml").write_text(text)
    with pytest.raises(cm.InputError, match=r"settings\.toml"):
        cm.solve("holonistic", folder)


def test_evaluate_can_give_a_designs_gap():
    design = example_design("holonistic", "table5")
    result = cm.evaluate("holonistic", EXAMPLE, design, bound=True, gap=0.2)
    assert result.objective == 9306.17
    assert result.bound >= 10278.54
    assert result.gap == pytest.approx(1 - 9306.17 / result.bound)


def test_compare_measures_every_method_against_one_bound(small):
    table = cm.compare("holonistic", small, max_cells=2)
    runs = set(zip(table["method"], table["formulation"].fillna(""), strict=True))
    assert runs >= {("exact", "tight"), ("exact", "paper"), ("heuristic", ""), ("paper", "")}
    assert table["best_bound"].tolist() == pytest.approx([table["objective"].max()] * len(table))
    assert table["gap"].tolist() == pytest.approx(
        list(1 - table["objective"] / table["best_bound"])
    )
