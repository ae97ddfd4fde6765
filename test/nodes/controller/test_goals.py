"""Goals over DDS, to the installed controller on the simulator's position servos."""

from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.action import ActionClient
from rclpy.duration import Duration
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool, Trigger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from pasf_ros.nodes.common.messages import to_nanoseconds, to_stamp
from pasf_ros.simulation.arm import JOINTS, work_cycle

NODE = "/pasf_controller"
CONFIG = ["--params-file", str(Path(__file__).parents[3] / "config/control_position.yaml")]
HOME = work_cycle().at(0.0)[0]
FOR_EVER = 600.0
"""In s: a goal that cannot end before the test has acted on it."""


def trajectory(waist, seconds):
    """One point, with the names sorted, as MoveIt sends them."""
    pose = dict(zip(JOINTS, HOME.tolist(), strict=True), waist=waist)
    point = JointTrajectoryPoint(
        positions=[pose[name] for name in sorted(pose)],
        time_from_start=Duration(seconds=seconds).to_msg(),
    )
    return JointTrajectory(joint_names=sorted(pose), points=[point])


class Cell:
    def __init__(self, rig, **parameters):
        self.rig, self.targets = rig, rig.collect(JointState, f"{NODE}/target")
        self.reports = rig.collect(DiagnosticArray, "/diagnostics")
        self.topic = rig.publisher(JointTrajectory, f"{NODE}/joint_trajectory")
        rig.start(
            "simulator", {"push_interval": 0.0, "rate": 100.0, "real_time_factor": 2.0}, CONFIG
        )
        self.node = rig.start("controller", {"cycle_file": "", "period": 0.0, **parameters}, CONFIG)
        rig.wait_for_log(self.node, "Enabled")
        rig.connect(NODE, self.topic)

    def call(self, name):
        return self.rig.call(Trigger, f"{NODE}/{name}")

    def shows(self, **values):
        self.reports.clear()

        def reported():
            statuses = (status for each in self.reports for status in each.status)
            return any(
                values.items() <= {v.key: v.value for v in s.values}.items() for s in statuses
            )

        self.rig.wait_for(reported, f"diagnostics with {values}")


class Client:
    def __init__(self, rig, kind):
        self.rig, self.kind, self.feedback = rig, kind, []
        self.client = ActionClient(rig.node, kind, f"{NODE}/follow_joint_trajectory")
        rig.callback(self.client.destroy)

    def finish(self, future):
        self.rig.wait_for(future.done, "the action's answer")
        return future.result()

    def send(self, trajectory, **fields):
        """The goal's handle, with the future of its result."""
        self.rig.wait_for(self.client.server_is_ready, "the action")
        self.feedback.clear()
        goal = self.kind.Goal(trajectory=trajectory, **fields)
        handle = self.finish(
            self.client.send_goal_async(goal, lambda m: self.feedback.append(m.feedback))
        )
        handle.future = handle.accepted and handle.get_result_async()
        return handle

    def assert_ends(self, handle, status, code, words):
        answer = self.finish(handle.future)
        assert (answer.status, answer.result.error_code) == (status, code)
        assert words in answer.result.error_string


def test_the_action_gives_feedback_and_each_result(action_type, rig):
    from control_msgs.msg import JointTolerance

    client, cell = Client(rig, action_type), Cell(rig)
    aborted = GoalStatus.STATUS_ABORTED

    client.assert_ends(client.send(trajectory(0.0, 1.5)), GoalStatus.STATUS_SUCCEEDED, 0, "reached")
    rig.wait_for(lambda: cell.targets[-1].position[0] == 0.0, "the goal's end")

    slow = client.send(trajectory(2.0, FOR_EVER))
    rig.wait_for(
        lambda: client.feedback and client.feedback[-1].desired.positions[0] > 1e-3, "feedback"
    )
    last = client.feedback[-1]
    assert last.joint_names == list(JOINTS) and to_nanoseconds(last.desired.time_from_start) > 0
    assert last.error.positions == pytest.approx(
        np.subtract(last.desired.positions, last.actual.positions)
    )
    assert slow.status == GoalStatus.STATUS_EXECUTING

    stale = trajectory(0.1, 0.5)
    stale.header.stamp = to_stamp(1)
    for bad, words in (trajectory(2.0, 0.1), "velocity_limit"), (stale, "ended"):
        assert not client.send(bad).accepted and not slow.future.done()
        rig.wait_for_log(cell.node, words)

    newer = client.send(trajectory(-2.0, FOR_EVER))
    client.assert_ends(slow, aborted, -1, "replaced")
    assert client.finish(newer.cancel_goal_async()).goals_canceling
    client.assert_ends(newer, GoalStatus.STATUS_CANCELED, 0, "cancelled")

    tight = [JointTolerance(name="waist", position=1e-3)]
    client.assert_ends(
        client.send(trajectory(0.5, 1.0), path_tolerance=tight), aborted, -4, "'waist'"
    )
    sagging = [JointTolerance(name="shoulder", position=1e-9)]
    late = {"goal_tolerance": sagging, "goal_time_tolerance": Duration(seconds=0.2).to_msg()}
    client.assert_ends(client.send(trajectory(0.3, 1.0), **late), aborted, -5, "'shoulder'")

    slow = client.send(trajectory(2.0, FOR_EVER))
    assert rig.call(SetBool, f"{NODE}/enable", data=False).success
    client.assert_ends(slow, aborted, -1, "disabled")
    assert not client.send(trajectory(0.3, 1.0)).accepted


def test_the_topic_the_services_and_the_file_need_no_control_msgs(rig, tmp_path):
    cell = Cell(rig, learning_file=str(tmp_path / "learnt.npz"))
    cell.topic.publish(trajectory(0.0, 1.0))
    cell.shows(goal="succeeded", moves="1")
    assert cell.call("save").success

    cell.topic.publish(trajectory(2.0, FOR_EVER))
    cell.shows(goal="running", moves="2")
    assert "while the arm moves" in cell.call("load").message
    for service, goal in ("pause", "paused"), ("resume", "running"), ("cancel", "cancelled"):
        assert cell.call(service).success
        cell.shows(goal=goal)
    assert rig.set_parameter(NODE, "speed_scale", 0.5).successful
    assert not rig.set_parameter(NODE, "speed_scale", 1.5).successful
    assert cell.call("load").success
    cell.shows(moves="1")
