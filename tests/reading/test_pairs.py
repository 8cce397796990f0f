"""From-to charts that are written as lists."""

import pytest

import cellmodels as cm
from tests.reading.support import refusal, workbook


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Trips\nSaw,Mill,4\nMill,Drill,2.5\nSaw,Mill,1\n",
        "From,To,Trips\nSaw,Mill,5\nMill,Drill,2.5\nTotal,,7.5\n",
        "From,To,Trips,Remarks\nSaw,Mill,5,by crane\nMill,Drill,2.5,\n",
        "```csv\nFrom,To,Trips\nSaw,Mill,5\nMill,Drill,2.5\n```\n",
        "Moves in 2025\n\nQty;From machine;To machine\n5;Saw;Mill\n2,5;Mill;Drill\n",
    ],
)
def test_a_list_of_flows_is_a_chart(read, text):
    flow = read(text).tables["flow"]
    assert list(flow) == ["Saw", "Mill", "Drill"]
    assert flow.to_numpy().tolist() == [[0, 5, 0], [0, 0, 2.5], [0, 0, 0]]


def test_a_distance_holds_both_ways_and_a_missing_one_is_named(read):
    text = "From,To,Distance\nA,B,4\nB,C,2\nC,B,3\n"
    with pytest.raises(cm.InputError, match="no distance between 'A' and 'C'"):
        read(text)
    distance = read(text + "C,A,7\n").tables["distance"]
    assert distance.to_numpy().tolist() == [[0, 4, 7], [4, 0, 2], [7, 3, 0]]


def test_faults_name_their_place(read):
    with pytest.raises(cm.InputError, match="row 3, column 'Trips'"):
        read("From,To,Trips\nA,B,4\nB,C,many\n")
    with pytest.raises(cm.InputError, match=r"'Trips', 'Pallets'\. Keep exactly one"):
        read("From,To,Trips,Pallets\nA,B,4,1\n")


def test_routings_and_charts_with_such_words_stay_what_they_are(read):
    assert "routings" in read("Part,Machine,From,To\nA,Saw,8:00,9:00\n").tables
    chart = ",Source,Target,Saw\nSource,0,1,2\nTarget,3,0,4\nSaw,5,6,0\n"
    assert read(chart).tables["flow"].loc["Target", "Saw"] == 4


def test_names_that_look_the_same_are_one_machine(read):
    plant = read("From,To,Trips\nS\u00e4ge,Mill,4\nMILL,Sa\u0308ge,1\n")
    assert plant.tables["flow"]["Säge"].to_dict() == {"Säge": 0, "Mill": 0, "MILL": 1}
    assert "'MILL' and 'Mill' count as different names" in " ".join(plant.notes)


def test_a_second_table_below_the_list_is_pointed_out(read):
    plant = read("From,To,Trips\nA,B,4\nB,C,2\n\nFrom,Shift,Crew\nA,early,Ann\n")
    assert plant.tables["flow"].to_numpy().sum() == 6
    assert "another table seems to begin in row 5" in plant.warnings[0]


def test_an_error_cell_is_no_machine(tmp_path):
    rows = [["From", "To", "Trips"], ["A", "B", 4], ["B", "#N/A", 2]]
    message = refusal(cm.read, workbook(tmp_path / "shop.xlsx", flow=rows))
    assert "row 3, column 'To': the cell holds the error #N/A" in message
