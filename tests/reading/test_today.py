"""The columns about today's arrangement."""

import pandas as pd
import pytest

import cellmodels as cm
from cellmodels.plant import today

ROUTINGS = {"part": ["A", "A", "B", "B"], "machine": ["Saw", "Mill", "Saw", "Oven"]}


def plant_with(machines=None, columns=None, **in_routings):
    table = machines and pd.DataFrame({"machine": ["Saw", "Mill", "Oven"], **machines})
    return cm.Plant(routings=pd.DataFrame(ROUTINGS | in_routings), machines=table, columns=columns)


def test_the_machines_table_gives_groups_places_marks_and_costs():
    plant = plant_with(
        {
            "Department": ["Cut", "Cut", ""],
            "X (m)": ["-1,5", "2", ""],
            "Y (m)": ["0", "-3", ""],
            "Fixed": ["Yes", "", "no"],
            "Shared": [False, False, True],
            "Moving cost": [10, None, 5],
        }
    )
    assert today.cells_today(plant) == {"Saw": "Cut", "Mill": "Cut"}
    assert today.points_today(plant) == {"Saw": (-1.5, 0), "Mill": (2, -3)}
    assert (today.fixed_machines(plant), today.shared_machines(plant)) == (["Saw"], ["Oven"])
    assert today.move_costs(plant) == {"Saw": 10, "Mill": 0, "Oven": 5}
    assert today.points_today(cm.Plant(**plant.tables)) == today.points_today(plant)


def test_they_may_stand_in_the_routings():
    plant = plant_with(Area=["Cut", "Cut", "", "Heat"], x=[0, 1, 0, -2], y=[0, 0, 0, 4])
    assert today.cells_today(plant) == {"Saw": "Cut", "Mill": "Cut", "Oven": "Heat"}
    assert today.points_today(plant)["Oven"] == (-2, 4)


def test_a_department_that_varies_within_a_machine_stays_in_the_routings():
    departments = ["Cut", "Cut", "Heat", "Heat"]
    plant = plant_with(Department=departments)
    assert list(plant.tables) == ["routings"]
    assert plant.tables["routings"]["department"].tolist() == departments
    assert "differs among the rows of machine 'Saw'" in plant.notes[0]
    with pytest.raises(cm.InputError, match="machine 'Saw'"):
        plant_with(Department=departments, columns={"cell": "Department"})


@pytest.mark.parametrize("column", [{"Area (m2)": [2, 2, 3]}, {"Area": [12.5, 8, 30]}])
def test_floor_space_is_not_a_group(column):
    assert today.cells_today(plant_with(column)) == {}


def test_a_bad_value_is_an_error_only_for_a_problem_that_needs_it():
    plant = plant_with({"x": [1, "left", 3], "y": [1, 2, 3], "fixed": ["no", "no", "maybe"]})
    with pytest.raises(cm.InputError, match="row 1, column 'x'"):
        today.points_today(plant)
    with pytest.raises(cm.InputError, match="'maybe' is neither yes nor no"):
        today.fixed_machines(plant)


@pytest.mark.parametrize("content", ["", "Department,x,y\nCut,1,2\n"])
def test_an_unreadable_machines_table_gives_its_own_error(tmp_path, content):
    (tmp_path / "routings.csv").write_text("part,machine\nA,Saw\nA,Mill\n")
    (tmp_path / "machines.csv").write_text(content)
    plant = cm.read(tmp_path).strict()
    for ask in (today.cells_today, today.points_today):
        with pytest.raises(cm.InputError, match=r"machines\.csv"):
            ask(plant)


def test_groups_that_look_the_same_are_one_and_other_capitals_are_pointed_out():
    plant = plant_with({"Department": ["S\u00e4gen", "Sa\u0308gen", "S\u00c4GEN"]})
    assert today.cells_today(plant) == {"Saw": "Sägen", "Mill": "Sägen", "Oven": "SÄGEN"}
    assert "'Sägen' and 'SÄGEN' count as different groups" in " ".join(plant.notes)
    plant = plant_with(Department=["Hall 1", "Hall\u00a01", "Hall 1", "Hall 2"])
    assert today.cells_today(plant) == {"Saw": "Hall 1", "Mill": "Hall 1", "Oven": "Hall 2"}


def test_a_number_with_the_typographic_minus_shows_the_decimal_mark():
    plant = plant_with({"x": ["\u22121,5", "2,250", "3"], "y": [0, 0, 0]})
    assert today.points_today(plant) == {"Saw": (-1.5, 0), "Mill": (2.25, 0), "Oven": (3, 0)}
