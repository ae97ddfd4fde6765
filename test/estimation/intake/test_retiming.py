import numpy as np
import pytest

from pasf_ros.estimation.intake import Step


def in_bursts(times, every):
    arrival = np.ceil(times / every) * every
    return arrival + 2e-5 * (np.arange(len(times)) - np.searchsorted(arrival, arrival))


@pytest.mark.parametrize("joints", [1, 3])
@pytest.mark.parametrize(
    ("rate", "every"), [(100, 0.025), (100, 0.0204), (250, 0.0167), (50, 0.31)]
)
def test_bursts_get_an_even_beat_and_answers_keep_their_stamps(
    robot, feed, restamped, rate, every, joints
):
    times = np.arange(1500) / rate
    states = restamped(robot.states(robot.wavy(3.0, joints), times=times), in_bursts(times, every))
    result = feed(states)
    assert result.stamps == [state[0] for state in states]
    late = (result.times - times[: len(result.times)])[750:] * rate
    assert np.abs(late).max() < 1 and np.abs(np.diff(late)).max() < 0.06
    assert result.causes.count("bunched_stamps") == 1


def test_losses_and_a_silence_between_bursts_leave_holes(robot, feed, restamped):
    times = np.arange(1500) / 100
    states = restamped(robot.states(robot.wavy(3.0), times=times), in_bursts(times, 0.035))
    kept = np.setdiff1d(np.arange(1500), [640, 771, 772, *range(1000, 1234)])
    result = feed([states[index] for index in kept])
    assert result.steps == [Step.GAP]
    assert np.ptp((result.times - times[kept])[500:]) < 2e-3


@pytest.mark.parametrize(("stall", "catch_up"), [(0.035, 1e-4), (0.4, 1e-5), (0.15, 4e-3)])
def test_a_backlog_is_spread_over_its_stall_in_motion_and_at_rest(
    robot, feed, restamped, stall, catch_up
):
    times = np.arange(600) / 100
    stamps = times.copy()
    for first in 120, 290, 420:
        backlog = times[first] + stall + catch_up * np.arange(600 - first)
        stamps[first:] = np.maximum(stamps[first:], backlog)
    result = feed(restamped(robot.states(robot.pick_and_place(4.0), times=times), stamps))
    np.testing.assert_allclose(result.times, times, atol=1e-3)
    assert result.causes == ["bunched_stamps"] and not result.steps


def test_a_queue_that_overflowed_in_a_stall_keeps_its_newest(robot, feed, restamped):
    times = np.delete(np.arange(400) / 100, range(200, 250))
    stamps = np.where((times >= 2.5) & (times < 2.6), 2.595 + (times - 2.5) / 100, times)
    result = feed(restamped(robot.states(robot.wavy(), times=times), stamps))
    np.testing.assert_allclose(result.times, times, atol=1e-3)
    assert result.steps == [Step.GAP]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_few_stamps_a_little_ahead_are_put_back(robot, feed, count):
    motion = robot.wavy()
    states = robot.states(motion, 3)
    for state in states[150 : 150 + count]:
        state[0] += 55_000_000
    assert feed(states).error(motion) < 2e-3


@pytest.mark.parametrize("steps", [[10, 12], [10, 10, 10, 20, 2, 8], [1, 1, 1, 37], [10, 10, 30]])
def test_uneven_stamps_that_are_true_are_left_alone(robot, feed, steps):
    times = np.cumsum(np.random.default_rng(1).choice(steps, 1000)) / 1000
    states = robot.states(robot.wavy(), times=times)
    result = feed(states)
    assert result.is_just(states) and "bunched_stamps" not in result.causes
