"""Leaves out readings that a driver publishes again because it has no newer ones."""

from __future__ import annotations

from collections import deque

import numpy as np

from pasf_ros.estimation.intake.course import Course, Point, travel
from pasf_ros.estimation.intake.sample import Sample
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import POSITION, VELOCITY

LONGEST_STALE = 0.5
"""Seconds beyond which unchanged positions are a rest, whatever follows."""

BRIEF = 2
"""Repeats that are held back on no other ground than that the joints were moving."""

HABIT = 3
"""Stale runs, close together, that show a driver to read more slowly than it publishes."""

CLOSE = 100
"""Fresh readings in a row that end the habit."""

MEMORY = 1000
"""Readings over which the driver's reading interval is averaged."""


class RepeatGate:
    """Tells stale repeats from a robot at rest.

    A joint cannot stop dead and then be where it would have been without stopping. So repeats that
    interrupt a motion are held back, and the next fresh reading decides. Those of a rest are
    handed on, late; of a driver that is known to read slowly, one for each of its reads.

    Attributes:
        is_holding: Whether the last sample was held back or left out.
    """

    def __init__(self, joints: int, reporter: Reporter) -> None:
        self._reporter = reporter
        self._position_bytes = 8 * joints
        self._longest = self._runs = self._since_run = self._reads = 0
        self._read_interval = 0.0
        self.is_holding = False
        self.restart()

    def restart(self) -> None:
        """The next sample does not follow on from the last."""
        self._fresh: deque[Point] = deque(maxlen=3)
        self._key = self._positions = b""
        self._held: list[Sample] = []
        self._repeats = 0
        self._was_moving = False
        self._due = self._patience = self._repeated_at = 0.0

    def take(self, sample: Sample, course: Course) -> list[Sample]:
        """The samples that are now known to be readings of their own."""
        key = sample.readings.tobytes()
        positions = key[: self._position_bytes]
        if positions == self._positions and (key == self._key or sample.sent[POSITION].any()):
            good = self._repeat(sample, course, key == self._key)
            self.is_holding = not good or good[-1] is not sample
        else:
            good = [*self._end_run(sample, course), sample] if self._repeats else [sample]
            self._fresh.append(Point(sample.serial, sample.time, sample.readings))
            self._positions, self.is_holding = positions, False
            self._since_run += 1
        self._key = key
        return good

    @property
    def _is_habit(self) -> bool:
        return self._runs >= HABIT and self._since_run < CLOSE

    def _repeat(self, sample: Sample, course: Course, is_exact: bool) -> list[Sample]:
        began = self._fresh[-1].time
        if not self._repeats:
            self._was_moving = self._is_moving(course)
            self._patience = self._patience_for(sample, is_exact)
            self._due = began + self._read_interval
        self._repeats, self._repeated_at = self._repeats + 1, sample.time
        self._held.append(sample)
        if self._repeats <= self._patience and sample.time - began < LONGEST_STALE:
            return []
        held, self._held, self._patience = self._held, [], 0
        if not (self._is_habit and is_exact):
            return held
        good = []
        for each in held:
            if each.time > self._due - each.interval / 2:
                self._due = max(self._due + self._read_interval, each.time)
                good.append(each)
        self._leave_out(len(held) - len(good))
        return good

    def _patience_for(self, sample: Sample, is_exact: bool) -> float:
        """How many repeats to hold back before taking them for a rest."""
        if self._was_moving and is_exact and (np.abs(sample.readings[VELOCITY]) > 0).any():
            return np.inf  # The message says itself that the joints have not stopped.
        if self._was_moving or (is_exact and self._is_habit):
            return max(BRIEF, self._longest + 1)
        return 0

    def _is_moving(self, course: Course) -> bool:
        """Whether the last two steps were alike, and more than an encoder's flicker."""
        if len(self._fresh) < 3:
            return False
        first, second, third = self._fresh
        earlier, step = travel(first, second), travel(second, third)
        along = earlier.dot(step)
        return along > max(step.dot(step) / 8, earlier.dot(earlier) / 2) and course.is_motion(step)

    def _end_run(self, fresh: Sample, course: Course) -> list[Sample]:
        held, repeats, self._held, self._repeats = self._held, self._repeats, [], 0
        elapsed = fresh.time - self._fresh[-1].time
        if self._was_moving and elapsed < LONGEST_STALE and self._went_on(fresh, repeats, course):
            if self._since_run >= CLOSE:
                self._runs = self._reads = 0
            self._runs += 1
            self._longest = max(self._longest, repeats)
            # The fresh readings since the last run count too, at the rate of publishing.
            plain = max(self._since_run - 1, 0) if self._reads else 0
            self._reads = min(self._reads + plain + 1, MEMORY)
            surplus = elapsed + plain * fresh.interval - (plain + 1) * self._read_interval
            self._read_interval += surplus / self._reads
        elif not (held and self._is_habit):
            return held
        self._since_run = 0
        self._leave_out(len(held))
        return []

    def _went_on(self, fresh: Sample, repeats: int, course: Course) -> bool:
        """Whether a fresh reading shows that the joints had not stopped."""
        _, earlier, last = self._fresh
        step, onward, began = travel(earlier, last), travel(last, fresh), last.time
        steps = onward.dot(step) / step.dot(step)
        due = (fresh.time - began) / (began - earlier.time)
        least = 0.5 * (due if repeats > BRIEF else min(due, 1.0))
        missed = onward * (self._repeated_at - began) / (fresh.time - began)
        return bool(least < steps < 2 * max(due, 1.0)) and course.is_motion(missed)

    def _leave_out(self, count: int) -> None:
        for _ in range(count):
            self._reporter.warn(
                "stale",
                "Joint states repeat an older reading under a new stamp while the joints move. The "
                "repeats are left out. The driver may publish faster than it reads.",
                once=True,
            )
