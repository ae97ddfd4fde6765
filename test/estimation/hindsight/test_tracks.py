"""Spoilt messages give the tracks, and so the events, of sound ones."""

import numpy as np
import pytest

from pasf_ros.estimation.reporter import Reporter


def test_sound_messages_are_taken_as_they_are(arm, clean):
    log = arm(3)
    (track,), answered = clean(log.times, log.values)
    assert answered.all() and np.shares_memory(track.values[:, 0], log.values)
    np.testing.assert_array_equal(track.values[:], log.values)


def test_samples_keep_their_rows_when_others_are_left_out(arm, clean):
    log, reporter = arm(3), Reporter(None)
    log.values[[200, 500], 0] = 1e4
    log.times[700] = log.times[699]
    (track,), answered = clean(log.times, log.values, reporter, joints=("j2", "j0"))
    assert set(range(len(log.times))) - set(track.rows) == {200, 500, 700}
    np.testing.assert_array_equal(track.values[:], log.values[track.rows][..., [2, 0]])
    assert np.flatnonzero(~answered).tolist() == [700]
    assert reporter.faults["glitch"] == 2


def spoil(kind, times, values):
    random = np.random.default_rng(0)
    if kind == "garbage":
        values[random.integers(50, len(times), 12), 0] = 50.0
    elif kind == "nan":
        values[random.random(values.shape) < 0.03] = np.nan
        values[1900:2100, :, 1] = np.nan
    elif kind == "wrap":
        values[:, 0] = (values[:, 0] + 3.0 + np.pi) % (2 * np.pi) - np.pi
    elif kind == "jump":
        times[1500:] -= 10.0
    kept = (kind != "gap") | (times < 15) | (times > 19.3)
    return times[kept], values[kept]


@pytest.mark.parametrize("kind", ["garbage", "nan", "wrap", "jump", "gap"])
def test_faults_neither_hide_a_knock_nor_make_one(arm, separate, kind):
    log = arm(8, [(1, 0.5, 0), (6, 0.2, 2)])
    result = separate(*spoil(kind, log.times, log.values))
    assert result.starts == pytest.approx(log.struck, abs=0.15)


def test_an_effort_read_without_its_sign_is_mended_from_the_first_sample(arm, clean):
    log, reporter = arm(3), Reporter(None)
    counts = np.round(log.values[:, 2] / 0.02)
    log.values[:, 2] = counts % 2**16
    (track,), _ = clean(log.times, log.values, reporter)
    np.testing.assert_array_equal(track.values[:, 2], counts)
    assert reporter.faults == {"unsigned": np.count_nonzero((counts < 0).any(axis=1))}
