"""What the controller node asks of, and hears from, the robot's side."""

import numpy as np
import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray
from std_srvs.srv import SetBool

from pasf_ros.nodes.common.messages import to_stamp

NODE = "/pasf_controller"
PARAMETERS = {"command_interface": "position", "joints": ["a", "b"], "period": 1.0}


class Robot:
    """Its commands go to a node that has a ``joints`` parameter, as a forwarding controller has."""

    def __init__(self, rig):
        self.rig, self.stamp_ns = rig, 10**12
        self.process = rig.start(
            "controller",
            {**PARAMETERS, "state_timeout": 60.0},
            ["-r", "~/commands:=/pasf_estimator/commands"],
        )
        self.commands = rig.collect(Float64MultiArray, "/pasf_estimator/commands")
        self._answers = rig.collect(JointState, f"{NODE}/command")
        self._reports = rig.collect(DiagnosticArray, "/diagnostics")
        self._states = rig.publisher(JointState, "/joint_states")
        rig.connect(NODE, self._states)
        self.send()

    def send(self, count=5):
        for _ in range(count):
            self.stamp_ns += 10**7
            state = JointState(name=["a", "b"], position=[0.1, 0.2])
            state.header.stamp = to_stamp(self.stamp_ns)
            self._answers.clear()
            self._states.publish(state)
            self.rig.wait_for(lambda: self._answers, "an answer")

    def wait_for_report(self, words):
        self._reports.clear()
        self.rig.wait_for(
            lambda: any(words in each.status[0].message for each in self._reports), words
        )

    def enable(self):
        return self.rig.call(SetBool, f"{NODE}/enable", data=True)


def test_another_joint_order_ends_the_commands_and_is_refused(rig):
    robot = Robot(rig)
    assert robot.enable().success
    rig.start("estimator", {"joints": ["b", "a"]})
    robot.wait_for_report("/pasf_estimator takes commands for [b, a]")
    rig.wait_for_log(robot.process, "Disabled")
    robot.commands.clear()
    robot.send(20)
    refusal = robot.enable()
    assert not refusal.success and "but joints is [a, b]" in refusal.message
    assert not robot.commands


def test_the_same_order_gets_commands(rig):
    rig.wait_for_log(rig.start("estimator", {"joints": ["a", "b"]}), "Listening")
    robot = Robot(rig)
    assert robot.enable().success
    rig.wait_for(lambda: robot.send() or robot.commands, "a command")
    np.testing.assert_allclose(robot.commands[0].data, [0.1, 0.2])


def test_the_robots_speed_scaling_pauses_it(rig):
    robot = Robot(rig)
    slider = rig.publisher(Float64, "/speed_scaling_state_broadcaster/speed_scaling")
    rig.connect(NODE, slider)
    assert robot.enable().success
    slider.publish(Float64(data=0.0))
    robot.wait_for_report("paused by the robot's speed scaling")
