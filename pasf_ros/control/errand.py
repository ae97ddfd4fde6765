"""One goal from its acceptance to its end, judged as joint_trajectory_controller judges it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pasf_ros.control.reference.goal import Goal
from pasf_ros.control.results import GoalCode
from pasf_ros.control.run import Run
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import SIGNALS, Array

_NO_BOUND = -1.0


@dataclass(frozen=True)
class Tolerances:
    """A goal's own. In each, 0 stands for the setting, and -1 for no bound.

    Attributes:
        path: For each joint that is named, its position and velocity error on the way.
        goal: Likewise at the end.
        time: In s after the end.
    """

    path: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    goal: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    time: float = 0.0


class Errand:
    """The record of a goal that was accepted.

    Attributes:
        state: ``running``, ``succeeded``, ``cancelled`` or ``aborted``.
        code: Once it has ended; ``reason`` says the same in words.
        place: The time along the goal, in s.
        desired: The position, velocity and acceleration there, with shape (3, joints).
        actual: The measured position and velocity; NaN where there is none.
    """

    def __init__(self, goal: Goal, tolerances: Tolerances, settings: ControllerSettings) -> None:
        self.goal, self.state, self.code, self.reason = goal, "running", GoalCode.SUCCESSFUL, ""
        self.place, self.desired = 0.0, goal.at(0.0)
        self.actual: Array = np.full((2, len(goal.joints)), np.nan)
        on_path = settings.array("path_tolerance") * [[1], [0]]
        at_end = np.array([*map(settings.array, ("goal_tolerance", "stopped_velocity_tolerance"))])
        self._path = self._bounds(tolerances.path, on_path)
        self._goal = self._bounds(tolerances.goal, at_end)
        self._time = _bound(tolerances.time, settings.goal_time_tolerance)
        self._late = 0.0

    @property
    def running(self) -> bool:
        """Whether it has yet to end."""
        return self.state == "running"

    def end(self, state: str, code: GoalCode, reason: str) -> None:
        """The first end counts."""
        if self.running:
            self.state, self.code, self.reason = state, code, reason

    def judge(self, run: Run, reader: JointReader) -> None:
        """Take a new reading, which may end it."""
        self.place, self.desired = run.references.place, run.motion
        self.actual = np.array([reader.position, reader.velocity])
        error = np.abs(self.actual - self.desired[:2])
        if not run.references.at_rest:
            if excess := self._excess(error, self._path):
                self.end("aborted", GoalCode.PATH_TOLERANCE_VIOLATED, f"on the way, {excess}")
            return
        self._late += reader.grid.steps * reader.grid.step
        if not (excess := self._excess(error, self._goal)):
            self.end("succeeded", GoalCode.SUCCESSFUL, "the goal was reached")
        elif self._late > self._time:
            reason = f"{self._time:g} s after the end, {excess}"
            self.end("aborted", GoalCode.GOAL_TOLERANCE_VIOLATED, reason)

    def _excess(self, error: Array, bounds: Array) -> str:
        beyond = error > bounds
        if not np.count_nonzero(beyond):
            return ""
        row, i = np.argwhere(beyond)[0]
        return (
            f"the {SIGNALS[row]} of '{self.goal.joints[i]}' is {error[row, i]:.3g} off, and its "
            f"tolerance is {bounds[row, i]:.3g}"
        )

    def _bounds(self, own: Mapping[str, tuple[float, float]], settings: Array) -> Array:
        joints = self.goal.joints
        if unknown := own.keys() - joints:
            raise SettingError(f"a tolerance names '{min(unknown)}', which is none of the joints")
        rows = [
            map(_bound, own.get(joint, (0, 0)), pair) for joint, pair in zip(joints, settings.T)
        ]
        return np.transpose([[*row] for row in rows])


def _bound(own: float, setting: float) -> float:
    if not (own >= 0 or own == _NO_BOUND):
        raise SettingError(f"a tolerance must be positive, 0 or -1; got {own:g}")
    return np.inf if own == _NO_BOUND else own or setting or np.inf
