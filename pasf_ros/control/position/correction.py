"""The learnt correction to a position command."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pasf_ros.control.effort.dynamics import Mask
from pasf_ros.control.interface import Moment
from pasf_ros.control.learning.guard import GrowthGuard
from pasf_ros.control.learning.kernel import SMOOTH
from pasf_ros.control.learning.moves import Move
from pasf_ros.control.learning.pattern import LearningGrid, LearntPattern
from pasf_ros.control.reference.blending import PEAK_BRAKING, PEAK_CURVATURE
from pasf_ros.control.reference.sources import Offset
from pasf_ros.control.safety.limits import BRAKING_SHARE, clip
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

_BEND_BINS = 4
"""Bins over which the start of a goal is bent: half a wave of the pattern's bandwidth."""

_NEIGHBOURS = np.array([[-1], [0], [1]])

_FADE_TIME, _FADE_ACCELERATION = 0.4, 2.0
"""One correction gives way to another with that acceleration, in rad/s² or m/s², or in that time,
in s, if it is less. A small step must go soon, or it would hide the start of a goal's pattern."""


@dataclass
class _Lesson:
    """One move's. ``settled_at`` is on its clock, and ``rate`` the one that that holds for."""

    pattern: _SmoothPattern
    guard: GrowthGuard
    lag: Array
    rate: Array
    settled_at: float


class Correction:
    """Learns the periodic part of the tracking error, and sends it one lag early.

    It is zero in a move that has no ``lag`` among its facts.
    """

    def __init__(self, settings: ControllerSettings, reporter: Reporter) -> None:
        self._reporter, self._move = reporter, Move(settings.cycle_time)
        self._lesson: _Lesson | None = None
        self._time, self._progress, self._switched = 0.0, 0.0, False
        self._fade = Offset(np.zeros((3, len(settings.joints))), -np.inf, _FADE_TIME)
        self._value, self._velocity = np.zeros((2, len(settings.joints)))
        self.configure(settings)

    @property
    def lag(self) -> Array | None:
        """Of each joint, in s; None unless it has begun."""
        return self._lesson.lag if self._lesson else None

    @property
    def standing(self) -> Array:
        """What a joint at rest here needs of it."""
        return self._lesson.pattern.standing(self._progress) if self._lesson else 0 * self._value

    @property
    def state(self) -> str:
        """As `ControllerStatus.learning`."""
        if not (self._lesson and self._rate.any()):
            return "paused" if self._rate.any() else "off"
        return self._lesson.pattern.state

    @property
    def settled(self) -> bool:
        """Whether the motion has stopped changing much from one pass to the next."""
        lesson = self._lesson
        return self.state == "off" or not lesson or self._progress >= lesson.settled_at

    @property
    def saturated(self) -> Mask:
        """Which joints were at ``correction_limit`` at the last step."""
        return np.abs(self._value) > _NEARLY * self._limit

    @property
    def warning(self) -> str:
        """The guard's."""
        return self._lesson.guard.warning if self._lesson else ""

    def configure(self, settings: ControllerSettings) -> None:
        """Take new settings."""
        self._settings = settings
        self._rate, self._limit = map(settings.array, ("learning_rate", "correction_limit"))
        if lesson := self._lesson:
            if (self._rate > lesson.rate).any():
                self._unsettle(lesson)
            lesson.rate, lesson.pattern.limit = self._rate, self._limit
            lesson.pattern.rate = np.minimum(self._rate / _GAIN, 1.0)

    def begin(self, move: Move, sample_time: float, shift: Array | float = 0.0) -> None:
        """Pass over to what ``move`` has learnt, as the sag changes by ``shift``."""
        self._move, self._progress = move, move.progress
        self._value, self._switched = self._value - shift, True
        if "lag" in move.facts and "correction" not in move.lessons:
            move.lessons["correction"] = self._new_lesson(move, sample_time)
        self._lesson = lesson = move.lessons.get("correction")
        if lesson:
            lesson.pattern.skip_to(move.progress)
            if move.is_at_start:
                braking = BRAKING_SHARE * self._settings.array("acceleration_limit")
                lag = lesson.lag * lesson.pattern.pace
                lesson.pattern.start_from(self._value, move.progress, lag, braking)
            self.configure(self._settings)

    def step(self, now: Moment, error: Array | None, disturbed: bool) -> Array:
        """Learn from the reference minus the position, if it was read; return the correction."""
        time, interval, value = now.time, now.interval, np.zeros(len(self._value))
        last, self._progress, speed = self._progress, now.progress, value
        if lesson := self._lesson:
            pattern, lead = lesson.pattern, lesson.lag * now.pace
            if now.steady and now.pace != pattern.pace:
                self._unsettle(lesson)
            pattern.keep_pace(now.pace, now.steady)
            if disturbed:
                pattern.pause()
            values = pattern.values
            if error is not None:
                pattern.observe(now.progress, _GAIN * error)
                lesson.guard.step(excused=not now.steady)
            value = pattern.at(np.minimum(now.progress + lead, self._move.end))
            if pattern.values is not values:
                before = pattern.at(np.minimum(last + lead, self._move.end))
                speed, self._switched = (value - before) / interval, True
                self._unsettle(lesson)
        if self._switched:
            self._fade_to(value - speed * interval, speed)
        if time - self._fade.start < self._fade.duration:
            value = value + self._fade.at(time)[0]
        value = clip(value, -self._limit, self._limit)
        self._time, self._value, self._velocity = time, value, (value - self._value) / interval
        return value

    def _new_lesson(self, move: Move, sample_time: float) -> _Lesson:
        settings, lag = self._settings, move.facts["lag"]
        bandwidth = settings.learning_bandwidth or _LAG_WAVES / max(
            lag.max(), _LAG_WAVES / _BANDWIDTH
        )
        grid = LearningGrid.finest(move.period, sample_time).narrowed(bandwidth)
        floor, scale = np.outer([_SMALLEST_PUSH, _FULL_ERROR], np.full(len(lag), _GAIN))
        pattern = _SmoothPattern(grid, self._rate, self._limit, floor, settings.push_cycles)
        pattern.restart(move.progress, np.zeros(len(lag)))
        move.keep("correction", pattern)
        guard = GrowthGuard(pattern, settings.joints, scale, self._reporter)
        settled_at = move.progress + (_SETTLING_CYCLES - pattern.earlier) * move.period
        return _Lesson(pattern, guard, lag, self._rate, settled_at)

    def _unsettle(self, lesson: _Lesson) -> None:
        lesson.settled_at = self._progress + _SETTLING_CYCLES * self._move.period

    def _fade_to(self, value: Array, speed: Array) -> None:
        """Pass smoothly from the last value and velocity to a pattern that had these there."""
        jump = np.array([self._value - value, self._velocity - speed, 0 * value])
        gap, step = np.abs(jump[:2]).max(axis=1) / _FADE_ACCELERATION
        duration = min(max((PEAK_CURVATURE * gap) ** 0.5, PEAK_BRAKING * step), _FADE_TIME)
        self._fade, self._switched = Offset(jump, self._time, duration), False


class _SmoothPattern(LearntPattern):
    """Has no corners, which in a position would be steps in speed."""

    def start_from(self, value: Array, time: float, lag: Array, acceleration: Array) -> None:
        """Bend a pass that starts at ``time`` s to the ``value`` in force, within ``acceleration``.

        A goal may not be late, so the error of its first moments stays whatever is learnt. Left
        to a fade, the start would grow by that error in every pass, unseen.
        """
        self.onset = lag
        places, duration = self._places()[:, None], _BEND_BINS * self.grid.width
        before = self._lead_in(places)
        weights = np.where(before, 1.0, 1.0 - np.clip((places - lag) / duration, 0.0, 1.0)) ** 2
        most = acceleration * duration**2 / PEAK_CURVATURE
        self.values += weights * clip(value - self._interpolated(time + lag), -most, most)
        self.skip_to(time + lag.max())

    def _interpolated(self, time: Array | float) -> Array:
        """A quadratic B-spline through the bins. Each channel may have its own ``time``."""
        index, share = np.divmod(self.place(time), 1.0)
        rows = (np.asarray(index, dtype=int) + _NEIGHBOURS) % self.grid.bins
        before, middle, after = np.take_along_axis(self.values, rows, axis=0)
        return (before + middle) / 2 + share * (
            middle - before + share * ((before + after) / 2 - middle)
        )

    def _learn(self, index: int, target: Array) -> None:
        """Spread over the neighbours, so that no step is left where a pause begins or ends."""
        change = self.rate * (target - self._used(index))
        rows = (index + np.arange(len(SMOOTH)) - len(SMOOTH) // 2) % self.grid.bins
        self.values[rows] += SMOOTH[:, None] * change
