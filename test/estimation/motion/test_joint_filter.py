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
    assert result.causes.count("non_finite") == 1


def test_a_signal_that_starts_late_is_learnt_without_an_event(robot, run):
    states = robot.states(robot.wavy(), 20)
    result = run([state[:4] for state in states[:1000]] + states[1000:])
    effort = np.array([estimate.aperiodic[2] for estimate in result.between(10)])
    assert 0 < np.abs(effort).max() < 0.2 and not result.events
