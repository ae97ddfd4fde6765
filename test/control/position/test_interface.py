import math

import numpy as np
import pytest

from pasf_ros.control import ControllerSettings, Mode, SeparationController
from pasf_ros.errors import SettingError

MASSLESS = """
<robot name="r"><link name="base"/><link name="tip"/>
  <joint name="a" type="revolute"><parent link="base"/><child link="tip"/>
    <limit lower="-0.16" upper="0.16" effort="0" velocity="0.7"/></joint></robot>
"""


def move_by_another_controller(joint, distance):
    joint.acting = False
    for goal in np.linspace(joint.goal, joint.goal + distance, 50):
        joint.goal = goal
        joint.run(joint.dt)
    joint.run(0.5)


def test_effort_limit_is_needed_for_efforts_only():
    with pytest.raises(SettingError, match="set joints$"):
        ControllerSettings(command_interface="position")
    with pytest.raises(SettingError, match="one of effort, position"):
        ControllerSettings(joints=("a",), period=1.0, command_interface="velocity")


def test_it_is_silent_until_enabled_and_the_first_command_is_the_present_position(servo):
    joint = servo(cycle=False)
    start = joint.position
    assert not joint.commands
    joint.run(3)
    assert set(joint.commands) == {start}


def test_commands_keep_to_the_limits_of_a_urdf_without_masses(servo):
    pytest.importorskip("pinocchio")
    with pytest.raises(SettingError, match=r"1\.19 per s, but velocity_limit is 0\.7"):
        servo(robot_description=MASSLESS)
    joint, seen = servo(cycle=False, robot_description=MASSLESS, acceleration_limit=5.0), set()
    for angle in np.arange(600) * joint.dt * math.tau:
        joint.controller.set_reference(0, (), ([0.15 * np.sin(angle)], [0.94 * np.cos(angle)]))
        joint.run(joint.dt)
        seen.update(joint.controller.status().warnings)
    assert np.abs(np.diff(joint.commands)).max() == pytest.approx(0.7 * joint.dt)
    assert np.abs(joint.commands).max() <= 0.16
    joint.assert_smooth(0.7, 5.0)
    assert "velocity_limit" in " ".join(seen)


def test_a_disable_brakes_and_holds_and_enabling_again_is_no_step(servo):
    joint = servo()
    joint.run(6)
    assert joint.controller.disable() == joint.commands[-1]
    assert joint.controller.stopping
    joint.run(2)
    assert not (joint.controller.stopping or joint.silent or np.ptp(joint.commands[-180:]))
    joint.controller.enable(joint.now)
    joint.run(2)
    joint.assert_smooth()


def test_it_brakes_as_soon_as_joint_states_are_late_and_in_the_end_falls_silent(servo):
    joint = servo()
    joint.run(6)
    while not (joint.velocity > 0 and joint.position > -0.03):
        joint.run(joint.dt)
    before, times = len(joint.commands), []
    for elapsed in range(2, 3000, 2):
        joint.take(joint.controller.tick(joint.now + elapsed * 10**6))
        times += [] if joint.silent else [elapsed]
    assert times[0] == 10 and np.diff(times[1:]) == pytest.approx(10) and times[-1] < 2100
    assert joint.commands[-1] - joint.commands[before] > 0.03
    assert joint.controller.fault.cause == "stale_state"
    joint.assert_smooth()


def test_a_short_silence_is_caught_up_with(servo):
    joint = servo()
    joint.run(14)
    for _ in range(12):
        joint.now += 10**7
        joint.take(joint.controller.tick(joint.now))
    assert np.abs(joint.run(3)[-200:]).max() < 1e-3
    assert joint.controller.mode is Mode.ENABLED


@pytest.mark.parametrize("disabled", [False, True])
def test_an_arm_that_another_controller_has_moved_gets_no_old_command(servo, disabled):
    joint = servo(cycle=False)
    joint.run(0.5)
    if disabled:
        joint.controller.disable()
    move_by_another_controller(joint, 0.15)
    joint.run(1)
    assert joint.silent or joint.commands[-1] == pytest.approx(joint.position, abs=0.003)
    assert disabled or "another controller has the arm" in joint.controller.fault.text

    start, joint.commands = joint.position, []
    joint.controller.enable(joint.now)
    joint.run(0.5)
    assert joint.commands == pytest.approx([start] * 50, abs=0.003)


def test_enabling_twice_takes_up_a_small_move(servo):
    joint = servo(cycle=False)
    move_by_another_controller(joint, 0.02)
    joint.controller.enable(joint.now)
    joint.run(0.3)
    assert joint.commands[-1] == pytest.approx(joint.position, abs=1e-4)
    joint.assert_smooth()


def test_a_cycle_that_the_arm_does_not_follow_is_a_fault(servo):
    joint = servo(following_error_limit=0.02)
    joint.acting = False
    joint.run(3)
    assert joint.controller.fault.cause == "not_following"


def test_a_joint_that_wrapped_before_enabling_is_commanded_as_it_reads():
    settings = ControllerSettings(joints=("a",), period=1.0, command_interface="position")
    controller = SeparationController(settings)
    for sample, position in enumerate([3.1, 3.14, 3.18 - math.tau, 3.18 - math.tau], 1):
        controller.step(sample * 10**7, ["a"], [position])
    controller.enable(4 * 10**7)
    assert controller.step(5 * 10**7, ["a"], [position]).command == pytest.approx([position])
