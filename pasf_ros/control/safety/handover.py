"""Tells a load from an arm that something else holds, where no controller manager says which.

Both keep the arm from its reference under a large effort. So the effort is taken away for a moment.
A load then moves the arm, and the effort is back at once. If nothing moves, the effort was doing
nothing, and would only make the arm jump when it is handed over.
"""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array

FAR = 0.02
"""A tracking error, in rad or m, that is worth a test. A smaller one closes slowly enough."""

_ANSWER_TIME = 0.1
"""Time in s, besides the delay, that the arm is given to move."""

_RAMP_TIME = 0.05
"""Time in s over which the effort goes. A push that ends just then does not go the same way."""

_WEAKEST = 1.5
"""The least feedback, in rad/s² or m/s², whose loss moves an arm clearly in that time."""

_SAME_LOAD = 0.4
"""An error within this share of one that a test has confirmed needs no test of its own."""


class LoadTest:
    """One test at a time.

    Args:
        still: How far each joint may move, and count as standing.
        delay: From a measurement until its command acts, in s.
    """

    def __init__(self, still: Array, delay: float) -> None:
        self._still, self._duration = still, _RAMP_TIME + _ANSWER_TIME + delay
        self._start: tuple[float, Array] | None = None
        self._loaded = np.zeros(len(still))

    @property
    def running(self) -> bool:
        """Whether a test is under way."""
        return self._start is not None

    def share(self, time: float) -> float:
        """Of the effort that is to be sent."""
        return max(1 - (time - self._start[0]) / _RAMP_TIME, 0.0) if self._start else 1.0

    def is_load(self, error: Array) -> bool:
        """Whether a test has shown that a load holds the arm about this far from its reference."""
        return bool(np.abs(error - self._loaded).max() < _SAME_LOAD * np.abs(self._loaded).max())

    def consider(self, time: float, error: Array, feedback: Array, at_once: bool) -> None:
        """Begin a test, if the arm's ``error`` and the ``feedback`` to it are worth one."""
        worthwhile = np.abs(error).max() > FAR and np.abs(feedback).max() > _WEAKEST
        if worthwhile and not (self.running or self.is_load(error)):
            self._start = time - at_once * _RAMP_TIME, error

    def has_failed(self, time: float, error: Array) -> bool:
        """Go on with a test. True if the arm has not answered."""
        if self._start is None:
            return False
        since, before = self._start
        if np.count_nonzero(np.abs(error - before) > self._still):
            self._start, self._loaded = None, before
            return False
        return time - since > self._duration
