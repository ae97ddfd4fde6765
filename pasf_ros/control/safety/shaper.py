"""Keeps position commands within their position, speed and acceleration limits."""

from __future__ import annotations

import numpy as np

from pasf_ros.control.safety.limits import MotionLimits
from pasf_ros.estimation.results import Array

_BRAKING_SHARE = 0.5
"""Of the acceleration limit, for every planned braking. The rest absorbs uneven intervals."""

_SHORTEST_STOP = 0.1
"""Time in s over which even a slow motion is braked."""


class CommandShaper:
    """A command that equals its target where the limits allow, and otherwise catches up with it.

    It starts at rest. A joint that starts outside its range may stay there or move inwards.

    Attributes:
        limits: May be replaced at any time.
        position: The last command.
        velocity: From the command before it to the last.
    """

    def __init__(self, limits: MotionLimits, position: Array) -> None:
        self.limits = limits
        self.position = position.copy()
        self.velocity: Array = np.zeros(len(position))
        self._stop: tuple[Array, float] | None = None
        self._braked = 0.0

    @property
    def moving(self) -> bool:
        """Whether the last command differed from the one before it."""
        return bool(np.count_nonzero(self.velocity))

    def follow(self, target: Array, velocity: Array, interval: float) -> Array:
        """The command ``interval`` s after the last, for a ``target`` moving at ``velocity``."""
        self._stop = None
        behind = target - velocity * interval - self.position
        closing = np.copysign(self._approach_speed(np.abs(behind), interval), behind)
        return self._advance(velocity + closing, interval)

    def brake(self, interval: float) -> Array:
        """The next command of a stop in which all joints slow down together, in a straight line."""
        if self._stop is None:
            needed = np.abs(self.velocity) / (_BRAKING_SHARE * self.limits.acceleration)
            self._stop, self._braked = (self.velocity, max(needed.max(), _SHORTEST_STOP)), 0.0
        velocity, duration = self._stop
        self._braked += interval
        return self._advance(velocity * max(1.0 - self._braked / duration, 0.0), interval)

    def _approach_speed(self, distance: Array, interval: float) -> Array:
        """The highest speed from which braking, in steps of ``interval``, ends in ``distance``."""
        braking = _BRAKING_SHARE * self.limits.acceleration
        half_step = braking * interval / 2
        speed = np.sqrt(half_step**2 + 2 * braking * distance) - half_step
        return np.minimum(speed, distance / interval)

    def _advance(self, velocity: Array, interval: float) -> Array:
        limits, position = self.limits, self.position
        room = np.maximum([position - limits.lower, limits.upper - position], 0.0)
        down, up = np.minimum(self._approach_speed(room, interval), limits.velocity)
        change = limits.acceleration * interval
        velocity = _clip(_clip(velocity, -down, up), self.velocity - change, self.velocity + change)
        # The range comes first, if limits that were tightened in motion cannot all be kept.
        self.position = _clip(
            position + velocity * interval,
            np.minimum(limits.lower, position),
            np.maximum(limits.upper, position),
        )
        self.velocity = (self.position - position) / interval
        return self.position


def _clip(value: Array, lowest: Array, highest: Array) -> Array:
    return np.minimum(np.maximum(value, lowest), highest)
