import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pasf_ros.control.safety.limits import MotionLimits
from pasf_ros.control.safety.shaper import PositionShaper

LIMITS = MotionLimits(*np.array([[-1.0], [1.0], [2.0], [20.0], [2500.0]]) * np.ones(2))
DT = 0.004


def follow(shaper, targets):
    velocities = np.diff(targets, axis=0, prepend=targets[:1]) / DT
    return np.array([shaper.follow(*each, DT) for each in zip(targets, velocities)])


def test_a_motion_within_the_limits_passes_unchanged():
    targets = np.outer(1 - np.cos(4 * DT * np.arange(500)), [0.4, -0.1])
    assert follow(PositionShaper(LIMITS, np.zeros(2)), targets) == pytest.approx(targets, abs=1e-12)


def test_it_reaches_a_distant_target_without_overshoot():
    commands = follow(PositionShaper(LIMITS, np.zeros(2)), np.tile([0.8, -0.01], (200, 1)))
    assert commands[-1] == pytest.approx([0.8, -0.01], abs=1e-12)
    assert (np.abs(commands) <= [0.8 + 1e-9, 0.01 + 1e-9]).all()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.floats(-5, 5), st.integers(1, 250)), min_size=1, max_size=6),
    st.sampled_from([100.0, 700.0, 2500.0, 1e5]),
)
def test_any_target_and_the_stop_after_it_keep_to_the_limits(steps, jerk):
    targets = np.concatenate([np.tile([goal, -goal / 3], (count, 1)) for goal, count in steps])
    shaper = PositionShaper(LIMITS._replace(jerk=np.full(2, jerk)), np.zeros(2))
    commands = [
        *np.zeros((2, 2)),
        *follow(shaper, targets),
        *(shaper.brake(DT) for _ in range(250)),
    ]
    assert np.abs(commands).max() <= 1.0
    assert np.abs(np.diff(commands, axis=0)).max() <= 2.0 * DT + 1e-12
    assert np.abs(np.diff(commands, 2, axis=0)).max() <= 20.0 * DT**2 + 1e-12
    assert np.abs(np.diff(commands, 3, axis=0)).max() <= jerk * DT**3 + 1e-11
    assert not shaper.moving


def test_a_stop_is_a_straight_line():
    shaper = PositionShaper(LIMITS, np.zeros(2))
    start = follow(shaper, np.outer(DT * np.arange(80), [1.5, -0.5]))[-1]
    path = np.array([shaper.brake(DT) for _ in range(50)]) - start
    assert path[:, 0] == pytest.approx(-3 * path[:, 1], abs=2e-4)  # the jerk limit bends it
    assert path[-1, 0] == pytest.approx(1.5**2 / 20, rel=0.05)


def test_a_joint_outside_its_range_only_moves_inwards():
    shaper = PositionShaper(LIMITS, np.array([1.03, -1.03]))
    commands = follow(shaper, np.tile([1.5, -0.9], (100, 1)))
    assert (commands[:, 0] == 1.03).all()
    assert commands[-1, 1] == pytest.approx(-0.9)


def test_a_stop_ends_even_from_a_speed_at_the_edge_of_rounding():
    shaper = PositionShaper(LIMITS, np.full(2, 0.5))
    follow(shaper, 0.5 + np.outer(np.arange(5), [np.spacing(0.5), 0.0]))
    for _ in range(30):
        shaper.brake(DT)
    assert not shaper.moving
