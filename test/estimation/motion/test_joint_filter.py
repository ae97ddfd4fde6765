import numpy as np
import pytest


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e300])
def test_a_non_finite_reading_never_enters_the_state(robot, run, bad):
    states = robot.states(robot.wavy(), 14)
    for index, state in enumerate(states):
        state[4][0] = bad
        if index % 37 == 5:
            state[2][1] = bad
    result = run(states)
    periodic = np.array([estimate.periodic for estimate in result.estimates])
    assert np.isnan(periodic[:, 2, 0]).all() and np.isnan(periodic).sum() == len(states)
    assert result.rms(8) < 5e-4 and not result.events
    assert result.causes.count("non_finite") == 1 and result.status.non_finite == len(states)


def test_a_signal_that_starts_late_is_learnt_without_an_event(robot, run):
    states = robot.states(robot.wavy(), 20)
    result = run([state[:4] for state in states[:1000]] + states[1000:])
    effort = np.array([estimate.aperiodic[2] for estimate in result.between(10)])
    assert 0 < np.abs(effort).max() < 0.2 and not result.events


@pytest.mark.parametrize("seam", [-np.pi, 0.0])
@pytest.mark.parametrize("speed", [0.0, np.pi, 2.2])
def test_a_joint_that_wraps_or_turns_for_ever_raises_no_event(robot, run, seam, speed):
    wavy = robot.wavy()
    states = robot.states(lambda t: wavy(t) + seam + np.outer(t, [speed, 0, 0]), 24)
    states = [[s, n, (p - seam) % (2 * np.pi) + seam, v] for s, n, p, v, _ in states]
    assert np.abs(np.diff([state[2][0] for state in states])).max() > 6
    result = run(states[:1400] + states[1930:])
    assert result.rms(8) < 2e-3 and not result.events
    last = result.estimates[-1]
    np.testing.assert_allclose((last.periodic + last.aperiodic)[0], states[-1][2], atol=2e-3)


def test_readings_in_degrees_are_not_taken_for_wraps(robot, run):
    wavy = robot.wavy()
    states = [state[:3] for state in robot.states(lambda t: 60 * wavy(t), 20, 20, noise=0.01)]
    result = run(states)
    assert result.rms(10) < 0.1 and not result.events
