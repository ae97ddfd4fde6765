"""Limits on the command, the position and the tracking error."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pasf_ros.control.effort.dynamics import Dynamics
from pasf_ros.control.results import Fault
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array

BRAKING_SHARE = 0.5
"""Of the acceleration limit, for every planned braking. The rest is left to the path."""

_FULL_EFFORT_TIME = 0.02
"""Time in s that the command needs from zero to its limit, by default."""

_OVERTRAVEL = 0.05
"""A joint this far past a limit, in rad or m, as one that lies on its stop, can be enabled."""

_SETTLING = 0.02
"""It may then go this much further out, in rad or m, than the furthest in that it has been."""

_USUAL_SPEED = 3.2
"""In rad/s or m/s, for a servo whose limit nothing gives: about that of common arms."""

_ROUNDING = 0.02
"""The share by which a curve through a path's points may pass a limit that the path kept to."""


def clip(value: Array, lowest: Array, highest: Array) -> Array:
    """`np.clip`, at a third of its cost on arrays this small."""
    return np.minimum(np.maximum(value, lowest), highest)


def confine(goal: Array, lower: Array, upper: Array, position: Array) -> Array:
    """``goal`` within the limits, or no further outside them than ``position`` is."""
    return clip(goal, np.minimum(lower, position), np.maximum(upper, position))


class MotionLimits(NamedTuple):
    """What a path and a position command keep to, with one value per joint in each."""

    lower: Array
    upper: Array
    velocity: Array
    acceleration: Array
    jerk: Array


class Limits:
    """The settings' limits as one value per joint, with the model's where they give none."""

    def __init__(self, settings: ControllerSettings, dynamics: Dynamics) -> None:
        self._joints = settings.joints
        self._dynamics = dynamics
        self.effort = np.array(settings.effort_limit or [np.inf] * len(settings.joints))
        rate = settings.array("effort_rate_limit")
        self._effort_rate = np.where(rate > 0, rate, self.effort / _FULL_EFFORT_TIME)
        self.error = settings.array("tracking_error_limit")
        self.lower = np.array(settings.position_lower or dynamics.lower)
        self.upper = np.array(settings.position_upper or dynamics.upper)
        speed = settings.array("velocity_limit")
        usual = _USUAL_SPEED if settings.sends_positions else np.inf
        speed = np.where(speed > 0, speed, np.where(dynamics.speed > 0, dynamics.speed, usual))
        rates = settings.array("acceleration_limit"), settings.array("jerk_limit")
        self.motion = MotionLimits(self.lower, self.upper, speed, *rates)
        for name, lower, upper in zip(self._joints, self.lower, self.upper):
            if lower >= upper:
                raise SettingError(
                    f"position_lower must be below position_upper; '{name}' has "
                    f"{lower:g} and {upper:g}"
                )

    def clip(self, effort: Array) -> Array:
        """``effort`` within ``effort_limit``."""
        return clip(effort, -self.effort, self.effort)

    def slew(self, effort: Array, previous: Array, interval: float) -> Array:
        """``effort`` as near as ``effort_rate_limit`` allows, ``interval`` s after ``previous``."""
        reach = self._effort_rate * interval
        return clip(effort, previous - reach, previous + reach)

    def jerk(self, position: Array) -> Array:
        """``effort_rate_limit`` over the inertia that each joint drives at ``position``."""
        inertia, _ = self._dynamics.terms(position, np.zeros(len(position)))
        return self._effort_rate / np.linalg.norm(inertia, axis=1)

    def require_path(self, speed: Array, acceleration: Array) -> None:
        """Raise a SettingError if a path with these peaks cannot be run within the limits."""
        for name, peak, limit, unit in (
            ("velocity_limit", speed, self.motion.velocity, "s"),
            ("acceleration_limit", acceleration, self.motion.acceleration, "s²"),
        ):
            i = int((peak / limit).argmax())
            if peak[i] > limit[i] * (1 + _ROUNDING):
                raise SettingError(
                    f"'{self._joints[i]}' would need {peak[i]:.3g} per {unit}, but {name} is "
                    f"{limit[i]:.3g}; slow the path down, or raise the limit"
                )

    def highest_pace(self, speed: Array, acceleration: Array) -> float:
        """The share of its speed, up to 1, at which a path with these peaks keeps the limits."""
        allowed = self.motion.velocity / speed, np.sqrt(self.motion.acceleration / acceleration)
        pace = float(np.min(allowed))
        return 1.0 if pace * (1 + _ROUNDING) >= 1 else pace

    def start_fault(self, position: Array) -> Fault | None:
        """The fault, if a joint is too far outside its range to be moved back into it."""
        return self.position_fault(position, _OVERTRAVEL)

    def outside(self, position: Array) -> Array:
        """How far each joint is beyond its range; negative within it."""
        return np.maximum(self.lower - position, position - self.upper)

    def leeway(self, position: Array) -> Array:
        """How far past its limits a joint may go that has been at ``position``; 0 well inside."""
        return np.maximum(self.outside(position) + _SETTLING, 0.0)

    def position_fault(self, position: Array, leeway: Array | float = 0.0) -> Fault | None:
        """The fault, if a joint is further than ``leeway`` outside its range."""
        outside = self.outside(position) > leeway
        if not np.count_nonzero(outside):
            return None
        i = int(outside.argmax())
        return Fault(
            "position_limit",
            f"'{self._joints[i]}' at {position[i]:.4g} is outside its position limits, "
            f"{self.lower[i]:.4g} to {self.upper[i]:.4g}",
        )

    def tracking_fault(self, error: Array) -> Fault | None:
        """The fault, if a joint is too far from its reference."""
        beyond = np.abs(error) > self.error
        if not np.count_nonzero(beyond):
            return None
        i = int(beyond.argmax())
        return Fault(
            "tracking_error",
            f"'{self._joints[i]}' is {abs(error[i]):.4g} from its reference; "
            f"tracking_error_limit is {self.error[i]:g}",
        )
