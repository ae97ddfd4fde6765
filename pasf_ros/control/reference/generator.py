"""The reference that the law follows: a hold, a path or a stream, joined without jumps.

A reference has shape (2, 3, joints): the periodic and the aperiodic part, each with position,
velocity and acceleration. Times are in s since the generator was made.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pasf_ros.control.reference.blending import (
    PEAK_BRAKING,
    PEAK_CURVATURE,
    PEAK_SLOPE,
    crossfade,
)
from pasf_ros.control.reference.clock import ProgressClock
from pasf_ros.control.reference.cycle import checked_array, joint_order
from pasf_ros.control.reference.goal import Goal
from pasf_ros.control.reference.sources import STOP_TIME, Along, Hold, Offset, Path, Stream
from pasf_ros.control.safety.limits import BRAKING_SHARE, Limits
from pasf_ros.control.safety.travel import Travel
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array

Part = Sequence[Sequence[float] | Array]
"""Position, velocity and acceleration, each with a value per joint or empty."""

_SHORTEST_APPROACH = 0.02
"""In s, for an arm that is on the path already."""

_JUMP = 0.02
"""A message this far, in rad or m, from where the last one led is blended in, not followed."""

_STANDING_START = 0.05
"""A goal starts as it always does, if the speed with which it is joined is gone in that many s."""


def parse_reference(
    names: Sequence[str], periodic: Part, aperiodic: Part, joints: Sequence[str]
) -> Array:
    """A reference from a message's fields, or a SettingError that says what is wrong with them."""
    order = joint_order(names, joints)
    if not (len(periodic) and len(periodic[0])):
        raise SettingError("the periodic position is empty")
    reference = np.zeros((2, 3, len(joints)))
    for rows, label, part in zip(reference, ("periodic", "aperiodic"), (periodic, aperiodic)):
        for row, signal, values in zip(rows, ("position", "velocity", "acceleration"), part):
            if len(values):
                shape = (len(names) or len(joints),)
                row[:] = checked_array(values, shape, f"the {label} {signal}")[order]
    return reference


class ReferenceGenerator:
    """Follows one source at a time, and begins by holding.

    A cycle's clock waits until the reference has reached the path. A stream has a clock of its own,
    so it is faded in as it moves, and so is a goal, which may not be late.

    Args:
        state: The arm's position and velocity at time 0, with shape (2, joints).

    Attributes:
        limits: May be replaced at any time, as may ``settings``.
        changes: How often the source has changed.
        slack: How far from the reference the last goal set out; 0 for another source.
    """

    def __init__(
        self, settings: ControllerSettings, state: Array, limits: Limits, travel: Travel
    ) -> None:
        self.settings, self.limits, self._travel = settings, limits, travel
        self.changes, self.clock = 0, ProgressClock()
        self._fade_start = self._fade_duration = self._time = self._last_message = 0.0
        self._scaling = 1.0
        self._fastest: tuple[object, object, float] = None, None, 1.0
        start = np.zeros((2, 3, state.shape[1]))
        start[0, :2] = state
        self._source: Hold | Along | Stream = Hold(0.0, start, travel)
        self._leaving: Hold | None = None
        self._offset: Offset | None = None
        self._cancelled, self._flying_start, self.slack = False, False, 0.0

    @property
    def source(self) -> str:
        """``hold``, ``cycle``, ``goal`` or ``stream``."""
        return self._source.name

    @property
    def in_transition(self) -> bool:
        """Whether the reference is still on its way to the source."""
        return bool(self._leaving or (self._offset and self._flying_start))

    @property
    def path(self) -> Path | None:
        """The cycle or the goal that is the source."""
        return self._source.path if isinstance(self._source, Along) else None

    @property
    def at_rest(self) -> bool:
        """Whether the source is a hold, or a goal at its end."""
        if isinstance(source := self._source, Along):
            ended = not source.path.repeats and source.place >= source.path.duration
            return ended and not (self._leaving or self._offset)
        return isinstance(source, Hold)

    @property
    def is_braking(self) -> bool:
        """Whether the first hold has yet to come to rest."""
        return self._time < STOP_TIME

    @property
    def place(self) -> float:
        """The time along the path; for another source, the clock's."""
        return self._source.place if isinstance(self._source, Along) else self.clock.progress

    @property
    def phase(self) -> float:
        """How far the path has come, from 0 to 1; 0 with none."""
        path = self.path
        share = self.place / path.duration if path and path.duration else 0.0
        return share % 1.0 if path and path.repeats else min(max(share, 0.0), 1.0)

    def advance(self, time: float, scaling: float = 1.0) -> Array:
        """The reference at ``time``. A stream that has gone stale turns into a hold.

        Args:
            scaling: The share of its speed at which a path is to run. At 0, all comes to rest.
        """
        silence = time - self._last_message
        stale = isinstance(self._source, Stream) and silence > self.settings.reference_timeout
        if stale or (self._cancelled and (self._leaving or not self.clock.pace)):
            self.hold()
        source, interval = self._source, time - self._time
        if self._scaling and not scaling and (self._leaving or isinstance(source, Stream)):
            self._leaving = Hold(self._time, self._now())
        if self._leaving and not (self._scaling and scaling):
            self._fade_start = time
            self._fade_duration = self._time_to_approach(scaling or 1.0)
        self._time, self._scaling = time, scaling
        if time - self._fade_start >= self._fade_duration:
            self._leaving = None
        if self._offset and time - self._offset.start >= self._offset.duration:
            self._offset = None
        if not isinstance(source, Along):
            self.clock.set_pace(1.0)
            self.clock.progress += interval
        elif not self._leaving:
            self._run_clock(source, interval)
        return self._now()

    def hold(self) -> None:
        """Come to rest."""
        if not isinstance(self._source, Hold):
            self._switch(Hold(self._time, self._now()))

    def cancel(self) -> None:
        """Come to rest, along the path if there is one."""
        if self.path:
            self._cancelled = True
        else:
            self.hold()

    def approach(self, path: Path, place: float = 0.0) -> None:
        """Go to ``path`` at its time ``place`` and run it, unless it is running already.

        A cycle is joined at its time 0 if the arm is nearer to that.
        """
        if self.path == path and not self._cancelled:
            return
        now = self._now()
        self.clock.set_pace(0.0)
        ways = [self._along(path, at, now) for at in ((0.0, place) if path.repeats else (place,))]
        self._fade_to(min(ways, key=lambda way: _gap(way.at(self._time) - now).max()), now)

    def set_out(self, goal: Goal, place: float, scaling: float) -> None:
        """Run ``goal`` from its time ``place`` at once, at that share of its speed."""
        if not scaling:
            self.approach(goal, place)
            return
        now = self._now()
        self.clock.set_pace(scaling)
        self._switch(self._along(goal, place, now))
        jump = now - self._source.at(self._time)
        jump[:, 2] = 0.0
        braking = BRAKING_SHARE * self.limits.motion.acceleration
        stopping = float((PEAK_BRAKING * np.abs(jump[0, 1] + jump[1, 1]) / braking).max())
        duration = max(self._time_to_close(jump), stopping, _SHORTEST_APPROACH)
        self._offset, self.slack = Offset(jump, self._time, duration), float(_gap(jump).max())
        self._flying_start = stopping > _STANDING_START

    def follow(self, message: Array, age: float = 0.0) -> None:
        """Follow a reference that held ``age`` s before the last `advance`."""
        time, stream = self._time, self._source
        self._last_message = time
        message = message.copy()
        near = stream.message if isinstance(stream, Stream) else self._now()
        message[0, 0] += self._turns(message, near)
        if not isinstance(stream, Stream):
            self._fade_to(Stream(time - age, message), near)
            return
        expected = stream.at(time)
        stream.stamp, stream.message = time - age, message
        jump = expected - stream.at(time)
        if _gap(jump).max() > _JUMP:
            jump += self._offset.at(time) if self._offset else 0.0
            duration = max(self._time_to_close(jump), self.settings.transition_time)
            self._offset = Offset(jump, time, duration)

    def _now(self) -> Array:
        reference = self._source.at(self._time)
        if self._offset:
            reference = reference + self._offset.at(self._time)
        if self._leaving is None:
            return reference
        elapsed = self._time - self._fade_start
        return crossfade(self._leaving.at(self._time), reference, elapsed, self._fade_duration)

    def _run_clock(self, along: Along, interval: float) -> None:
        if self._fastest[:2] != (along, self.limits):
            self._fastest = along, self.limits, along.fastest(self.limits)
        goal, rates = min(self._scaling, self._fastest[2]) * (not self._cancelled), (0.0, 0.0)
        if self.clock.pace != goal or not self.clock.steady:
            rates = along.rates(self.limits, self.settings.transition_time)
        self.clock.advance(interval, goal, *rates)

    def _along(self, path: Path, place: float, near: Array) -> Along:
        along = Along(self.clock, place, path, self.settings.joints)
        along.turns = self._turns(along.at(self._time), near, guess=path.repeats)
        return along

    def _switch(self, source: Hold | Along | Stream) -> None:
        self._source, self._leaving, self._offset, self._cancelled = source, None, None, False
        self.changes, self._flying_start, self.slack = self.changes + 1, False, 0.0

    def _fade_to(self, source: Along | Stream, now: Array) -> None:
        self._switch(source)
        self._leaving = Hold(self._time, now)
        self._fade_start, self._fade_duration = self._time, self._time_to_approach(1.0)

    def _turns(self, reference: Array, near: Array, guess: bool = True) -> Array:
        """The whole turns that bring the endless joints of ``reference`` nearest to ``near``."""
        gap = near[:, 0].sum(axis=0) - reference[:, 0].sum(axis=0)
        return self._travel.whole_turns(gap, guess)

    def _time_to_approach(self, scaling: float) -> float:
        assert self._leaving
        source, leaving = self._source.at(self._time), self._leaving.at(self._time)
        gaps = source - leaving, source - self._leaving.at(self._time + STOP_TIME)
        needed = max(self._time_to_close(gap) for gap in gaps) / scaling
        if isinstance(self._source, Stream):
            return max(needed, self.settings.transition_time)
        return max(needed, _SHORTEST_APPROACH)

    def _time_to_close(self, offset: Array) -> float:
        """At ``approach_speed``, reached in no less than a quarter of ``transition_time``."""
        speed = np.minimum(self.settings.array("approach_speed"), self.limits.motion.velocity)
        gentle = 4 * speed / self.settings.transition_time
        acceleration = np.minimum(gentle, BRAKING_SHARE * self.limits.motion.acceleration)
        gap = _gap(offset)
        times = np.maximum(PEAK_SLOPE * gap / speed, np.sqrt(PEAK_CURVATURE * gap / acceleration))
        return float(times.max())


def _gap(offset: Array) -> Array:
    """The size of the position in a difference of two references."""
    return np.abs(offset[0, 0] + offset[1, 0])
