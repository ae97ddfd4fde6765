"""The even beat of a sensor, recovered from stamps that are late by varying amounts."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pasf_ros.estimation.intake.course import Point

MEMORY = 2000
"""Samples over which lateness is averaged; clocks drift far more slowly."""


class Metronome:
    """A straight line through the stamps over the samples' serial numbers, by least squares.

    Attributes:
        interval: Its slope, in s.
    """

    def __init__(self, points: Sequence[Point]) -> None:
        serials, stamps = [point.serial for point in points], [point.time for point in points]
        counts, times = np.subtract(serials, serials[-1]), np.subtract(stamps, stamps[-1])
        # The ends of bursts tell the slope; the stamps within one would flatten it.
        ends = np.diff(times) >= np.diff(counts) * np.ptp(times) / np.ptp(counts)
        chosen = np.flatnonzero(ends) if ends.sum() > 2 else slice(None)
        slope = np.polyfit(counts[chosen], times[chosen], 1)[0]
        lateness = times - slope * counts
        level = lateness.mean()
        lateness -= level
        self.interval = float(slope)
        self._serial, self._mean = serials[-1], stamps[-1] + float(level)
        self._earliest = float(lateness.min())
        self._spread = float(np.ptp(lateness))
        self._count = len(serials)

    @property
    def tolerance(self) -> float:
        """The `lateness`, in s and either way, that is nothing unusual."""
        return max(self._spread, 0.6 * self.interval)

    def lateness(self, serial: int, stamp: float) -> float:
        """By how many seconds a stamp is later than the mean stamp of that sample would be."""
        return stamp - self._mean - (serial - self._serial) * self.interval

    def room(self, lateness: float) -> int:
        """How many beats can have been lost before a stamp this late: none comes early."""
        return math.floor((lateness - self._earliest) / self.interval + 0.15)

    def tolerate(self, lateness: float) -> None:
        """Stamps have turned out to stray this far."""
        self._spread = max(self._spread, lateness)

    def skip(self, beats: int) -> None:
        """So many samples were lost on the way; or, if negative, were counted twice."""
        self._mean += beats * self.interval

    def tick(self, serial: int, stamp: float) -> float:
        """Take in a stamp, and return when its sample was measured."""
        lateness = min(max(self.lateness(serial, stamp), -self._spread), self._spread)
        self._count = count = min(self._count + 1, MEMORY)
        beats, self._serial = serial - self._serial, serial
        self._mean += beats * self.interval + lateness * (4 * count - 2) / (count * (count + 1))
        self.interval += lateness * 6 / (count * (count + 1) * beats)
        return self._mean + self._earliest
