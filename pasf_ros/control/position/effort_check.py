"""Whether a joint's effort may be yielded to: its sign and its scale must agree with the motion."""

from __future__ import annotations

import math

import numpy as np

from pasf_ros.control.safety.following import LONGEST_LAG
from pasf_ros.estimation.results import Array

_MEMORY = 60.0
"""In s."""

_SMOOTHING_TIME = 0.03
"""Of each of two filters, in s."""

_NEAR_ZERO = 0.2
"""The share of the last reading to which an effort falls when it is about to turn round."""

_LOOK = 0.05
"""Time in s between verdicts, so that a push can be its own proof."""

_CLEAR, _VERY_CLEAR = 0.5, 0.8
"""Correlations that show the sign: with the servo's error, and else with the acceleration, which
the other joints' motion may mimic."""

_LEAST_ERROR, _LEAST_ACCELERATION = 2e-5, 0.02
"""Standard deviations, in rad and rad/s², under which either shows nothing."""

_DOUBT = 0.5
"""Two standard errors, for a cycle that holds about 16 independent values of the effort."""

_SOFTER = 1.5, 400.0
"""How many times softer than its servo a joint can be made. Beyond, the unit is another."""

_SLOWEST_SWING = 1.0
"""In rad/s. An inertia that would swing more slowly on the stiffness is in another unit."""

_ONE, _SPEED, _ACCELERATION, _OWN_SPEED, _OWN_ACCELERATION = _MOTION = range(5)
_ERROR, _POSITION, _SIGN, _EFFORT = range(5, 9)
"""The columns: the command's motion and the joint's own, which cover the delay and the damping."""

UNSEEN = "no motion or push has shown the sign of {}'s effort yet"
_SILENT = "no effort is reported for {}"
_REVERSED = "the effort of {} is reversed, or has no sign"
_UNSIGNED = "the effort of {} turns round at zero, as one with no sign does"
_SCALE = "the effort of {} is not in the unit of admittance_stiffness"


class EffortCheck:
    """A servo's effort rises with its error, the command less the position, and with acceleration.

    Attributes:
        doubts: For each joint, why it must stay stiff, with {} for its name; else empty.
        inertia: The least that the motion proves, in effort per acceleration; or 0.
    """

    def __init__(self, position: Array) -> None:
        count = len(position)
        self._row, self._sums = np.ones((count, 9)), np.zeros((count, 9, 9))
        self._start, self._speed = position.copy(), np.zeros((2, count))
        self._effort, self._smooth = np.full(count, np.nan), np.full((2, 4, count), np.nan)
        self._heard, self._negative, self._touched = np.zeros((3, count), dtype=bool)
        self._stiffness, self.inertia, self._verdict = np.zeros((3, count))
        self._since, self._age = np.inf, 0.0
        self.doubts = [UNSEEN] * count

    def add(self, interval: float, command: Array, position: Array, effort: Array) -> None:
        """Take a reading, and the position and speed of the command before it."""
        self._since, self._age = self._since + interval, self._age + interval
        self._heard |= np.abs(effort) > 0
        self._negative |= effort < 0
        # From here, an effort with a sign would most likely have gone on through zero.
        turning = (effort > 0) & (effort < _NEAR_ZERO * self._effort)
        self._effort = np.where(np.isfinite(effort), effort, self._effort)
        # At first the effort is still the answer to another controller's commands.
        if self._age < LONGEST_LAG:
            return
        self._touched |= turning
        if (self._verdict > 0).all():
            return
        # The same smoothing of all leaves the relations as they are, and lessens the noise.
        signals = np.array([*command, position, self._effort])
        first, second = self._smooth = np.where(np.isnan(self._smooth), signals, self._smooth)
        share = -math.expm1(-interval / _SMOOTHING_TIME)
        first += share * (signals - first)
        second += share * (first - second)
        goal, speed, position, effort = second
        own = (first[2] - position) * math.expm1(interval / _SMOOTHING_TIME) / interval
        speeds = np.array([speed, own])
        gained, self._speed = (speeds - self._speed) / interval, speeds
        self._row.T[1:_ERROR] = speed, gained[0], own, gained[1]
        self._row.T[_ERROR:] = goal - position, position - self._start, np.sign(speed), effort
        row = np.where(np.isfinite(effort)[:, None], self._row, 0.0)
        self._sums += row[:, :, None] * row[:, None, :] - self._sums * (interval / _MEMORY)

    def judge(self, stiffness: Array) -> bool:
        """Renew `doubts` for that ``admittance_stiffness``, if it is time. True if they changed."""
        if self._since < _LOOK:
            return False
        self._since = 0.0
        if not (self._verdict > 0).all():
            self._fit()
        doubts = [self._doubt(index, each) for index, each in enumerate(stiffness.tolist())]
        changed, self.doubts = doubts != self.doubts, doubts
        return changed

    def _fit(self) -> None:
        """A sign that has been seen to be right stays so."""
        by_error, stiffness = self._relation(_ERROR, [*_MOTION], _LEAST_ERROR)
        # In a cycle, gravity's change with the position may pass for an inertia of either sign.
        friction = [_ONE, _OWN_SPEED, _SIGN]
        plain, _ = self._relation(_OWN_ACCELERATION, friction, _LEAST_ACCELERATION)
        loaded, inertia = self._relation(
            _OWN_ACCELERATION, [*friction, _POSITION], _LEAST_ACCELERATION
        )
        by_motion = loaded * (np.minimum(np.abs(loaded), np.sign(loaded) * plain) > _VERY_CLEAR)
        clear, unproven = np.abs(by_error) > _CLEAR, self._verdict <= 0
        verdict = np.where(clear, by_error, by_motion)
        proven = inertia * np.maximum(loaded - _DOUBT * np.sqrt(1 - loaded**2), 0.0)
        self._verdict = np.where(unproven, verdict, self._verdict)
        self._stiffness = np.where(unproven, stiffness * clear, self._stiffness)
        self.inertia = np.where(unproven, proven, self.inertia)

    def _relation(self, column: int, known: list[int], least: float) -> tuple[Array, Array]:
        """Of the effort and ``column``, beyond what ``known`` explain: their correlation, and the
        ratio of their sizes. Both are 0 if ``column`` varies by less than ``least``."""
        means = self._sums / np.maximum(self._sums[:, :1, :1], 1.0)
        given = means[:, known]
        left = means - given.transpose(0, 2, 1) @ np.linalg.pinv(given[:, :, known]) @ given
        own, effort = left[:, column, column], np.maximum(left[:, _EFFORT, _EFFORT], 1e-30)
        own = np.where(own > least**2, own, np.inf)
        correlation = left[:, column, _EFFORT] / np.sqrt(own * effort)
        return correlation.clip(-1, 1), np.sqrt(effort / own)

    def _doubt(self, index: int, stiffness: float) -> str:
        servo, inertia, verdict = self._stiffness[index], self.inertia[index], self._verdict[index]
        if not self._heard[index]:
            return _SILENT
        if self._touched[index] and not self._negative[index]:
            return _UNSIGNED
        if verdict <= 0:
            return _REVERSED if verdict else UNSEEN
        if servo and not _SOFTER[0] * stiffness < servo < _SOFTER[1] * stiffness:
            return f"{_SCALE} (its servo has about {servo:.2g} per rad; take a fortieth)"
        if not servo and inertia * _SLOWEST_SWING**2 > stiffness:
            return f"{_SCALE} (it takes {inertia:.2g} per rad/s²)"
        return ""
