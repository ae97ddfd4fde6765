import numpy as np
import pytest

from pasf_ros.control.position.servo_fit import ServoFit


def motion(time, size):
    waves = np.array([[1.0], [0.3]]) * size, np.pi * np.array([[1.0], [3.0]])
    return np.array(
        [
            (waves[0] * waves[1] ** k * np.sin(waves[1] * time + k * np.pi / 2)).sum(0)
            for k in range(3)
        ]
    )


def fitted(size, lag):
    size = np.array(size)
    fit = ServoFit(np.zeros(len(size)))
    for time in np.arange(200) / 100:
        now = motion(time, size)
        load = 20 + 8 * now[0] + 2 * np.sign(now[1])
        fit.add(
            now,
            now[0] - motion(time - np.array(lag), size)[0] + load / 2000,
            load,
        )
    return fit


def test_each_joint_has_its_own_lag_whatever_its_sag_and_a_still_one_gets_the_others():
    lag = fitted([0.3, 0.3, 0.0], [0.02, 0.05, 0.1]).lag()
    assert lag == pytest.approx([0.02, 0.05, 0.035], abs=0.003)


def test_an_arm_at_rest_shows_no_lag():
    assert fitted([0.0, 1e-4], [0.03, 0.03]).lag() is None
