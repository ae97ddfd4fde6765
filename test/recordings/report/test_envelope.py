import numpy as np
import pytest

from pasf_ros.recordings.report.envelope import Envelope


@pytest.mark.parametrize("count", [1500, 30_001])
def test_buckets_hold_the_extremes_of_their_samples_in_bounded_room(count):
    values = np.random.default_rng(0).normal(size=(count, 2, 3, 2)).astype(np.float32)
    values[:999, ..., 1] = np.nan
    envelope = Envelope(max_values=60_000)
    for start in range(0, count, 333):
        block = values[start : start + 333, ..., : 1 if start < 999 else 2]
        envelope.add(start + np.arange(len(block), dtype=float), block)
    times, low, high = envelope.buckets()
    starts = np.arange(0, count, envelope.stride)
    assert min(count, 1250) <= len(times) <= 2500
    np.testing.assert_array_equal(times, starts)
    np.testing.assert_array_equal(low, np.fmin.reduceat(values, starts))
    np.testing.assert_array_equal(high, np.fmax.reduceat(values, starts))
