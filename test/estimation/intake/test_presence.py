import numpy as np


def test_a_signal_that_is_always_nan_is_absent_and_no_fault(robot, run):
    states = robot.states(robot.wavy(), 1)
    for state in states:
        state[4][:] = state[3][1] = np.nan
    result = run(states)
    assert np.isnan(result.estimates[-1].periodic[2]).all()
    assert not result.notices and result.status.non_finite == 0


def test_infinity_and_a_signal_that_turns_to_nan_are_faults(robot, feed):
    states = robot.states(robot.wavy(), 1)
    states[0][4][2] = np.inf
    for state in states[60:]:
        state[3][1] = np.nan
    result = feed(states)
    assert result.faults == {"non_finite": 41}
    assert "The effort of 'j2' is inf" in result.notices[0].text


def test_an_empty_field_or_a_joint_left_unnamed_is_no_fault(robot, feed):
    states = robot.states(robot.wavy(), 1)
    states[30] = states[30][:3]
    states[60][1:] = [field[:2] for field in states[60][1:]]
    assert not feed(states).notices
