"""Matrices as people save them."""

import pytest

import cellmodels as cm
from cellmodels.errors import InputError


def read(tmp_path, text, name="distance", encoding="utf-8"):
    (tmp_path / f"{name}.csv").write_text(text, encoding=encoding)
    return cm.read(tmp_path).tables[name]


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C\nA,0,1.5,2\nB,1.5,0,3\nC,2,3,0\n",
        "from/to;A;B;C\r\nA;0;1,5;2\r\nB;1,5;0;3\r\nC;2;3;0\r\n;;;\r\n",
        "Hall 2\n\n,,A,B,C,\n,A,0,1.5,2,\n,B,1.5,0,3,\n,C,2,3,0,\n",
        '"A"\t"B"\t"C"\n"A"\t0\t1.5\t2\n"B"\t1.5\t0\t3\n"C"\t2\t3\t0\n',
        ",c,a,b\nA,2,-,1.5\nB,3,1.5,-\nC,-,2,3\n",
        ",A,B,C\nA\nB,1.5\nC,2,3\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_spelling_gives_the_same_matrix(tmp_path, text, encoding):
    matrix = read(tmp_path, text, encoding=encoding)
    assert list(matrix.index) == list(matrix.columns) == ["A", "B", "C"]
    assert matrix.to_numpy().tolist() == [[0, 1.5, 2], [1.5, 0, 3], [2, 3, 0]]


def test_bare_numbers_are_named_from_one(tmp_path):
    matrix = read(tmp_path, "0,1,2\n1,0,1\n2,1,0\n")
    assert (list(matrix.index), matrix.loc["1", "3"]) == (["1", "2", "3"], 2)


def test_a_blank_flow_is_zero(tmp_path):
    assert read(tmp_path, ",A,B\nA,,4\nB,,\n", "flow").to_numpy().tolist() == [[0, 4], [0, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "is empty"),
        (",A,B\nA,0,x\nB,1,0\n", "row 2, column 'B': 'x' is not a finite number"),
        (",A,B\nA,0,\nB,,0\n", "row 2, column 'B': the value is blank"),
        (",A,B\nA,0,1\nC,1,0\n", "B, C along one side only"),
        (",A,B,C\nA,0,1,1\nB,1,0,1\n", "2 rows and 3 columns"),
        (",A,B\nA,0,1,5\nB,1,0\n", "row 2 has more values"),
        (";A;B\nA;0;1,500\nB;1;0\n", "decimal mark or a thousands separator"),
    ],
)
def test_a_faulty_matrix_is_told_where(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
