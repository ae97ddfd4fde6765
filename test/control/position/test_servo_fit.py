import numpy as np
import pytest

from pasf_ros.control.position.servo_fit import ServoFit


def motion(time, size, second=0.3):
    waves = np.array([[1.0], [second]]) * size, np.pi * np.array([[1.0], [3.0]])
    return np.array(
        [
            (waves[0] * waves[1] ** k * np.sin(waves[1] * time + k * np.pi / 2)).sum(0)
            for k in range(3)
        ]
    )


def fitted(size, lag, inertia=0.0, second=0.3):
    size = np.array(size)
    fit = ServoFit(np.zeros(len(size)))
    for time in np.arange(200) / 100:
        now = motion(time, size, second)
        load = 20 + 8 * now[0] + 2 * np.sign(now[1])
        fit.add(
            now,
            now[0] - motion(time - np.array(lag), size, second)[0] + load / 2000,
            load + inertia * now[2],
        )
    return fit


def test_each_joint_has_its_own_lag_whatever_its_sag_and_a_still_one_gets_the_others():
    lag = fitted([0.3, 0.3, 0.0], [0.02, 0.05, 0.1]).lag()
    assert lag == pytest.approx([0.02, 0.05, 0.035], abs=0.003)


def test_an_arm_at_rest_shows_no_lag():
    assert fitted([0.0, 1e-4], [0.03, 0.03]).lag() is None


def test_the_inertia_is_told_from_gravity_and_friction():
    inertia = fitted([0.3, 0.2, 0.0], [0.03] * 3, np.array([2.0, 0.1, 1.0])).inertia()
    assert inertia == pytest.approx([2.0, 0.1, 0.0], abs=0.01)


def test_a_plain_sine_proves_no_inertia_because_a_spring_would_look_the_same():
    assert fitted([0.3], [0.03], 2.0, second=0.0).inertia() == [0.0]
