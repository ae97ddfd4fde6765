"""Whether the arm goes where its position commands tell it to."""

from __future__ import annotations

from collections import deque

import numpy as np

from pasf_ros.control.position.servo_fit import LONGEST_LAG
from pasf_ros.estimation.results import Array

_SLICES = 6


class RecentCommands:
    """The range that each joint's command has covered in the last `LONGEST_LAG`.

    A joint that follows lies within it, but for its sag, whatever its lag and speed.
    """

    def __init__(self, command: Array) -> None:
        self._open = np.array([command, -command])
        self._closed = self._open.copy()
        self._slices: deque[Array] = deque(maxlen=_SLICES)
        self._age = 0.0

    def add(self, command: Array, interval: float) -> None:
        """Take a command that came ``interval`` s after the last."""
        both = np.array([command, -command])
        self._open = np.maximum(self._open, both)
        self._age += interval
        if self._age >= LONGEST_LAG / _SLICES:
            self._slices.append(self._open)
            self._closed, self._open, self._age = np.maximum.reduce(self._slices), both, 0.0

    def distance(self, position: Array) -> Array:
        """How far each joint is outside that range; 0 inside it."""
        highest, minus_lowest = np.maximum(self._open, self._closed)
        return np.maximum(np.maximum(position - highest, -minus_lowest - position), 0.0)
