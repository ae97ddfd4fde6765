"""How large the errors have been: when the robot moved like this, and lately."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.analogues.archive import SLOTS, Index
from pasf_ros.estimation.results import Array

PATTERN, ANALOGUES = slice(0, 3), slice(3, 6)
LEVELS, VIEWS, RISE, ROUGHNESS, CONTEXT = slice(0, 6), slice(6, 9), 6, 9, slice(10, 12)
EFFORTS, SIZES, ROWS = [2, 5, 6, 7, 8], 10, 12
"""What is noted of a moment: each source's error in the three signals; three more views of the
effort's error; its noise; and, with their signs, that error now and a moment earlier."""

NEAREST, FEWEST = 32, 8
"""Analogues whose errors count, and how many of them must have one."""

HERE, HERE_DEVIATIONS = 0.85, 1.44
"""The quantile of their errors that is taken, and where it lies in a normal distribution. So what
happens in one pass of six is usual."""

CLOSEST, TWICE_DEVIATIONS = 6, 2.5
"""An error that two of so few nearest analogues had is taken for this many standard deviations.
It may be too narrow, or too new, for the quantile to show it."""

LATELY, LATELY_DEVIATIONS = 0.75, 1.15
"""The same for the last errors, wherever they were. What lasts a quarter of the time is usual."""

LATELY_ROWS, LATELY_UPDATE = 256, 16
"""Rows of those that are kept, and after how many the quantile is taken anew."""


class Record:
    """Notes on each moment of an archive, in the same slots.

    Attributes:
        notes: Shape (`SLOTS`, `ROWS`, joints); NaN where a source expected nothing.
        lately: The standard deviation of the last errors, shape (`SIZES`, joints); 0 if unknown.
    """

    def __init__(self, joints: int) -> None:
        self.notes: np.ndarray = np.full((SLOTS, ROWS, joints), np.nan, np.float32)
        self.lately = np.zeros((SIZES, joints))
        self._last = np.full((SIZES * joints, LATELY_ROWS), np.nan, np.float32)
        self._filled = 0.0
        self._channels = np.arange(SIZES * joints)

    def here(self, slots: Index) -> Array:
        """The standard deviation of the errors at these analogues; NaN where too few have one."""
        errors = self.notes[slots[:NEAREST], :SIZES].reshape(NEAREST, -1).T.copy()
        twice = np.sort(np.fmax(errors[:, :CLOSEST], 0.0))[:, -2].reshape(SIZES, -1)
        return np.maximum(self._quantile(errors, HERE) / HERE_DEVIATIONS, twice / TWICE_DEVIATIONS)

    def note_lately(self, sizes: Array, share: float) -> None:
        """Take in a block's errors. It stands for that ``share`` of the time called lately."""
        before, self._filled = int(self._filled), self._filled + share * LATELY_ROWS
        rows = int(self._filled)
        for row in range(before, rows):
            self._last[:, row % LATELY_ROWS] = sizes.ravel()
        if rows // LATELY_UPDATE > before // LATELY_UPDATE:
            quantile = self._quantile(self._last.copy(), LATELY, LATELY_ROWS // 2)
            self.lately = np.fmax(quantile / LATELY_DEVIATIONS, 0.0)

    def _quantile(self, rows: np.ndarray, share: float, fewest: int = FEWEST) -> Array:
        rows.sort()
        counts = (rows == rows).sum(axis=1)
        values = rows[self._channels, (share * counts).astype(int)]
        return np.where(counts < fewest, np.nan, values).reshape(SIZES, -1)
