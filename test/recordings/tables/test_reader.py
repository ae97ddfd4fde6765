"""Whole files, laid out as the tools that write them do."""

import contextlib
import math

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pasf_ros.errors import RecordingError

ROSTOPIC = (
    "%time,field.header.seq,field.header.stamp,field.header.frame_id,field.name0,field.name1,"
    "field.position0,field.position1,field.effort0,field.effort1\n"
    "1700000000000000900,1,1700000000000000001,,a,b,0.1,0.2,5.0,6.0\n"
    "1700000000010000900,2,1700000000010000001,,b,a,0.3,0.4,7.0,8.0\n"
)


def test_plotjuggler_with_other_topics_in_between(read_text):
    reading = read_text(
        "__time,/imu/header/stamp,/imu/angular_velocity/x,/joint_states/a/position,"
        "/joint_states/a/velocity,/joint_states/header/stamp\n"
        "10.001,10.0,0.3,,,\n10.012,,,0.5,0.6,10.01\n10.021,10.02,0.3,,,\n"
    )
    assert [row[1:] for row in reading.rows[::2]] == [((), [], [], [])] * 2
    assert reading.rows[1] == (10_010_000_000, ("a",), [0.5], [0.6], [])
    assert reading.samples[1].receive_ns == 10_012_000_000
    assert not reading.warnings


def test_plotjuggler_with_two_publishers_keeps_them_apart(read_text):
    reading = read_text("__time,/js/a/position,/js/b/position\n0.1,1,\n0.15,,2\n0.2,3,\n")
    assert [row[1:3] for row in reading.rows] == [(("a",), [1]), (("b",), [2]), (("a",), [3])]


def test_rostopic_takes_the_names_from_each_row(read_text):
    reading = read_text(ROSTOPIC + "1700000000020000900,1,0,,finger,0.5,0.6,0.7\n")
    assert reading.rows == [
        (1700000000000000001, ("a", "b"), [0.1, 0.2], [], [5, 6]),
        (1700000000010000001, ("b", "a"), [0.3, 0.4], [], [7, 8]),
        (0, ("finger",), [0.5], [0.6], [0.7]),
    ]
    assert reading.times[2] == "1700000000.020000900"


def test_rostopic_with_numbers_for_names(read_text):
    assert read_text(ROSTOPIC.replace(",a,b,", ",1,2,")).rows[0][1:3] == (("1", "2"), [0.1, 0.2])


def test_ros2_topic_echo_has_no_header(read_text):
    reading = read_text(
        "17,5,base,a,b,0.1,0.2,1.0,2.0,nan,nan\n17,9,base,a,b,0.3,0.4,3.0,4.0,nan,nan\n"
    )
    assert reading.rows[1][:4] == (17_000_000_009, ("a", "b"), [0.3, 0.4], [3, 4])
    assert math.isnan(reading.rows[1][4][0])


@pytest.mark.parametrize("names", [("a", "b"), ("1", "2")])
def test_ros2_topic_echo_leaves_one_cell_for_an_empty_array(read_text, names):
    start = "17,5,,{},{},".format(*names)
    reading = read_text(f"{start}0.1,0.2,,5.0,6.0\n{start}0.3,0.4,1.0,2.0,\n{start},,7.0,8.0\n")
    assert [row[1:] for row in reading.rows] == [
        (names, [0.1, 0.2], [], [5, 6]),
        (names, [0.3, 0.4], [1, 2], []),
        (names, [], [], [7, 8]),
    ]


def test_plotjuggler_3_17_has_a_split_stamp_and_calls_its_own_time_time(read_text):
    header = "time,/js/header/stamp/nanosec,/js/header/stamp/sec,/js/a/position,/js/header/frame_id"
    header = header.replace("/js", "/joint_states")
    reading = read_text(f"{header}\n10.500000,7,10,1,\n10.600000,0,0,2,\n10.7,9,10,3,\n")
    stamps = [(sample.stamp_ns, sample.receive_ns) for sample in reading.samples[:2]]
    assert stamps == [(10_000_000_007, 10_500_000_000), (0, 10_600_000_000)]
    assert (reading.times[:2], reading.unread) == (["10.000000007", "10.600000"], [])


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("  ", ".")])
def test_a_long_file_reads_the_same_where_one_block_needs_care(read_text, separator, mark):
    values = np.random.default_rng(0).normal(size=(5000, 2)).tolist()
    rows = [
        [f"{1714564800 + k // 100}.{k % 100:02}0000001", "on", *row] for k, row in enumerate(values)
    ]
    rows[3000][3] = "n/a"
    lines = [separator.join(map(str, row)) for row in [["time", "mode", "q1", "q2"], *rows]]
    reading = read_text("\n".join(lines).replace(".", mark))
    values[3000][1] = math.nan
    np.testing.assert_array_equal([row[2] for row in reading.rows], values)
    assert [row[0] for row in reading.rows] == [
        1714564800 * 10**9 + k * 10**7 + 1 for k in range(5000)
    ]
    assert "line 3002, column 'q2'" in reading.warnings[0] and reading.unread == ["mode"]


def test_with_a_rate_a_row_of_missing_readings_keeps_its_place_in_time(read_text):
    reading = read_text("q1,q2\n1,2\nnan,nan\nq1,q2\n3,4\n", rate=10)
    assert [(row[0], row[2]) for row in reading.rows] == [
        (0, [1, 2]),
        (10**8, []),
        (2 * 10**8, [3, 4]),
    ]


def test_ur_rtde(read_text):
    reading = read_text(
        "timestamp target_q_0 target_moment_0 actual_q_0 actual_qd_0 actual_current_0 "
        "actual_TCP_speed_0 actual_execution_time actual_robot_current output_bit_register_64\r\r\n"
        "40.008 1 2 3 4 5 6 0.4 8 True\r\r\n40.016 1 2 3 4 5 6 0.5 8 False\r\r\n"
    )
    assert reading.rows[1] == (40_016_000_000, ("joint_0",), [3], [4], [5])
    assert not reading.warnings
    assert reading.unread[:3] == ["target_q_0", "target_moment_0", "actual_TCP_speed_0"]


def test_a_row_per_joint(read_text):
    reading = read_text("time,joint,position\n0.1,a,1\n0.1,b,2\n0.2,a,3\n0.2,b,4\n")
    assert [row[1:3] for row in reading.rows[2:]] == [(("a",), [3]), (("b",), [4])]


def test_ragged_rows_and_lines_that_are_no_data(read_text):
    header = "time,a/position,a/effort,note\n"
    reading = read_text(f"{header}0.1,1,2,x\n0.2,3\n{header}0.3,5,6,x,y\n?,7,8\n0.5,9,1\nEnd\n")
    assert reading.times == ["0.1", "0.2", "0.3", "nan", "0.5"]
    assert [row[2] for row in reading.rows] == [[1], [3], [5], [], [9]]
    assert sorted(reading.warnings) == [
        "lines that are no data were left out: 2, the first on line 4",
        "rows have more cells than there are columns: 1, the first on line 5",
        "rows with no readable time were skipped: 1, the first on line 6, column 'time' ('?')",
    ]


def test_a_scope_with_rows_of_facts_and_a_time_before_each_value(read_text):
    facts = [("Name", "lift"), ("Cycle[ms]", "4"), ("Unit", "mm"), ("Name", "tilt")]
    above = [[*facts[0], *facts[3]], [*facts[1], "Cycle[ms]", "8"], [*facts[2], "Unit", "(None)"]]
    rows = [[4 * k, k, *([8 * k, 80 * k] if k < 20 else [" ", " "])] for k in range(39)]
    text = "".join(";".join(map(str, row)) + "\n" for row in [["File", "a.csv"], *above, *rows])
    reading = read_text(text, position_columns="lift", effort_columns="tilt")
    assert reading.rows == [(4 * 10**6 * k, ("lift",), [k * 1e-3], [], [40 * k]) for k in range(39)]


def test_series_that_are_stacked_with_a_value_in_each_row(read_text):
    series = {"knee.pos": 1, "hip.pos": 2, "hip.torque": 3, "knee.torque": 4}
    rows = [f"{k / 10},{name},{gain * k}\n" for k in range(30) for name, gain in series.items()]
    reading = read_text("time,tag,value\n" + "".join(rows))
    assert reading.rows[2] == (2 * 10**8, ("knee", "hip"), [2, 4], [], [8, 6])


def test_an_effort_in_rows_of_its_own_is_brought_to_the_positions(read_text):
    rows = [f"{k / 10},{k},\n{k / 10 + 0.05:.2f},,{k + 0.5}\n" for k in range(30)]
    reading = read_text("time,q,tau\n" + "".join(rows))
    states = [row[2:] for row in reading.rows if row[1]]
    assert states[1:] == [([k], [], [pytest.approx(k)]) for k in range(1, 30)]


def test_no_line_is_drawn_across_a_gap_in_a_channels_own_time(read_text):
    rows = [f"{k / 10},{k},{(k + 20 * (k > 9)) / 10},1\n" for k in range(40)]
    efforts = [row[4][0] for row in read_text("q_time,q,tau_time,tau\n" + "".join(rows)).rows]
    assert np.flatnonzero(np.isnan(efforts)).tolist() == list(range(11, 29))


def test_the_real_bearing_log(read, recordings):
    reading = read(recordings / "wx200_ext_bearing.csv")
    assert reading.source == (
        "time 'States Time [s]'; position 'Position [rad]'; velocity 'Velocity [rad/s]'; "
        "effort 'Effort [mA]'"
    )
    assert (len(reading.rows), reading.warnings) == (6630, [])


PIECES = [*',,;\t "\n\n#-\0', "0.5", "17", "1e999", "nan", "x", "time", "a/position", "field.name0"]


@pytest.mark.parametrize("start", ["", ROSTOPIC, "time,a/position\n0.1,1\n"])
@settings(deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(pieces=st.lists(st.sampled_from(PIECES), max_size=30))
def test_any_text_is_read_or_refused_in_words(read_text, start, pieces):
    with contextlib.suppress(RecordingError):
        reading = read_text(start + "".join(pieces))
        assert len(reading.times) == len(reading.rows)
