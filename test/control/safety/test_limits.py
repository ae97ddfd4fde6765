import numpy as np
import pytest

from pasf_ros.control.effort.dynamics import load_dynamics
from pasf_ros.control.safety.limits import Limits
from pasf_ros.errors import SettingError


def limits_of(settings):
    return Limits(settings, load_dynamics(settings))


def test_rate_limit_defaults_to_the_full_effort_in_20_ms(settings):
    limits = limits_of(settings(**{"overrides.b.effort_rate_limit": 100}))
    assert limits.slew(np.array([99, -99]), np.zeros(2), 0.01) == pytest.approx([25, -1])


def test_given_position_limits_replace_the_urdfs(settings, pendulum):
    limits = limits_of(settings(robot_description=pendulum, position_upper=[1, 3]))
    assert limits.position_fault(np.array([-1.9, -50])) is None
    assert "'a' at 1.5" in limits.position_fault(np.array([1.5, 0])).text


def test_an_empty_range_is_refused(settings):
    with pytest.raises(SettingError, match="'b' has 2 and 1"):
        limits_of(settings(position_lower=[0, 2], position_upper=[1, 1]))
