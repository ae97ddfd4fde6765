"""Tells the motion that a push gave a resting robot from the motion of its program."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.analogues.blocks import POSE, SPEED
from pasf_ros.estimation.analogues.likeness import HEADED, RESTED, Likeness
from pasf_ros.estimation.results import EFFORT, POSITION, Array

AT_REST = 3
"""Blocks without motion that make a rest. A push that turns round has one or two."""

NOWHERE = 0.1
"""The distance from its rest, in reaches, within which a robot has not gone anywhere."""


def is_displaced(traits: Array, likeness: Likeness, over: np.ndarray) -> bool:
    """Whether a force holds a slow robot off its place. That shows in a wait too brief for a stir.

    ``over`` says which of the three signals are over their limits.
    """
    if not (over[POSITION] and over[EFFORT]):
        return False
    return bool(np.linalg.norm(traits[SPEED] * likeness.weights) < HEADED * likeness.speed)


class Stirs:
    """Nothing else is like a pushed rest. So if one were learnt, it would be the nearest analogue
    of the next push there, and hide it."""

    def __init__(self) -> None:
        self._pose: Array | None = None
        self._since, self._moved, self._struck = 0, False, False

    def take(self, traits: Array, likeness: Likeness, unusual: bool, serial: int) -> int | None:
        """If a stir has just ended, the ``serial`` that its first block had."""
        rested, pose = traits[RESTED, 0], self._pose
        if rested >= AT_REST and not unusual:
            first = self._since if pose is not None and self._moved and self._struck else None
            self._pose, self._since = traits[POSE], serial
            self._moved = self._struck = False
            return first
        if pose is not None and np.linalg.norm((traits[POSE] - pose) * likeness.weights) > NOWHERE:
            self._pose = None
        self._moved |= not rested
        self._struck |= unusual
        return None
