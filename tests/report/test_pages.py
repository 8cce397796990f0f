import pickle
import subprocess
import sys

import matplotlib
import pandas as pd
import pytest

import cellmodels as cm
from cellmodels.api.registry import PROBLEMS
from cellmodels.api.result import subject_of
from cellmodels.report.charts.matrix import as_designed
from cellmodels.report.layout import Cell, Layout, Path
from cellmodels.report.subject import Subject
from cellmodels.report.summary import summarise
from tests.report.cases import CASES, ODD_MACHINES, ODD_PARTS, Page, read_page, rescored, scored
from tests.support import ROOT, cli, cli_json, public_data

matplotlib.use("agg")

_USUAL = {"floor", "matrix", "lines", "utilization", "breakdown"}
PICTURES = {
    "holonistic": _USUAL,
    "visits": _USUAL,
    "flowline": _USUAL,
    "pmedian": {"matrix", "families"},
    "bma": _USUAL,
    "floor": {"floor", "breakdown"},
    "qap": {"floor", "matrix", "flows", "lines", "utilization"},
    "dcms": _USUAL | {"moves"},
    "pfmcf": _USUAL,
    "cmsd": _USUAL - {"lines"},
    "efficacy": _USUAL,
    "traffic": _USUAL | {"today"},
    "shop": _USUAL - {"breakdown"} | {"today"},
}


def test_every_problem_has_a_case():
    assert set(PROBLEMS) <= set(CASES)


@pytest.mark.parametrize("case", CASES)
def test_a_report_has_its_pictures_and_needs_no_other_file(case, report_of):
    page = read_page(report_of(case))
    assert {name for name, pictures in page.pictures.items() if pictures} == PICTURES[case]
    assert all(address.startswith(("#", "data:image/png")) for address in page.addresses)
    assert not page.tags & {"script", "link", "img", "iframe", "b"}
    assert "://" not in report_of(case).read_text(encoding="utf-8")


def test_the_report_gives_the_published_figures(report_of):
    page = read_page(report_of("holonistic"))
    assert "Profit 10,278.54" in page.text("summary")
    assert {"\u22126,139.48", "\u22124,374", "10,278.54"} <= set(page.sections["breakdown"])


def test_names_stay_text_in_tables_and_pictures(report_of):
    page = read_page(report_of("efficacy"))
    assert all(name in page.text("cells") for name in ODD_PARTS + ODD_MACHINES)
    assert {*ODD_PARTS[1:], *ODD_MACHINES} <= set(page.sections["matrix"])
    assert set(ODD_MACHINES) <= set(page.sections["lines"])


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({"status": "optimal", "bound": 90, "gap": 0}, "proven optimal"),
        ({"status": "optimal", "bound": 100, "gap": 0.1}, "within 10% of the best"),
        ({"bound": 100, "gap": 0.1}, "can be above 100. So a better design, if there is one"),
        ({"sense": "min", "bound": 60, "gap": 1 / 3}, "can be below 60"),
        ({"sense": "min", "bound": 60, "gap": 1 / 3}, "gains at most 30, which is a gap of 33.33%"),
        ({}, "There is no bound"),
        ({"status": "infeasible", "violations": ["a", "b"]}, "breaks 2 rules"),
        ({"status": "infeasible", "objective": None}, "No design meets the limits"),
        ({"status": "unknown", "objective": None}, "No design was found"),
    ],
)
def test_the_verdict_claims_what_the_result_proves_and_no_more(figures, words):
    usual = {"problem": "holonistic", "sense": "max", "status": "feasible", "objective": 90}
    text = summarise(Subject(cm.Result(**usual | figures), None)).text
    assert words in text
    assert ("proven" in text) == (figures.get("gap") == 0)


def test_moves_are_told_apart_by_their_places_in_the_line():
    cells = [Cell("1", ["p", "q"], "ABC"), Cell("2", [], "D")]
    layout = Layout(cells, [Path("p", "ABCA", 10), Path("q", "AACDB", 3)])
    assert layout.flows(cells[0]) == ({(0, 1): 10, (1, 2): 10, (2, 0): 10, (0, 2): 3}, 6)


def test_a_part_goes_on_to_a_second_station_of_a_type():
    cell = Cell("1", ["p"], "ABA")
    assert Layout([cell], [Path("p", "ABA", 5)]).flows(cell) == ({(0, 1): 5, (1, 2): 5}, 0)


def test_the_drawn_backtracks_cost_what_the_referee_says():
    result = scored("flowline")
    prices = result.plant.values("parts", "intra_cost")
    (layout,) = subject_of(result, result.plant).layouts
    cost = 0
    for cell in layout.cells:
        own = [path for path in layout.paths if path.part in cell.parts]
        priced = [Path(p.part, p.machines, p.volume * prices[p.part]) for p in own]
        flows, _ = Layout(layout.cells, priced).flows(cell)
        cost += sum(max(0, a - b) * flow for (a, b), flow in flows.items())
    assert cost == result.terms["backtracking"] > 0


def test_red_marks_are_the_exceptional_elements():
    cells = [
        {"parts": ODD_PARTS[:3], "machines": ODD_MACHINES[:1]},
        {"parts": ODD_PARTS[3:], "machines": ODD_MACHINES[1:]},
    ]
    result = rescored(scored("efficacy"), {"cells": cells})
    matrix = as_designed(subject_of(result, result.plant).layouts[0])
    assert (len(matrix.inside), len(matrix.outside)) == (12, 4)
    assert result.terms["exceptional_elements"] == 4


@pytest.mark.parametrize("case", ["holonistic", "flowline", "pmedian", "pfmcf", "efficacy"])
def test_a_design_without_cells_is_reported_with_its_faults(case, tmp_path):
    rescored(scored(case), {"cells": []}).report(tmp_path / "r.html")
    assert "cannot be used as it stands" in read_page(tmp_path / "r.html").text("summary")


def test_a_problem_without_a_story_is_told_from_its_tables(tmp_path):
    scored("flowline").model_copy(update={"problem": "novel"}).report(tmp_path / "r.html")
    page = read_page(tmp_path / "r.html")
    assert all(page.pictures[name] for name in _USUAL)


def test_a_saved_result_is_drawn_with_its_own_plant_only(tmp_path):
    scored("holonistic").save(tmp_path / "r.json")
    loaded = cm.load(tmp_path / "r.json")
    assert loaded == scored("holonistic")
    assert len(loaded.plot("matrix", plant="example:holonistic").axes) == 2
    with pytest.raises(cm.InputError, match="another plant"):
        loaded.plot(plant="example:flowline")
    with pytest.raises(cm.InputError, match="holds no routings"):
        loaded.plot("matrix")


def test_the_first_format_still_gives_a_report(tmp_path):
    cm.load(ROOT / "tests/release_1/saved/result-1.json").report(tmp_path / "r.html")
    assert "holds no routings" in read_page(tmp_path / "r.html").text("matrix")


def test_plot_draws_odd_names_and_lists_its_kinds(tmp_path):
    result = pickle.loads(pickle.dumps(scored("efficacy")))
    figure = result.plot()
    assert [axes.get_title("left")[:5] for axes in figure.axes] == ["Befor", "After"]
    with pytest.warns(UserWarning, match="Glyph"):  # matplotlib's own font has no Japanese
        figure.savefig(tmp_path / "matrix.png")
    with pytest.raises(cm.InputError, match="Choose from: floor, matrix, lines"):
        result.plot("front")


def test_a_notebook_shows_the_verdict_and_the_cells_as_text():
    page = Page(f'<section id="all">{scored("efficacy")._repr_html_()}</section>')
    assert "Grouping efficacy 100%" in page.text("all")
    assert ODD_PARTS[0] in page.text("all")
    assert not page.tags & {"script", "style", "img", "b"}


def test_a_plain_solve_does_not_import_the_drawing_libraries():
    code = "import sys, cellmodels.api.functions; print({'matplotlib', 'jinja2'} & {*sys.modules})"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "set()"


def test_two_thousand_parts_make_a_small_page(tmp_path):
    rows = [(f"P{p}", f"M{p % 4}{k}") for p in range(2000) for k in range(3)]
    plant = cm.Plant(routings=pd.DataFrame(rows, columns=["part", "machine"]))
    cells = [
        {"parts": [f"P{p}" for p in range(c, 2000, 4)], "machines": [f"M{c}{k}" for k in range(3)]}
        for c in range(4)
    ]
    cm.evaluate("efficacy", plant, {"cells": cells}).report(tmp_path / "r.html")
    page = read_page(tmp_path / "r.html")
    assert "Each dot stands for several" in page.text("matrix")
    assert "and 470 more" in page.text("cells")
    assert (tmp_path / "r.html").stat().st_size < 500_000


def test_solve_writes_a_report_and_keeps_its_json_clean(tmp_path):
    found = cli_json("solve", "pmedian", "example:flowline", "--report", tmp_path / "r.html")
    page = read_page(tmp_path / "r.html")
    assert found["status"] == "optimal"
    assert "proven optimal" in page.text("summary")
    assert {"best design: 13.28", "bound: 13.28"} <= set(page.sections["progress"])


def test_an_infeasible_plant_gets_a_report_that_names_the_limit(tmp_path):
    limits = "--set", "max_parts=2", "--report", tmp_path / "r.html", "--out", tmp_path / "r.xlsx"
    assert cli("solve", "pmedian", "example:flowline", *limits).exit_code == 1
    assert "Raise max_parts to 7" in read_page(tmp_path / "r.html").text("summary")


def test_pareto_reports_its_front(tmp_path):
    how = "--objectives", "cost,variety_cost", "--points", 2, "--method", "heuristic"
    found = cli_json("pareto", "cmsd", "example:cmsd", *how, "--report", tmp_path / "r.html")
    page = read_page(tmp_path / "r.html")
    assert page.pictures["front"] == 1
    assert f"Designs on the front {len(found['tables']['front']['data'])}" in page.text("summary")


@pytest.mark.parametrize("command", [["solve", "qap"], ["pareto", "cmsd"], ["check"]])
def test_a_bad_name_for_the_report_is_refused_before_any_work(command):
    done = cli(*command, "no-such-plant", "--report", "r.pdf")
    assert done.exit_code == 2
    assert "must end in .html" in done.stderr


def test_check_analyses_the_flow(tmp_path):
    (tmp_path / "shop.csv").write_text(
        "part,sequence,demand\ngear,saw-mill-drill,70\nhub,saw-mill-drill,20\n"
        "<b>pin,lathe-saw,6\nrod,saw-mill-saw-mill,4\n"
    )
    assert cli("check", tmp_path / "shop.csv", "--report", tmp_path / "r.html").exit_code == 0
    page = read_page(tmp_path / "r.html")
    assert "90% of all units come from the largest 2 of 4 parts" in page.text("volumes")
    assert "saw mill 98 49.5% mill drill 90 45.5%" in page.text("from-to")
    branches = [t for t in page.sections["dendrogram"] if t in ("gear +1", "rod", "<b>pin")]
    assert abs(branches.index("gear +1") - branches.index("rod")) == 1
    assert "efficacy: ready" in page.sections["problems"]
    assert "b" not in page.tags


@pytest.mark.parametrize(
    ("content", "section", "words"),
    [
        ("part,M1,M2\nP1,1,0\nP2,1,1\n", "from-to", "does not give the order"),
        ("part,machine\nP1,saw\nP2,saw\n", "dendrogram", "All parts use the same machines"),
        ("part,machine\nP1,saw\nP2,saw\n", "volumes", "gives no volumes"),
    ],
)
def test_the_analysis_says_what_the_plant_lacks(content, section, words, tmp_path):
    (tmp_path / "shop.csv").write_text(content)
    cli("check", tmp_path / "shop.csv", "--report", tmp_path / "r.html")
    assert words in read_page(tmp_path / "r.html").text(section)


def test_the_analysis_of_a_real_log_has_its_totals(tmp_path):
    cli("check", public_data("shop") / "production-log.csv", "--report", tmp_path / "r.html")
    totals = "Parts 43 Machines 31 Part-machine pairs 320 Units 20,894"
    assert totals in read_page(tmp_path / "r.html").text("summary")
