"""A column plays a part in the design, or the result names it."""

from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

import cellmodels as cm
from cellmodels.api.job import Job
from cellmodels.api.registry import PROBLEMS
from cellmodels.api.unused import USERS
from cellmodels.plant.columns import data_columns
from cellmodels.plant.matrices import MATRICES
from cellmodels.plant.schema import SCHEMAS
from cellmodels.problems.uses import Call
from tests.support import ROOT, cli
from tests.unused.plants import QUICK, TABLES, frame, shop

EVERY = {f"{table}.{column}" for table in SCHEMAS for column in data_columns(table)} | {*MATRICES}
GIVEN = EVERY - {"routings.lot_size"}
TIMES = "routings.machine routings.time routings.setup_time parts.lot_size"
COSTS = "routings.machine parts.demand parts.inter_cost machines.cost machines.shared"
MOVES = (
    "routings.machine parts.demand parts.inter_cost parts.load_size machines.cell machines.shared"
)
# From the problems' pages in the manual.
USED = {
    "holonistic": f"""{TIMES} routings.cost_rate parts.demand parts.margin parts.intra_cost
        machines.cost machines.available machines.capacity""",
    "flowline": f"{COSTS} parts.intra_cost",
    "bma": f"{COSTS} families.part families.cell",
    "pmedian": "similarity",
    "qap": "flow distance",
    "dcms": f"""{TIMES} machines.available machines.relocation_cost machines.fixed machines.shared
        families.part families.period families.cell periods.hours periods.inter_cost demand.demand
        fleet.available fleet.relocation_cost placement.count""",
    "cmsd": """parts.demand parts.volume parts.life_cycle parts.design_changes machines.technology
        machines.cost machines.capacity machines.maintenance machines.load_time
        requirements.operation capabilities.time processing.time loading.load_time""",
    "pfmcf": f"{TIMES} parts.demand machines.cost machines.capacity machines.shared",
    "efficacy": "routings.machine machines.shared",
    "traffic": MOVES,
    "shop": f"{MOVES} {TIMES} machines.available machines.capacity machines.type machines.fixed",
}


def unused(problem, plant, **settings):
    if problem in ("flowline", "pmedian"):
        settings["cells"] = 2
    job = Job.open(problem, plant, settings)
    return set(job.usage.unused(Call(job.plant, None, ())).columns)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_problem_leaves_unused_all_that_its_page_does_not_list(problem):
    assert GIVEN - unused(problem, shop()) == set(USED[problem].split())


def test_problems_that_share_a_plant_and_its_routes_keep_their_own_records():
    plant, problems = shop(), list(PROBLEMS) * 3
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda problem: unused(problem, plant), problems))
    assert found == [GIVEN - set(USED[problem].split()) for problem in problems]


def test_every_known_column_has_a_problem_to_suggest_that_does_use_it():
    lots = {"routings": TABLES["routings"].assign(lot_size=5)}
    plants = [
        shop(),
        shop("parts.demand machines.relocation_cost distance"),
        shop("parts.lot_size", **lots),
    ]
    for problem, settings, columns in USERS:
        used = set()
        for plant in plants:
            given = unused("pmedian", plant, measure="sequence") | {"routings.machine"}
            given |= {"machines.shared"}
            try:
                used |= given - unused(problem, plant, **settings)
            except cm.InputError:
                continue
        assert used >= set(columns.split()), problem
    assert {name for *_, columns in USERS for name in columns.split()} == EVERY


def test_striking_shared_machines_and_splitting_paths_use_no_column():
    log = frame(
        [("A", 1, m, 30) for m in "KL"] + [("A", 2, m, 10) for m in "M"] + [("B", 1, "N", 5)],
        "part route machine route_volume",
        time=2,
    )
    plant = cm.Plant(routings=log, parts=frame([("A", 40), ("B", 5)], "part demand"))
    assert unused("efficacy", plant, shared=["M"]) == {"routings.time", "parts.demand"}
    assert unused("pmedian", plant) == {"routings.time", "parts.demand"}


def test_a_column_that_is_blank_or_that_we_do_not_know_is_not_listed():
    parts = TABLES["parts"][["part", "shape"]].assign(margin=None, remark="urgent")
    plant = cm.Plant(routings=TABLES["routings"][["part", "machine"]], parts=parts)
    result = cm.solve("efficacy", plant, method="heuristic", **QUICK)
    assert result.unused == []
    assert not any("played no part" in note for note in result.notes)


def test_setups_without_a_lot_size_are_unused_and_no_problem_is_suggested():
    result = cm.bound("holonistic", shop("parts.lot_size"), relaxation="lp", **QUICK)
    assert "routings.setup_time" in result.unused
    assert "routings.setup_time (no setup is divided by a lot size)" in result.notes[-1]


@pytest.mark.parametrize(
    ("problem", "settings", "column"),
    [
        ("holonistic", {"intercell": True}, "parts.inter_cost"),
        ("qap", {"layout": "floor"}, "machines.fixed"),
        ("pmedian", {"measure": "sequence"}, "routings.machine"),
    ],
)
def test_a_setting_can_bring_a_column_into_use(problem, settings, column):
    assert column in unused(problem, shop()) - unused(problem, shop(), **settings)


def test_the_columns_of_an_objective_that_does_not_count_are_unused():
    lost = unused("cmsd", shop(), objective="variety_cost") - unused("cmsd", shop())
    assert lost == {"machines.cost", "machines.maintenance", "machines.load_time"} | {
        "loading.load_time"
    }


def test_the_reason_for_no_design_stands_alone():
    result = cm.solve("traffic", "example:traffic", min_machines=9, **QUICK)
    assert result.status == "infeasible" and "routings.time" in result.unused
    assert [note for note in result.notes if "min_machines" in note] == result.notes
    assert "takes no account" not in result._repr_html_()


def test_every_call_and_every_view_names_what_was_unused(tmp_path):
    machines = TABLES["machines"][["machine", "x", "y"]].assign(capacity=100)
    tables = {"routings": TABLES["routings"][["part", "machine", "time"]], "machines": machines}
    tables["parts"] = TABLES["parts"][["part", "demand"]]
    plant = cm.Plant(**tables)
    result, built = cm.solve("traffic", plant, **QUICK), cm.build("traffic", plant)
    others = [cm.bound("traffic", plant, **QUICK), cm.evaluate("traffic", plant, result)]
    others += [cm.pareto("traffic", plant, **QUICK), built.solve(**QUICK), built.result()]
    for each in (result, *others):
        assert each.unused == ["routings.time", "machines.capacity", "machines.x", "machines.y"]
        assert len(each.warnings) == (each.design is not None)

    result.save(tmp_path / "result.json")
    assert cm.load(tmp_path / "result.json").unused == result.unused
    result.save(tmp_path / "result.xlsx")
    result.report(tmp_path / "report.html")
    (tmp_path / "plant").mkdir()
    for name, table in tables.items():
        table.to_csv(tmp_path / "plant" / f"{name}.csv", index=False)
    terminal = cli("solve", "traffic", tmp_path / "plant", "--threads", 1).output
    views = [
        terminal,
        (tmp_path / "report.html").read_text(encoding="utf-8"),
        result._repr_html_(),
        str(list(openpyxl.load_workbook(tmp_path / "result.xlsx").active.values)),
        " ".join(cm.compare("traffic", plant, methods=["heuristic"], **QUICK)["note"]),
    ]
    for view in views:
        assert "routings.time, machines.capacity (shop would use them)" in view
        assert "L is loaded to 400%" in view
    assert "(qap with --set layout=floor would use them)" in terminal
    assert '(qap with layout="floor" would use them)' in result.notes[-1]


def test_the_results_of_earlier_releases_have_nothing_unused():
    texts = {path: path.read_text("utf-8") for path in ROOT.glob("tests/release_*/saved/*.json")}
    results = [cm.load(path) for path, text in texts.items() if '"format"' in text]
    assert len(results) > 20
    assert all(result.unused == [] for result in results)


@pytest.mark.parametrize("example", sorted(p.name for p in ROOT.glob("cellmodels/examples/*/")))
def test_an_example_has_no_warning_and_no_unused_setting_on_its_own_problem(example):
    problem = example.partition("-")[0]
    result = cm.solve(problem, f"example:{example}", method="heuristic", threads=1, time_limit=0.3)
    assert result.warnings == []
    assert all("." in name for name in result.unused)
