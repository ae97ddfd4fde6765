"""The installed controller node in position mode. The test plays a servo with no lag."""

import math
import signal

import numpy as np
import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool

from pasf_ros.nodes.common.messages import to_stamp

NODE = "/pasf_controller"
DT, SPEED, ACCELERATION, STIFFNESS = 0.02, 2.0, 15.0, 4000.0
PARAMETERS = {
    "command_interface": "position",
    "joints": ["a"],
    "period": 1.0,
    "position_lower": [-0.3],
    "position_upper": [0.3],
    "velocity_limit": SPEED,
    "acceleration_limit": ACCELERATION,
    "admittance_stiffness": 100.0,
    "learning_rate": 0.0,
    "state_timeout": 60.0,
}


class Robot:
    """Sends one joint state at a time, and is left at the fastest point of its cycle."""

    def __init__(self, rig, folder):
        points = [
            f"{{time_from_start: {k / 8}, positions: [{0.15 * math.sin(math.tau * k / 8):.6f}]}}"
            for k in range(8)
        ]
        (folder / "cycle.yaml").write_text(f"points: [{', '.join(points)}]")
        self.rig, self.stamp_ns, self.position = rig, 1000 * 10**9, 0.05
        self.process = rig.start(
            "controller", {**PARAMETERS, "cycle_file": str(folder / "cycle.yaml")}
        )
        self._states = rig.publisher(JointState, "/joint_states")
        self._answers = rig.collect(JointState, f"{NODE}/command")
        self._commands = rig.collect(Float64MultiArray, f"{NODE}/commands")
        rig.connect(NODE, self._states)
        self.run(0.1)
        assert rig.call(SetBool, f"{NODE}/enable", data=True).success
        self.run(4.0)

    def run(self, duration, offset=0.0, effort=lambda time, position: 0.0):
        for sample in range(round(duration / DT)):
            self.stamp_ns += round(DT * 1e9)
            load = effort(sample * DT, self.position)
            state = JointState(name=["a"], position=[self.position + offset - load / STIFFNESS])
            state.effort = [load]
            state.header.stamp = to_stamp(self.stamp_ns)
            self._answers.clear()
            self._states.publish(state)
            command = self.rig.wait_for(lambda: self._answers, "an answer")[0].position
            self.position = command[0] if command else self.position

    def assert_stopped_smoothly(self, words):
        """From the first command, which is where the joint was, to a hold."""
        self.rig.wait_for_log(self.process, words)
        self.rig.wait_for(
            lambda: abs(np.diff([each.data[0] for each in self._commands[-2:]])[0]) < 1e-12, "rest"
        )
        steps = np.diff([0.05, 0.05, *(each.data[0] for each in self._commands)])
        assert abs(steps[0]) + abs(steps[1]) < 1e-4
        assert 0.8 * DT < np.abs(steps).max() <= SPEED * DT + 1e-9
        assert np.abs(np.diff(steps)).max() <= ACCELERATION * DT**2 + 1e-9


@pytest.fixture
def robot(rig, tmp_path):
    return Robot(rig, tmp_path)


@pytest.mark.parametrize(
    ("offset", "limit", "cause"),
    [(0.4, 0.5, "position_limit"), (0.08, 0.05, "tracking_error"), (-0.14, 0.5, "not_following")],
)
def test_a_joint_out_of_place(rig, robot, offset, limit, cause):
    assert rig.set_parameter(NODE, "tracking_error_limit", limit).successful
    robot.run(0.4, offset)
    robot.assert_stopped_smoothly(f"Fault ({cause})")


def test_stale_joint_states(rig, robot):
    assert rig.set_parameter(NODE, "state_timeout", 0.05).successful
    robot.assert_stopped_smoothly("Fault (stale_state)")


def test_a_time_jump(robot):
    robot.stamp_ns -= 500 * 10**9
    robot.run(0.4)
    robot.assert_stopped_smoothly("Fault (time_jump)")


def test_a_yield_that_swings(robot):
    robot.run(2.0, effort=lambda time, _: 30 * math.sin(math.tau * 5 * time))
    robot.assert_stopped_smoothly("Fault (vibration)")


def test_an_obstacle(robot):
    robot.run(8.0, effort=lambda _, position: 300 * max(position - 0.05, 0.0))
    robot.assert_stopped_smoothly("Fault (obstacle)")


def test_a_disable(rig, robot):
    assert rig.call(SetBool, f"{NODE}/enable", data=False).success
    robot.run(0.4)
    robot.assert_stopped_smoothly("Disabled")


def test_the_node_brakes_before_it_ends(robot):
    robot.process.send_signal(signal.SIGINT)
    robot.assert_stopped_smoothly("Disabled")
    assert robot.process.wait(30) == 0
