"""When a sample is drawn, and where on rqt_plot's time axis."""

from __future__ import annotations

import math

LONGEST_GAP_NS = 5_000_000_000
"""A longer step of the stamps is drawn this long, so that the curves stay in the window."""

MOST_PER_SECOND = 75.0
"""Samples per second of wall time that rqt_plot is given."""

BURST = 10
"""Samples that may come at once: the depth of rqt_plot's queue."""


class TimeAxis:
    """Maps stamps to the wall clock, which rqt_plot subtracts from them.

    The axis then reads the robot's seconds since the plot opened, whatever its clock. It never
    runs backwards, because rqt_plot follows the latest time that it has ever seen.
    """

    def __init__(self) -> None:
        self._last_stamp_ns: int | None = None
        self._placed_ns = 0

    def place(self, stamp_ns: int, wall_ns: int) -> int:
        """The stamp to send for a sample that arrived at ``wall_ns``."""
        if self._last_stamp_ns is None:
            self._placed_ns = wall_ns
        else:
            self._placed_ns += min(max(stamp_ns - self._last_stamp_ns, 0), LONGEST_GAP_NS)
        self._last_stamp_ns = stamp_ns
        return self._placed_ns


class Pace:
    """Thins a stream that runs faster than real time, which would freeze rqt_plot."""

    def __init__(self) -> None:
        self._credit = float(BURST)
        self._last = -math.inf

    def admits(self, now: float) -> bool:
        """Whether to draw a sample that arrives at ``now``, in seconds of a steady clock."""
        self._credit = min(self._credit + (now - self._last) * MOST_PER_SECOND, BURST)
        self._last = now
        if self._credit < 1.0:
            return False
        self._credit -= 1.0
        return True
