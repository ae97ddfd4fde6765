"""Gives the sign back to velocities and efforts that a driver reads as unsigned numbers.

Such readings are whole counts from 0 up to a span of 2^bits counts, whose upper half is negative.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection, Sequence

import numpy as np

from pasf_ros.estimation.intake.presence import LARGEST_READING
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import EFFORT, SIGNALS, VELOCITY, Array

BITS = (8, 12, 16, 32)
"""The widths of drives' registers. Each further one is a further chance to mistake a real step."""

LEAP = 0.75
"""The share of the highest reading that a step must cover to be a change of sign."""

USUAL_STEPS, SEAM = 4.0, 1 / 64
"""Once mended, a change of sign is so many usual steps at most, or this share of the span."""

WIDEST_SEAM = 1 / 8
"""Of the span. Beyond it, noise that fills a narrow span would pass for a change of sign."""

TOP, WIDE = 15 / 16, 16
"""No real signal stays above this share of a span of so many bits: no drive resolves as finely."""

ROUNDING, CHANCE = 0.1, 1e-3
"""The counts by which text or single precision may miss whole ones, and the odds of a fluke."""

FEWEST_GAPS = 4
"""Fewer gaps between readings may all be several counts, which makes a fine signal look narrow."""

UNCOUNTED = 3
"""Full memories in a row without whole counts, after which a signal is no register's."""

REMEMBERED = 128
"""The changes of a reading that are judged together: enough for two to lie one count apart."""


def span_of(readings: Array, low: float, high: float, known: Collection[float]) -> float | None:
    """The span at which a signal is read without its sign; 0 if nothing shows that it is.

    None if these readings are not even whole counts.

    Args:
        readings: In order of time. Zeros are left out, as a servo that sleeps sends those too.
        low: The lowest that it has ever been, likewise; and ``high`` the highest.
        known: The spans of this signal on other joints.
    """
    gaps = np.diff(np.unique(np.append(readings, 0.0)))
    gaps = gaps[gaps < (1 - LEAP) * high]
    if not len(gaps):
        return next((span for span in known if TOP * span < high < span), 0.0)
    if gaps.min() < high / 2 ** (BITS[-1] + 1):
        return None
    wholes = np.round(gaps / gaps.min())
    count = float(gaps.sum() / wholes.sum())
    miss = float(np.abs(gaps / count - wholes).max())
    if miss > ROUNDING:
        return None
    # A data sheet's count has few digits, and the span needs more than the gaps can give.
    short, doubt = float(f"{count:.3g}"), 2 * miss / wholes.sum()
    counts = high / (short if math.isclose(short, count, rel_tol=doubt) else count)
    fewest = counts * (1 - doubt)
    bits = next((bits for bits in BITS if round(fewest) < 2**bits), 0)
    if not bits or counts < 2**bits / 2:
        return 0.0
    span = high * 2**bits / min(round(counts), 2**bits - 1)
    for other in known:
        if high < other and math.isclose(span, other, rel_tol=SEAM):
            return other
    if bits < WIDE and len(gaps) < FEWEST_GAPS:
        return 0.0
    steps = np.abs(np.diff(readings))
    leaps, others = steps[steps > LEAP * high], steps[(steps > 0) & (steps <= LEAP * high)]
    if len(leaps):
        usual = np.median(others) if len(others) else count
        seam = min(max(USUAL_STEPS * usual, SEAM * span), WIDEST_SEAM * span)
        return span if span - np.median(leaps) <= seam else 0.0
    # A tenth or a thousandth may be no count, but the last digit that was written down.
    is_digit = count < 0.5 and math.isclose(count, 10 ** round(math.log10(count)), rel_tol=SEAM)
    is_counted = (2 * miss) ** (len(gaps) - 1) < CHANCE and not is_digit
    return span if is_counted and bits >= WIDE and low > TOP * span else 0.0


def signed(
    signals: Sequence[Array], joints: tuple[str, ...], reporter: Reporter
) -> Sequence[Array]:
    """A whole recording's three signals, each (samples, joints), mended; the same if sound."""
    spans = np.zeros((len(signals), len(joints)))
    places = [(at, joint) for at, joint in _places(joints) if not (signals[at][:, joint] < 0).any()]
    for _ in range(2):  # The second time, each joint can go by what the others showed.
        for signal, joint in places:
            own = signals[signal][:, joint]
            if len(own := own[(own > 0) & (own < LARGEST_READING)]):
                known = set(spans[signal].tolist())
                spans[signal, joint] = span_of(own, own.min(), own.max(), known) or 0.0
        if not spans.any():
            return signals
    mended, wrong = list(signals), np.zeros(len(signals[0]), bool)
    for signal in np.flatnonzero(spans.any(axis=1)).tolist():
        over = (signals[signal] >= spans[signal] / 2) & (spans[signal] > 0)
        mended[signal] = signals[signal] - over * spans[signal]
        wrong |= over.any(axis=1)
    signal, joint = np.argwhere(spans)[0]
    text = _warning(signal, joints[joint], spans[signal, joint])
    for _ in range(np.count_nonzero(wrong)):
        reporter.warn("unsigned", text, once=True)
    return mended


class _Channel:
    """One signal of one joint that may be unsigned: it has never been negative."""

    def __init__(self, signal: int, joint: int) -> None:
        self.place = signal, joint
        self.recent: deque[float] = deque(maxlen=REMEMBERED)
        self.low, self.high = math.inf, 0.0
        self.last = self.span = 0.0
        self._changes = self.uncounted = 0

    def add(self, reading: float) -> bool:
        """Take in a new, positive reading; whether the span is due to be judged."""
        step, self.last = abs(reading - (self.last or reading)), reading
        self.recent.append(reading)
        if reading < self.low:
            self.low = reading
        if reading > self.high:
            self.high = reading
        self._changes += 1
        if self.span:
            # A real signal creeps over the top; what lands far above it is a glitch.
            return self.span <= reading < self.span / TOP
        # Often at first, since what is learnt before the sign is known must be forgotten.
        is_due = not (self._changes % REMEMBERED and REMEMBERED % self._changes)
        return is_due or step > LEAP * self.high


class SignMender:
    """Mends one publisher's readings as they come. A signal that is cleared costs nothing more."""

    def __init__(self, joints: tuple[str, ...], reporter: Reporter) -> None:
        self._joints = joints
        self._reporter = reporter
        self._channels = [_Channel(*place) for place in _places(joints)]

    def mend(self, readings: Array) -> bool:
        """Mend ``readings`` in place; whether earlier ones turn out to have been given wrongly."""
        if not self._channels:
            return False
        misled, mended = False, None
        for channel in self._channels:
            reading = readings.item(channel.place)
            if not reading > 0:
                if reading < 0:
                    self._clear(channel)
                continue
            highest = channel.high
            if reading != channel.last and channel.add(reading):
                before = channel.span
                self._judge(channel)
                misled |= not channel.span if before else 0 < channel.span <= 2 * highest
            if channel.span / 2 <= reading < channel.span:
                readings[channel.place] = reading - channel.span
                mended = mended or channel
        if mended:
            signal, joint = mended.place
            text = _warning(signal, self._joints[joint], mended.span)
            self._reporter.warn("unsigned", text, once=True)
        return misled

    def _judge(self, channel: _Channel) -> None:
        known = {each.span for each in self._channels if each.place[0] == channel.place[0]}
        span = span_of(np.array(channel.recent), channel.low, channel.high, known)
        channel.span = span or 0.0
        is_uncounted = span is None and len(channel.recent) == REMEMBERED
        channel.uncounted = channel.uncounted + 1 if is_uncounted else 0
        if channel.uncounted >= UNCOUNTED:
            self._clear(channel)

    def _clear(self, channel: _Channel) -> None:
        if not channel.span:
            self._channels = [other for other in self._channels if other is not channel]


def _places(joints: tuple[str, ...]) -> list[tuple[int, int]]:
    return [(signal, joint) for signal in (VELOCITY, EFFORT) for joint in range(len(joints))]


def _warning(signal: int, joint: str, span: float) -> str:
    return (
        f"The {SIGNALS[signal]} of '{joint}' is read without its sign: what is just below 0 comes "
        f"as nearly {span:.6g}. The sign is put back. Have the driver read it as a signed number."
    )
