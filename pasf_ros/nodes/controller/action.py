"""The FollowJointTrajectory action. No other module needs control_msgs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from pasf_ros.control import Errand, GoalCode, SeparationController, Tolerances
from pasf_ros.estimation.results import Array
from pasf_ros.nodes.common.messages import doubles, to_nanoseconds

_REPORT_INTERVAL = 0.025
"""Between two feedbacks, in s; and the longest that a result waits."""

_RESULT_TIME = 10
"""For how many s a result can be fetched. Each goal is listed in every status message until then,
and the 900 of older ROS releases would slow each new goal down."""


class _Server(ActionServer):
    """The joint states drive a goal, so no task has to: the callback only hands in its result."""

    def notify_execute(self, goal_handle: ServerGoalHandle, execute_callback: Any) -> None:
        if execute_callback:
            super().notify_execute(goal_handle, execute_callback)


class GoalAction:
    """Serves one goal at a time.

    Args:
        follow: Hands a trajectory to ``controller``, and says whether it was accepted.
    """

    def __init__(
        self,
        node: Node,
        controller: SeparationController,
        follow: Callable[[JointTrajectory, Tolerances], bool],
    ) -> None:
        self._clock, self._controller, self._follow = node.get_clock(), controller, follow
        self._current: tuple[ServerGoalHandle, Errand] | None = None
        self._server = _Server(
            node,
            FollowJointTrajectory,
            "~/follow_joint_trajectory",
            self._result,
            goal_callback=self._on_goal,
            handle_accepted_callback=self._on_accepted,
            cancel_callback=self._on_cancel,
            result_timeout=_RESULT_TIME,
        )
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        node.create_timer(_REPORT_INTERVAL, self.report, clock=steady)

    def report(self) -> None:
        """Send the present goal's feedback, or its result."""
        if not self._current:
            return
        handle, errand = self._current
        if errand.running:
            handle.publish_feedback(self._feedback(errand))
        else:
            self._server.notify_execute(handle, self._result)

    def _on_goal(self, goal: FollowJointTrajectory.Goal) -> GoalResponse:
        path, end = (
            {each.name: (each.position, each.velocity) for each in tolerances}
            for tolerances in (goal.path_tolerance, goal.goal_tolerance)
        )
        tolerances = Tolerances(path, end, to_nanoseconds(goal.goal_time_tolerance) / 1e9)
        accepted = self._follow(goal.trajectory, tolerances)
        return GoalResponse.ACCEPT if accepted else GoalResponse.REJECT

    def _on_accepted(self, handle: ServerGoalHandle) -> None:
        self.report()
        assert self._controller.errand
        self._current = handle, self._controller.errand
        handle.execute()

    def _on_cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        if self._current and self._current[0] == handle and self._current[1].running:
            self._controller.cancel()
        return CancelResponse.ACCEPT

    def _result(self, handle: ServerGoalHandle) -> FollowJointTrajectory.Result:
        assert self._current
        errand, self._current = self._current[1], None
        code = errand.code
        if errand.state == "succeeded":
            handle.succeed()
        elif errand.state == "cancelled" and handle.is_cancel_requested:
            handle.canceled()
        else:
            # ROS calls a goal cancelled only if that was asked of the action, and not of ~/cancel.
            code = code or GoalCode.INVALID_GOAL
            handle.abort()
        return FollowJointTrajectory.Result(error_code=int(code), error_string=errand.reason)

    def _feedback(self, errand: Errand) -> FollowJointTrajectory.Feedback:
        feedback = FollowJointTrajectory.Feedback(
            joint_names=list(errand.goal.joints),
            desired=_point(errand.desired, errand.place),
            actual=_point(errand.actual, errand.place),
            error=_point(errand.desired[:2] - errand.actual, errand.place),
        )
        feedback.header.stamp = self._clock.now().to_msg()
        return feedback


def _point(rows: Array, time: float) -> JointTrajectoryPoint:
    """A signal that is not known for every joint is left empty."""
    fields = zip(("positions", "velocities", "accelerations"), rows)
    return JointTrajectoryPoint(
        time_from_start=Duration(seconds=max(time, 0.0)).to_msg(),
        **{name: doubles(row) for name, row in fields if np.isfinite(row).all()},
    )
