"""The one detector of shaking, for the feedback of an effort and for the yield of a position."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pasf_ros.estimation.results import Array

_SHAKE_TIME = 0.5
"""In s: longer than an arm rings after a knock."""

_SWINGS = 6
"""The fewest that are a vibration."""


class Vibration(NamedTuple):
    """What was seen: in which channel, and at how many Hz."""

    channel: int
    frequency: float


class ShakeWatch:
    """Finds a large swinging of a signal that does not die away.

    Args:
        size: For each channel, the RMS of a signal that shakes, and how far it swings at least.
        slowest: In Hz. Anything slower is the work's own motion.
        about_zero: Whether a swing must reach to either side of zero, and not only of the signal's
            recent mean. Pushes, however many, then make none.
    """

    def __init__(self, size: Array, slowest: float, about_zero: bool = False) -> None:
        self._size, self._longest_swing = size, 1 / (2 * slowest)
        self._forgetting = 0.0 if about_zero else 2 / self._longest_swing
        self._time = 0.0
        self._mean, self._energy, self._swings, self._first = np.zeros((4, len(size)))
        self._last = np.full(len(size), -np.inf)
        self._side = np.ones(len(size))

    def step(self, time: float, signal: Array) -> Vibration | None:
        """Take the value at ``time`` s. A vibration is reported anew for as long as it lasts."""
        interval, self._time = time - self._time, time
        swing = signal - self._mean
        self._mean += swing * -math.expm1(-interval * self._forgetting)
        self._energy += swing * swing * interval
        turned = swing * self._side > self._size
        if not np.count_nonzero(turned):
            return None
        self._side[turned] *= -1
        fresh = turned & (time - self._last > self._longest_swing)
        self._first[fresh], self._energy[fresh], self._swings[fresh] = time, 0.0, -1
        self._swings += turned
        self._last[turned] = time
        duration = time - self._first
        lasting = turned & (duration > _SHAKE_TIME) & (self._swings >= _SWINGS)
        if not np.count_nonzero(lasting):
            return None
        strength = np.where(lasting, self._energy / self._size**2, 0.0)
        channel = int(strength.argmax())
        found = Vibration(channel, float(self._swings[channel] / (2 * duration[channel])))
        shaking = strength[channel] > duration[channel]
        self._last[slice(None) if shaking else lasting] = -np.inf
        return found if shaking else None
