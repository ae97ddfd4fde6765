"""Every command leaves through a shaper, one step of the drive's grid at a time."""

from __future__ import annotations

import numpy as np

from pasf_ros.control.safety.limits import BRAKING_SHARE, Limits, MotionLimits, clip, confine
from pasf_ros.estimation.results import Array

_JERK_SHARE = 0.8
"""Of the jerk limit, for what is planned. The rest absorbs the steps of the grid."""

_SHORTEST_STOP = 0.1
"""Time in s over which even a slow motion is braked."""

_NOTHING = 1e-9
"""A speed, in rad/s or m/s, that is only rounding."""


class EffortShaper:
    """Keeps efforts within their limit and their rate.

    Attributes:
        limits: May be replaced at any time.
        command: The last one.
        limited: Whether that was not what was wanted.
    """

    def __init__(self, limits: Limits, effort: Array) -> None:
        self.limits, self.command, self.limited = limits, limits.clip(effort), False

    def follow(self, wanted: Array, interval: float) -> Array:
        """The command ``interval`` s after the last. For a NaN it is NaN, and the last stays."""
        command = self.limits.clip(self.limits.slew(wanted, self.command, interval))
        self.limited = bool(np.count_nonzero(command != wanted))
        if not self.limited or np.isfinite(command).all():
            self.command = command
        return command


class PositionShaper:
    """A command that equals its target where the limits allow, and otherwise catches up with it.

    Speed, acceleration and jerk are the differences of the commands, as a drive takes them. It
    starts at rest. A joint that starts outside its range may stay there or move inwards.

    Attributes:
        limits: May be replaced at any time.
        position: The last command.
        velocity: From the command before it to the last.
    """

    def __init__(self, limits: MotionLimits, position: Array) -> None:
        self.limits = limits
        self.place(position)

    def place(self, position: Array) -> None:
        """Rest at ``position``. That is a jump, so it is only for commands that do not act."""
        self.position = position.copy()
        self.velocity: Array = np.zeros(len(position))
        self._acceleration = self._target_velocity = self.velocity
        self._stop: tuple[Array, float] | None = None
        self._braked = 0.0

    @property
    def moving(self) -> bool:
        """Whether the last two commands differed from the one before them."""
        return bool(np.count_nonzero(self.velocity) or np.count_nonzero(self._acceleration))

    def follow(self, target: Array, velocity: Array, step: float) -> Array:
        """The command ``step`` s after the last, for a ``target`` moving at ``velocity``."""
        if self._stop:
            self._stop, self._target_velocity = None, velocity
        behind = target - velocity * step - self.position
        closing = np.copysign(self._closing_speed(np.abs(behind), step), behind)
        return self._advance(velocity, closing, step)

    def brake(self, step: float) -> Array:
        """The next command of a stop in which all joints slow down together, in a straight line."""
        if self._stop is None:
            needed = np.abs(self.velocity) / (BRAKING_SHARE * self.limits.acceleration)
            self._stop, self._braked = (self.velocity, max(needed.max(), _SHORTEST_STOP)), 0.0
            self._target_velocity = self.velocity
        velocity, duration = self._stop
        self._braked += step
        return self._advance(velocity * max(1.0 - self._braked / duration, 0.0), 0.0, step)

    def _closing_speed(self, distance: Array, step: float) -> Array:
        """The highest speed from which the joint can turn its acceleration round, brake, and so
        come to rest within ``distance``."""
        limits = self.limits
        braking = BRAKING_SHARE * limits.acceleration
        slack = braking * (step + 2 * limits.acceleration / limits.jerk)
        speed = np.sqrt(slack * slack + 2 * braking * distance) - slack
        # The last bit of the way takes one step, where the limits let a joint stop dead after it.
        creep = np.minimum(braking * step, limits.jerk * (step * step / 8))
        return np.maximum(speed, np.minimum(distance / step, creep))

    def _to_gain(self, speed: Array, step: float) -> Array:
        """The acceleration that gains ``speed`` by the time that the jerk limit has ended it."""
        jerk, size = _JERK_SHARE * self.limits.jerk, np.abs(speed)
        slack = jerk * (step / 2)
        most = np.sqrt(slack * slack + 2 * jerk * size) - slack
        return np.copysign(np.minimum(most, size / step), speed)

    def _advance(self, velocity: Array, closing: Array | float, step: float) -> Array:
        limits, position, now = self.limits, self.position, self.velocity
        most = limits.acceleration
        led = clip((velocity - self._target_velocity) / step, -most, most)
        self._target_velocity = velocity
        room = np.maximum([position - limits.lower, limits.upper - position], 0.0)
        down, up = np.minimum(self._closing_speed(room, step), limits.velocity)
        lacking = np.array([velocity + closing - led * step, -down, up]) - now
        wanted, lowest, highest = self._to_gain(lacking, step)
        reach = limits.jerk * step
        acceleration = clip(clip(led + wanted, lowest, highest), -most, most)
        acceleration = clip(acceleration, self._acceleration - reach, self._acceleration + reach)
        speed = now + acceleration * step
        speed[np.abs(speed) < _NOTHING] = 0.0
        # The range comes first, if limits that were tightened in motion cannot all be kept.
        self.position = confine(position + speed * step, limits.lower, limits.upper, position)
        self.velocity = (self.position - position) / step
        self._acceleration = (self.velocity - now) / step
        return self.position
