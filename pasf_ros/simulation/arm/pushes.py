"""Torques from outside, on a schedule or on request, and from a wall."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array
from pasf_ros.simulation.arm.description import JOINTS, effort_limits
from pasf_ros.simulation.arm.settings import ANY_JOINT, ArmSettings


@dataclass(frozen=True)
class Push:
    """A constant ``torque``, in N·m, on one joint from ``start`` for ``duration``, both in s."""

    joint: str
    torque: float
    start: float
    duration: float

    def __post_init__(self) -> None:
        if self.joint not in JOINTS:
            raise SettingError(f"joint must be one of {', '.join(JOINTS)}; got {self.joint!r}")
        if not (math.isfinite(self.torque + self.start) and self.duration > 0):
            raise SettingError(f"a push needs a finite torque and start, and a duration: {self}")

    def __str__(self) -> str:
        return (
            f"{self.torque:+.3g} N·m on {self.joint} at {self.start:.3f} s for {self.duration:g} s"
        )


@dataclass(frozen=True)
class Wall:
    """Pushes ``joint`` back with ``stiffness``, in N·m/rad, wherever it is above ``position``."""

    joint: str
    position: float
    stiffness: float

    def torque(self, position: Array) -> Array:
        """On each joint."""
        depth = np.maximum(position - self.position, 0.0)
        return np.where(np.array(JOINTS) == self.joint, -self.stiffness * depth, 0.0)


class Pushes:
    """The pushes that act now or later.

    Attributes:
        settings: May be replaced, to change the pushes that are drawn from then on.
        begun: Every push that has begun, in order. The caller may empty it.
    """

    def __init__(self, settings: ArmSettings, random: np.random.Generator) -> None:
        self.settings = settings
        self.begun: list[Push] = []
        self._random = random
        self._next_scheduled = settings.push_start if settings.push_interval else math.inf
        self._waiting: list[Push] = []
        self._acting: list[Push] = []
        self._torque: Array = np.zeros(len(JOINTS))
        self._next_change = 0.0

    def add(self, push: Push) -> None:
        """Apply ``push`` when its time comes. Pushes that overlap add up."""
        self._waiting.append(push)
        self._next_change = min(self._next_change, push.start)

    def draw(self, start: float) -> Push:
        """Add a push as the settings describe it, and return it."""
        joint, strength = self.settings.push_joint, self.settings.push_strength
        if joint == ANY_JOINT:
            joint = JOINTS[self._random.integers(len(JOINTS))]
            strength *= self._random.choice((-1, 1))
        torque = float(strength * effort_limits()[JOINTS.index(joint)])
        push = Push(joint, torque, start, self.settings.push_duration)
        self.add(push)
        return push

    def torque(self, time: float) -> Array:
        """The torque on each joint at ``time`` s, which must not decrease from call to call."""
        if time >= self._next_change:
            self._update(time)
        return self._torque

    def _update(self, time: float) -> None:
        while self._next_scheduled <= time:
            self.draw(self._next_scheduled)
            self._next_scheduled += self.settings.push_interval * self._random.uniform(0.5, 1.5)
        due = [push for push in self._waiting if push.start <= time]
        self.begun += due
        self._waiting = [push for push in self._waiting if push.start > time]
        self._acting = [push for push in self._acting + due if time < push.start + push.duration]
        self._torque = np.zeros(len(JOINTS))
        for push in self._acting:
            self._torque[JOINTS.index(push.joint)] += push.torque
        starts = [push.start for push in self._waiting]
        ends = [push.start + push.duration for push in self._acting]
        self._next_change = min([self._next_scheduled, *starts, *ends])
