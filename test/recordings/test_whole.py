import numpy as np
import pytest

from pasf_ros.errors import RecordingError
from pasf_ros.recordings.recording import BATCH_ROWS
from pasf_ros.recordings.whole import read_whole


def test_gathers_each_publisher_by_name_and_counts_faulty_messages(read_text):
    forms = ["a,b,{k}.0,0.5,,", "b,a,0.5,{k}.0,,7.0,8.0", "c,{k}.0,,", "a,a,1.0,2.0,,", "a,b,1.0"]
    rows = np.arange(5 * (BATCH_ROWS // 4))
    reading = read_text("".join(f"{k},5,,{forms[k % 5].format(k=k)}\n" for k in rows))
    whole = read_whole(reading.batches)
    arm, gripper = whole.publishers
    assert (arm.names, gripper.names) == (("a", "b"), ("c",))
    assert arm.rows.tolist() == arm.values[:, 0, 0].tolist() == rows[rows % 5 < 2].tolist()
    np.testing.assert_array_equal(arm.values[:2, 2], [[np.nan, np.nan], [8, 7]])
    assert (whole.timing.stamps_ns[gripper.rows] == gripper.values[:, 0, 0] * 10**9 + 5).all()
    assert whole.skipped == dict.fromkeys(["repeated_name", "wrong_length"], len(rows) // 5)
    assert whole.timing[-1:].texts.tolist() == [b"%d.000000005" % rows[-1]]


def test_a_recording_past_the_limit_is_refused_before_it_is_read(read_text, monkeypatch):
    rows = "".join(f"{k / 8:09.3f},1\n" for k in range(20 * BATCH_ROWS))
    batches = read_text("time,q\n" + rows).batches
    monkeypatch.setattr("pasf_ros.recordings.whole.MAX_NUMBERS", 50 * BATCH_ROWS)
    assert len(read_whole(batches).timing) == 20 * BATCH_ROWS
    monkeypatch.setattr("pasf_ros.recordings.whole.MAX_NUMBERS", 20 * BATCH_ROWS)
    with pytest.raises(RecordingError, match="its limit is .*; run without it"):
        read_whole(rest := iter(batches))
    assert len(list(rest)) == 19
