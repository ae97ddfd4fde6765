"""The demo's robot program: it plans from where the arm is seen, and sends goals on the topic."""

from __future__ import annotations

import numpy as np
from rclpy.duration import Duration
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from pasf_ros.nodes.common.messages import doubles, to_nanoseconds
from pasf_ros.nodes.rig import Rig
from pasf_ros.simulation.goal_program import orders, plan

_SETTLING = 0.3
"""In s. The topic gives no result, so the program allows each goal this much more."""


class GoalSender:
    """Keeps time by the joint states.

    Attributes:
        sent: Each goal's name, start and end, in s on the stamps' clock.
    """

    def __init__(self, rig: Rig, seed: int) -> None:
        self.sent: list[tuple[str, float, float]] = []
        self._publisher = rig.publisher(JointTrajectory, "/pasf_controller/joint_trajectory")
        self._orders, self._due = orders(seed), 1.0

    def on_state(self, state: JointState) -> None:
        """Send the next goal, if it is due."""
        now = to_nanoseconds(state.header.stamp) / 1e9
        if now < self._due:
            return
        order = next(self._orders)
        times, signals = plan(np.array(state.position), order.pose)
        points = [
            JointTrajectoryPoint(
                positions=doubles(position),
                velocities=doubles(velocity),
                accelerations=doubles(acceleration),
                time_from_start=Duration(seconds=time).to_msg(),
            )
            for time, position, velocity, acceleration in zip(times.tolist(), *signals)
        ]
        self._publisher.publish(JointTrajectory(joint_names=state.name, points=points))
        self.sent.append((order.name, now, now + times[-1]))
        self._due = now + times[-1] + _SETTLING + order.wait
