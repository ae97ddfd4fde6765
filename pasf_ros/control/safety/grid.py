"""The drive's own sample grid, as the joint states' stamps show it through their jitter."""

from __future__ import annotations

_SMOOTHING_TIME = 1.0
"""Of each of two filters on the intervals, in s. A millisecond of jitter then accelerates a
command by a thousandth of its speed per second."""

_GAP = 1.75
"""An interval this many times the mean holds a lost joint state. Jitter seldom makes one."""

_SCATTERS = 4.0
"""A joint state that is later than so many of the arrivals' mean deviations is taken for lost."""


class SampleGrid:
    """Commands are timed by this, and never by a stamp.

    Attributes:
        step: The drive's interval, in s; 0 until it is known.
        steps: How many lie between the last two readings, less those that `run_ahead` has taken.
        jitter: By how much the last stamp was later than the grid, in s.
        ahead: Steps that have been taken with no reading.
    """

    def __init__(self) -> None:
        self.step = self._rough = self._arrival = self._scatter = 0.0
        self.restart()

    def restart(self) -> None:
        """The next reading does not follow on from the last. ``step`` stays until it has come."""
        self._count, self.steps, self.ahead, self.jitter = 0, 1, 0, 0.0

    @property
    def overdue(self) -> float:
        """The silence, in s, after which the next joint state is taken for lost."""
        return self._arrival + _SCATTERS * self._scatter

    def take(self, interval: float, mean: float, arrival: float) -> None:
        """Take the s since the last stamp, their recent ``mean``, and the s since it arrived."""
        steps = round(interval / mean) if interval > _GAP * mean else 1
        self._count += 1
        share = min(max(1 / self._count, mean / _SMOOTHING_TIME), 1.0)
        self._rough += share * (interval / steps - self._rough)
        # While there are few readings their mean is best, and the arm has hardly begun to move.
        self.step += min(2 * share, 1.0) * (self._rough - self.step)
        self.jitter = (1 - share) * (self.jitter + interval - steps * self.step)
        self._arrival += share * (arrival / steps - self._arrival)
        self._scatter += share * (abs(arrival / steps - self._arrival) - self._scatter)
        self.steps, self.ahead = max(steps - self.ahead, 0), max(self.ahead - steps, 0)

    def run_ahead(self) -> None:
        """Take one step whose reading has not come."""
        self.steps, self.ahead = 1, self.ahead + 1
