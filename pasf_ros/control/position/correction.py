"""The learnt correction to a position command."""

from __future__ import annotations

import numpy as np

from pasf_ros.control.effort.dynamics import Mask
from pasf_ros.control.interface import Moment
from pasf_ros.control.learning.guard import GrowthGuard
from pasf_ros.control.learning.pattern import SMOOTH, LearningGrid, LearntPattern
from pasf_ros.control.reference.blending import decay
from pasf_ros.control.safety.limits import clip
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array

_BANDWIDTH = 5.0
"""In Hz: below the first resonance of arms with harmonic drives."""

_LAG_WAVES = 0.25
"""The most waves of the bandwidth in one lag. Beyond, a servo's phase is no longer its lag's."""

_GAIN = 0.5
"""The share of the error that the pattern is shown. All of it would let an error grow where a
servo's resonance doubles the command; half bears a fourfold one."""

_FULL_ERROR = 0.5
"""The tracking error, in rad or m, that the guard takes as full scale."""

_SMALLEST_PUSH = 2e-4
"""In rad or m: a few counts of an encoder."""

_SETTLING_CYCLES = 7
"""One to watch, and six in which the default learning takes 98% of the error away."""

_NEARLY = 0.95
"""The learning only ever approaches its limit, so this share of it counts as there."""

_NEIGHBOURS = np.array([[-1], [0], [1]])

_FADE_TIME = 0.4
"""Time in s over which a correction that is dropped leaves the command."""


class Correction:
    """Learns the periodic part of the tracking error, and sends it one lag early.

    It is zero until `begin`, and fades back to zero after `drop`.
    """

    def __init__(self, settings: ControllerSettings, reporter: Reporter) -> None:
        self._reporter = reporter
        self._learning: tuple[_SmoothPattern, GrowthGuard, Array] | None = None
        self._time, self._progress, self._fade_start = 0.0, 0.0, -np.inf
        self._fading = np.zeros((3, len(settings.joints)))
        self._value, self._velocity = np.zeros((2, len(settings.joints)))
        self._rate = settings.array("learning_rate")
        self.configure(settings)

    @property
    def lag(self) -> Array | None:
        """Of each joint, in s; None unless it has begun."""
        return self._learning[2] if self._learning else None

    @property
    def mean(self) -> Array:
        """Over the cycle."""
        return self._learning[0].values.mean(axis=0) if self._learning else 0 * self._value

    @property
    def state(self) -> str:
        """As `ControllerStatus.learning`."""
        if not (self._learning and self._rate.any()):
            return "paused" if self._rate.any() else "off"
        return self._learning[0].state

    @property
    def settled(self) -> bool:
        """Whether the motion has stopped changing much from one cycle to the next."""
        return self.state == "off" or not self._learning or self._progress >= self._settled_at

    @property
    def saturated(self) -> Mask:
        """Which joints were at ``correction_limit`` at the last step."""
        return np.abs(self._value) > _NEARLY * self._limit

    @property
    def warning(self) -> str:
        """The guard's."""
        return self._learning[1].warning if self._learning else ""

    def configure(self, settings: ControllerSettings) -> None:
        """Take new settings."""
        self._settings, rate = settings, settings.array("learning_rate")
        if (rate > self._rate).any():
            self._unsettle()
        self._rate, self._limit = rate, settings.array("correction_limit")
        if self._learning:
            pattern = self._learning[0]
            pattern.rate, pattern.limit = np.minimum(rate / _GAIN, 1.0), self._limit

    def begin(self, progress: float, lag: Array, sample_time: float) -> None:
        """Start learning, for servos that follow ``lag`` s late."""
        settings, count = self._settings, len(lag)
        bandwidth = settings.learning_bandwidth or _LAG_WAVES / max(
            lag.max(), _LAG_WAVES / _BANDWIDTH
        )
        grid = LearningGrid.finest(settings.period, sample_time).narrowed(bandwidth)
        floor = np.full(count, _GAIN * _SMALLEST_PUSH)
        pattern = _SmoothPattern(grid, self._rate, self._limit, floor, settings.push_cycles)
        pattern.restart(progress, np.zeros(count))
        scale = np.full(count, _GAIN * _FULL_ERROR)
        self._learning = pattern, GrowthGuard(pattern, settings.joints, scale, self._reporter), lag
        self.configure(settings)
        self._unsettle()

    def drop(self) -> None:
        """Forget the cycle."""
        self._learning = None
        self._fade_from(np.zeros((2, len(self._value))))

    def step(self, now: Moment, error: Array | None, disturbed: bool) -> Array:
        """Learn from the reference minus the position, if it was read; return the correction."""
        time, interval, value = now.time, now.interval, np.zeros(len(self._value))
        last, self._progress = self._progress, now.progress
        if self._learning:
            pattern, guard, lag = self._learning
            if now.steady and now.pace != pattern.pace:
                self._unsettle()
            pattern.keep_pace(now.pace, now.steady)
            if disturbed:
                pattern.pause()
            values = pattern.values
            if error is not None:
                pattern.observe(now.progress, _GAIN * error)
                guard.step(excused=not now.steady)
            value = pattern.at(now.progress + lag * now.pace)
            if pattern.values is not values:
                before = pattern.at(last + lag * now.pace)
                self._fade_from(np.array([before, (value - before) / interval]))
                self._unsettle()
        if time - self._fade_start < _FADE_TIME:
            value += decay(time - self._fade_start, _FADE_TIME)[0].dot(self._fading)
        value = clip(value, -self._limit, self._limit)
        self._time, self._value, self._velocity = time, value, (value - self._value) / interval
        return value

    def _unsettle(self) -> None:
        self._settled_at = self._progress + _SETTLING_CYCLES * self._settings.period

    def _fade_from(self, new: Array) -> None:
        """Pass smoothly from the last value and velocity to a pattern that had ``new`` there."""
        self._fading[:2] = [self._value, self._velocity] - new
        self._fade_start = self._time


class _SmoothPattern(LearntPattern):
    """Has no corners, which in a position would be steps in speed."""

    def _interpolated(self, time: Array | float) -> Array:
        """A quadratic B-spline through the bins. Each channel may have its own ``time``."""
        index, share = np.divmod(self.place(time), 1.0)
        rows = (index.astype(int) + _NEIGHBOURS) % self.grid.bins
        before, middle, after = np.take_along_axis(self.values, rows, axis=0)
        return (before + middle) / 2 + share * (
            middle - before + share * ((before + after) / 2 - middle)
        )

    def _learn(self, index: int, target: Array) -> None:
        """Spread over the neighbours, so that no step is left where a pause begins or ends."""
        change = self.rate * (target - self._used(index))
        rows = (index + np.arange(len(SMOOTH)) - len(SMOOTH) // 2) % self.grid.bins
        self.values[rows] += SMOOTH[:, None] * change
