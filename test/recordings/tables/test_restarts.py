import numpy as np
import pytest

from pasf_ros.recordings.recording import BATCH_ROWS


def read_times(read_text, hundredths):
    reading = read_text("time,q\n" + "".join(f"{time / 100},1\n" for time in hundredths))
    starts = np.concatenate([batch.timing.cycle_starts for batch in reading.batches])
    return reading, [row[0] // 10**7 for row in reading.rows], np.flatnonzero(starts).tolist()


@pytest.mark.parametrize("lengths", [(30, 50, 20), (BATCH_ROWS, BATCH_ROWS - 1, 40)])
@pytest.mark.parametrize("first", [0, 700])
def test_pieces_follow_each_other_and_mark_the_cycles(read_text, lengths, first):
    reading, times, starts = read_times(read_text, [first + k for n in lengths for k in range(n)])
    assert times == list(range(first, first + sum(lengths)))
    assert starts == np.cumsum(lengths)[:-1].tolist()
    assert float(reading.times[-1]) == times[-1] / 100
    assert "starts anew 2 times" in reading.warnings[0]


@pytest.mark.parametrize("middle", [[0], [0, 0, 0], [48], [30, 31]])
def test_bad_stamps_and_late_rows_are_no_restart(read_text, middle):
    given = [*range(50), *middle, *range(50, 60)]
    assert read_times(read_text, given)[1:] == (given, [])


def test_one_joint_after_another_is_no_restart(read_text):
    rows = [f"{k / 10},{joint},1\n" for joint in "ab" for k in range(20)]
    assert read_text("time,joint,position\n" + "".join(rows)).rows[20][:2] == (0, ("b",))
