import numpy as np
import pytest

from pasf_ros.estimation.intake import Step


def merged(*streams):
    return sorted((state for stream in streams for state in stream), key=lambda state: state[0])


@pytest.fixture
def stray(restamped):
    def states(start, end, rate, *fields, names=("j0", "j1", "j2")):
        times = np.arange(start, end, 1 / rate) + 0.0013
        return restamped([[0, names, *fields]] * len(times), times)

    return states


@pytest.mark.parametrize("start", [-2, 0, 4])
@pytest.mark.parametrize("rate", [3, 70, 100, 400])
@pytest.mark.parametrize("fields", [[[0.0] * 3], [[0.4, -2.0, 0.0], [0.0] * 3, [0.0] * 3]])
def test_the_one_that_moves_is_followed_and_the_conflict_named(
    robot, feed, stray, start, rate, fields
):
    motion = robot.wavy()
    result = feed(merged(robot.states(motion, 7), stray(start, 7, rate, *fields)))
    assert result.error(motion) < 1e-3 and np.count_nonzero(result.times > 3.005) == 399
    assert result.steps == ([] if start == 4 else [Step.REPLACED])
    assert result.causes.count("conflict") == 1
    assert "j0, j1, j2" in result.notices[result.causes.index("conflict")].text
    assert result.intake.trouble == "two publishers conflict"


def test_a_stray_on_another_clock_with_further_joints(robot, feed, stray):
    motion, names = robot.wavy(), ("j0", "j1", "j2", "finger")
    stream = merged(robot.states(motion, 4), stray(-1, 4, 200, [0.0] * 4, names=names))
    result = feed([[s + 10**15 * (len(n) == 4), n, *rest] for s, n, *rest in stream])
    assert len(result.samples) > 380
    assert np.abs(result.readings[:, 0, :3] - motion(result.times)).max() < 1e-3


@pytest.mark.parametrize("noise", [0, 2e-4])
def test_a_robot_that_rests_at_the_strays_pose_keeps_its_rows(robot, feed, stray, noise):
    def motion(t):
        return np.outer(np.sin(np.pi * np.clip(t % 3 - 1, 0, 2) / 2) ** 2, [1.0, -0.5, 0.7])

    states = [state[:3] for state in robot.states(motion, 9, noise=noise)]
    result = feed(merged(states, stray(0, 9, 10, [0.0] * 3)))
    assert result.error(motion, after=3) < 1e-3 and "conflict" in result.causes
    assert {state[0] for state in states[300:]} <= set(result.stamps)


@pytest.mark.parametrize("joints", [1, 3])
def test_a_lone_robot_that_leaps_to_zero_and_rests_there_loses_no_row(robot, feed, joints):
    wavy = robot.wavy(joints=joints)
    states = robot.states(lambda t: wavy(t) * (t % 0.8 < 0.5)[:, None], 8, noise=0)
    result = feed([state[:3] for state in states[:750]])
    assert len(result.samples) == 750 and not result.notices


def test_failed_reads_however_regular_are_no_second_publisher(robot, feed):
    states = robot.states(robot.wavy(), 4)
    for state in states[50::10]:
        state[2] = np.full(3, -2.5)
    assert feed(states).causes == ["glitch"]


@pytest.mark.parametrize("rate", [30, 100, 250])
def test_a_robot_that_joins_later_does_not_take_over(robot, feed, rate):
    motion = robot.wavy()
    other = robot.states(robot.wavy(2.7, seed=8), times=np.arange(4, 8, 1 / rate) + 0.003)
    result = feed(merged(robot.states(motion, 8), other))
    assert len(result.samples) == 800 and result.error(motion) < 1e-3
    assert "conflict" in result.causes


def test_of_two_robots_from_the_start_neither_is_followed_until_one_goes(robot, feed):
    motion = robot.wavy()
    other = robot.states(robot.wavy(2.7, seed=8), times=np.arange(0, 2, 0.01) + 0.003)
    result = feed(merged(robot.states(motion, 8), other))
    assert set(result.stamps[40:400]) == {None} and result.causes.count("conflict") == 1
    assert result.error(motion) < 1e-3 and result.times[0] < 6.1
    assert not result.intake.trouble


def test_a_driver_that_dies_and_returns_beside_a_stray_is_not_forgotten(robot, feed, stray):
    motion = robot.wavy()
    states = robot.states(motion, 14)
    result = feed(merged(states[:500], states[1100:], stray(3, 14, 10, [0.0] * 3)))
    assert result.times[0] == 0 and result.error(motion, after=12) < 1e-3
