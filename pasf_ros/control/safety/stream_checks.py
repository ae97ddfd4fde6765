"""What only a run of joint states shows: that some are missing, or that a velocity is not true."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array

_BATCH = 50
"""Intervals from which the publisher's own is found."""

_UNEVEN = 5
"""With more of them far from a multiple of it, the stamps jitter too much to show a single gap."""

_SPAN = 0.05
"""Time in s over which a velocity is set against the change in position."""

_MOVED = 0.003
"""A joint that moves less than this in a span, in rad or m, shows only noise."""

_SPANS = 10
"""Spans in motion from one verdict to the next, and the fewest for a joint to get one."""

_FORGETTING = 0.99
"""For each span in motion: a memory of 5 s."""

_LONGEST_LAG = 7.5e-4
"""In s. Each millisecond of lag costs about 0.4 mrad of tracking at the default gains."""

_LARGEST_SCALE_ERROR = 0.1

_CAUTION = 3.0
"""Standard deviations by which a lag or a scale error must pass its bound."""


class DropCounter:
    """Counts the joint states that never came, as ``dropped``, by the gaps in the stamps.

    The publisher's interval is the shortest that has been usual since the last `restart`.
    """

    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter
        self.restart()

    def restart(self) -> None:
        """Find the publisher's interval anew."""
        self._intervals: list[float] = []
        self._usual = math.inf

    def step(self, interval: float) -> None:
        """Take the time, in s, since the joint state before."""
        self._intervals.append(interval)
        if len(self._intervals) < _BATCH:
            return
        ordered, self._intervals = sorted(self._intervals), []
        short = ordered[_BATCH // 4]
        single = [each for each in ordered if each < 1.75 * short]
        tick = single[len(single) // 2]
        even = sum(abs(math.remainder(each / tick, 1)) > 0.25 for each in ordered) <= _UNEVEN
        usual = self._usual = min(self._usual, tick if even else sum(ordered) / _BATCH)
        # A stamp that is merely late makes a gap too, but the batch then takes no longer.
        in_gaps = sum(round(each / usual) - 1 for each in ordered if each > 1.75 * usual)
        dropped = min(in_gaps, round(sum(ordered) / usual) - _BATCH)
        if dropped > (0 if even else _UNEVEN):
            self._reporter.skipped["dropped"] += dropped
            text = (
                f"Joint states are being dropped: {dropped} of the last {dropped + _BATCH}, at "
                f"{1 / usual:.0f} Hz. The publisher, the network or this computer is overloaded."
            )
            self._reporter.warn("dropped", text)


class VelocityCheck:
    """Finds the velocities that the positions do not bear out, and mends or drops them for good.

    Over a span, the change in position less the integral of the velocity is the lag times the
    change in velocity if the driver filters it, and a share of the change in position if it is
    scaled wrongly or always zero. A lag within one sample is made up for: a velocity that is the
    difference of two positions, as a physics engine's is, lags by half a sample.
    """

    def __init__(self, joints: Sequence[str], reporter: Reporter) -> None:
        self._joints, self._reporter = joints, reporter
        self._distrusted = np.zeros(len(joints), dtype=bool)
        self._start = np.full((2, len(joints)), np.nan)
        self._integral, self._spans = np.zeros((2, len(joints)))
        self._lead: Array | None = None
        self._elapsed, self._samples, self._unjudged = 0.0, 0, 0
        self._last = self._start[1]
        self._moments = np.zeros((3, 3, len(joints)))
        self._work: Iterator[None] = iter(())

    def step(self, interval: float, position: Array, velocity: Array) -> None:
        """Take a reading, and mend its velocities or set them to NaN. A NaN interval is a break."""
        velocity[self._distrusted] = np.nan
        self._integral += (self._last + velocity) * (interval / 2)
        before, self._last = self._last, velocity.copy()
        if self._lead is not None and not math.isnan(interval):
            lead = self._lead * (velocity - before)
            np.add(velocity, lead, out=velocity, where=np.isfinite(lead))
        self._elapsed += interval
        self._samples += 1
        next(self._work, None)
        if not self._elapsed < _SPAN:
            state, sample_time = np.array((position, self._last)), self._elapsed / self._samples
            self._work = self._judge(state - self._start, self._integral, sample_time)
            self._start, self._integral = state, np.zeros(len(position))
            self._elapsed, self._samples = 0.0, 0

    def _judge(self, change: Array, integral: Array, sample_time: float) -> Iterator[None]:
        terms = np.array((change[0], change[1], change[0] - integral))
        moving = (np.abs(change[0]) > _MOVED) & np.isfinite(integral)
        if not np.count_nonzero(moving):
            return
        kept = _FORGETTING * self._moments + terms[:, None] * terms
        self._moments = moments = np.where(moving, kept, self._moments)
        self._spans += moving
        self._unjudged += 1
        if self._unjudged < _SPANS:
            return
        self._unjudged = 0
        yield
        sizes = np.maximum(moments[(0, 1), (0, 1)], 1e-12)
        slopes = moments[2, :2] / sizes
        explained = slopes * moments[2, :2]
        spans = np.clip(self._spans, 1, 1 / (1 - _FORGETTING))
        doubt = _CAUTION * np.sqrt(np.abs(moments[2, 2] - explained) / (sizes * spans))
        beyond = np.abs(slopes) - doubt > [[_LARGEST_SCALE_ERROR], [_LONGEST_LAG]]
        # Where noise in the positions is the greater evil, the velocity is still of use.
        wrong = beyond & (explained > moments[2, 2] / 2)
        wrong &= self._spans >= _SPANS
        samples = slopes[1] / sample_time
        if (mended := wrong[1] & (np.abs(samples) <= 1)).any():
            self._lead = np.where(mended, samples, 0.0 if self._lead is None else self._lead)
        for i in np.flatnonzero((wrong[0] | (wrong[1] & ~mended)) & ~self._distrusted).tolist():
            self._distrusted[i] = True
            how = f"lags its position by {1e3 * slopes[1, i]:.2g} ms"
            if wrong[0, i]:
                how = f"is {1 - slopes[0, i]:.2f} times what its position shows"
            text = f"The velocity of '{self._joints[i]}' {how}; relying on the position alone."
            self._reporter.tell("distrusted_velocity", text, warning=True)
