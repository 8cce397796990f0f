"""Which file or sheet is which table, when they do not have our names."""

import pytest

import cellmodels as cm
from tests.reading.support import paths, per_step, refusal, workbook
from tests.support import cli_json

ROUTINGS = "Item,Op,Work Center\nHub,10,Saw\nHub,20,Mill\nPin,10,Saw\n"
PATHS = {"Hub": ["Saw Mill"], "Pin": ["Saw"]}
CHART = ",Saw,Mill,Tap\nSaw,0,340,0\nMill,0,0,340\nTap,0,20,0\n"
DISTANCES = ",a,b,c\na,0,1,2\nb,1,0,1\nc,2,1,0\n"
BARE = "1,0,0,1\n0,1,1,0\n0,1,1,0\n1,0,0,1\n1,0,1,0\n"


def as_rows(text):
    lines = (line.split(",") for line in text.splitlines())
    return [[int(v) if v.isdecimal() else v or None for v in line] for line in lines]


def folder(path, **tables):
    (path / "shop").mkdir(exist_ok=True)
    for old in (path / "shop").iterdir():
        old.unlink()
    for name, text in tables.items():
        (path / "shop" / (name if "." in name else f"{name}.csv")).write_text(text)
    return path / "shop"


def book(path, **tables):
    return workbook(path / "shop.xlsx", **{name: as_rows(text) for name, text in tables.items()})


@pytest.fixture(params=[folder, book])
def read(request, tmp_path):
    """Read tables as the files of a folder, and as the sheets of a workbook."""

    def read(columns=None, **tables):
        return cm.read(request.param(tmp_path, **tables), columns=columns)

    return read


def test_an_erps_tables_are_known_by_their_headers(read):
    plant = read(
        BOO_0412=ROUTINGS,
        CRHD="Work Center,Capacity\nSaw,100\nMill,200\n",
        MARC="Item,Annual Demand,Margin\nHub,5,1\nBought screw,9,1\nPin,7,2\n",
        Staff="Name,Shift\nAda,1\n",
    )
    assert paths(plant) == PATHS and list(plant.routes) == ["Hub", "Pin"] and not plant.warnings
    assert plant.values("machines", "capacity") == {"Saw": 100, "Mill": 200}
    assert plant.values("parts", "demand") == {"Hub": 5, "Pin": 7}
    assert "not read" in plant.notes[-1] and "Staff" in plant.notes[-1]


@pytest.mark.parametrize("columns", [None, {"demand": "OrderQty"}])
def test_quantities_may_stand_in_a_table_of_orders(read, columns):
    log = "WorkOrderID,ProductID,Op,Work Center\n1,Hub,1,Saw\n2,Hub,1,Saw\n3,Pin,1,Mill\n"
    orders = "WorkOrderID,ProductID,OrderQty\n1,Hub,4\n2,Hub,6\n3,Pin,250\n"
    stock = "ProductID,Quantity\nHub,1\n"
    plant = read(columns, WorkOrderRouting=log, WorkOrder=orders, Inventory=stock)
    assert plant.values("parts", "demand") == {"Hub": 10, "Pin": 250}


def test_stock_is_no_demand_until_it_is_called_orders(read):
    quantities = "Item,Qty\nHub,5\nPin,7\n"
    plant = read(routings=ROUTINGS, Stock=quantities)
    assert "parts" not in plant and "orders" in plant.warnings[0]
    assert read(routings=ROUTINGS, orders=quantities).values("parts", "demand")["Pin"] == 7


def test_a_guessed_table_never_stops_the_reading(read):
    plant = read(routings=ROUTINGS, Assets="Machine,Capacity\nSaw,100\n")
    assert paths(plant) == PATHS and "machines" not in plant
    assert "Assets" in plant.warnings[0] and "'Mill'" in plant.warnings[0]


def test_a_faulty_table_waits_for_a_problem_that_needs_it(read):
    plant = read(routings=ROUTINGS, distance=DISTANCES.replace("0,1,2", "0,x,2"))
    assert paths(plant) == PATHS and "'x' is not a finite number" in plant.warnings[0]
    assert "'x' is not a finite number" in refusal(plant.matrix, "distance")


def test_two_tables_of_routings_stop_until_one_is_named(read):
    other = ROUTINGS.replace("Hub", "Lid")
    assert "could be in any of" in refusal(read, North=ROUTINGS, South=other)
    assert paths(read(routings=ROUTINGS, South=other)) == PATHS


def test_each_route_may_have_a_table_named_for_its_part(read):
    hub, pin = "Op,Machine,Time\n20,Mill,2\n10,Saw,1\n", "Machine,Op,Time\nSaw,10,3\n"
    plant = read(route_Hub=hub, route_Pin=pin, parts="part,demand\nHub,5\nPin,7\n")
    assert paths(plant) == PATHS and per_step(plant, "time") == {"Hub": [[1, 2]], "Pin": [[3]]}
    message = refusal(read, Hub=hub, Pin=pin.replace("3", "-3"))
    assert "row 2 of 'Pin" in message and "negative" in message


def test_tables_of_one_route_may_name_their_part_and_route(read):
    header = "Item,Route,Machine\n"
    plant = read(a=f"{header}Hub,1,Saw\nHub,1,Mill\n", b=f"{header}Hub,2,Tap\n")
    assert paths(plant) == {"Hub": ["Saw Mill", "Tap"]}


def test_unknown_headers_can_be_named(tmp_path):
    routes = {"r1.txt": "STEP\tSTNFAM\n1\tx\n2\ty\n", "r2.txt": "STEP\tSTNFAM\n1\ty\n"}
    path = folder(tmp_path, **routes)
    assert "r1.txt has STEP, STNFAM. Name them with --column" in refusal(cm.read, path)
    assert paths(cm.read(path, columns={"machine": "STNFAM"})) == {"r1": ["x y"], "r2": ["y"]}


def test_a_folder_may_hold_a_workbook_for_each_table(tmp_path):
    workbook(tmp_path / "Routing Lines.xlsx", Sheet1=as_rows(ROUTINGS))
    workbook(tmp_path / "parts.xlsx", Sheet1=as_rows("part,demand\nHub,5\nPin,7\n"))
    workbook(tmp_path / "result.xlsx", summary=[["a"]], machines=as_rows("machine,cost\nSaw,1\n"))
    (tmp_path / "~$parts.xlsx").write_bytes(b"\0")
    plant = cm.read(tmp_path)
    assert paths(plant) == PATHS and list(plant.tables) == ["routings", "parts"]


@pytest.mark.parametrize("name", ["settings.toml.txt", "Settings.toml.toml"])
def test_settings_with_a_doubled_ending_are_read_with_a_warning(tmp_path, name):
    plant = cm.read(folder(tmp_path, routings=ROUTINGS, **{name: "[efficacy]\nmax_cells = 2\n"}))
    assert plant.settings == {"efficacy": {"max_cells": 2}} and name in plant.warnings[0]


@pytest.mark.parametrize("name", ["settings.txt", "settings.yaml", "setings.toml", "settings.csv"])
def test_other_settings_files_get_a_warning(tmp_path, name):
    plant = cm.read(folder(tmp_path, routings=ROUTINGS, **{name: "[efficacy]\nmax_cells = 2\n"}))
    assert not plant.settings and f"{name} is not read" in plant.warnings[0]


def test_a_table_with_a_doubled_ending_is_read(tmp_path):
    files = {"routings.csv.csv": ROUTINGS, "parts.csv.txt": "part,demand\nHub,5\nPin,7\n"}
    assert cm.read(folder(tmp_path, **files)).values("parts", "demand") == {"Hub": 5, "Pin": 7}


@pytest.mark.parametrize(
    "text",
    [
        CHART,
        "Trips a week\n" + CHART.replace(",Saw", "From/To,Saw", 1).replace(",0", ","),
        "Machine,Saw,Mill,Tap,Total\nSaw,0,340,0,340\nMill,0,0,340,340\nTap,0,20,0,20\n"
        "Total,0,360,340,700\n",
    ],
)
def test_a_from_to_chart_is_the_flow_under_any_name(read, tmp_path, text):
    (tmp_path / "week 12.csv").write_text(text)
    for plant in (read(Week12=text), read(routings=text), cm.read(tmp_path / "week 12.csv")):
        assert plant.matrix("flow").to_numpy().tolist() == [[0, 340, 0], [0, 0, 340], [0, 20, 0]]
        assert "from-to chart" in plant.notes[0] and not plant.warnings


def test_a_charts_name_tells_distances_from_flows(read):
    assert list(read(Week12=CHART, Floor_distances=DISTANCES).tables) == ["flow", "distance"]
    assert "any chart of distances" in refusal(read, Week12=CHART, Floor=DISTANCES)
    assert "If it holds distances" in read(Floor=DISTANCES).warnings[0]
    assert not read(distance=DISTANCES).warnings
    assert "is not read" in read(routings=ROUTINGS, Week12=CHART).warnings[0]


def test_a_square_matrix_of_numbered_parts_and_machines_is_no_chart(read):
    assert paths(read(Data="Part,1,2,3\n1,0,1,1\n2,1,0,0\n3,1,0,0\n"))["1"] == ["2 3"]
    assert paths(read(Data="Part,a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n"))["a"] == ["b c"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.xlsx", "Our matrix\n\n" + BARE),
        ("a.csv", BARE),
        ("a.csv", BARE.replace("0", "").replace("1", "x")),
        ("a.csv", BARE.replace(",", " ")),
        ("a.txt", "# marks\n5 4\n" + BARE.replace(",", " ")),
    ],
)
def test_a_matrix_without_names_is_numbered_from_one(tmp_path, name, text):
    path = tmp_path / name
    if name == "a.xlsx":
        workbook(path, Sheet1=as_rows(text))
    else:
        path.write_text(text)
    assert "--column part=#1 or --column machine=#1" in cli_json("check", path)["warnings"][0]
    for columns in ({}, {"part": "#1"}):
        plant = cm.read(path, columns=columns)
        assert paths(plant) == {
            "1": ["1 4"],
            "2": ["2 3"],
            "3": ["2 3"],
            "4": ["1 4"],
            "5": ["1 3"],
        }
    turned = cm.read(path, columns={"machine": "#1"})
    assert paths(turned)["1"] == ["1 4 5"] and len(paths(turned)) == 4
    assert not (plant.warnings or turned.warnings or plant.sequenced)


def test_a_mistake_in_a_chart_or_bare_matrix_is_named_as_one(read):
    assert "Tap, Top along one side only" in refusal(read, Data=CHART.replace("\nTap", "\nTop"))
    assert "row 1: in this 0/1 matrix without names, '7' is" in refusal(read, Data="7" + BARE[1:])


@pytest.mark.parametrize("text", [BARE, "Machine,a,b,c,d\nSaw,1,0,0,1\nTap,0,1,1,0\n"])
def test_a_matrix_is_found_beside_remarks(read, text):
    assert not read(Remarks="By the planner\n", Data=text).sequenced


def test_a_saved_result_is_no_plant(tmp_path):
    sheets = {"summary": [["problem", "qap"]], "design parts": as_rows(ROUTINGS)}
    assert "holds no plant table" in refusal(cm.read, workbook(tmp_path / "a.xlsx", **sheets))


def test_every_route_file_has_its_warnings_shown(read):
    route = "Step,Machine\n10,Saw\n20,Mill\n"
    plant = read(Shaft=route, Wheel=f"{route}\nPrepared by,Ann\n")
    assert any("Wheel" in text and "row 5" in text for text in plant.warnings)
