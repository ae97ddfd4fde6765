"""The progress clock. To approach, slow down or pause is only to change how fast it runs."""

from __future__ import annotations

import math

_ROUNDING_TIME = 0.03
"""In s. It rounds each change of pace, so that the acceleration has no steps."""

_SAME_PACE = 1e-3
"""A pace this near to its goal has reached it."""


class ProgressClock:
    """Starts at a standstill.

    Attributes:
        progress: Along the reference, in the reference's own s.
        pace: Progress per s, from 0 to 1.
        change: Of the pace, per s.
        steady: Whether it runs, and at the pace that is wanted.
    """

    def __init__(self) -> None:
        self.progress = 0.0
        self.set_pace(0.0)

    def set_pace(self, pace: float) -> None:
        """At once: for a reference that is at rest, or has no say in its pace."""
        self.pace = self._ramp = pace
        self.change, self.steady = 0.0, pace > 0

    def advance(self, interval: float, goal: float, rise: float, fall: float) -> None:
        """Run for ``interval`` s, and move the pace to ``goal``, by ``rise`` or ``fall`` per s."""
        before = self.pace
        self._ramp += min(max(goal - self._ramp, -fall * interval), rise * interval)
        if self._ramp == goal and abs(goal - before) * _ROUNDING_TIME <= _SAME_PACE * interval:
            self.set_pace(goal)
        else:
            self.pace -= math.expm1(-interval / _ROUNDING_TIME) * (self._ramp - before)
            self.change, self.steady = (self._ramp - self.pace) / _ROUNDING_TIME, False
        self.progress += interval * (before + self.pace) / 2
