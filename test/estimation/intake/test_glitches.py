import numpy as np
import pytest

from pasf_ros.estimation.intake import Step


@pytest.mark.parametrize("length", [1, 2, 6])
@pytest.mark.parametrize(("field", "value"), [(2, 37.0), (2, -4e9), (3, 327.67), (4, -65535.0)])
def test_impossible_readings_are_left_out_counted_and_named_once(robot, feed, field, value, length):
    states = robot.states(robot.wavy(), 4)
    bad = [start + k for start in (57, 290) for k in range(length)]
    for index in bad:
        states[index][field][1] = value
    result = feed(states)
    assert result.is_just([state for k, state in enumerate(states) if k not in bad])
    assert result.stamps == [state[0] for state in states]
    assert result.causes == ["glitch"] and result.faults["glitch"] == len(bad)
    signal = ("position", "velocity", "effort")[field - 2]
    assert f"{signal} of 'j1'" in result.notices[0].text
    assert all(np.isnan(echo.readings[:, 1]).all() for echo in result.echoes)


@pytest.mark.parametrize(("rate", "length"), [(1000, 1), (100, 4), (20, 2)])
def test_a_failed_read_that_gives_zeros_is_left_out_whole(robot, feed, rate, length):
    states = robot.states(lambda t: robot.wavy(5.0)(t) + 0.7, 300 / rate, rate)
    for state in states[200 : 200 + length]:
        state[2:] = np.zeros((3, 3))
    assert feed(states).is_just(states[:200] + states[200 + length :])


def test_a_small_spike_and_a_burst_of_random_numbers_are_left_out(robot, feed):
    states = robot.states(robot.wavy(), 3)
    states[100][2][0] += 0.15
    for state, junk in zip(states[200:205], np.random.default_rng(0).uniform(-3, 3, (5, 3))):
        state[2] = junk
    assert feed(states).is_just(states[:100] + states[101:200] + states[205:])


@pytest.mark.parametrize("index", [0, 3, 7])
def test_garbage_among_the_first_samples_is_taken_back(robot, feed, index):
    states = robot.states(robot.wavy(), 1)
    states[index][2][2] = 250.0
    result = feed(states)
    assert result.steps == [Step.REPLACED] and result.is_just(states[8:])
    assert result.causes == ["glitch"]


@pytest.mark.parametrize(("field", "size"), [(2, 0.02), (2, -0.6), (3, 9.0), (4, 60.0)])
def test_a_real_step_is_handed_on_whole_at_most_two_samples_late(robot, feed, field, size):
    states = robot.states(robot.wavy(), 3)
    for state in states[150:]:
        state[field][0] += size
    result = feed(states)
    assert result.is_just(states) and not result.notices
    assert max(np.array(result.handed_at) - np.arange(len(states))) <= 2


@pytest.mark.parametrize("spike", [[15.0], [45.0, 18.0, 6.0], [50.0, -45.0, 35.0, -10.0]])
def test_an_impact_in_effort_is_kept(robot, feed, spike):
    states = robot.states(robot.wavy(), 3)
    for state, effort in zip(states[150:], spike):
        state[4][0] += effort
    assert feed(states).is_just(states)


def test_an_effort_that_swings_to_a_possible_size_is_kept(robot, feed):
    states = robot.states(robot.wavy(), 3)
    for state, effort in zip(states[150:], [15.0, -15.0, 3.0]):
        state[4][0] = effort
    result = feed(states)
    assert result.is_just(states) and not result.notices


def test_at_one_sample_a_second_a_joint_can_stray_and_be_back(robot, feed):
    states = robot.states(robot.wavy(300.0), 100, 1)
    states[40][2][0] += 0.8
    states[70][2][0] += 80.0
    assert feed(states).is_just(states[:70] + states[71:])


def test_limits_that_would_leave_out_most_samples_are_learnt_anew(robot, feed):
    wavy = robot.wavy(0.4)
    states = robot.states(lambda t: 60 * wavy(np.maximum(t, 5.0)), 60, 20)
    assert feed([state[:3] for state in states]).times[-800] == pytest.approx(20.0)


def test_without_protect_learning_nothing_is_held_back_or_changed(robot, feed):
    states = robot.states(robot.wavy(), 2)
    states[50][2][0] = 100.0
    states[90][2:] = states[89][2:]
    result = feed(states, protect_learning=False)
    assert result.is_just(states) and not result.echoes
