import numpy as np
import pytest

from pasf_ros.control.safety.following import Following


def watched(settings, setpoint, position, seconds=3.0):
    """The detector at the end, and the largest shortfall on the way."""
    both = np.array([1.0, -1.0])
    following, most = Following(settings(), setpoint(0) * both, position(0) * both), 0.0
    for time in np.arange(1, round(500 * seconds) + 1) / 500:
        following.step(0.002, setpoint(time) * both, position(time) * both)
        most = max(most, following.shortfall.max())
    return following, most


@pytest.mark.parametrize(("lag", "distance"), [(0.0, 0.0), (0.29, 0.0), (0.6, 0.6)])
def test_a_joint_may_be_late_by_the_longest_lag_at_any_speed(settings, lag, distance):
    following, _ = watched(settings, lambda t: 2 * t, lambda t: 2 * max(t - lag, 0))
    assert following.distance == pytest.approx([distance] * 2, abs=0.1 * distance)


@pytest.mark.parametrize("lag", [0.0, 0.1, 0.28])
def test_neither_lag_nor_sag_is_a_shortfall_where_the_path_turns(settings, lag):
    def path(time):
        return 1 - np.cos(4 * max(time, 0))

    assert watched(settings, path, lambda t: path(t - lag) - 0.05)[1] < 0.01


@pytest.mark.parametrize(("speed", "share"), [(1.0, 0.0), (0.02, 0.0), (1.0, 0.2)])
def test_a_joint_that_stands_or_nearly_falls_short_at_once(settings, speed, share):
    def position(time):
        return speed * (min(time, 1) + share * max(time - 1, 0))

    following, _ = watched(settings, lambda t: speed * t, position, 1 + 0.05 / speed)
    assert following.shortfall == pytest.approx([0.05] * 2, abs=0.011)
