"""Goals as they come from ROS: on a topic and, where control_msgs is installed, by an action."""

from __future__ import annotations

import importlib.util

from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory

from pasf_ros.control import SeparationController, Tolerances
from pasf_ros.nodes.common.messages import to_nanoseconds
from pasf_ros.nodes.common.qos import output_qos

_DEPTH = 5


class Goals:
    """Offers ``~/joint_trajectory`` and ``~/follow_joint_trajectory``."""

    def __init__(self, node: Node, controller: SeparationController) -> None:
        self._node, self._controller, self._action = node, controller, None
        # Reliable, because a goal is sent only once.
        node.create_subscription(
            JointTrajectory, "~/joint_trajectory", self.follow, output_qos(_DEPTH)
        )
        if importlib.util.find_spec("control_msgs"):
            from pasf_ros.nodes.controller.action import GoalAction

            self._action = GoalAction(node, controller, self.follow)
        elif not controller.settings.period:
            node.get_logger().warning(
                "control_msgs is not installed, so goals can come only on ~/joint_trajectory"
            )

    def follow(self, trajectory: JointTrajectory, tolerances: Tolerances | None = None) -> bool:
        """Hand a trajectory to the controller, and say whether it was accepted."""
        points, stamp_ns = trajectory.points, to_nanoseconds(trajectory.header.stamp)
        if any(len(point.effort) for point in points):
            self._node.get_logger().warning("Refused a goal: its points may not have efforts.")
            return False
        return self._controller.follow(
            trajectory.joint_names,
            [to_nanoseconds(point.time_from_start) * 1e-9 for point in points],
            [point.positions for point in points],
            [point.velocities for point in points],
            [point.accelerations for point in points],
            delay=(stamp_ns - self._node.get_clock().now().nanoseconds) * 1e-9 if stamp_ns else 0.0,
            tolerances=tolerances,
        )

    def close(self) -> None:
        """Tell a client that waits how its goal has ended."""
        if self._action:
            self._action.report()
