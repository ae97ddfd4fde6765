"""The chunks of a separation with hindsight."""

import numpy as np
import pytest

from pasf_ros.estimation import EstimatorSettings
from pasf_ros.recordings.hindsight import Hindsight
from pasf_ros.recordings.recording import Batch, Stream, Timing, seconds_texts

TIMES = np.arange(3000) / 200
ANGLES = np.pi * TIMES[:, None] + [0.0, 1.0, 2.5]
POSITIONS = np.sin(ANGLES) + 1e-4 * np.random.default_rng(0).normal(size=ANGLES.shape)


def separated(streams, marks=(), **settings):
    stamps = np.rint((5 + TIMES) * 1e9).astype(np.int64)
    timing = Timing(stamps, 0 * stamps, seconds_texts(stamps), np.isin(TIMES, marks))
    none = np.empty((len(TIMES), 0))
    streams = [Stream(names, rows, (values, none, none)) for names, rows, values in streams]
    separation = Hindsight(EstimatorSettings(**settings))
    return list(separation.chunks([Batch(timing, streams, 1.0)])), separation.status()


def joined(chunks, field):
    return np.concatenate([getattr(chunk, field) for chunk in chunks])


def test_publishers_share_a_cycle_and_each_row_has_all_joints():
    hand, arm = np.arange(1, 3000, 4), np.flatnonzero(np.arange(3000) % 4 != 1)
    pushed = POSITIONS[:, 2:] + 0.1 * (np.abs(TIMES[:, None] - 12.1) < 0.1)
    chunks, status = separated(
        [(("a", "b"), arm, POSITIONS[arm, :2]), (("hand",), hand, pushed[hand])]
    )
    assert status.period == pytest.approx(2.0, abs=1e-4)
    whole = (joined(chunks, "periodic") + joined(chunks, "aperiodic"))[:, 0]
    np.testing.assert_allclose(whole[arm, :2], POSITIONS[arm, :2], atol=1e-12)
    assert np.isfinite(whole).all()
    ((elapsed, event),) = [item for chunk in chunks for item in chunk.timed_events()]
    assert (event.joint, elapsed) == ("hand", pytest.approx(12.0, abs=0.05))


def test_marks_set_the_phase():
    chunks, _ = separated([(("a", "b", "c"), np.arange(3000), POSITIONS)], marks=[2.5, 6.5, 10.5])
    phase = joined(chunks, "phase")
    assert phase[TIMES == 3.0] == pytest.approx(0.25, abs=1e-3)
    assert joined(chunks, "learnt").all() and (np.diff(joined(chunks, "cycles")) >= 0).all()
