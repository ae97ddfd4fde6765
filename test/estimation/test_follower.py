import numpy as np
import pytest

from pasf_ros.estimation import JointEstimator, Lock


@pytest.mark.parametrize("period", [2.0, 3.1, 0.7])
def test_another_program_is_announced_and_learnt(robot, run, period):
    first, second = robot.wavy(), robot.wavy(period, seed=9)
    result = run(robot.states(lambda t: np.where((t < 10.005)[:, None], first(t), second(t)), 40))
    assert result.causes == ["locked", "lock_lost", "new_cycle"] and len(result.events) == 1
    assert result.status.period == pytest.approx(period, rel=2e-4)
    assert result.rms(13 + 4 * period) < 1e-3


def run_with_marks(states, every, first):
    estimator = JointEstimator()
    estimates = []
    for index, state in enumerate(states):
        estimates.append(estimator.step(*state))
        if index % every == first:
            estimator.mark_cycle_start(state[0])
    return estimates


def test_marks_set_where_the_phase_is_zero(robot):
    last = run_with_marks(robot.states(robot.wavy(), 11), every=200, first=49)[-1]
    assert last.phase == pytest.approx(0.25, abs=2e-3)


def test_marks_say_that_the_cycle_is_longer_than_the_motion_shows(robot):
    last = run_with_marks(robot.states(robot.wavy(0.5), 14), every=200, first=0)[-1]
    assert last.lock is Lock.LOCKED and last.period == pytest.approx(2, rel=2e-4)
    assert last.phase == pytest.approx(0.995, abs=2e-3)


def test_a_period_of_under_four_samples_is_warned_about(robot, run):
    result = run(robot.states(robot.wavy(), 2, 10), period=0.2)
    assert "period_too_short" in result.causes
    assert np.isfinite(result.estimates[-1].periodic).all()


def test_when_the_leading_publisher_goes_silent_another_leads(robot, run):
    motion = robot.retimed(robot.wavy(), [2.0] * 7 + [2.004] * 20)
    stream = []
    for index, (stamp, names, position, *_) in enumerate(robot.states(motion, 40)):
        stream += [[stamp, names[:2], position[:2]]] * (index < 1200)
        stream += [[stamp, names[2:], position[2:]]]
    result = run(stream)
    assert result.status.period == pytest.approx(2.004, abs=1e-3)
    assert np.abs(result.aperiodic(36)[:, 2]).max() < 2e-3
