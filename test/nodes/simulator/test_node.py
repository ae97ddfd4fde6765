"""The installed simulator node, alone and in closed loop with the controller node."""

import math
import signal
import time

import numpy as np
import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")
pytest.importorskip("mujoco")

from ament_index_python.packages import get_package_share_path
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from pasf_ros.errors import SettingError
from pasf_ros.msg import AperiodicEvent
from pasf_ros.nodes.common.messages import to_nanoseconds
from pasf_ros.nodes.simulator.settings import SimulatorSettings
from pasf_ros.simulation.arm import Arm, ArmSettings

NODE = "/pasf_simulator"
CONTROL = ["--params-file", str(get_package_share_path("pasf_ros") / "config/control.yaml")]


def test_it_publishes_the_librarys_readings_and_ends_by_itself(rig):
    states = rig.collect(JointState, "/joint_states")
    arm = {"rate": 100, "seed": 3, "push_interval": 1, "push_start": 0.5}
    before = time.time_ns()
    process = rig.start(
        "simulator", {**arm, "duration": 2, "real_time_factor": 5, "wait_for_subscribers": 1}
    )
    rig.wait_for(lambda: len(states) == 200, "every joint state")

    assert process.wait(30) == 0
    assert "Push of" in process.log
    origin = to_nanoseconds(states[0].header.stamp) - 10_000_000
    assert before < origin < time.time_ns()
    for state, reading in zip(states, Arm(ArmSettings(**arm)).run(2)):
        assert to_nanoseconds(state.header.stamp) - origin == reading.stamp_ns
        assert tuple(state.name) == reading.names
        assert np.array_equal([state.position, state.velocity, state.effort], reading[2:])


def test_it_obeys_commands_keeps_the_last_good_one_and_is_pushed_on_request(rig):
    process = rig.start(
        "simulator", {"mode": "effort", "rate": 100, "noise_scale": 0, "publish_clock": True}
    )
    states, clock = rig.collect(JointState, "/joint_states"), rig.collect(Clock, "/clock")
    pushes = rig.collect(AperiodicEvent, f"{NODE}/pushes")
    commands = rig.publisher(Float64MultiArray, "/pasf_controller/commands")
    rig.connect(NODE, commands)
    rig.wait_for(lambda: len(states) > 10 and clock, "joint states and a clock")
    assert states[0].position == states[-1].position
    assert to_nanoseconds(clock[0].clock) < 100e9

    commands.publish(Float64MultiArray(data=[0.5] * 6))
    rig.wait_for(lambda: states[-1].effort[0] == 0.5, "the command to act")
    commands.publish(Float64MultiArray(data=[math.nan] * 6))
    rig.wait_for_log(process, "Keeping the last command: a command must be finite")

    assert rig.set_parameter(NODE, "push_joint", "waist").successful
    assert "+8 N·m on waist" in rig.call(Trigger, f"{NODE}/push").message
    rig.wait_for(lambda: pushes, "the push")
    assert (pushes[0].joint, pushes[0].peak) == ("waist", 8.0)
    assert list(states[-1].effort) == [0.5] * 6
    assert process.stop() == 0


def test_a_cell_needs_mode_cycle():
    with pytest.raises(SettingError, match="cell needs mode cycle"):
        SimulatorSettings(mode="effort", cell=["waits"])


def test_lockstep_needs_effort_mode():
    with pytest.raises(SettingError, match="lockstep needs mode effort"):
        SimulatorSettings(lockstep=True)


def closed_loop(rig, namespace, stall):
    """The positions of one second, in which the controller's process may be stalled."""
    arguments = [*CONTROL, "-r", f"__ns:={namespace}", "-r", f"/clock:={namespace}/clock"]
    states = rig.collect(JointState, f"{namespace}/joint_states")
    controller = rig.start("controller", ros_args=arguments)
    changes = {"duration": 1, "wait_for_subscribers": 2, "real_time_factor": 0.25 if stall else 100}
    simulator = rig.start("simulator", changes, arguments)
    positions = {}

    def reached(count):
        positions.update({to_nanoseconds(each.header.stamp): each.position for each in states})
        states.clear()
        return len(positions) >= count

    if stall:
        rig.wait_for(lambda: reached(20), "control to begin")
        controller.send_signal(signal.SIGSTOP)
        try:
            rig.wait_for_log(simulator, "Time stands still")
        finally:
            controller.send_signal(signal.SIGCONT)
    rig.wait_for(lambda: reached(500), "the whole run")
    assert (simulator.wait(30), controller.stop()) == (0, 0)
    return np.array(list(positions.values()))


def test_lockstep_gives_the_same_run_when_the_controller_stalls(rig):
    pytest.importorskip("pinocchio")
    smooth, stalled = closed_loop(rig, "/a", stall=False), closed_loop(rig, "/b", stall=True)
    assert np.ptp(smooth[:, 0]) > 0.5
    assert np.array_equal(smooth, stalled)


def test_the_controller_learns_the_cycle_gives_way_to_a_push_and_does_not_echo_it(rig):
    pytest.importorskip("pinocchio")
    states = rig.collect(JointState, "/joint_states")
    targets = rig.collect(JointState, "/pasf_controller/target")
    controller = rig.start("controller", ros_args=CONTROL)
    # At this pace, whole cycles would pass while the nodes discover the rig's subscriptions.
    rig.connect("/pasf_controller")
    changes = {"rate": 200, "duration": 20, "push_start": 16.5, "real_time_factor": 1000}
    rig.start("simulator", {**changes, "wait_for_subscribers": 2}, CONTROL)
    for messages in (states, targets):
        rig.wait_for(lambda m=messages: m and m[-1].header.stamp.sec == 20, "the end", 300)

    positions = {to_nanoseconds(each.header.stamp): each.position for each in states}
    cycles = [[] for _ in range(11)]
    for target in targets:
        stamp_ns = to_nanoseconds(target.header.stamp)
        if target.position and stamp_ns in positions:
            cycles[stamp_ns // 2_000_000_000].append(
                np.subtract(positions[stamp_ns], target.position)
            )
    unlearnt, learnt, pushed, after = (np.abs(cycles[index]).max() for index in (1, 7, 8, 9))
    assert learnt < unlearnt / 10
    assert pushed > 0.05
    assert after < 0.1 * pushed
    assert "Fault" not in controller.log
