import csv
from contextlib import closing

import pytest

from pasf_ros.recordings.tables.writer import TableWriter


@pytest.fixture
def write(tmp_path, chunks):
    def write(estimates):
        with closing(TableWriter(tmp_path / "out.csv")) as writer:
            for chunk in chunks(estimates, size=2):
                writer.add(chunk)
        with (tmp_path / "out.csv").open(newline="", encoding="utf-8") as file:
            return list(csv.reader(file))

    return write


def test_a_row_per_input_row_and_columns_for_late_joints(write, answer):
    late = answer(3, [1, 2], [3, 4], names=("a", "b"))
    header, *rows = write([None, None, answer(1, 0.1, 1 / 3), None, answer(2), late])
    assert header[:4] == [
        "time",
        "a/position_periodic",
        "a/position_aperiodic",
        "a/velocity_periodic",
    ]
    assert header[-1] == "b/effort_aperiodic"
    assert [len(row) for row in rows] == [13] * 6
    assert rows[0][1:] == rows[3][1:] == ["nan"] * 12
    assert rows[2] == ["1.000000000", *["0.1", repr(1 / 3)] * 3, *["nan"] * 6]
    assert rows[5][1:] == ["1.0", "3.0"] * 3 + ["2.0", "4.0"] * 3


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", "\t=a", " =a"])
def test_a_name_is_never_a_formula(write, answer, name):
    assert write([answer(1, names=(name,))])[0][1] == f"'{name}/position_periodic"


def test_a_name_with_separators_stays_one_cell(write, answer):
    name = 'a,"b";\r\n肘'
    header, *rows = write([answer(1, names=(name,))] * 2 + [answer(2, names=(name, "c"))])
    assert header[1] == f"{name}/position_periodic"
    assert [len(row) for row in (header, *rows)] == [13] * 4
