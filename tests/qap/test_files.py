"""QAPLIB, OR-Library and machine-part files, which only their shape tells apart."""

import numpy as np
import pytest

import cellmodels as cm
from cellmodels.errors import InputError

FLOW = [[0, 5, 2, 4], [1, 0, 3, 0], [2, 3, 0, 0], [4, 0, 7, 0]]
DISTANCE = [[0, 1, 1, 2], [1, 0, 2, 1], [1, 2, 0, 1], [2, 1, 1, 0]]
WORDS = [str(number) for row in FLOW + DISTANCE for number in row]


def wrap(words, width):
    return "".join(" ".join(words[i : i + width]) + "\n" for i in range(0, len(words), width))


def read(tmp_path, text):
    (tmp_path / "file").write_text(text)
    return cm.read(tmp_path / "file")


@pytest.mark.parametrize("width", [1, 2, 3, 4, 5, 8, 40])
@pytest.mark.parametrize("heading", ["4\n\n", " 4  38\r\n", "4 38 30\n", None])
def test_qaplib_numbers_may_wrap_anyhow(tmp_path, heading, width):
    text = heading + wrap(WORDS, width) if heading else wrap(["4", *WORDS], width)
    tables = read(tmp_path, text).tables
    assert tables["flow"].to_numpy().tolist() == FLOW
    assert tables["distance"].to_numpy().tolist() == DISTANCE
    assert list(tables["flow"].index) == ["1", "2", "3", "4"]


@pytest.mark.parametrize("kept", [3, 16, 22, 31])
@pytest.mark.parametrize("heading", ["4\n", "4 38\n"])
def test_a_truncated_qaplib_file_is_called_cut_short(tmp_path, heading, kept):
    with pytest.raises(InputError, match=rf"size 4.* 32 numbers, but {kept} follow.*cut short"):
        read(tmp_path, heading + wrap(WORDS[:kept], 4))


def test_a_machine_part_list_as_long_as_two_matrices_is_still_a_list(tmp_path):
    plant = read(tmp_path, "2 4\n1 1 2 3\n2 2 3 4\n")
    assert len(plant.tables["routings"]) == 6


def test_a_repeated_edge_takes_its_last_length_and_paths_are_shortest(tmp_path):
    plant = read(tmp_path, "4 5 2\n1 2 1\n2 3 4\n3 4 0\n1 3 20\n2 1 6\n")
    assert np.array_equal(plant.tables["distance"].iloc[0], [0, 6, 10, 10])
    assert plant.settings == {"pmedian": {"cells": 2}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 3 1\n1 2 1\n2 3 4\n", "3 edges, but 2 lines follow"),
        ("3 2 1\n1 2 1\n2 3\n", "row 3 has 2 values"),
        ("3 2 1\n1 2 1\n2 4 1\n", "row 3: '4' is not a node"),
        ("3 2 1\n1 2 1\n2 3 -1\n", "row 3: the length -1 is negative"),
        ("3 1 1\n1 2 1\n", "no path joins node 1 to node 3"),
        ("2\n0 1\n1 x\n0 2\n2 0\n", "row 3: 'x' is not a number"),
        ("2\n0 1\n1 0\n0 2\n2 0\n7 7\n", "but 10 follow.*Keep just the two"),
    ],
)
def test_a_faulty_file_is_told_where(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
