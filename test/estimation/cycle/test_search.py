import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from pasf_ros.estimation import Lock


@pytest.mark.parametrize(
    ("period", "rate"), [(0.2, 1000), (0.2, 250), (0.5, 100), (5.03, 10), (3.3333, 125), (60, 10)]
)
@pytest.mark.parametrize(("kind", "joints"), [("wavy", 1), ("wavy", 6), ("pick_and_place", 3)])
def test_the_period_is_found_within_four_cycles_of_an_idle_start(
    robot, run, kind, joints, period, rate
):
    motion, idle = getattr(robot, kind)(period, joints), 1.3 * period
    result = run(robot.states(lambda t: motion(np.maximum(t - idle, 0)), idle + 6 * period, rate))
    assert result.lock_time < idle + 4 * period
    periods = [estimate.period for estimate in result.between(result.lock_time)]
    np.testing.assert_allclose(periods, period, rtol=2e-4)
    assert result.causes == ["locked"] and not result.events


@pytest.mark.parametrize(
    ("motion", "period"),
    [
        (lambda t: np.c_[np.sin(2 * np.pi * t) + 0.1 * np.sin(np.pi * t + 1)], 2.0),
        (lambda t: np.c_[np.sin(2 * np.pi * t), 0.05 * np.sin(np.pi * t)], 2.0),
        (lambda t: np.c_[np.sin(3 * np.pi * t), np.sin(2 * np.pi * t)], 2.0),
        (lambda t: np.c_[0.5 * np.sin(8 * np.pi * t), np.sin(0.8 * np.pi * t)], 2.5),
    ],
)
def test_the_period_of_the_whole_robot_is_found_not_a_part_of_it(robot, run, motion, period):
    result = run(robot.states(motion, 5 * period))
    assert result.causes == ["locked"]
    assert result.status.period == pytest.approx(period, rel=2e-4)


def test_a_cycle_with_a_repeated_move_inside_is_found_in_the_end(robot, run):
    def motion(t):
        t = t % 8
        return np.c_[np.sin(np.pi * t) ** 2 * (t < 5), np.sin(np.pi * (t - 5) / 3) ** 2 * (t > 5)]

    result = run(robot.states(motion, 40, 50))
    assert result.status.period == pytest.approx(8, rel=2e-4)
    assert result.rms(32) < 1e-3


def test_regular_pushes_are_not_taken_for_a_longer_cycle(robot, run):
    bumps = [(6.2 + 3 * count, 0) for count in range(10)]
    result = run(robot.states(robot.bumped(robot.wavy(1.0), *bumps, duration=0.15), 35))
    assert result.causes == ["locked"] and len(result.events) == len(bumps)


def test_the_period_does_not_multiply_over_hundreds_of_cycles(robot, run):
    motion = robot.bumped(robot.wavy(0.4, 6), *[(7.3 * count, count % 6) for count in range(1, 13)])
    result = run([state[:3] for state in robot.states(motion, 100)])
    assert result.causes == ["locked"]
    assert result.status.period == pytest.approx(0.4, rel=2e-5)


def test_a_cycle_that_shows_only_in_the_effort_is_found(robot, run):
    result = run([[s, n, [1, 2, 3], (), e] for s, n, _, _, e in robot.states(robot.wavy(), 8)])
    assert result.status.period == pytest.approx(2, rel=2e-4)


def test_an_uneven_gait_is_found(robot, run):
    random = np.random.default_rng(0)
    wobble = gaussian_filter1d(random.normal(size=(2400, 12)), 20, axis=0)
    gait = robot.retimed(robot.wavy(0.6, 12), random.normal(0.6, 0.012, 22), period=0.6)
    states = robot.states(gait, 12, 200)
    result = run([[s, n, p + 0.25 * own] for (s, n, p, *_), own in zip(states, wobble)])
    assert result.causes == ["locked"]
    assert result.status.period == pytest.approx(0.6, rel=0.02)


@pytest.mark.parametrize("noise", [0.0, 1e-3])
@pytest.mark.parametrize("period", [0.0, 2.0])
def test_a_robot_that_stands_still_has_no_cycle(robot, run, noise, period):
    states = robot.states(lambda t: np.ones((len(t), 3)), 20, noise=noise)
    result = run(states, period=period)
    assert result.status.lock is Lock.SEARCHING and result.status.period == period
    assert result.status.summary.startswith("no cycle found") and not result.events


@pytest.mark.parametrize("joints", [1, 4])
def test_aimless_motion_has_no_cycle(run, joints):
    wander = gaussian_filter1d(np.random.default_rng(0).normal(size=(1500, joints)), 10, axis=0)
    result = run([[1 + k * 2 * 10**7, "abcd"[:joints], pose] for k, pose in enumerate(wander)])
    assert all(estimate.period == 0 for estimate in result.estimates)


def test_a_given_period_that_is_a_little_off_is_corrected_with_a_warning(robot, run):
    result = run(robot.states(robot.wavy(), 12), period=2.1)
    assert result.causes == ["locked", "period_differs"]
    assert result.status.period == pytest.approx(2, rel=2e-4) and result.rms(8) < 5e-4


def test_the_gears_ripple_in_a_slow_move_is_no_cycle(robot, run):
    states = robot.states(lambda t: np.c_[0.3 * t + 1e-4 * np.sin(8 * np.pi * t)], 8, noise=2e-6)
    assert not run(states).causes
