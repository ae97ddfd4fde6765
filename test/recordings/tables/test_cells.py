import math

import pytest

from pasf_ros.errors import RecordingError

TEXT = "time;a/position;b/position\n0.0;0.5;1\n0.1;{};2\n0.2;0.25;3\n"


@pytest.mark.parametrize("cell", ["n/a", "#DIV/0!", "True", "null"])
def test_a_word_is_a_missing_reading_with_a_warning(read_text, cell):
    reading = read_text(TEXT.format(cell))
    assert math.isnan(reading.rows[1][2][0]) and reading.rows[1][2][1] == 2
    assert f"line 3, column 'a/position' ({cell!r})" in reading.warnings[0]


@pytest.mark.parametrize("cell", ["", " ", "NaN"])
def test_an_empty_cell_needs_no_warning(read_text, cell):
    reading = read_text(TEXT.format(cell))
    assert math.isnan(reading.rows[1][2][0]) and not reading.warnings


def test_a_column_that_stays_empty_is_named(read_text):
    reading = read_text("time,a/position,a/effort\n0.1,1,\n0.2,2,\n")
    assert reading.warnings == ["no row has a reading for 'a/effort'"]


@pytest.mark.parametrize("cell", ["(0.5)", "0.5-", "0.5 rad", "1,234", "0,5", "2.725.883", "1_0"])
def test_digits_that_could_be_misread_stop_the_run(read_text, cell):
    with pytest.raises(RecordingError, match="line 3, column 'a/position'.*is not a number"):
        read_text(TEXT.format(cell))
