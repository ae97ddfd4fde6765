"""The reference that the law follows: a hold, a cycle or a stream, joined without jumps.

A reference has shape (2, 3, joints): the periodic and the aperiodic part, each with position,
velocity and acceleration. Times are in s since the generator was made.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pasf_ros.control.reference.blending import PEAK_CURVATURE, PEAK_SLOPE, crossfade, decay
from pasf_ros.control.reference.clock import ProgressClock
from pasf_ros.control.reference.cycle import Cycle, checked_array, joint_order
from pasf_ros.control.safety.limits import BRAKING_SHARE, Limits
from pasf_ros.control.safety.travel import Travel
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array

Part = Sequence[Sequence[float] | Array]
"""Position, velocity and acceleration, each with a value per joint or empty."""

_STOP_TIME = 0.4
"""Time in s in which a moving reference comes to rest."""

_SHORTEST_APPROACH = 0.02
"""In s, for an arm that is on the path already."""

_ACCELERATION_HORIZON = 0.05
"""Time in s for which a message's acceleration is trusted."""

_JUMP = 0.02
"""A message this far, in rad or m, from where the last one led is blended in, not followed."""

_NO_MOTION = 1e-9
"""A speed or an acceleration that only keeps a division finite."""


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


class _Hold:
    """Brakes from a reference to rest, and stays there."""

    name = "hold"

    def __init__(self, time: float, reference: Array, travel: Travel | None = None) -> None:
        self._start = time
        self._rest = np.zeros_like(reference)
        self._rest[:, 0] = reference[:, 0] + reference[:, 1] * _STOP_TIME / 2
        if travel:
            self._rest[0, 0] = travel.confine(self._rest[0, 0], reference[0, 0])
        self._offset = reference - self._rest

    def at(self, time: float) -> Array:
        if time - self._start >= _STOP_TIME:
            return self._rest
        return self._rest + decay(time - self._start, _STOP_TIME) @ self._offset


class _Repeat:
    """Repeats a cycle by the progress clock, from its time ``start``."""

    name = "cycle"

    def __init__(
        self, clock: ProgressClock, start: float, cycle: Cycle, joints: Sequence[str]
    ) -> None:
        self.turns: Array | float = 0.0
        self.cycle = cycle
        self._clock, self._start = clock, clock.progress - start
        self._order = np.array(joint_order(cycle.joints, joints))
        self._peaks = cycle.peaks[:, self._order] + _NO_MOTION

    @property
    def place(self) -> float:
        return self._clock.progress - self._start

    def at(self, time: float) -> Array:
        clock, reference = self._clock, np.zeros((2, 3, len(self._order)))
        reference[0] = path = self._path()
        reference[0, 0] += self.turns
        if clock.pace != 1.0:
            reference[0, 1] *= clock.pace
            reference[0, 2] = clock.pace**2 * path[2] + clock.change * path[1]
        return reference

    def fastest(self, limits: Limits) -> float:
        """The highest pace within ``limits``, which may have been lowered since it was accepted."""
        return limits.highest_pace(*self._peaks)

    def rates(self, limits: Limits, transition_time: float) -> tuple[float, float]:
        """How fast the pace may rise and fall here, per s. Where the path waits, at once."""
        speed = np.abs(self._path()[1]) + _NO_MOTION
        fall = float((BRAKING_SHARE * limits.motion.acceleration / speed).min())
        return min(float(self._peaks[0].max() / speed.max()) / transition_time, fall), fall

    def _path(self) -> Array:
        return self.cycle.at(self.place).take(self._order, axis=1)


class _Stream:
    """Carries the latest message on to the present."""

    name = "stream"

    def __init__(self, stamp: float, message: Array) -> None:
        self.stamp, self.message = stamp, message
        self._jump = np.zeros_like(message)
        self._jump_start, self._jump_duration = stamp, 0.0

    def absorb(self, time: float, jump: Array, duration: float) -> None:
        """Add ``jump`` to the stream, and let it die away in ``duration``."""
        self._jump, self._jump_start, self._jump_duration = jump, time, duration

    def remaining_jump(self, time: float) -> Array | float:
        elapsed = time - self._jump_start
        if not 0 <= elapsed < self._jump_duration:
            return 0.0
        return decay(elapsed, self._jump_duration) @ self._jump

    def extrapolated(self, time: float) -> Array:
        age = time - self.stamp
        pushed = min(age, _ACCELERATION_HORIZON)
        advance = [[1, age, pushed * (age - pushed / 2)], [0, 1, pushed], [0, 0, pushed == age]]
        return np.array(advance, dtype=float) @ self.message

    def at(self, time: float) -> Array:
        return self.extrapolated(time) + self.remaining_jump(time)


class ReferenceGenerator:
    """Follows one source at a time, and begins by holding.

    A cycle's clock waits until the reference has reached the path. A stream has a clock of its own,
    so it is faded in as it moves.

    Args:
        state: The arm's position and velocity at time 0, with shape (2, joints).

    Attributes:
        limits: May be replaced at any time, as may ``settings``.
        changes: How often the source has changed.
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
        self._source: _Hold | _Repeat | _Stream = _Hold(0.0, start, travel)
        self._leaving: _Hold | None = None

    @property
    def source(self) -> str:
        """``hold``, ``cycle`` or ``stream``."""
        return self._source.name

    @property
    def in_transition(self) -> bool:
        """Whether the reference is still on its way to the source."""
        return self._leaving is not None

    @property
    def is_braking(self) -> bool:
        """Whether the first hold has yet to come to rest."""
        return self._time < _STOP_TIME

    @property
    def place(self) -> float:
        """The time in the cycle; 0 for another source."""
        return self._source.place if isinstance(self._source, _Repeat) else 0.0

    def advance(self, time: float, scaling: float = 1.0) -> Array:
        """The reference at ``time``. A stream that has gone stale turns into a hold.

        Args:
            scaling: The share of its speed at which a cycle is to run. At 0, all comes to rest.
        """
        silence = time - self._last_message
        if isinstance(self._source, _Stream) and silence > self.settings.reference_timeout:
            self.hold()
        source, interval = self._source, time - self._time
        if self._scaling and not scaling and (self._leaving or isinstance(source, _Stream)):
            self._leaving = _Hold(self._time, self._now())
        if self._leaving and not (self._scaling and scaling):
            self._fade_start = time
            self._fade_duration = self._time_to_approach(scaling or 1.0)
        self._time, self._scaling = time, scaling
        if time - self._fade_start >= self._fade_duration:
            self._leaving = None
        if not isinstance(source, _Repeat):
            self.clock.set_pace(1.0)
            self.clock.progress += interval
        elif not self._leaving:
            self._run_clock(source, interval)
        return self._now()

    def hold(self) -> None:
        """Come to rest."""
        if not isinstance(self._source, _Hold):
            self._source, self._leaving = _Hold(self._time, self._now()), None
            self.changes += 1

    def repeat(self, cycle: Cycle, place: float = 0.0) -> None:
        """Go to ``cycle`` and run it, unless it is running already.

        It is joined at its time 0, or at the time ``place`` if the arm is nearer to that.
        """
        if isinstance(self._source, _Repeat) and self._source.cycle == cycle:
            return
        now = self._now()
        ways = [_Repeat(self.clock, at, cycle, self.settings.joints) for at in (0.0, place)]
        self.clock.set_pace(0.0)
        for way in ways:
            way.turns = self._turns(way.at(self._time), now)
        self._fade_to(min(ways, key=lambda way: _gap(way.at(self._time) - now).max()), now)

    def follow(self, message: Array, age: float = 0.0) -> None:
        """Follow a reference that held ``age`` s before the last `advance`."""
        time, stream = self._time, self._source
        self._last_message = time
        message = message.copy()
        near = stream.message if isinstance(stream, _Stream) else self._now()
        message[0, 0] += self._turns(message, near)
        if not isinstance(stream, _Stream):
            self._fade_to(_Stream(time - age, message), near)
            return
        expected = stream.extrapolated(time)
        stream.stamp, stream.message = time - age, message
        jump = expected - stream.extrapolated(time)
        if _gap(jump).max() > _JUMP:
            jump += stream.remaining_jump(time)
            stream.absorb(time, jump, max(self._time_to_close(jump), self.settings.transition_time))

    def _now(self) -> Array:
        reference = self._source.at(self._time)
        if self._leaving is None:
            return reference
        elapsed = self._time - self._fade_start
        return crossfade(self._leaving.at(self._time), reference, elapsed, self._fade_duration)

    def _run_clock(self, cycle: _Repeat, interval: float) -> None:
        if self._fastest[:2] != (cycle, self.limits):
            self._fastest = cycle, self.limits, cycle.fastest(self.limits)
        goal, rates = min(self._scaling, self._fastest[2]), (0.0, 0.0)
        if self.clock.pace != goal or not self.clock.steady:
            rates = cycle.rates(self.limits, self.settings.transition_time)
        self.clock.advance(interval, goal, *rates)

    def _fade_to(self, source: _Repeat | _Stream, now: Array) -> None:
        self._source, self._leaving = source, _Hold(self._time, now)
        self._fade_start, self._fade_duration = self._time, self._time_to_approach(1.0)
        self.changes += 1

    def _turns(self, reference: Array, near: Array) -> Array:
        """The whole turns that bring the endless joints of ``reference`` nearest to ``near``."""
        return self._travel.whole_turns(near[:, 0].sum(axis=0) - reference[:, 0].sum(axis=0))

    def _time_to_approach(self, scaling: float) -> float:
        assert self._leaving
        source, leaving = self._source.at(self._time), self._leaving.at(self._time)
        gaps = source - leaving, source - self._leaving.at(self._time + _STOP_TIME)
        needed = max(self._time_to_close(gap) for gap in gaps) / scaling
        if isinstance(self._source, _Stream):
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
