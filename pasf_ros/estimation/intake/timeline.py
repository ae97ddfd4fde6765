"""Turns stamps, which repeat, jump and come late, into a time that only runs forward."""

from __future__ import annotations

import math

from pasf_ros.estimation.intake.sample import Sample, Step, patience_for, usual_interval
from pasf_ros.estimation.reporter import Reporter

LONGEST_GAP = 86400.0
"""A step forward of more seconds than this is a new clock, not a silence."""

SAME_CLOCK = 1.0
"""Publishers whose stamps differ by fewer seconds than this share a clock."""


class StreamClock:
    """The time that all publishers share, in s since the first stamp."""

    def __init__(self) -> None:
        self.now = 0.0
        self.offset_ns: int | None = None

    def adopt(self, stamp_ns: int, interval: float) -> int:
        """The offset for a publisher that is new, or whose clock was set."""
        if self.offset_ns is None or abs(self.time_of(stamp_ns) - self.now) > SAME_CLOCK:
            self.offset_ns = round((self.now + interval) * 1e9) - stamp_ns
        return self.offset_ns

    def time_of(self, stamp_ns: int) -> float:
        """A stamp as stream time. Integers keep the precision that an epoch stamp would lose."""
        return (stamp_ns + (self.offset_ns or 0)) * 1e-9


class Timeline:
    """One publisher's stamps.

    Attributes:
        resumed_at: The stream time of the first stamp after the last silence.
    """

    def __init__(self, clock: StreamClock, reporter: Reporter) -> None:
        self._clock = clock
        self._reporter = reporter
        self._offset_ns = 0
        self._leap = 0.0
        self._time = self.resumed_at = -math.inf
        self.restart()

    def restart(self) -> None:
        """The next stamp is another publisher's."""
        self._last_ns: int | None = None
        self._odd: tuple[int, Sample] | None = None
        self._interval = 0.0

    def repeats(self, stamp_ns: int) -> bool:
        """Whether a stamp is the last one accepted."""
        return stamp_ns == self._last_ns

    def take(self, stamp_ns: int, sample: Sample) -> list[Sample] | None:
        """The samples whose stamps are now believed, with their times; None to skip this one."""
        if self._last_ns is None:
            self._join_clock(stamp_ns, 1e-3)
            return [self._accept(stamp_ns, sample)]
        elapsed = (stamp_ns - self._last_ns) * 1e-9
        if not 0 < elapsed <= patience_for(self._interval):
            return self._judge(stamp_ns, sample, elapsed)
        self._interval = usual_interval(self._interval, elapsed)
        return [self._accept(stamp_ns, sample)]

    def _accept(self, stamp_ns: int, sample: Sample) -> Sample:
        self._last_ns, self._odd = stamp_ns, None
        sample.time = self._time = time = (stamp_ns + self._offset_ns) * 1e-9
        sample.interval, sample.offset_ns, sample.leap = self._interval, self._offset_ns, self._leap
        if time > self._clock.now:
            self._clock.now = time
        return sample

    def _judge(self, stamp_ns: int, sample: Sample, elapsed: float) -> list[Sample] | None:
        """A stamp far from the last is believed only when the next one follows on from it."""
        odd, patience = self._odd, patience_for(self._interval)
        if elapsed == 0 or (odd and stamp_ns == odd[0]):
            self._reporter.skip("repeated_stamp", "its stamp is the same as the one before")
            return None
        if abs(elapsed) > patience:
            self._odd = stamp_ns, sample
            if odd and 0 < (since := (stamp_ns - odd[0]) * 1e-9) <= max(patience, 0.75 * elapsed):
                # The interval may have grown for good, as when a publisher is slowed down.
                self._interval = max(self._interval, min(since, 10.0) / 5)
                if not 0 < elapsed <= LONGEST_GAP:
                    return [self._jump(stamp_ns, sample, elapsed, since)]
                first = [self._accept(*odd)] if since < elapsed else []
                self.resumed_at = self._time
                return [*first, self._accept(stamp_ns, sample)]
            if elapsed > 0:
                return []
        self._reporter.skip("late", f"its stamp is {-elapsed:.6g} s older than the one before")
        return None

    def _jump(self, stamp_ns: int, sample: Sample, elapsed: float, since_odd: float) -> Sample:
        self._reporter.warn("time_jump", f"Time jumped by {elapsed:+.6g} s; carrying on.")
        self._join_clock(stamp_ns, since_odd)
        self._leap = elapsed - (self._clock.time_of(stamp_ns) - self._time)
        sample.step = Step.JUMP
        return self._accept(stamp_ns, sample)

    def _join_clock(self, stamp_ns: int, step: float) -> None:
        """Share the others' clock if that brings this one forward; else go on by ``step`` s."""
        self._offset_ns = self._clock.adopt(stamp_ns, self._interval)
        if self._clock.time_of(stamp_ns) <= self._time:
            self._offset_ns = self._clock.offset_ns = round((self._time + step) * 1e9) - stamp_ns
