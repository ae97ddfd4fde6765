import numpy as np
import pytest

pytest.importorskip("mujoco")

from pasf_ros.errors import SettingError
from pasf_ros.simulation.arm import ArmSettings, ServoArm, Wall, effort_limits
from pasf_ros.simulation.comparison import PLANT, position_laws, run_trial

WAIST, ELBOW = np.eye(6)[[0, 2]]


def hold(arm, command):
    return [arm.step(command) for _ in range(200)][-1]


def test_a_joint_sags_by_its_effort_and_follows_late_by_its_lag():
    arm = ServoArm(ArmSettings(rate=200, noise_scale=0, friction_scale=0, servo_lag=0.03))
    start = arm.position
    effort = hold(arm, start).effort
    assert abs(effort[1]) > 10
    assert start - arm.position == pytest.approx(0.02 * effort / effort_limits(), abs=1e-6)
    for sample in range(1, 201):
        arm.step(start + WAIST * sample / 200)
    # Each command stands for a whole sample, so it is half a sample ahead of the ramp.
    assert start[0] + 1 - arm.position[0] == pytest.approx(0.03 + 0.002 - 0.0025, abs=1e-3)


def test_a_wall_stops_one_joint():
    arm = ServoArm(ArmSettings(rate=200, noise_scale=0))
    start = arm.position
    arm.wall = Wall("elbow", start[2] + 0.01, 1e5)
    hold(arm, start + 0.05 * (WAIST + ELBOW))
    assert (arm.position - start)[[0, 2]] == pytest.approx([0.05, 0.01], abs=1e-3)
    with pytest.raises(SettingError, match="needs 6 positions; got 1"):
        arm.step([0.0])


@pytest.mark.parametrize(
    ("changes", "tracking"),
    [({}, 5e-4), ({"mass_scale": 2.0, "resonance": 12.0}, 1e-3)],
    ids=["rigid", "heavy and elastic"],
)
def test_position_mode_is_precise_and_soft_on_it(changes, tracking):
    plant = PLANT.updated({"rate": 100, "servo_lag": 0.03, "delay": 0.01, **changes})
    plain = run_trial(position_laws()["streaming"], 3, plant).figures()
    soft = run_trial(position_laws()["yielding"], 15, plant).figures()
    assert soft["tracking_rms"] < tracking < plain["tracking_rms"] / 20
    assert soft["give"] > 15 * plain["give"]
    assert soft["echo"] < 0.05 * soft["give"]
