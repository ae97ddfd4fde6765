import math

import numpy as np
import pytest

from pasf_ros.errors import SettingError
from pasf_ros.simulation.arm import JOINTS, PERIOD, ArmSettings, Push
from pasf_ros.simulation.arm.pushes import Pushes


def make(**settings):
    return Pushes(ArmSettings(**settings), np.random.default_rng(0))


def test_pushes_act_for_their_duration_and_add_up():
    pushes = make()
    pushes.add(Push("elbow", 2.0, start=1.0, duration=1.0))
    pushes.add(Push("elbow", 3.0, start=1.5, duration=1.0))
    torques = [pushes.torque(time) for time in (0.9, 1.0, 1.5, 2.0, 2.5)]

    assert [torque[2] for torque in torques] == [0, 2, 5, 3, 0]
    assert not np.delete(torques, 2, axis=1).any()
    assert [push.torque for push in pushes.begun] == [2.0, 3.0]


def test_the_schedule_favours_no_phase_joint_or_direction():
    pushes = make(push_interval=PERIOD, push_start=3.0)
    pushes.torque(500 * PERIOD)
    starts = np.array([push.start for push in pushes.begun])

    assert starts[0] == 3.0
    assert np.diff(starts).mean() == pytest.approx(PERIOD, rel=0.05)
    assert abs(np.exp(2j * np.pi * starts / PERIOD).mean()) < 0.15
    assert len({(push.joint, push.torque) for push in pushes.begun}) == 2 * len(JOINTS)


def test_a_named_joint_gets_its_share_of_the_effort_limit():
    assert make(push_joint="elbow", push_strength=-0.05).draw(4.0) == Push("elbow", -3.0, 4.0, 0.3)


def test_a_bad_push_is_refused():
    with pytest.raises(SettingError, match="one of waist, shoulder.*got 'knee'"):
        Push("knee", 1.0, 0.0, 1.0)
    with pytest.raises(SettingError, match="finite torque"):
        Push("elbow", math.nan, 0.0, 1.0)
