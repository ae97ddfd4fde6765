"""Keeps a pattern's phases evenly spaced in time."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array

CYCLES_AVERAGED = 4

OTHER_SPEED = 1.2

PULL = 0.5
"""The share of the warp to take out of what is learnt. The measure of it is some passes old."""

LARGEST_SHIFT = 0.005
"""In cycles. One cycle's odd timing must not bend the pattern."""


class Pace:
    """How long the robot takes, on average, to reach each grid point from the one before.

    The phase is read from the pattern, and the pattern is learnt at that phase. So nothing but the
    clock holds the pattern's shape along the path. Without it a warp would stay: it makes the
    timing seem loose, and the tracker and the smoother then follow it all the more closely.

    Attributes:
        shift: For each grid point, the change of phase, in cycles, that evens the pace out.
    """

    def __init__(self, bins: int, period: float) -> None:
        self._durations = np.full(bins, period / bins)
        self._timed = np.zeros(bins, dtype=bool)
        self.shift = np.zeros(bins)

    def note(self, span: slice, durations: Array) -> None:
        """Take in the seconds that these grid points took; NaN where that is unknown."""
        usual = self._durations[span]
        if not np.isnan(durations).all():
            slower = np.nanmean(durations / usual)
            # Another speed for the whole move says nothing about its shape.
            self._durations *= 1.0 if 1 / OTHER_SPEED < slower < OTHER_SPEED else slower
        usual += np.nan_to_num(durations - usual) / CYCLES_AVERAGED
        self._timed[span] = ~np.isnan(durations)

    def close_cycle(self) -> None:
        """Bring ``shift`` up to date."""
        timed, self._timed = self._timed, np.zeros_like(self._timed)
        bins, fixed = len(timed), np.flatnonzero(~timed)
        usual = self._durations[timed].mean() if timed.any() else 1.0
        late = np.cumsum((self._durations / usual - 1) * timed) / bins
        # Where nothing is learnt, as at a pause, the pattern stays, and the rest must meet it.
        if len(fixed):
            late -= np.interp(np.arange(bins), fixed, late[fixed], period=bins)
        else:
            late -= late.mean()
        self.shift = np.clip(-PULL * late, -LARGEST_SHIFT, LARGEST_SHIFT)
