"""Whether the arm goes where it is told to: the one detector, for efforts and for positions."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.results import Array

LONGEST_LAG = 0.3
"""In s. A joint that takes longer than this to follow counts as not following."""

_LOOK = 0.01
"""Time in s from one look to the next, at least."""

_KEEPING_UP = 0.3
"""A joint that makes this share of its way follows. An obstacle that gives leaves it less."""

_STILL = 20.0
"""A joint within this many times ``position_noise`` has not moved: by default 2 mrad, which is
more than a count of a coarse encoder."""


_STANDING_SHARE = 0.3
"""Of ``following_error_limit``. That covers a joint's backlash and friction, and bounds the jump at
a hand-over that nobody announces."""


def standing_error(settings: ControllerSettings) -> Array:
    """How far each joint that stands may be from its command."""
    return _STANDING_SHARE * settings.array("following_error_limit")


class Following:
    """Sets each joint's motion against that of its set point, whatever its lag and its sag.

    Attributes:
        lag: The longest that a joint may have, in s.
        still: How far a joint may move, and count as standing.
        distance: How far each joint is outside the range of its recent set points.
        shortfall: How far each should have gone, at any lag, since it last kept up.
        moved: Which joints kept up at the last look, or moved by themselves.
        rested: The time, in s, for which no joint and no set point has moved.
    """

    def __init__(self, settings: ControllerSettings, setpoint: Array, position: Array) -> None:
        self.lag, self.still = LONGEST_LAG, _STILL * settings.array("position_noise")
        # Set points and their velocities, the newest first.
        self._recent = np.zeros((round(LONGEST_LAG / _LOOK) + 1, 2, len(setpoint)))
        self._recent[:, 0] = setpoint
        self._anchor, self._rest = position.copy(), np.array([setpoint, position])
        self.distance, self.shortfall = np.zeros((2, len(setpoint)))
        self.moved: NDArray[np.bool_] = np.zeros(len(setpoint), dtype=bool)
        self._elapsed = self.rested = 0.0

    def step(self, interval: float, setpoint: Array, position: Array) -> bool:
        """Take a sample, ``interval`` s after the last. Returns whether it had a new look."""
        self._elapsed += interval
        if self._elapsed < 0.99 * _LOOK:
            return False
        elapsed, self._elapsed, recent = self._elapsed, 0.0, self._recent
        recent[1:] = recent[:-1]
        recent[0] = setpoint, (setpoint - recent[1, 0]) / elapsed
        lagging = recent[: 2 + int(self.lag / elapsed)]
        lowest, highest = lagging.min(axis=0), lagging.max(axis=0)
        self.distance = np.maximum(np.maximum(lowest[0] - position, position - highest[0]), 0.0)
        slowest = np.maximum(np.maximum(lowest[1], -highest[1]), 0.0)
        shortfall = self.shortfall + slowest * elapsed
        self.moved = np.abs(position - self._anchor) > _KEEPING_UP * shortfall + self.still
        self.shortfall = np.where(self.moved, 0.0, shortfall)
        self._anchor = np.where(self.moved, position, self._anchor)
        self.rested += elapsed
        now = np.array([setpoint, position])
        if np.count_nonzero(np.abs(now - self._rest) > self.still):
            self._rest, self.rested = now, 0.0
        return True
