"""Notices that the effort has moved away from what it was, pass after pass."""

from __future__ import annotations

from collections import deque

import numpy as np

from pasf_ros.estimation.resampling import ranked
from pasf_ros.estimation.results import Array

FEWEST_BLOCKS = 50
"""Blocks of motion that make a pass, however short the cycle is."""

POOLED = 5
"""Blocks of which the mean is taken, since a change outlasts the noise."""

WIDESPREAD = 0.6
"""The quantile of a pass's errors that stands for it, so a change must cover 40% of the motion."""

LASTING, KNOWN, KEPT = 3, 4, 32
"""Passes in a row that make a change; and how many before them it needs and looks back on."""

ODD = 6
"""One in so many of those passes may have been disturbed."""

CHANGED = 2.5
"""The multiple of how far passes used to differ that is a change. A robot that has been warming
up all along reaches 2."""


class ChangeWatch:
    """Takes the blocks in which the robot moves.

    Attributes:
        since: When a change that the last passes show had begun, at the latest.
        shift: The effort's typical error in the last one.
    """

    def __init__(self) -> None:
        self._passes: deque[tuple[float, Array, Array]] = deque(maxlen=KEPT + LASTING)
        self._errors: list[tuple[Array, Array]] = []
        self._began = self.since = 0.0
        self.shift = np.zeros(0)

    def take(
        self, time: float, error: Array, excused: Array, period: float, floor: Array
    ) -> Array | None:
        """For each joint, the change as a multiple of its limit; None until a pass is complete.

        So much of the effort's ``error`` is ``excused`` by unlike motion or by noise.
        """
        if not self._errors:
            self._began = time
        self._errors.append((error, excused))
        if len(self._errors) < FEWEST_BLOCKS or time - self._began < period:
            return None
        rows, self._errors = np.nan_to_num(self._errors[len(self._errors) % POOLED :]), []
        errors, excuses = rows.reshape(-1, POOLED, *rows.shape[1:]).mean(axis=1).swapaxes(0, 1)
        size, unexcused = (ranked(np.abs(errors) - x, WIDESPREAD) for x in (0.0, excuses))
        self._passes.append((self._began + WIDESPREAD * (time - self._began), size, unexcused))
        if len(self._passes) < KNOWN + LASTING:
            return None
        starts, sizes, changes = map(np.array, zip(*self._passes))
        self.since, self.shift = float(starts[-LASTING]), np.copysign(size, errors.sum(axis=0))
        before = np.sort(sizes[:-LASTING], axis=0)
        usual = np.maximum(before[-1 - len(before) // ODD], floor)
        return changes[-LASTING:].min(axis=0) / (CHANGED * usual)

    def accept(self) -> None:
        """The change has been told, and is usual from now on."""
        self._passes.clear()
