import numpy as np
import pytest

from pasf_ros.estimation.hindsight.signals import GrowingSignals

VALUES = np.random.default_rng(0).normal(size=(30, 3, 2))
VALUES[:, 1] = VALUES[:20, 2] = np.nan


@pytest.fixture
def signals():
    growing = GrowingSignals(2)
    for piece in np.split(VALUES, 3):
        growing.add(piece)
    return growing.finish()


@pytest.mark.parametrize("key", [4, np.s_[5:25], np.array([1, 29]), np.s_[:, 2], np.s_[3:, 1, 0]])
def test_reads_as_the_array_does_also_where_a_signal_comes_late(signals, key):
    np.testing.assert_array_equal(signals[key], VALUES[key])
    np.testing.assert_array_equal(signals.of_joints([1, 0])[key], VALUES[..., ::-1][key])


def test_an_absent_signal_holds_one_number(signals):
    assert signals.planes[1].strides == signals.of_joints([1]).planes[1].strides == (0, 0)
