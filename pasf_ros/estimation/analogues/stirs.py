"""Tells the motion that a push gave a resting robot from the motion of its program."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.analogues.blocks import SPEED
from pasf_ros.estimation.analogues.likeness import AT_REST, HEADED, RESTED, Likeness
from pasf_ros.estimation.results import Array

FAMILIAR = 0.01
"""The squared distance to its nearest analogue within which a motion is the program's. Another pass
along the same path is ten times closer than this, and a push mostly ten times further."""


class Stirs:
    """A stir is slow, new motion, from an unusual block until the robot rests or goes somewhere.

    Nothing else is like it. So if one were learnt, it would be the nearest analogue of the next
    push there, and hide it. Familiar motion is learnt, or a start under another load would stay
    unusual for ever.
    """

    def __init__(self) -> None:
        self._struck = False

    def take(self, traits: Array, likeness: Likeness, unusual: bool, nearest: float) -> bool:
        """Whether a block is part of a stir. ``nearest`` is as for `FAMILIAR`."""
        rested = traits[RESTED, 0]
        self._struck = unusual or (self._struck and rested < AT_REST)
        if self._struck:
            speed = np.linalg.norm(traits[SPEED] * likeness.weights)
            self._struck = bool(speed < HEADED * likeness.speed)
        return self._struck and rested < AT_REST and nearest > FAMILIAR
