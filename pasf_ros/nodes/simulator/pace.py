"""Ties simulated time to the wall clock."""

from __future__ import annotations

import math

_SHORTEST_TICK = 0.001

_LONGEST_LAG = 0.5
"""Time in s that is made up after a stall. The rest is given up."""


class Pace:
    """Says when the next sample is due. After a stall it catches up at twice the speed.

    Args:
        interval: Wall time between samples, in s.

    Attributes:
        tick: How often to ask, in s.
        burst: The most samples to take at one tick.
    """

    def __init__(self, interval: float) -> None:
        self.tick = max(interval, _SHORTEST_TICK)
        self.burst = math.ceil(2 * self.tick / interval)
        self._interval = interval
        self._due: float | None = None

    def take(self, now: float) -> bool:
        """Whether a sample is due at ``now`` s; if so, it counts as taken."""
        # Half a tick early, or a timer's jitter would turn single samples into none and two.
        due = now - self.tick / 2 if self._due is None else max(self._due, now - _LONGEST_LAG)
        if now < due:
            return False
        self._due = due + self._interval
        return True
