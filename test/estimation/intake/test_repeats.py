import numpy as np
import pytest

from pasf_ros.estimation.intake.repeats import LONGEST_STALE


def published(robot, restamped, motion, read, publish, seconds, **more):
    """The newest of the readings made at one rate, sent at another."""
    reads, sent = np.arange(0, seconds, 1 / read), np.arange(0, seconds, 1 / publish) + 3e-4
    states = robot.states(motion, times=reads, **more)
    return restamped([states[k] for k in np.searchsorted(reads, sent, "right") - 1], sent)


@pytest.mark.parametrize(("read", "publish"), [(15, 100), (60, 100), (90, 100), (125, 500)])
def test_only_fresh_readings_go_on_with_the_time_they_were_read(
    robot, feed, restamped, read, publish
):
    motion = robot.wavy(3.0)
    states = published(robot, restamped, motion, read, publish, 8)
    result = feed(states)
    assert result.error(motion, after=5) < 4e-3
    assert abs(np.count_nonzero(result.times >= 5) - 3 * read) <= 1
    assert result.stamps == [state[0] for state in states]
    assert result.causes.count("stale") == 1
    assert result.faults["stale"] == pytest.approx(8 * (publish - read), rel=0.06)


def test_a_driver_that_hangs_once_repeats_nothing_into_the_state(robot, feed):
    states = robot.states(robot.wavy(), 3)
    for state in states[151:170]:
        state[2:] = states[150][2:]
    assert feed(states).is_just(states[:151] + states[170:])


def test_a_slow_driver_at_rest_goes_on_at_its_own_rate(robot, feed, restamped):
    wavy = robot.wavy()
    states = published(robot, restamped, lambda t: wavy(np.minimum(t, 3)), 25, 100, 8, noise=0)
    assert np.count_nonzero(feed(states).times > 4) == pytest.approx(100, abs=2)


def test_a_dead_stop_and_an_exact_rest_are_real(robot, feed):
    wavy = robot.wavy()
    states = robot.states(lambda t: wavy(t - np.clip(t - 1.205, 0, 0.3)), 3, noise=0)
    result = feed([state[:3] for state in states])
    assert result.is_just([state[:3] for state in states]) and not result.notices
    assert max(np.array(result.handed_at) - np.arange(len(states))) <= 2


@pytest.mark.parametrize(("count", "rate"), [(0.0015, 500), (1.0, 100)])
def test_a_coarse_encoder_that_moves_slowly_is_not_stale(robot, feed, count, rate):
    states = robot.states(robot.wavy(6.0, joints=1), 2000 / rate, rate)
    states = [[s, n, count * np.round(p * 300)] for s, n, p, *_ in states]
    result = feed(states)
    assert result.is_just(states) and not result.notices


def test_a_real_poll_that_repeats_only_in_motion_stays_near_its_stamps(feed, restamped, recordings):
    """Its readings are further apart in motion than at rest, so that no even beat fits both."""
    table = np.loadtxt(recordings / "genesis.csv.gz", delimiter=",", skiprows=1)[6000:9000]
    sent = table[:, 0] - table[0, 0]
    result = feed(restamped([[0, ["axis"], *row[:, None]] for row in table[:, [3, 4, 2]]], sent))
    # A sample may also be held back, for as long as a repeat can last.
    assert np.abs(result.times - sent[result.handed_at]).max() < LONGEST_STALE + 0.1
