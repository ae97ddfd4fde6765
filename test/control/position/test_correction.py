import numpy as np
import pytest


@pytest.mark.parametrize(("delay", "damping"), [(0.0, 0.5), (0.004, 1.0), (0.08, 1.0)])
def test_it_measures_the_lag_and_learns_the_error_away_with_no_effort_reading(
    servo, delay, damping
):
    joint = servo(delay, damping)
    joint.report = lambda effort: ()
    errors = joint.run(16).reshape(16, -1)
    lag = delay + joint.damping / joint.stiffness + joint.dt / 2
    assert joint.controller.status().lag == pytest.approx(lag, rel=0.15)
    assert errors[1].std() > 0.01
    assert np.sqrt(np.mean(errors[-1] ** 2)) < 3e-4
    assert not [notice for notice in joint.notices if notice.warning]
    joint.assert_smooth(acceleration=20.0)


def test_with_no_learning_the_command_is_the_reference(servo):
    joint = servo(learning_rate=0)
    joint.run(5)
    assert joint.commands[-1] == pytest.approx(joint.controller.reference[0], abs=1e-12)
    assert joint.controller.status().learning == "off"


def test_the_correction_is_bounded_and_says_so(servo):
    joint, seen = servo(correction_limit=0.01), set()
    joint.run(10)
    for _ in range(100):
        joint.run(joint.dt)
        assert abs(joint.commands[-1] - joint.controller.reference[0]) <= 0.01 + 1e-3
        seen.update(joint.controller.status().warnings)
    assert "a at correction_limit" in seen


def test_it_fades_out_when_the_cycle_ends(servo):
    joint = servo()
    joint.run(10)
    joint.controller.set_cycle(None)
    joint.run(1)
    assert joint.commands[-1] == pytest.approx(joint.controller.reference[0], abs=1e-9)
    joint.assert_smooth(acceleration=24.0)


def test_the_guard_takes_back_a_correction_that_grows_at_a_resonance(servo):
    joint = servo(0.02, damping=0.06, learning_bandwidth=12.0)
    errors = joint.run(50)
    assert "grew" in joint.told("growth")
    assert np.abs(errors[-100:]).max() < 0.003
    joint.assert_smooth()


def test_a_stream_that_stands_still_at_first_is_learnt_once_it_moves(servo):
    joint, errors = servo(cycle=False), []
    for sample in range(2000):
        angle = 2 * np.pi * max(sample * joint.dt - 4, 0.0)
        motion = [0.1 * (1 - np.cos(angle))], [0.2 * np.pi * np.sin(angle)]
        joint.controller.set_reference(0, (), motion)
        errors.extend(joint.run(joint.dt))
    assert np.abs(errors[-100:]).max() < np.abs(errors[500:600]).max() / 20
