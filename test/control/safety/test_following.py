import numpy as np
import pytest

from pasf_ros.control.safety.following import RecentCommands


@pytest.mark.parametrize(("lag", "distance"), [(0.0, 0.0), (0.29, 0.0), (0.6, 0.5)])
def test_a_joint_may_be_late_by_the_longest_lag_at_any_speed(lag, distance):
    recent, speed = RecentCommands(np.zeros(2)), np.array([2.0, -2.0])
    for time in np.arange(1, 1001) / 1000:
        recent.add(speed * time, 0.001)
    assert recent.distance(speed * (1 - lag)) == pytest.approx([distance] * 2, abs=0.2 * distance)
    assert recent.distance(speed * 1.05) == pytest.approx([0.1, 0.1])
