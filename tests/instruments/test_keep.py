"""`keep` gives good designs that really differ."""

import json

import pandas as pd
import pyomo.environ as pyo
import pytest

import cellmodels as cm
from cellmodels.api.job import Job
from cellmodels.api.registry import PROBLEMS
from cellmodels.engine.steps import alternatives
from cellmodels.heuristics.common.search import THOROUGH
from tests.instruments.plants import EXAMPLES, ROUTES, has_note, six_machines, solve_six
from tests.support import cli, example_design, partitions


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(alternatives, "_QUIET_CHAINS", 4)
    monkeypatch.setitem(vars(THOROUGH), "agreeing", 1)
    monkeypatch.setitem(vars(THOROUGH), "quiet_rounds", 1)


def cells_of(design):
    if "assignment" in design:
        return sorted(design["assignment"].items())
    if "periods" in design:
        return list(map(cells_of, design["periods"]))
    return sorted(
        (sorted(cell.get("parts", ())), sorted(machines.items()))
        if isinstance(machines := cell.get("machines", cell.get("line", ())), dict)
        else (sorted(cell.get("parts", ())), sorted(machines))
        for cell in design["cells"]
    )


def test_on_a_tiny_plant_they_are_the_best_of_all():
    def traffic(cells):
        home = {machine: cell for cell in cells for machine in cell}
        routes = zip(ROUTES.values(), (9, 5, 7, 3, 2), strict=True)
        return sum(d * (home[r[k - 1]] != home[r[k]]) for r, d in routes for k in range(1, len(r)))

    values = sorted(traffic(cells) for cells in partitions("ABCDEF") if max(map(len, cells)) <= 3)
    result = solve_six(keep=3)
    assert [other.objective for other in result.alternatives] == values[:3]
    assert [other.status for other in result.alternatives] == ["optimal", "feasible", "feasible"]
    assert result.alternatives[1].gap == pytest.approx(1 - values[0] / values[1])


@pytest.mark.parametrize("problem", PROBLEMS)
def test_they_are_feasible_distinct_and_ranked(problem, brief):
    plant = cm.example(EXAMPLES.get(problem, problem))
    result = cm.solve(problem, plant, method="heuristic", keep=3, threads=1)
    kept = result.alternatives
    assert kept[0].design == result.design
    assert len(kept) > 1
    assert len({str(cells_of(other.design)) for other in kept}) == len(kept)
    values = [other.objective for other in kept]
    assert values == sorted(values, reverse=result.sense == "max")
    checked = cm.evaluate(problem, plant, kept[-1])
    assert (checked.objective, checked.violations) == (pytest.approx(values[-1]), [])


def identity(problem, plant, design, **settings):
    job = Job.open(problem, plant, settings)
    return job.toolkit.problem.identity(job.instance, job.score(design).design)


def test_numbers_and_orders_make_no_other_design():
    design, other = (example_design("holonistic", name) for name in ("optimum", "table6"))
    turned = [
        cell | {"cell": number, "parts": cell["parts"][::-1], "line": cell["line"][::-1]}
        for number, cell in enumerate(reversed(design["cells"]), start=1)
    ]
    keys = [identity("holonistic", "example:holonistic", d) for d in (design, other)]
    assert identity("holonistic", "example:holonistic", {"cells": turned}) == keys[0] != keys[1]


def test_a_mirror_image_is_the_same_layout():
    flow = pd.DataFrame([[0, 1, 2], [1, 0, 4], [2, 4, 0]], index=[*"ABC"], columns=[*"ABC"])
    distance = pd.DataFrame([[0, 1, 2], [1, 0, 1], [2, 1, 0]], index=[*"xyz"], columns=[*"xyz"])
    result = cm.solve("qap", cm.Plant(flow=flow, distance=distance), keep=6)
    # Of the six layouts, only the machine in the middle tells one from another.
    assert [other.objective for other in result.alternatives] == [16, 18, 22]
    assert has_note(result, "3 distinct designs of the 6")


def test_those_of_a_changed_model_obey_it():
    built = cm.build("traffic", six_machines(), max_machines=3, formulation="assignment")
    model = built.model
    model.apart = pyo.Constraint(
        model.cells, rule=lambda m, cell: m.in_cell["A", cell] + m.in_cell["B", cell] <= 1
    )
    kept = built.solve(keep=3).alternatives
    assert len(kept) > 1
    for other in kept:
        assert not any({"A", "B"} <= set(cell["machines"]) for cell in other.design["cells"])


def test_they_are_saved_loaded_and_never_overwritten_with_fewer(tmp_path):
    path, result = tmp_path / "result.json", solve_six(keep=3)
    result.save(path)
    loaded = cm.load(path)
    assert loaded == result
    assert isinstance(loaded.alternatives[2], cm.Result)
    assert loaded.alternatives[2].tables["cells"].equals(result.alternatives[2].tables["cells"])
    assert result.alternatives[2].plant is result.plant
    assert result.save(path) is None
    assert cm.load(solve_six().save(path)) == result


def test_the_command_line_shows_and_writes_them(tmp_path, brief):
    done = cli("solve", "traffic", "example:traffic", "--keep", 2, "--designs", tmp_path)
    assert "alternatives" in done.stdout
    second = json.loads((tmp_path / "design-2.json").read_text())
    assert f"{cm.evaluate('traffic', 'example:traffic', second).objective:.0f}" in done.stdout
    assert cli("solve", "traffic", "example:traffic", "--designs", tmp_path).exit_code == 2


@pytest.mark.parametrize("keep", [0, 2.5, True, 10**6])
def test_it_must_be_a_count(keep):
    with pytest.raises(cm.InputError, match="a whole number from 1"):
        solve_six(keep=keep)
