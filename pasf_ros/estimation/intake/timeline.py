"""Turns stamps, which repeat, jump and come late, into a time that only runs forward."""

from __future__ import annotations

from pasf_ros.estimation.intake.sample import Step, patience_for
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
    """One publisher's time.

    Attributes:
        time: Stream time of the last accepted stamp, in s.
        elapsed: Seconds between the last two accepted stamps.
        interval: The usual seconds between stamps; 0 until there are two.
        leap: The seconds by which the clock was last set.
    """

    def __init__(self, clock: StreamClock, reporter: Reporter) -> None:
        self._clock = clock
        self._reporter = reporter
        self._last_ns: int | None = None
        self._odd_ns: int | None = None
        self.offset_ns = 0
        self.time = self.elapsed = self.interval = self.leap = 0.0

    @property
    def patience(self) -> float:
        """The longest step, in s, that is still jitter or a few lost messages."""
        return patience_for(self.interval)

    def advance(self, stamp_ns: int) -> Step | None:
        """Take the next stamp; None if its message is to be skipped."""
        if self._last_ns is None:
            self.offset_ns = self._clock.adopt(stamp_ns, 0.0)
            return self._accept(stamp_ns, Step.NEXT)
        elapsed = (stamp_ns - self._last_ns) * 1e-9
        if not 0 < elapsed <= self.patience:
            return self._judge(stamp_ns, elapsed)
        self.elapsed = elapsed
        self.interval += (elapsed - self.interval) * (0.05 if self.interval else 1.0)
        return self._accept(stamp_ns, Step.NEXT)

    def _accept(self, stamp_ns: int, step: Step) -> Step:
        self._last_ns, self._odd_ns = stamp_ns, None
        self.time = (stamp_ns + self.offset_ns) * 1e-9
        if self.time > self._clock.now:
            self._clock.now = self.time
        return step

    def _judge(self, stamp_ns: int, elapsed: float) -> Step | None:
        """A stamp far from the last is believed only when the next one follows on from it."""
        if elapsed == 0 or stamp_ns == self._odd_ns:
            self._reporter.skip("repeated_stamp", "its stamp is the same as the one before")
            return None
        if abs(elapsed) > self.patience:
            odd_ns, self._odd_ns = self._odd_ns, stamp_ns
            since_odd = 0.0 if odd_ns is None else (stamp_ns - odd_ns) * 1e-9
            if 0 < since_odd <= max(self.patience, 0.75 * elapsed):
                return self._resume(stamp_ns, elapsed, since_odd)
            if elapsed > 0:
                return Step.ECHO
        self._reporter.skip("late", f"its stamp is {-elapsed:.6g} s older than the one before")
        return None

    def _resume(self, stamp_ns: int, elapsed: float, since_odd: float) -> Step:
        # The interval may have grown for good, as when a publisher is slowed down.
        self.interval = max(self.interval, min(since_odd, 10.0) / 5)
        self.elapsed = since_odd
        if 0 < elapsed <= LONGEST_GAP:
            self._reporter.warn("gap", f"The stamps have a gap of {elapsed:.6g} s.")
            return self._accept(stamp_ns, Step.GAP)
        self._reporter.warn("time_jump", f"Time jumped by {elapsed:+.6g} s; carrying on.")
        self.offset_ns = self._clock.adopt(stamp_ns, self.interval)
        if self._clock.time_of(stamp_ns) <= self.time:
            self.offset_ns = round((self.time + since_odd) * 1e9) - stamp_ns
            self._clock.offset_ns = self.offset_ns
        self.leap = elapsed - (self._clock.time_of(stamp_ns) - self.time)
        return self._accept(stamp_ns, Step.JUMP)
