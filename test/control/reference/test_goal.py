import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import BPoly

from pasf_ros.control.reference.goal import Goal, parse_points
from pasf_ros.errors import SettingError

CORNER = np.array([10.0, 10.0])


def goal(times, *signals, names="ab", state=((0.0, 0.0), (0.0, 0.0))):
    points = parse_points("ab", names, times, *signals, *[()] * (3 - len(signals)))
    return Goal("ab", *points, np.array(state), CORNER)


@pytest.mark.parametrize("signals", [2, 3])
def test_cubics_and_quintics_are_scipys(signals):
    times, points = [0.0, 0.4, 0.5, 1.3], np.random.default_rng(0).normal(size=(signals, 4, 2))
    points[1, -1] = 0.0
    ours, theirs = goal(times, *points), BPoly.from_derivatives(times, points[..., 1].T)
    for time in np.linspace(0, 1.29, 40):
        assert_allclose(ours.at(time)[:, 1], [theirs(time, order) for order in range(3)], atol=1e-8)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(0.5, 3), st.floats(-0.5, 0.5)), min_size=1, max_size=6))
def test_lines_end_on_time_overshoot_nothing_and_keep_the_acceleration(steps):
    times, positions = np.cumsum([(0.0, 0.0), *steps], axis=0).T
    path = goal(times[1:], np.outer(positions[1:], [1, -1]))
    samples = np.linspace(0, times[-1], 400)
    rows = np.array([path.at(time)[:, 0] for time in samples])
    assert rows[[0, -1], 0] == pytest.approx(positions[[0, -1]], abs=1e-9)
    assert positions.min() - 1e-6 <= rows[:, 0].min() <= rows[:, 0].max() <= positions.max() + 1e-6
    assert np.abs(rows[:, 0] - np.interp(samples, times, positions)).max() < 0.12
    assert path.peaks[1].max() < 1.02 * CORNER[0] and abs(rows[0, 1]) < 1e-9


def test_a_late_first_point_is_reached_from_the_present_motion_and_names_give_the_order():
    path = goal([1.0], [[2.0, 1.0]], [[0.0, 0.0]], names="ba", state=[[0.1, 0.2], [0.3, 0.4]])
    assert_allclose(path.at(0.0)[:2], [[0.1, 0.2], [0.3, 0.4]])
    assert path.at(1.0).tolist() == path.at(9.0).tolist() == [[1, 2], [0, 0], [0, 0]]


def test_a_planners_tiny_last_step_is_no_jolt():
    positions, velocities = [[0, 0], [0.5, 0], [0.5 + 1e-8, 0]], [[0, 0], [1e-4, 0], [0, 0]]
    assert goal([0, 1, 1.0001], positions, velocities, np.zeros((3, 2))).peaks[1, 0] < 3


def test_one_point_at_time_zero_is_a_pose():
    assert goal([0.0], [[1, 2]], [[0, 0]], [[0, 0]]).at(0.0)[0].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("names", "times", "signals", "text"),
    [
        ("", [1], [[[0, 0]]], "must name each of a, b once"),
        ("a", [1], [[[0]]], "must name each"),
        ("abc", [1], [[[0, 0, 0]]], "must name each"),
        ("ab", [], [[]], "no points"),
        ("ab", [1, 1], [[[0, 0]] * 2], "must increase"),
        ("ab", [-1], [[[0, 0]]], "must increase"),
        ("ab", [1], [[[0]]], "positions must hold 1 by 2"),
        ("ab", [1], [[[0, np.nan]]], "must be finite"),
        ("ab", [1], [[[0, 0]], [[0]]], "velocities must hold"),
        ("ab", [1], [[[0, 0]], [[0, 0.1]]], "must end at rest"),
    ],
)
def test_a_malformed_one_is_refused_with_the_reason(names, times, signals, text):
    with pytest.raises(SettingError, match=text):
        goal(times, *signals, names=names)
