import pytest

from pasf_ros.errors import RecordingError


def table(header, *times):
    return f"{header};a/position\n" + "".join(f"{time};0.5\n" for time in times)


@pytest.mark.parametrize(
    ("header", "times", "stamps"),
    [
        (
            "time",
            ["1714564800.123456789", "1714564800.2"],
            [1714564800123456789, 17145648002 * 10**8],
        ),
        ("time", ["-0.5", "0"], [-(5 * 10**8), 0]),
        ("Time [ms]", ["10", "20"], [10**7, 2 * 10**7]),
        ("t_us", ["10", "20"], [10_000, 20_000]),
        ("%time", ["1000", "2000"], [1000, 2000]),
        (
            "timestamp",
            ["1714564800010", "1714564800020"],
            [171456480001 * 10**7, 171456480002 * 10**7],
        ),
        ("sec;nanosec", ["5;999", "6;0"], [5_000_000_999, 6 * 10**9]),
        ("time", ["2024-05-01T14:00:00.25+02:00"], [1714564800_250_000_000]),
        ("time", ["2024/05/01 12:00:00,25"], [1714564800_250_000_000]),
        ("time", ["01.05.2024 12:00:00.25"], [1714564800_250_000_000]),
        ("time", ["4/30/2024 11:59:59.5 PM"], [1714521599_500_000_000]),
        ("X(ms) [01.05.2024 12:00:00 UTC]", ["10", "20"], [10**7, 2 * 10**7]),
        ("cycle_time;elapsed [s]", ["0.5;1.25", "0.5;1.5"], [1_250_000_000, 1_500_000_000]),
        ("time", ["00:03.5", "01:00:02.5"], [3_500_000_000, 3602_500_000_000]),
    ],
)
def test_reads_times_exactly(read_text, header, times, stamps):
    reading = read_text(table(header, *times))
    assert ([row[0] for row in reading.rows], reading.warnings) == (stamps, [])


def test_seconds_keep_their_spelling_and_other_units_become_seconds(read_text):
    assert read_text(table("time", "0.00", "0.09101247787475586")).times[1] == "0.09101247787475586"
    assert read_text(table("time [ms]", "-5", "5")).times == ["-0.005000000", "0.005000000"]


def test_takes_the_time_that_goes_with_the_states(read_text):
    reading = read_text(table("Commands Time [s];States Time [s];Temp Time [s]", "0.1;0.2;0.3"))
    assert reading.times == ["0.2"]
    assert read_text(table("execution_time;timestamp", "0.1;0.2")).times == ["0.2"]


def test_several_time_columns_are_listed_with_the_flag_that_picks_one(read_text):
    text = table("PC time;PLC time", "0.1;0.2")
    with pytest.raises(RecordingError, match="'PC time', 'PLC time' with --time-column"):
        read_text(text)
    assert read_text(text, time_column="plc time").times == ["0.2"]
    assert read_text(text, time_column="1").times == ["0.1"]


def test_whole_numbers_with_no_unit_are_not_guessed_in_silence(read_text):
    with pytest.raises(RecordingError, match="advances by 10 a row; give --time-unit"):
        read_text(table("timestamp", 10, 20, 30))
    assert read_text(table("timestamp", 10, 20), time_unit="ms").rows[0][0] == 10**7
    assert "read as seconds" in read_text(table("time", 10, 20, 30)).warnings[0]


def test_a_rate_stands_in_for_a_time_column(read_text):
    text = "actual_q_0 actual_q_1\n0.1 0.2\n0.2 0.3\n0.3 0.4\n"
    with pytest.raises(RecordingError, match="no time column.*--rate"):
        read_text(text)
    assert [row[0] for row in read_text(text, rate=125).rows] == [0, 8_000_000, 16_000_000]


@pytest.mark.parametrize(
    ("header", "times", "cause"),
    [
        ("time", ["0.3", "0.2", "0.1"], "runs backwards"),
        ("%time", ["1.71456E+18"] * 3, "was rounded to '1.71456E\\+18', as spreadsheets do"),
        ("time", ["01/02/2024 10:00:00"], "holds '01/02/2024 10:00:00'"),
        ("time [ticks]", ["1", "2"], "unit of 'time \\[ticks\\]' is unknown"),
    ],
)
def test_refuses_a_useless_time_column(read_text, header, times, cause):
    with pytest.raises(RecordingError, match=cause):
        read_text(table(header, *times))


def test_a_ruined_stamp_gives_way_to_the_receive_time(read_text):
    reading = read_text(table("__time;header/stamp", "0.1;1.7e+09", "0.2;1.7e+09"))
    assert reading.times == ["0.1", "0.2"]
    assert "receive time '__time' is used" in reading.warnings[0]
