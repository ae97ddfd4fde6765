"""How large the errors have been: when the robot moved like this, and lately."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.analogues.archive import SLOTS, Index
from pasf_ros.estimation.results import EFFORT, POSITION, Array

RISE, MEAN, VIEWS = EFFORT + 1, EFFORT + 2, EFFORT + 3
"""A source's errors are those in the three signals, and the rise and the mean of the effort's."""

PATTERN, ANALOGUES, SOURCES = slice(0, VIEWS), slice(VIEWS, 2 * VIEWS), slice(0, 2 * VIEWS)
SURPRISE, ROUGHNESS, SIZES, ROWS = 10, 11, 12, 14
CONTEXT = slice(SIZES, ROWS)
"""What is noted of a moment: each source's errors; the effort's surprise and its noise; and, with
their signs, the analogues' error in the effort now and a moment earlier."""

EFFORTS = [*range(EFFORT, VIEWS), *range(VIEWS + EFFORT, ROUGHNESS)]
"""The rows with the size of an error in the effort."""

NEAREST, CLOSEST, FEWEST = 32, 6, 8
"""Analogues whose errors count; those that count again; and how many must have an error."""

HERE, HERE_DEVIATIONS = 0.85, 1.44
"""The quantile of their errors that is taken, and where it lies in a normal distribution. So what
happens in one pass of six is usual."""

LATELY, LATELY_DEVIATIONS = 0.75, 1.15
"""The same for the last errors, wherever they were, and for the second largest of the `CLOSEST`."""

SHARES = 0.57, 0.37, 0.06
"""What the three count for in the usual variance: the errors here, the last ones, and the closest.
Each alone is often too small by chance. The third shows what is too narrow for a quantile."""

LATELY_ROWS, LATELY_UPDATE = 256, 16
"""Rows of the last errors that are kept, and after how many their quantile is taken anew."""

HABITS = [VIEWS + POSITION, EFFORT]
"""The errors that a robot which has often made them may make again anywhere: it leaves its paths,
or carries another load than the pattern's."""

HABIT, HABIT_DEVIATIONS = 0.9, 0.8
"""This quantile of them, over the whole archive, counts as so many standard deviations of the last
errors, at least."""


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

    def usual(self, slots: Index) -> tuple[Array, Array]:
        """The standard deviation of the errors at these analogues, and the usual one all in all.

        Both are NaN where too few of them have an error.
        """
        errors = self.notes[slots[:NEAREST], :SIZES].reshape(NEAREST, -1).T.copy()
        closest = np.sort(np.fmax(errors[:, :CLOSEST], 0.0))[:, -2] / LATELY_DEVIATIONS
        here, lately = row_quantile(errors, HERE, FEWEST) / HERE_DEVIATIONS, self.lately.ravel()
        usual = np.sqrt(SHARES @ np.square([here, np.where(lately, lately, here), closest]))
        return here.reshape(SIZES, -1), usual.reshape(SIZES, -1)

    def note_lately(self, sizes: Array, share: float) -> None:
        """Take in a block's errors. It stands for that ``share`` of the time called lately."""
        before, self._filled = int(self._filled), self._filled + share * LATELY_ROWS
        rows = int(self._filled)
        for row in range(before, rows):
            self._last[:, row % LATELY_ROWS] = sizes.ravel()
        if rows // LATELY_UPDATE > before // LATELY_UPDATE:
            last = row_quantile(self._last.copy(), LATELY, LATELY_ROWS // 2) / LATELY_DEVIATIONS
            self.lately = np.fmax(last, 0.0).reshape(SIZES, -1)
            for row in HABITS:
                errors = self.notes[:: SLOTS // LATELY_ROWS, row].T.copy()
                habit = row_quantile(errors, HABIT, FEWEST) / HABIT_DEVIATIONS
                np.fmax(self.lately[row], habit, out=self.lately[row])


def row_quantile(rows: np.ndarray, share: float, fewest: int) -> Array:
    """Of each row's numbers, which it sorts in place; NaN if it has fewer than ``fewest``."""
    rows.sort()
    counts = (rows == rows).sum(axis=1)
    values = rows[np.arange(len(rows)), (share * counts).astype(int)]
    return np.where(counts < fewest, np.nan, values)
