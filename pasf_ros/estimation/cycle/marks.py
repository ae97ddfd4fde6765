"""The cycle starts that a robot announces."""

from __future__ import annotations

from collections import deque

import numpy as np


class Marks:
    """The last few marks, in stream time."""

    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=8)
        self._interval = 0.0

    @property
    def last(self) -> float | None:
        """The newest mark."""
        return self._times[-1] if self._times else None

    def add(self, time: float) -> bool:
        """Note a mark. False if it is no later than the last, and so ignored."""
        if self._times and time <= self._times[-1] + 0.01:
            return False
        self._times.append(time)
        if len(self._times) > 1:
            intervals = np.sort(np.diff(self._times)[-3:])
            self._interval = float(intervals[(len(intervals) - 1) // 2])
        return True

    def interval(self, now: float) -> float:
        """The usual seconds between marks; 0 if there are none, or they have stopped."""
        recent = self._interval and now - self._times[-1] < 4 * self._interval
        return self._interval if recent else 0.0
