"""Text files and workbooks as people save them, what we write, and the limits."""

import csv
import datetime
import zipfile

import pandas as pd
import pytest
from openpyxl import load_workbook

import cellmodels as cm
from cellmodels.plant.matrices import MATRICES
from cellmodels.reading import limits
from cellmodels.reading.formats import delimited
from cellmodels.reading.formats.base import File
from cellmodels.reading.sources.opening import example_folder
from cellmodels.reading.writing import write_plant
from tests.reading.support import paths, per_step, refusal, workbook
from tests.support import cli, cli_json

EXAMPLES = sorted(p.name for p in example_folder("holonistic").parent.iterdir() if p.is_dir())
ROUTINGS = [["part", "machine"], ["A", "x"]]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "車床"),
        ("utf-16", "مخرطة"),
        ("utf-16-be", "Fräse"),
        ("utf-32", "Fräse"),
        ("cp1252", "Fräsmaschine"),
    ],
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_an_untidy_file_reads_like_a_clean_one(tmp_path, encoding, name, newline):
    lines = ["Routing export;;;;", "", "; Item ;;Work Center;Run Time;", ";;;;;"]
    lines += [f"; 007 ;;{name}\u00a0;1,5;", lines[2], ";7;;NA;1.234,5;"]
    (tmp_path / "a.csv").write_bytes(newline.join(lines).encode(encoding))
    plant = cm.read(tmp_path / "a.csv")
    assert paths(plant) == {"007": [name], "7": ["NA"]}
    assert per_step(plant, "time") == {"007": [[1.5]], "7": [[1234.5]]}
    assert any("read as cp1252" in note for note in plant.notes) == (encoding == "cp1252")


def test_a_code_page_can_be_named(tmp_path):
    (tmp_path / "a.csv").write_bytes("part,machine\nШлиц,Пила\n".encode("cp1251"))
    plant = cm.read(tmp_path / "a.csv", encoding="cp1251")
    assert paths(plant) == {"Шлиц": ["Пила"]} and not plant.notes


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Säge", "Fräse", "Prüfung"]),
        ("cp1252", ["Ébavurage", "Contrôle", "Perçage"]),
        ("cp1251", ["Токарный станок", "Шлифовальный станок", "Фрезерный"]),
        ("cp932", ["フライス盤", "ボール盤", "マシニングセンタ"]),
    ],
)
def test_usual_code_pages_are_guessed(tmp_path, encoding, names):
    text = "part,machine\n" + "".join(f"{n},{name}\n" for n in range(50) for name in names)
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert list(cm.read(tmp_path / "a.csv").routes["0"][0].machines) == names


def test_a_stray_byte_in_utf8_is_placed(tmp_path):
    (tmp_path / "a.csv").write_bytes(("part,machine\n" + "A,Säge\n" * 5).encode() + b"B,S\xe4ge")
    assert "row 7: not utf-8" in refusal(cm.read, tmp_path / "a.csv")


def test_names_that_look_the_same_are_one_and_near_misses_are_noted(read):
    plant = read("part,machine\nA 1,S\u00e4ge\nA\u00a01,Sa\u0308ge\n")
    assert paths(plant) == {"A 1": ["Säge Säge"]}
    plant = read("part,machine\nA,Saw\nA,SAW\n")
    assert paths(plant) == {"A": ["Saw SAW"]} and "different machines" in plant.notes[0]


def test_a_grid_keeps_row_numbers(tmp_path):
    (tmp_path / "a.csv").write_text('sep=;\n;a;b\n\na; 0,5 ;="007"\n')
    grid = delimited.read(File(tmp_path / "a.csv"))
    assert grid.rows == [[], ["", "a", "b"], [], ["a", "0,5", "007"]]


def test_a_workbooks_cells_read_as_they_are_shown(tmp_path):
    rows = [["Item", "WC", "Run"], [7, 1.0, 1.234], [7, "NA", "2,5"], ["=B", "x", 1]]
    path = workbook(tmp_path / "a.xlsx", Export=rows, Remarks=[["By the planner"]])
    book = load_workbook(path)
    book["Export"]["A3"].number_format = "000"
    book.save(path)
    plant = cm.read(path)
    assert per_step(plant, "time") == {"7": [[1.234]], "007": [[2.5]], "=B": [[1]]}
    assert paths(plant)["7"] == ["1"]
    assert "not read: 'Remarks'" in " ".join(plant.notes)
    assert "without a saved value, as in A4" in " ".join(plant.notes)


def test_a_workbooks_errors_name_the_sheet(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Routing=ROUTINGS, Parts=[[], ["Item", "Qty"], ["A", -1]])
    assert "a.xlsx, sheet 'Parts', row 3, column 'Qty'" in cm.read(path).warnings[0]
    path = workbook(tmp_path / "b.xlsx", Plant1=ROUTINGS, Plant2=ROUTINGS)
    assert "'Plant1', 'Plant2'" in refusal(cm.read, path)
    path = workbook(tmp_path / "c.xlsx", S=[["part", "sequence"], ["A", datetime.date(2008, 1, 4)]])
    assert "is a date" in refusal(cm.read, path)


@pytest.mark.parametrize("name", MATRICES)
def test_a_square_matrix_may_be_a_sheet(tmp_path, name):
    path = workbook(tmp_path / "a.xlsx", **{name: [[None, "a", "b"], ["a", 0, 0.5], ["b", 0.5, 0]]})
    assert cm.read(path).matrix(name).loc["a", "b"] == 0.5


@pytest.mark.parametrize(
    "rows",
    [
        [["Section", "Key", "Value", "Why"], ["p", "n", 5, "room"], [None, "w.a", "1, 2"]],
        [["[p]"], ["n", 5], [], ["w", "{a = [1, 2]}"]],
        [["Settings"], ["setting", "value"], ["p.n", "5"], ["p.w.a", "[1, 2]"]],
    ],
)
def test_settings_may_be_a_sheet(tmp_path, rows):
    plant = cm.read(workbook(tmp_path / "a.xlsx", routings=ROUTINGS, Settings=rows))
    assert plant.settings == {"p": {"n": 5, "w": {"a": [1, 2]}}}


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([["max_cells", 5]], "row 1: a setting needs its problem"),
        ([["p", "n", 5], ["p", "n", 6]], "row 2: p.n is set in an earlier row"),
        ([["p", "n", 5], ["p", "m"]], "row 2: 'm' has no value"),
        ([["p", "n", "#REF!"]], "row 1: the cell holds the error #REF!"),
        ([["p", "n", "0,5"]], "row 1: '0,5' could be a number or a list"),
    ],
)
def test_a_bad_settings_sheet_is_placed(tmp_path, rows, fault):
    path = workbook(tmp_path / "a.xlsx", routings=ROUTINGS, settings=rows)
    assert f"sheet 'settings', {fault}" in refusal(cm.read, path)


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_examples_template_reads_back_unchanged(tmp_path, name):
    path = tmp_path / "book.xlsx"
    assert cli("example", name, path).exit_code == 0
    plant, example = cm.read(path), cm.example(name)
    assert (plant.digest, plant.settings) == (example.digest, example.settings)
    assert plant.notes == []
    assert example.notes == [] or name == "shop"  # that one has an export's own headers
    assert cli("example", name, path).exit_code == 2  # the user may have filled it in


@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_names_stay_text_in_what_we_write(tmp_path, target):
    names = ["=1+1", "'=1", "@SUM(A1)", "+A", "-B", '="007"', "007", "7", "NA", "a,b", "'x", "#N/A"]
    names.append("P_x0041_")
    square = pd.DataFrame(1.0, names, names)
    frame = pd.DataFrame({"part": names * 2, "machine": ["=M"] * len(names) * 2})
    plant = cm.Plant(routings=frame, distance=square)
    write_plant(plant, tmp_path / target)
    again = cm.read(tmp_path / target)
    assert list(again.routes) == names and again.digest == plant.digest
    if target == "folder":
        texts = [p.read_text() for p in (tmp_path / target).iterdir()]
        cells = [cell for text in texts for row in csv.reader(text.splitlines()) for cell in row]
        assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    else:
        book = load_workbook(tmp_path / target)
        assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_a_matrix_is_written_without_an_order(read, tmp_path):
    plant = read("Machine,a,b\nx,1,0\ny,1,1\nz,0,0\n")
    write_plant(plant, tmp_path / "out")
    again = cm.read(tmp_path / "out")
    assert paths(again) == paths(plant) and not again.sequenced


@pytest.mark.parametrize(
    ("size", "fault"), [(3 * 10**9, "500,000,000 bytes when unpacked"), (10**8, "200 times")]
)
def test_a_workbook_that_unpacks_hugely_is_refused_unread(tmp_path, size, fault):
    path = workbook(tmp_path / "a.xlsx", routings=ROUTINGS)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/worksheets/sheet2.xml", " ")
        archive.getinfo("xl/worksheets/sheet2.xml").file_size = size  # what the index will state
    assert fault in refusal(cm.read, path)


def test_files_over_the_limits_are_refused(tmp_path, read):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    assert "500,000,000 bytes" in refusal(cm.read, tmp_path / "big.csv")
    assert "5,000,000 rows" in refusal(read, "part,machine\n" + "a\n" * limits.MOST_ROWS)
    assert "20,000 columns" in refusal(read, "part,machine" + ",x" * limits.MOST_COLUMNS)


@pytest.mark.parametrize("start", [b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF\xff\xfe\0\0\0"])
def test_other_files_are_refused_with_a_cure(tmp_path, start):
    (tmp_path / "a.xlsx").write_bytes(start + bytes(range(256)))
    assert "CSV" in refusal(cm.read, tmp_path / "a.xlsx")


def test_check_says_what_each_problem_lacks_in_a_line(read, tmp_path):
    read("Item,WC,Run Time,Qty\nA,x,1,5\nA,y,1,5\n")
    lines = cli("check", tmp_path / "shop.csv").stdout.splitlines()
    assert lines[0].startswith("shop.csv: read as a row per operation")
    (line,) = (line for line in lines if "holonistic" in line.partition(":")[0])
    assert line.endswith(
        "needs cost_rate in routings; margin, intra_cost in parts; "
        "cost, available, capacity in machines."
    )
    assert sum("--column" in line for line in lines) == 1
    report = cli_json("check", tmp_path / "shop.csv")
    assert report["tables"]["parts"] == {"rows": 1, "columns": ["part", "demand"]}
    assert "holonistic: ready" in cli("check", "example:holonistic").stdout


@pytest.mark.parametrize("name", ["Mill", "Lathe"])
def test_a_stray_zero_byte_is_named_and_not_taken_for_utf16(read, name):
    with pytest.raises(cm.InputError, match="row 3 holds a zero byte"):
        read(f"part,machine\nA,Saw\nA,{name}\0\nB,Saw\n")
