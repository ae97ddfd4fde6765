"""Notices when the commands are not the ones that act on the arm.

An arm that another controller holds looks like one that carries a load: it stays away from its
reference under a large command. So the watch takes the command away for a moment. A load then
moves the arm, and the command is back at once. If nothing changes, the command was doing nothing,
and would only make the arm jump when it is handed over.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.results import Array

FAR = 0.02
"""A tracking error, in rad or m, that is worth a test. A smaller one closes slowly enough."""

_STILL = 10.0
"""A joint within this many times ``position_noise`` has not moved."""

_LOOK_INTERVAL = 0.02
"""In s. Between tests, that is often enough."""

_PATIENCE = 0.4
"""Time in s for which the arm may be far from a hold before a test, so that a knock gets none."""

_STEADY_TIME = 0.1
"""Time in s for which the arm must have moved smoothly, so that its course can be foretold."""

_RAMP_TIME = 0.1
"""Time in s over which a test takes the command away. A large load shows long before the end."""

_RETURN_TIME = 0.05
"""Time in s over which it is given back."""

_SAME_LOAD = 0.4
"""An effort within this share of one that a test has confirmed needs no test of its own."""

_ANSWER_TIME = 0.05
"""Time in s, besides the delay, that the arm is given to move."""

_CREEPING = 0.05
"""An arm that is slower, in rad/s or m/s, has all but come to rest."""

_ANSWERS = 3
"""So many answers of a moving arm are as good as one of an arm at rest."""

_WEAKEST = 1.5
"""The least feedback, in rad/s² or m/s², whose loss moves an arm clearly within a test."""

_FAINTEST = 0.1
"""A moving arm has answered if it leaves its course by this share of what the model expects."""

_TRUST = 3.0
"""What may be stored up against an arm that has not been seen to answer, in rad/s² or m/s²."""

_LEFT_BEHIND = 0.05
"""A reference this far, in rad or m, from an arm that stands still should have moved it."""

_FRICTION = 0.15
"""So should a change of effort by this share of ``effort_limit``, which friction seldom takes."""

_STUCK_TIME = 0.2
"""Time in s for which the arm must stand still before those two count."""


class Moment(NamedTuple):
    """What the watch is shown.

    Attributes:
        error: The position minus the reference.
        effort: The command minus the model's bias.
    """

    time: float
    position: Array
    error: Array
    effort: Array


class _Test(NamedTuple):
    """``course`` is a parabola in time; ``feedback`` is its largest value, or 0 for a still arm."""

    start: Moment
    course: Array
    feedback: float


class HandoverWatch:
    """Tests the arm when it stays far from a hold, or stands still under a changing command.

    Args:
        delay: From a measurement until its command acts, in s.

    Attributes:
        share: Of the feedback and the learnt effort that is to be sent.
        ignored: Whether the last test found no answer, and the arm has not answered since.
        doubtful: Whether learning must wait, lest it wind up against an arm that is held.
    """

    def __init__(self, settings: ControllerSettings, delay: float) -> None:
        self._still = _STILL * settings.array("position_noise")
        self._friction = _FRICTION * np.array(settings.effort_limit)
        self._period = settings.period
        self._test_time = _RAMP_TIME + _ANSWER_TIME + delay
        self._path: deque[Moment] = deque(maxlen=round(_STEADY_TIME / _LOOK_INTERVAL) + 1)
        self.ignored = self._proven = self._asleep = False
        self.restart()

    def restart(self) -> None:
        """The reference has been moved to the arm."""
        self._path.clear()
        self._test: _Test | None = None
        self._loaded: Array | None = None
        self._near_time = self._farthest = self._least_share = 0.0
        self._tested, self._answers = -np.inf, 0
        self.share, self.doubtful, self._moved = 1.0, True, False

    def is_due(self, time: float) -> bool:
        """Whether `step` wants to see this moment."""
        if self._test or self.share < 1.0 or not self._path:
            return True
        return time - self._path[-1].time >= _LOOK_INTERVAL

    def carries_load(self, effort: Array) -> bool:
        """Whether a test has shown that a load needs about this ``effort``."""
        if self._loaded is None:
            return False
        change = np.abs((effort - self._loaded) / self._friction).max()
        return bool(change < _SAME_LOAD * np.abs(self._loaded / self._friction).max())

    def step(self, now: Moment, feedback: Array, inertia: Array, holding: bool) -> bool:
        """Say whether the reference should go to the arm, and the command be dropped.

        Args:
            feedback: The acceleration that the gains ask for.
            inertia: Of each joint.
            holding: Whether the reference stands still.
        """
        if self._test:
            return self._judge(now, self._test, holding)
        if self.share < 1.0:
            self.share = min(1.0, self._least_share + (now.time - self._tested) / _RETURN_TIME)
            return False
        if not self._path:
            self._first = self._rest = now
            self._near_time = now.time
        self._path.append(now)
        if self.ignored and self._asleep and not holding and self._wakes(now, feedback):
            self._asleep = False
            return True
        away = self._is_kept_away(now, feedback) if holding else self._is_led_away(now)
        if self._is_stuck(now) or away:
            self._begin_test(now, feedback)
        elif not (holding or self._proven) and self._has_followed(now):
            self.ignored, self._proven = False, True
        wound_up = not self._proven and bool((np.abs(now.effort) > _TRUST * inertia).any())
        self.doubtful = self.ignored or (holding and (wound_up or not self._moved))
        return False

    def _has_left(self, rest: Moment, now: Moment) -> bool:
        return bool(np.count_nonzero(np.abs(now.position - rest.position) > self._still))

    def _wakes(self, now: Moment, feedback: Array) -> bool:
        """Whether an arm that ignored the commands starts to move under a large one."""
        rested = now.time - self._rest.time > _STEADY_TIME
        return rested and np.abs(feedback).max() > _TRUST and self._has_left(self._rest, now)

    def _is_stuck(self, now: Moment) -> bool:
        rest = self._rest
        if self._has_left(rest, now):
            self._rest, self._moved = now, True
            return False
        duration = now.time - rest.time
        if duration < _STUCK_TIME:
            return False
        # Within a cycle, a pause may rightly see the effort change, as when a load is picked up.
        waiting = (np.abs(now.error) > _LEFT_BEHIND) | (duration > self._period)
        return bool(np.count_nonzero(waiting & (np.abs(now.effort - rest.effort) > self._friction)))

    def _is_kept_away(self, now: Moment, feedback: Array) -> bool:
        distance = float(np.abs(now.error).max())
        if distance < FAR:
            self._near_time, self._farthest = now.time, 0.0
            return False
        self._farthest = max(self._farthest, distance)
        # An arm that has come part of the way back has answered, though friction stops it.
        returned = distance < 0.8 * self._farthest
        return (
            (self.ignored or (now.time - self._near_time > _PATIENCE and not returned))
            and np.abs(feedback).max() > _WEAKEST
            and not self.carries_load(now.effort)
        )

    def _is_led_away(self, now: Moment) -> bool:
        """Whether an arm that ignored the commands is being moved off a moving reference."""
        strained = (np.abs(now.error) > _LEFT_BEHIND) & (np.abs(now.effort) > self._friction)
        return self.ignored and bool(strained.any())

    def _has_followed(self, now: Moment) -> bool:
        """Whether some joint has gone at least half of the way with its reference."""
        travel = np.abs(now.position - now.error - self._first.position)
        return bool(((travel > 4 * self._still) & (np.abs(now.error) < travel / 2)).any())

    def _begin_test(self, now: Moment, feedback: Array) -> None:
        if len(self._path) != self._path.maxlen:
            return
        times = np.array([each.time - now.time for each in self._path])
        positions = np.array([each.position for each in self._path])
        if (np.ptp(positions, axis=0) < self._still).all():
            self._test = _Test(now, np.array([now.position, *np.zeros_like(positions[:2])]), 0.0)
        elif now.time - self._tested > _PATIENCE:
            powers = times[:, None] ** np.arange(3)
            course = np.linalg.solve(powers.T @ powers, powers.T @ positions).astype(float)
            if (np.abs(powers @ course - positions) < self._still / 2).all():
                self._test = _Test(now, course, float(np.abs(feedback).max()))

    def _judge(self, now: Moment, test: _Test, holding: bool) -> bool:
        elapsed = now.time - test.start.time
        self.share = self._least_share = max(0.0, 1.0 - elapsed / _RAMP_TIME)
        departure = now.position - np.dot([1.0, elapsed, elapsed**2], test.course)
        # What the ramp, and then the lack of all feedback, should do to the arm.
        ramp = min(elapsed, _RAMP_TIME)
        expected = test.feedback * (ramp**3 / (6 * _RAMP_TIME) + elapsed * (elapsed - ramp) / 2)
        if np.count_nonzero(np.abs(departure) > self._still + _FAINTEST * expected):
            if self.ignored and self._asleep and not holding:
                self._asleep = False
                return True
            # A moving arm may have been another controller's doing, so it is tested again.
            self._answers += 1
            if (np.abs(test.course[1]) < _CREEPING).all() or self._answers >= _ANSWERS:
                self._loaded, self._proven, self.ignored = test.start.effort, True, False
            self._test, self._rest, self._tested = None, now, now.time
            self._path.clear()
            self._path.append(now)
            return False
        if elapsed > self._test_time:
            self.ignored, self._asleep, self._proven = True, True, False
        return elapsed > self._test_time
