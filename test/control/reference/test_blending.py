import numpy as np
from numpy.testing import assert_allclose

from pasf_ros.control.reference.blending import PEAK_SLOPE, crossfade, decay, smooth_step


def test_decay_runs_from_the_identity_to_zero():
    assert_allclose(decay(0.0, 0.7), np.eye(3))
    assert not decay(0.7, 0.7).any() and not decay(9.0, 0.7).any()


def test_smooth_step_is_steepest_half_way():
    assert_allclose(smooth_step(1.0, 2.0), [0.5, PEAK_SLOPE / 2, 0], atol=1e-12)


def test_a_crossfade_carries_its_own_derivatives():
    def motion(time):
        wave = np.array([[np.sin(time)], [np.cos(time)], [-np.sin(time)]])
        return crossfade(decay(time, 1.5) @ [[1.0], [2.0], [3.0]], wave, time, 2.0)

    for time in (0.1, 0.9, 1.7):
        slope = (motion(time + 1e-6) - motion(time - 1e-6)) / 2e-6
        assert_allclose(slope[:2], motion(time)[1:], atol=1e-6)
