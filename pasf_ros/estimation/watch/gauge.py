"""How hard a knock must be to be reported, from the limits in force."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array
from pasf_ros.estimation.watch.record import row_quantile

IN_RISE, IN_MEAN, IN_SAMPLES = 0.8, 0.47, 0.9
"""The share of its height that a knock, a sin² of 0.3 s, shows for long enough to be a finding: in
the rise of the blocks or their surprise, in their mean, and in the samples."""

PLACES = 0.9
"""The share of the time at which it must be found."""

MARGIN = 1.25
"""The factor on that height for the error that is there anyway. At one place in ten it takes 1.3
standard deviations off a knock, which is a quarter of the limit."""

PASSES, ROWS = 4, 512
"""The heights of so many passes are kept, at so many even times."""


class Gauge:
    """Keeps the height that a knock would have needed at each of the last moments."""

    def __init__(self, joints: int) -> None:
        self._heights = np.full((ROWS, joints), np.nan, np.float32)
        self._filled = 0.0

    def note(self, heights: Array, passes: float) -> None:
        """Take in what held for that share of a pass: infinite if blind, NaN with no effort."""
        before, self._filled = int(self._filled), self._filled + passes * ROWS / PASSES
        for row in range(before, int(self._filled)):
            self._heights[row % ROWS] = heights

    def smallest(self) -> Array:
        """For each joint; not finite while too little has been seen, or too much was blind."""
        return MARGIN * row_quantile(self._heights.T.copy(), PLACES, ROWS // PASSES // 2)
